//! A shell command that does not outlive us, and nor does anything that it starts.
//!
//! On Unix it runs in a process group led by a watchdog, which kills the group when its input
//! closes. That happens however we end, even by `kill -9`. Elsewhere only the shell is killed.

use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

#[derive(Debug)]
pub(super) struct ProcessGroup {
    pub(super) shell: Child,
    watchdog: Option<Child>,
}

#[cfg(unix)]
fn shell(script: &str) -> io::Result<(Command, Option<Child>)> {
    use std::os::unix::process::CommandExt;
    let mut watchdog = Command::new("sh");
    watchdog.args(["-c", "trap '' HUP INT TERM; read _; kill -KILL 0"]).process_group(0);
    let watchdog =
        watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).process_group(watchdog.id().cast_signed());
    Ok((shell, Some(watchdog)))
}

#[cfg(not(unix))]
fn shell(script: &str) -> io::Result<(Command, Option<Child>)> {
    let mut shell = Command::new("cmd");
    shell.args(["/C", script]);
    Ok((shell, None))
}

impl ProcessGroup {
    pub(super) fn spawn(script: &str) -> io::Result<Self> {
        let (mut shell, watchdog) = shell(script)?;
        // Python would otherwise hold its answers in a buffer while we wait for them.
        shell.env("PYTHONUNBUFFERED", "1").stdin(Stdio::piped()).stdout(Stdio::piped());
        Ok(Self { shell: shell.spawn()?, watchdog })
    }

    /// Waits up to `patience` for the shell to end by itself.
    pub(super) fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let started = Instant::now();
        loop {
            match self.shell.try_wait() {
                Ok(None) if started.elapsed() < patience => {
                    std::thread::sleep(Duration::from_millis(2))
                }
                status => return status.ok().flatten(),
            }
        }
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // Waiting closes the watchdog's input. A failure here means that the process is gone.
        let _ = self.watchdog.take().map(|mut watchdog| watchdog.wait());
        let _ = self.shell.kill();
        let _ = self.shell.wait();
    }
}
