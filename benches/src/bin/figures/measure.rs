//! Timing functions and whole commands, and writing tables.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use cstar_benches::{Result, median};
use tempfile::TempDir;

pub(crate) struct Bench {
    pub(crate) root: PathBuf,
    pub(crate) data: Option<PathBuf>,
    scratch: TempDir,
}

/// The median seconds of these many runs.
pub(crate) fn seconds<T>(runs: usize, mut job: impl FnMut() -> Result<T>) -> Result<f64> {
    let time = |_| {
        let started = Instant::now();
        std::hint::black_box(job()?);
        Ok(started.elapsed().as_secs_f64())
    };
    Ok(median((0..runs).map(time).collect::<Result<Vec<_>>>()?))
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

/// A Markdown table, from lines whose cells are separated by ` | `.
pub(crate) fn table(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    let rows: String = rows.into_iter().map(|row| format!("| {row} |\n")).collect();
    format!(
        "| {header} |\n|{}\n{rows}",
        "---|".repeat(header.split(" | ").count())
    )
}

pub(crate) fn output(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

pub(crate) fn machine(_: &Bench) -> Result<String> {
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors
        .lines()
        .find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    let cores = std::thread::available_parallelism()?;
    let compiler = output(Command::new("rustc").arg("--version"))?;
    Ok(format!(
        "Measured on {cores} cores of {}, with {}.\n",
        model.unwrap_or("an unknown processor"),
        compiler.trim()
    ))
}

impl Bench {
    /// Builds both commands.
    pub(crate) fn new(data: Option<PathBuf>) -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        output(
            Command::new(env!("CARGO"))
                .args(["build", "--release", "--features", "cstar/cli,genomics/cli"])
                .current_dir(&root),
        )?;
        Ok(Self {
            root,
            data: data.map(fs::canonicalize).transpose()?,
            scratch: tempfile::tempdir()?,
        })
    }

    pub(crate) fn data(&self, name: &str) -> Result<String> {
        Ok(self
            .data
            .as_ref()
            .ok_or("this needs --data")?
            .join(name)
            .display()
            .to_string())
    }

    /// A new scratch folder, which goes when it is dropped.
    pub(crate) fn folder(&self) -> Result<TempDir> {
        Ok(tempfile::tempdir_in(self.scratch.path())?)
    }

    /// Writes a scratch file, and gives its path.
    pub(crate) fn file(&self, name: &str, text: &str) -> Result<String> {
        let path = self.scratch.path().join(name);
        fs::write(&path, text)?;
        Ok(path.display().to_string())
    }

    /// The median seconds of a whole command, and its peak memory in MiB.
    pub(crate) fn command(
        &self,
        runs: usize,
        program: &str,
        arguments: &[&str],
    ) -> Result<(f64, f64)> {
        let program = std::env::current_exe()?.with_file_name(program);
        let memory = self.file("memory", "")?;
        output(
            Command::new("time")
                .args(["-f", "%M", "-o", &memory])
                .arg(&program)
                .args(arguments)
                .stdout(Stdio::null()),
        )?;
        let time = seconds(runs, || {
            output(Command::new(&program).args(arguments).stdout(Stdio::null()))
        })?;
        Ok((
            time,
            fs::read_to_string(memory)?.trim().parse::<f64>()? / 1024.0,
        ))
    }
}
