//! Oracles in a child process.

use std::time::Duration;

use cstar::adapters::Process;
use cstar::{Answers, Membership, OracleError, TreeBuf};

#[test]
fn a_batch_far_larger_than_both_pipes_does_not_deadlock() {
    let number = format!("0.{}", "5".repeat(300));
    let tree = TreeBuf::leaf(&*number);
    let mut answers = Vec::<f64>::new();
    Process::new("cat")
        .query_batch(&vec![tree.as_tree(); 10_000], &mut answers)
        .unwrap();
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
    assert!(matches!(
        ask("echo -inf", 60_000),
        OracleError::NotFinite(_)
    ));
    assert!(matches!(
        ask("echo 1e-999", 60_000),
        OracleError::OutOfRange
    ));
}

/// Cancels a batch once it has one answer.
struct Impatient(Vec<f64>);

impl Answers<f64> for Impatient {
    fn push(&mut self, weight: f64) -> Result<(), OracleError> {
        self.0.push(weight);
        self.poll()
    }

    fn poll(&mut self) -> Result<(), OracleError> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(OracleError::Cancelled)
        }
    }
}

#[test]
fn a_cancelled_process_lives_on_and_none_of_its_answers_is_lost() {
    // Each answer is the tree's own number, and then the count of the queries so far.
    let mut process =
        Process::new("n=0; while read t; do n=$((n + 1)); sleep 0.05; echo $t$n; done");
    let leaves = ["1", "2", "3", "4", "5"].map(TreeBuf::leaf);
    let trees: Vec<_> = leaves.iter().map(TreeBuf::as_tree).collect();
    let mut answers = Impatient(Vec::new());
    assert!(matches!(
        process.query_batch(&trees[..4], &mut answers),
        Err(OracleError::Cancelled)
    ));

    let mut answers = answers.0;
    process
        .query_batch(&trees[answers.len()..], &mut answers)
        .unwrap();
    assert_eq!(answers, [11.0, 22.0, 33.0, 44.0, 55.0]);
}

#[test]
fn a_process_is_started_again_after_a_fault() {
    let mut process = Process::new("cat");
    assert!(Membership::<f64>::query(&mut process, TreeBuf::leaf("a").as_tree()).is_err());
    assert_eq!(
        Membership::<f64>::query(&mut process, TreeBuf::leaf("2").as_tree()).unwrap(),
        2.0
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_spawn_leaves_no_child() {
    let answer = Membership::<f64>::query(
        &mut Process::new("no\0command"),
        TreeBuf::leaf("a").as_tree(),
    );
    assert!(matches!(answer, Err(OracleError::Other(_))));
    // A child that is not reaped stays in the list of the thread that started it.
    let thread = std::fs::canonicalize("/proc/thread-self").unwrap();
    assert_eq!(
        std::fs::read_to_string(thread.join("children")).unwrap(),
        ""
    );
}
