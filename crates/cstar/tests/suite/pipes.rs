//! `parse -` and `score -` as servers: each line is answered before the next is written.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use crate::common::command::Folder;

const GRAMMAR: &str = "# unknown: '<unk>'\nS -> 'a' S [0.5] | 'b' [0.25] | '<unk>' [0.25]";
/// Only a command that waits for the end of its input takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Writes each question, and expects its answer while the input is still open.
#[track_caller]
fn converse(line: &str, turns: &[(&str, &str)]) {
    let folder = Folder::with(&[("g", GRAMMAR)]);
    let mut command = folder.command(line);
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = piped.stderr(Stdio::null()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    let (sender, answers) = mpsc::channel();
    std::thread::spawn(move || {
        output
            .lines()
            .try_for_each(|line| sender.send(line.unwrap()))
    });
    for (question, answer) in turns {
        for part in question.split_inclusive('\n') {
            input.write_all(part.as_bytes()).unwrap();
        }
        assert_eq!(
            answers.recv_timeout(PATIENCE).as_deref(),
            Ok(*answer),
            "{question}"
        );
    }
    drop(input);
    assert!(child.wait().unwrap().success());
    assert!(answers.recv().is_err());
}

#[test]
fn each_line_is_answered_as_it_comes() {
    converse(
        "cstar parse --grammar g -",
        &[
            ("b\n", "(S b)\t0.25"),
            ("# a note\n\na\r\n", "# no parse\t0"),
        ],
    );
    converse(
        "cstar score --strings --grammar g -",
        &[("b\n", "0.25"), ("a b\n", "0.125")],
    );
    converse(
        "cstar score --grammar g -",
        &[
            ("<unk>\n", "0.25"),
            ("(? a\n  b)\n", "0.125"),
            ("b\n", "0.25"),
        ],
    );
}

#[test]
fn a_fault_in_a_later_piece_has_its_own_line() {
    let folder = Folder::with(&[("g", GRAMMAR)]);
    let late = |last: &str, options: &str| {
        folder.run(&format!(
            "{{ echo b; echo b; sleep 0.3; printf '{last}'; }} | cstar score {options} --grammar g -"
        ))
    };
    assert_eq!(
        late("(? a b))\\n", "").says(2, "line 3, column 8"),
        "0.25\n0.25\n"
    );
    late("b\\n\\0", "--strings").says(2, "line 4");
}

#[test]
fn a_corpus_through_a_pipe_is_read_whole() {
    let corpus =
        "for line in '<DOC>' '(S (A a) (B b))' '</DOC>'; do echo \"$line\"; sleep 0.1; done";
    let run = Folder::with(&[("g", GRAMMAR)]).run(&format!("{corpus} | cstar score --grammar g -"));
    assert_eq!(run.ok(), "0.125\n");
}
