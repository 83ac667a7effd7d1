//! The journal: its formats, damage, and the answers that a fault puts in doubt.

use std::fs;
use std::path::PathBuf;

use cstar::adapters::{Batched, Counter, Fallible, Journal, JournalError, JournalWarning};
use cstar::{
    Alphabet, Answers, Boolean, Doubt, Eager, Interrupt, Limits, Membership, OracleError, Pair,
    Rational, Runner, StopReason, Tree, Weight, Wide,
};
use tempfile::TempDir;

use crate::common::{ask, own, sizes, tree};

const HEADER: &str = "cstar-journal 1\nalphabet a/0 b/0 ?/2\n";

fn alphabet() -> Alphabet {
    Alphabet::skeletal(["a", "b"], [2])
}

fn file(bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    fs::write(&path, bytes).unwrap();
    (folder, path)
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
        if tree.symbol() == "b" {
            Err("down")
        } else {
            Ok(sizes(tree) * 0.125.into())
        }
    });
    assert!(
        ask(
            &mut Journal::open(&path, &alphabet(), fails_on_b).unwrap(),
            &["a", "(? a b)", "b"]
        )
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
    let open = || {
        Journal::<_, Wide>::open(&path, &alphabet(), sizes)
            .map(drop)
            .unwrap_err()
    };
    let held = Journal::<_, Wide>::open(&path, &alphabet(), sizes).unwrap();
    assert!(matches!(open(), JournalError::InUse));
    drop(held);
    for (text, message) in [
        ("my notes", "not a journal"),
        ("cstar-journal 3\n", "format 3"),
        (
            "cstar-journal 1\nalphabet a/0 ?/2\na\t1",
            "another alphabet",
        ),
        (
            "cstar-journal 1\nalphabet a/0 b/0 ?/2\na\t1\na\t2\n",
            "line 4",
        ),
    ] {
        fs::write(&path, text).unwrap();
        assert!(open().to_string().contains(message), "{text}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_format_1_journal_keeps_its_answers_when_more_are_added() {
    let (_folder, path) = file(fs::read(own("tests/fixtures/format-1.journal")).unwrap());
    let mut journal = Journal::open(&path, &alphabet(), sizes).unwrap();
    assert_eq!(ask(&mut journal, &["(? b a)"]).0, [3.0]);
    drop(journal);
    let journal = Journal::<_, Wide>::open(&path, &alphabet(), sizes).unwrap();
    assert_eq!((journal.recovered(), journal.warnings()), (4, &[][..]));
}

#[test]
fn journal_format_2_serves_each_kind_of_weight_with_what_is_fine_enough() {
    let (_folder, path) = file(fs::read(own("tests/fixtures/format-2.journal")).unwrap());
    fn weights<W: Weight>(path: &PathBuf) -> (Vec<String>, Vec<JournalWarning>) {
        let journal = Journal::<_, W>::open(path, &alphabet(), ()).unwrap();
        (
            journal.weights().map(W::to_string).collect(),
            journal.warnings().to_vec(),
        )
    }
    assert_eq!(weights::<Boolean>(&path).0, ["0", "1", "1", "0", "1"]);
    let (floats, warnings) = weights::<f64>(&path);
    assert_eq!(floats, ["0", "0.5", "0", "0.3333333333333333"]);
    assert_eq!(warnings, [JournalWarning::TooCoarse(1)]);
    assert_eq!(weights::<Rational>(&path).0, ["0", "0", "1/3"]);
}

#[test]
fn truth_values_never_answer_a_run_with_numbers() {
    for start in [String::new(), format!("{HEADER}b\t0.25\n")] {
        let (_folder, path) = file(start);
        let mut truths = Journal::open(&path, &alphabet(), |_: Tree| Boolean(true)).unwrap();
        truths.query(tree("(? a b)").as_tree()).unwrap();
        drop(truths);
        for expected_queries in [1, 0] {
            let mut numbers = Journal::open(&path, &alphabet(), Counter::new(sizes)).unwrap();
            assert_eq!(ask(&mut numbers, &["(? a b)"]).0, [3.0]);
            assert_eq!(numbers.get_ref().queries(), expected_queries);
        }
    }
    let (_folder, path) = file(format!("{HEADER}a\t0\n(? a b)\t1\n"));
    let unstated = Journal::<_, Wide>::open(&path, &alphabet(), sizes).unwrap();
    assert_eq!(unstated.warnings(), [JournalWarning::MayBeBoolean]);
}

#[test]
fn damaged_lines_are_named_and_the_sound_ones_kept() {
    let lines: [&[u8]; 9] = [
        b"a\t7\n",
        b"(? a(? b b)\t7\n",
        b"\0\0\0\0b\t7\n",
        b"(? a b)\t0.(? a a)\t7\n",
        b"\0\0\0\0\t7\n",
        b"(? \xff a)\t7\n",
        b"(? a z)\t7\n",
        b"(? b a)\t7 \r\n",
        b"(? a a)\t7",
    ];
    let (_folder, path) = file([HEADER.as_bytes(), &lines.concat()].concat());
    let mut journal = Journal::open(&path, &alphabet(), sizes).unwrap();
    let mut expected: Vec<_> = (4..=8).map(JournalWarning::Damaged).collect();
    expected.extend([
        JournalWarning::ForeignLeaf(9),
        JournalWarning::Unfinished(11),
    ]);
    assert_eq!(journal.warnings(), expected);
    let trees = ["a", "b", "(? b b)", "(? a b)", "(? a a)", "(? b a)"];
    assert_eq!(ask(&mut journal, &trees).0, [7.0, 1.0, 3.0, 3.0, 3.0, 7.0]);
}

/// Weighs trees by their size, but gives a stray answer before number `stray_at`, and owns up at the end.
struct Shifted {
    stray_at: usize,
    given: Vec<Wide>,
}

impl Membership<Wide> for Shifted {
    fn query(&mut self, tree: Tree<'_>) -> Result<Wide, OracleError> {
        let is_late = self.given.len() >= self.stray_at;
        let answer = if is_late {
            self.given.last().copied().unwrap_or_default()
        } else {
            sizes(tree)
        };
        self.given.push(sizes(tree));
        Ok(answer)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<Wide>) -> Result<(), OracleError> {
        answers.withdraw(Doubt::All);
        Err(OracleError::WrongCount)
    }
}

#[test]
fn shifted_answers_are_withdrawn_and_the_sound_ones_return_for_a_few_queries() {
    let combs: Vec<_> = (0..200)
        .map(|depth| "(? a ".repeat(depth) + "b" + &")".repeat(depth))
        .collect();
    let combs: Vec<_> = combs.iter().map(String::as_str).collect();
    let truths: Vec<_> = (0..200).map(|depth| f64::from(2 * depth + 1)).collect();
    for stray_at in [0, 1, 77, 199, 200] {
        let (folder, path) = file(format!("{HEADER}a\t7\n"));
        let mut faulty = Journal::open(
            &path,
            &alphabet(),
            Shifted {
                stray_at,
                given: Vec::new(),
            },
        )
        .unwrap();
        ask(&mut faulty, &combs).1.unwrap();
        faulty.end_run(&mut Vec::new()).unwrap_err();
        drop(faulty);

        let mut journal = Journal::open(&path, &alphabet(), Counter::new(sizes)).unwrap();
        assert_eq!(
            (journal.recovered(), journal.warnings()),
            (1, &[JournalWarning::Doubtful(200)][..])
        );
        assert_eq!(ask(&mut journal, &combs).0, truths);
        assert!(
            journal.get_ref().queries() <= 200 - stray_at + 9,
            "{stray_at}"
        );
        drop(journal);

        let mut journal = Journal::open(&path, &alphabet(), Counter::new(sizes)).unwrap();
        assert_eq!(
            (ask(&mut journal, &combs).0, journal.get_ref().queries()),
            (truths.clone(), 0)
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn an_interrupt_during_a_batch_loses_none_of_its_answers() {
    let (_folder, path) = file("");
    let target = crate::common::automaton(crate::common::FIMACD);
    let interrupt = Interrupt::new();
    let mut given = 0;
    let scorer = Batched::new(|trees| {
        given += trees.len();
        if trees.len() > 100 {
            interrupt.raise();
        }
        Ok(trees
            .iter()
            .map(|&tree| target.weight(tree).unwrap())
            .collect())
    });
    let journal = Journal::open(&path, target.alphabet(), scorer).unwrap();
    let mut oracle = Pair::new(
        target.alphabet().clone(),
        journal,
        cstar::testers::Suite::new(0),
    );
    let runner = Runner::new().limits(Limits::new().interrupt(interrupt.clone()));
    let outcome = runner.run(&mut Eager::new(), &mut oracle).unwrap();
    drop(oracle);
    assert_eq!(
        (outcome.stop_reason, outcome.statistics.membership_queries),
        (StopReason::Interrupted, given)
    );
    assert_eq!(
        Journal::<_, f64>::open(&path, target.alphabet(), ())
            .unwrap()
            .recovered(),
        given
    );
}
