//! A shell command that does not outlive us.
//!
//! On Unix it runs in a process group of its own, which is killed when this is dropped. The group is
//! led by a watchdog, which kills it when its input closes. That happens however we end, even by
//! `kill -9`. Elsewhere only the shell is killed.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use mta::Control;

use crate::error::OracleError;
use platform::Leader;

/// How often a process that should be exiting is looked at. It is short, since every run ends with
/// it.
const POLL: Duration = Duration::from_millis(2);

#[derive(Debug)]
pub(crate) struct ProcessGroup {
    shell: Child,
    leader: Leader,
}

impl ProcessGroup {
    /// The group, with the shell's input and output.
    pub(super) fn spawn(script: &str) -> io::Result<(Self, ChildStdin, ChildStdout)> {
        let leader = Leader::spawn()?;
        let mut shell: Command = leader.shell(script);
        // Python would otherwise hold its answers in a buffer while we wait for them.
        shell
            .env("PYTHONUNBUFFERED", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut group = Self {
            shell: shell.spawn()?,
            leader,
        };
        let input = group.shell.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
        let output = group.shell.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((group, input, output))
    }

    /// A group that runs `script` with a file's name after it, and writes only its standard error, to `log`.
    pub(crate) fn spawn_on_file(script: &str, file: &Path, log: File) -> io::Result<Self> {
        let leader = Leader::spawn()?;
        let mut shell = leader.shell_on_file(script.trim_end(), file);
        shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(log);
        Ok(Self {
            shell: shell.spawn()?,
            leader,
        })
    }

    /// How the shell ended, if it has.
    pub(crate) fn status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.shell.try_wait()
    }

    /// Waits for the shell to end by itself, up to `patience` or the deadline in force.
    pub(super) fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let started = Instant::now();
        while started.elapsed() < patience && !Control::is_due() {
            if let Some(status) = self.shell.try_wait().ok()? {
                return Some(status);
            }
            std::thread::sleep(POLL);
        }
        None
    }

    /// Call this now and then while waiting for the group, which is stopped if it uses the terminal.
    pub(super) fn lend_terminal_if_wanted(&mut self) -> Result<(), OracleError> {
        self.leader.lend_terminal_if_wanted()
    }

    pub(super) fn take_back_terminal(&mut self) {
        self.leader.take_back_terminal();
    }

    /// If the shell ended by a Ctrl-C that it got in our place, sends that on to us and says so.
    pub(super) fn pass_on_interrupt(&mut self, status: ExitStatus) -> bool {
        self.leader.pass_on_interrupt(status)
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // A failure here means that the process is gone.
        let _ = self.shell.kill();
        let _ = self.shell.wait();
    }
}

#[cfg(unix)]
mod platform {
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, Command, ExitStatus, Stdio};

    use nix::sys::signal::{Signal, kill, killpg};
    use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
    use nix::unistd::Pid;

    use super::super::terminal::Loan;
    use crate::error::OracleError;

    const WATCHDOG: &str = "trap '' HUP INT QUIT TERM; read _; kill -KILL 0";
    /// The exit code of a shell whose command was ended by Ctrl-C.
    const INTERRUPTED: i32 = 128 + Signal::SIGINT as i32;

    /// The watchdog.
    #[derive(Debug)]
    pub(super) struct Leader {
        watchdog: Child,
        /// Whether it has been reaped, after which its number may be another process's.
        is_gone: bool,
        loan: Option<Loan>,
    }

    impl Leader {
        pub(super) fn spawn() -> io::Result<Self> {
            let mut watchdog = Command::new("sh");
            watchdog.args(["-c", WATCHDOG]).process_group(0);
            watchdog
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            Ok(Self {
                watchdog: watchdog.spawn()?,
                is_gone: false,
                loan: None,
            })
        }

        fn group(&self) -> Pid {
            Pid::from_raw(self.watchdog.id().cast_signed())
        }

        pub(super) fn shell(&self, script: &str) -> Command {
            let mut shell = Command::new("sh");
            shell
                .args(["-c", script])
                .process_group(self.group().as_raw());
            shell
        }

        /// The name is an argument, and no part of the line.
        pub(super) fn shell_on_file(&self, script: &str, file: &std::path::Path) -> Command {
            let mut shell = self.shell(&format!("{script} \"$1\""));
            shell.arg("sh").arg(file);
            shell
        }

        /// The whole group is stopped when one of it uses the terminal, so the watchdog shows that.
        fn wants_terminal(&mut self) -> bool {
            match waitpid(
                self.group(),
                Some(WaitPidFlag::WNOHANG | WaitPidFlag::WUNTRACED),
            ) {
                Ok(WaitStatus::Stopped(_, Signal::SIGTTIN | Signal::SIGTTOU)) => true,
                Ok(WaitStatus::Exited(..) | WaitStatus::Signaled(..)) => {
                    self.is_gone = true;
                    false
                }
                _ => false,
            }
        }

        pub(super) fn lend_terminal_if_wanted(&mut self) -> Result<(), OracleError> {
            if !self.is_gone && self.wants_terminal() && self.loan.is_none() {
                self.loan = Some(Loan::to(self.group()).ok_or(OracleError::NoTerminal)?);
            }
            // A program that catches the signal stops itself a little later, so once is not enough.
            if self.loan.is_some() && !self.is_gone {
                let _ = killpg(self.group(), Signal::SIGCONT);
            }
            Ok(())
        }

        pub(super) fn take_back_terminal(&mut self) {
            self.loan = None;
        }

        pub(super) fn pass_on_interrupt(&mut self, status: ExitStatus) -> bool {
            let was_interrupted = status.signal() == Some(Signal::SIGINT as i32)
                || status.code() == Some(INTERRUPTED);
            let had_terminal = self.loan.take().is_some();
            had_terminal && was_interrupted && kill(Pid::this(), Signal::SIGINT).is_ok()
        }
    }

    impl Drop for Leader {
        fn drop(&mut self) {
            // The watchdog may be stopped with its group, so it cannot be left to do this.
            if !self.is_gone {
                let _ = killpg(self.group(), Signal::SIGKILL);
                let _ = self.watchdog.wait();
            }
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::io;
    use std::process::{Command, ExitStatus};

    use crate::error::OracleError;

    /// There are no process groups, and a child shares the console.
    #[derive(Debug)]
    pub(super) struct Leader;

    impl Leader {
        pub(super) fn spawn() -> io::Result<Self> {
            Ok(Self)
        }

        pub(super) fn shell(&self, script: &str) -> Command {
            let mut shell = Command::new("cmd");
            // `cmd` does not read the quoting of other programs. With /S it takes off the outer quotes,
            // and leaves the rest as it is.
            #[cfg(windows)]
            std::os::windows::process::CommandExt::raw_arg(
                &mut shell,
                format!("/S /C \"{script}\""),
            );
            #[cfg(not(windows))]
            shell.arg(script);
            shell
        }

        /// The name is in a variable, and no part of the line.
        pub(super) fn shell_on_file(&self, script: &str, file: &std::path::Path) -> Command {
            let mut shell = self.shell(&format!("{script} \"%CSTAR_QUERY%\""));
            shell.env("CSTAR_QUERY", file);
            shell
        }

        pub(super) fn lend_terminal_if_wanted(&mut self) -> Result<(), OracleError> {
            Ok(())
        }

        pub(super) fn take_back_terminal(&mut self) {}

        pub(super) fn pass_on_interrupt(&mut self, _: ExitStatus) -> bool {
            false
        }
    }
}
