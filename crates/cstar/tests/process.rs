//! Oracles in a child process.
#![cfg(unix)]

use std::time::Duration;

use cstar::adapters::Process;
use cstar::{Membership, OracleError, TreeBuf};

#[test]
fn a_batch_far_larger_than_both_pipes_does_not_deadlock() {
    let number = format!("0.{}", "5".repeat(300));
    let (tree, mut answers) = (TreeBuf::leaf(&*number), Vec::<f64>::new());
    Process::new("cat").query_batch(&vec![tree.as_tree(); 10_000], &mut answers).unwrap();
    assert_eq!(answers, [5.0 / 9.0; 10_000]);
}

#[test]
fn each_fault_has_its_own_error() {
    let ask = |script: &str, patience| {
        let mut process =
            Process::new(format!("read tree; {script}")).patience(Duration::from_millis(patience));
        Membership::<f64>::query(&mut process, TreeBuf::leaf("a").as_tree()).unwrap_err()
    };
    assert!(matches!(ask("exit 7", 60_000), OracleError::Exited(status) if status.contains('7')));
    assert!(matches!(ask("printf 0.1", 60_000), OracleError::Exited(_)));
    assert!(matches!(ask("sleep 100", 50), OracleError::Hung(_)));
    assert!(matches!(ask("echo ready", 60_000), OracleError::NotANumber(text) if text == "ready"));
    assert!(matches!(ask("echo nan", 60_000), OracleError::NotFinite(_)));
    assert!(matches!(ask("echo -inf", 60_000), OracleError::NotFinite(_)));
    assert!(matches!(ask("echo 1e-999", 60_000), OracleError::OutOfRange));
}
