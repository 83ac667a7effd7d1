//! The cache, the counter, the journal, threads and child processes.

mod common;

use std::fs;

use common::{own, tree};
use cstar::adapters::{Cache, Counter, Fallible, Journal, JournalError};
use cstar::{Alphabet, Membership, OracleError, Tree, TreeBuf, Weight, Wide};

fn alphabet() -> Alphabet {
    Alphabet::skeletal(["a", "b"], [2])
}

fn sizes(tree: Tree) -> Wide {
    (tree.size() as f64).into()
}

fn ask(oracle: &mut impl Membership<Wide>, texts: &[&str]) -> (Vec<f64>, Result<(), OracleError>) {
    let (trees, mut answers) =
        (texts.iter().map(|text| tree(text)).collect::<Vec<_>>(), Vec::new());
    let result =
        oracle.query_batch(&trees.iter().map(TreeBuf::as_tree).collect::<Vec<_>>(), &mut answers);
    (answers.into_iter().map(Wide::saturating_f64).collect(), result)
}

#[test]
fn the_cache_asks_each_tree_once_and_keeps_the_order() {
    let mut cache = Cache::new(Counter::new(sizes));
    assert_eq!(ask(&mut cache, &["a", "(? a b)", "a"]).0, [1.0, 3.0, 1.0]);
    assert_eq!(ask(&mut cache, &["(? a b)", "(? a a b)", "a"]).0, [3.0, 4.0, 1.0]);
    assert_eq!((cache.get_ref().queries(), cache.get_ref().batches()), (3, 2));
}

#[test]
fn journal_format_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    fs::copy(own("tests/fixtures/format-1.journal"), &path).unwrap();
    let mut journal = Journal::open(&path, &alphabet(), Counter::new(sizes)).unwrap();
    assert_eq!(ask(&mut journal, &["a", "(? a b)"]).0, [0.0, 0.5]);
    assert_eq!(
        journal.query(tree("(? b b)").as_tree()).unwrap(),
        Wide::from_text("1.5p-3000").unwrap()
    );
    assert_eq!((journal.recovered(), journal.get_ref().queries()), (3, 0));
}

#[test]
fn a_journal_keeps_half_a_batch_and_survives_being_cut_anywhere() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    let fails_on_b = Fallible::new(|tree| {
        if tree.symbol() == "b" { Err("down") } else { Ok(sizes(tree) * 0.125.into()) }
    });
    assert!(
        ask(&mut Journal::open(&path, &alphabet(), fails_on_b).unwrap(), &["a", "(? a b)", "b"])
            .1
            .is_err()
    );
    let whole = fs::read_to_string(&path).unwrap();
    assert!(whole.ends_with("\na\t0.125\n(? a b)\t0.375\n"));
    for length in 0..=whole.len() {
        fs::write(&path, &whole[..length]).unwrap();
        let eighths = Counter::new(|tree: Tree| sizes(tree) * 0.125.into());
        let mut journal = Journal::open(&path, &alphabet(), eighths).unwrap();
        assert_eq!(ask(&mut journal, &["a", "(? a b)"]).0, [0.125, 0.375]);
        assert_eq!(
            journal.get_ref().queries(),
            2 - whole[..length].matches('\n').count().saturating_sub(2)
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), whole);
    }
}

#[test]
fn unsuitable_journals_are_refused_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    let open = || Journal::<_, Wide>::open(&path, &alphabet(), sizes).map(drop).unwrap_err();
    let held = Journal::<_, Wide>::open(&path, &alphabet(), sizes).unwrap();
    assert!(matches!(open(), JournalError::InUse));
    drop(held);
    for (text, message) in [
        ("my notes", "not a journal"),
        ("cstar-journal 2\n", "format 2"),
        ("cstar-journal 1\nalphabet a/0 ?/2\na\t1", "another alphabet"),
        ("cstar-journal 1\nalphabet a/0 b/0 ?/2\na\t1\na\t2\n", "line 4"),
    ] {
        fs::write(&path, text).unwrap();
        assert!(open().to_string().contains(message), "{text}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[cfg(feature = "rayon")]
#[test]
fn threads_keep_the_order_and_the_answers_before_a_failure() {
    let texts: Vec<_> = (1..=500).map(|leaves| format!("(? {})", "a ".repeat(leaves))).collect();
    let limited =
        Fallible::new(|tree| if tree.size() > 400 { Err("too large") } else { Ok(sizes(tree)) });
    let (answers, result) = ask(
        &mut cstar::adapters::Parallel::new(limited),
        &texts.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    assert_eq!(answers, (2..=400).map(f64::from).collect::<Vec<_>>());
    assert!(result.is_err());
}
