//! The cost of the Python package, which must be installed.

use std::process::Command;

use cstar_benches::Result;

use crate::measure::{Bench, output};

fn script(bench: &Bench, name: &str) -> Command {
    let mut command = Command::new("python3");
    command.arg(bench.root.join("benches/python").join(name));
    command
}

pub(crate) fn costs(bench: &Bench) -> Result<String> {
    let program = std::env::current_exe()?.with_file_name("cstar");
    output(
        script(bench, "time_package.py")
            .arg(program)
            .arg(bench.data("grammars")?),
    )
}

pub(crate) fn cluster(bench: &Bench) -> Result<String> {
    output(&mut script(bench, "time_dask.py"))
}
