//! How a command ends: at its time limit or Ctrl-C, and with its files in their places.

use std::os::unix::fs::{MetadataExt, chown};

use crate::common::command::Folder;
use crate::common::{ANBN, LEARNED_ANBN, NOT_COLINEAR, case};

#[test]
fn slow_arithmetic_is_stopped_and_its_results_are_written() {
    let folder = Folder::with(&[
        ("hang", &case("linear-hang")),
        ("late", &case("check-late")),
    ]);
    let learn = "cstar learn --grammar hang --strategy linear --timeout 0.5 --stats s";
    assert!(
        folder
            .run(learn)
            .says(3, "limit on time")
            .starts_with("# incomplete")
    );
    assert_eq!(folder.json("s")["stop_reason"], "timeout");
    assert!(
        folder
            .run("cstar check late --timeout 0")
            .out
            .contains("undecided")
    );
}

#[test]
fn a_command_that_waits_for_its_input_still_stops() {
    let folder = Folder::with(&[]);
    folder.run("mkfifo pipe").ok();
    folder
        .run("cstar learn --grammar pipe --timeout 0.1 --stats s")
        .says(3, "being read");
    assert_eq!(folder.json("s")["stop_reason"], "timeout");
    folder
        .run("cstar fit pipe --timeout 0.1")
        .says(3, "no grammar yet");
    let report = folder.run("cstar check pipe --timeout 0.1");
    assert!(
        report.code == 3 && report.out.contains("undecided"),
        "{report:?}"
    );
}

#[test]
fn ctrl_c_leaves_the_old_file_and_no_other() {
    let folder = Folder::with(&[("anbn", ANBN), ("out", "old")]);
    let mut sample = folder
        .command("exec cstar sample --grammar anbn -n 99999999999 -o out")
        .spawn()
        .unwrap();
    folder
        .run("for _ in $(seq 600); do [ $(ls -A | wc -l) = 3 ] && exit 0; sleep 0.1; done; exit 1")
        .ok();
    folder.run(&format!("kill -INT {}", sample.id())).ok();
    assert_eq!(sample.wait().unwrap().code(), Some(3));
    assert_eq!(folder.run("ls -A").ok(), "anbn\nout\n");
    assert_eq!(folder.read("out"), "old");
}

#[test]
fn a_run_under_nohup_outlives_a_hang_up() {
    let hangs_up = "kill -HUP $(cat pid); sleep 0.2; while read -r t; do [ \"$t\" = a ] && echo 1 || echo 0; done";
    let folder = Folder::with(&[("oracle", hangs_up)]);
    let learn = "echo $$ > pid; exec nohup cstar learn --leaves a --oracle 'sh oracle'";
    assert_eq!(folder.run(learn).ok(), "S -> 'a' [1.0]\n");
}

#[test]
fn links_are_followed_to_standard_output_and_to_files_that_do_not_exist_yet() {
    let folder = Folder::with(&[("anbn", ANBN)]);
    folder.run("ln -s /dev/stdout first; ln -s first second; mkdir d; ln -s new d/dangling; ln -s loop loop").ok();
    let learn = "cstar learn --grammar anbn -o";
    for redirection in [">", ">>"] {
        folder
            .run(&format!(
                "rm -f log; (echo before; {learn} second; echo after) {redirection} log"
            ))
            .ok();
        assert_eq!(folder.read("log"), format!("before\n{LEARNED_ANBN}after\n"));
    }
    folder
        .run(&format!("{learn} d/dangling && [ -L d/dangling ]"))
        .ok();
    assert_eq!(folder.read("d/new"), LEARNED_ANBN);
    folder
        .run(&format!("{learn} d/dangling --stats d/new"))
        .says(2, "two different results");
    folder.run(&format!("{learn} loop")).says(2, "circle");
}

#[test]
fn a_replaced_file_keeps_its_owner_and_mode() {
    let folder = Folder::with(&[("anbn", ANBN), ("out", "old")]);
    let path = folder.0.path().join("out");
    // Only the superuser can give a file away. For anyone else this tests the mode.
    let _ = chown(&path, Some(1234), Some(5678));
    folder.run("chmod 640 out").ok();
    let identity = || {
        path.metadata()
            .map(|found| (found.uid(), found.gid(), found.mode()))
            .unwrap()
    };
    let before = identity();
    folder.run("cstar learn --grammar anbn -o out").ok();
    assert_eq!((identity(), &*folder.read("out")), (before, LEARNED_ANBN));
}

#[test]
fn an_incomplete_result_is_read_with_a_warning() {
    let folder = Folder::with(&[("endless", NOT_COLINEAR)]);
    folder
        .run("cstar learn --grammar endless --strategy sparse --max-states 8 -o g --automaton a")
        .says(3, "incomplete");
    folder
        .run("cstar sample --grammar g")
        .says(0, "this grammar is marked incomplete");
    folder
        .run("cstar sample --grammar a")
        .says(0, "this automaton is marked incomplete");
}
