//! `cstar learn --oracle`: faults, the journal, and what a run says that it lacks.

use crate::common::command::Folder;
use crate::common::{ANBN, LEARNED_ANBN, own};

/// a^n b^n in the shell. It logs each query, and stalls at query number `$1`.
const ORACLE: &str = r#"n=0
while read -r tree; do
  n=$((n + 1)); echo "$tree" >> asked
  if [ "$n" = "$1" ]; then sleep 600 & echo $! > sleeper.new; mv sleeper.new sleeper; wait; fi
  power=-1
  while inner=${tree#"(? a (? "}; [ "$inner" != "$tree" ] && [ "${inner%" b))"}" != "$inner" ]; do
    tree=${inner%" b))"}; power=$((power - 1))
  done
  if [ "$tree" = "(? a b)" ]; then echo "1p$power"; else echo 0; fi
done"#;

fn wait_for(folder: &Folder, condition: &str) {
    folder
        .run(&format!(
            "for _ in $(seq 600); do {condition} && exit 0; sleep 0.1; done; exit 1"
        ))
        .ok();
}

const SLEEPER_IS_GONE: &str = "! ps -o stat= -p $(cat sleeper) | grep -qv Z";

#[test]
fn a_killed_run_carries_on_from_its_journal_and_leaves_no_child() {
    for (signal, code) in [("KILL", None), ("INT", Some(3))] {
        let folder = Folder::with(&[("oracle", ORACLE)]);
        let learn = |stall| {
            format!(
                "exec cstar learn --oracle 'sh oracle {stall}' --leaves a,b --journal j --stats s"
            )
        };
        let mut first = folder
            .command(&(learn(100) + " >/dev/null 2>&1"))
            .spawn()
            .unwrap();
        wait_for(&folder, "[ -f sleeper ] && [ $(wc -l < j) = 101 ]");
        folder.run(&learn(0)).says(2, "in use");
        folder.run(&format!("kill -{signal} {}", first.id())).ok();
        assert_eq!(first.wait().unwrap().code(), code);
        wait_for(&folder, SLEEPER_IS_GONE);
        assert_eq!(
            folder.run(&learn(0)).says(0, "only passed tests"),
            LEARNED_ANBN
        );
        // Only the query that was never answered is asked twice.
        assert_eq!(folder.run("sort asked | uniq -d | wc -l").ok().trim(), "1");
        assert_eq!(
            folder.json("s")["membership_queries"],
            folder.read("asked").lines().count() - 1
        );
    }
}

#[test]
fn a_faulty_oracle_exits_4_with_the_tree() {
    let folder = Folder::with(&[("oracle", ORACLE)]);
    let learn = |oracle: &str| folder.run(&format!("cstar learn --leaves a,b --oracle {oracle}"));
    learn("'sh oracle 2' --oracle-timeout 2").says(4, "failed on b: it gave no answer");
    wait_for(&folder, SLEEPER_IS_GONE);
    learn("'sh oracle 2' --timeout 2").says(3, "yet to answer b");
    learn("no-such-program").says(4, "failed on a: it exited");
    learn("'while read t; do echo 1; echo 1; done'").says(4, "one answer for each tree");
    learn("'while read t; do echo 0; done'").says(2, "--tests");
    learn("'while read t; do echo 2; done'").says(2, "--weighted");
}

/// The same oracle with a line of its own before it answers each query, whose number is `$n`.
fn oracle_that(line: &str) -> String {
    ORACLE.replace("  power=-1\n", &format!("  {line}\n  power=-1\n"))
}

#[test]
fn a_stray_or_skipped_line_leaves_no_wrong_answer_in_the_journal() {
    let faults = [
        ("[ $n = 1 ] && echo 3", "one answer for each tree"),
        ("[ $n = 30 ] && echo 3", "one answer for each tree"),
        (
            "[ $n = 9 ] && echo 0; sleep 0.01",
            "one answer for each tree",
        ),
        ("[ $n = 3 ] && continue", "gave no answer"),
        ("[ $n = 30 ] && echo loading", "not a number"),
    ];
    for (line, message) in faults {
        let folder = Folder::with(&[("sound", ORACLE), ("faulty", &oracle_that(line))]);
        let learn = |oracle: &str| {
            folder.run(&format!(
                "cstar learn --leaves a,b --journal j --oracle {oracle}"
            ))
        };
        learn("'sh faulty' --oracle-timeout 3").says(4, message);
        assert_eq!(learn("'sh sound'").ok(), LEARNED_ANBN, "{line}");
        assert_eq!(learn("false").ok(), LEARNED_ANBN, "{line}");
    }
}

#[test]
fn a_write_that_falls_short_leaves_whole_lines() {
    let folder = Folder::with(&[("oracle", &ORACLE.replace(">> asked", "> /dev/null"))]);
    let learn = "cstar learn --leaves a,b --journal j --oracle 'sh oracle'";
    folder
        .run(&format!("trap '' XFSZ; ulimit -f 2; {learn}"))
        .says(4, "cannot be written");
    assert!(folder.read("j").ends_with('\n'));
    let second = folder.run(learn);
    assert!(
        second.err.contains("Carrying on") && !second.err.contains("warning"),
        "{second:?}"
    );

    folder.write("j", folder.read("j") + "(? a\0\0\t1\n");
    assert_eq!(
        folder.run(learn).says(0, "is not a tree and a weight"),
        LEARNED_ANBN
    );
}

#[test]
fn logarithms_are_read_with_their_flag_and_poison_nothing_without_it() {
    let logs = ORACLE
        .replace(
            "echo \"1p$power\"",
            "echo \"$((power * 6931471805599453))e-16\"",
        )
        .replace("echo 0;", "echo -inf;");
    let folder = Folder::with(&[
        ("logs", &logs),
        ("anbn", ANBN),
        ("trees", "(? a b) 3\n(? a (? (? a b) b))"),
    ]);
    let learn = "cstar learn --leaves a,b --journal j --oracle 'sh logs'";
    folder.run(learn).says(4, "add --log-scores");
    folder.run(&format!("{learn} --log-scores -o g")).ok();
    assert_eq!(folder.run("cstar equiv g anbn").ok(), "equivalent\n");

    let fit = "cstar fit trees --max-queries 20 --journal k --oracle 'sh logs'";
    folder.run(fit).says(4, "add --log-scores");
    folder
        .run(&format!("{fit} --log-scores"))
        .says(0, "The oracle gave");
}

#[test]
fn a_tested_run_says_what_it_may_lack() {
    let half = ORACLE.replace("power=-1", "power=-2");
    let folder = Folder::with(&[
        ("whole", ORACLE),
        ("half", &half),
        ("anbn", ANBN),
        ("trees", "(? a b) 9"),
    ]);
    let learn = |rest: &str| folder.run(&format!("cstar learn --stats s --oracle {rest}"));
    let run = learn("'sh half' --leaves a,b,c");
    for part in [
        "mass found is 0.5",
        "50% is missing",
        "the leaf `c`",
        "--tests",
    ] {
        assert!(run.code == 0 && run.err.contains(part), "{part}: {run:?}");
    }
    assert_eq!(folder.json("s")["unused_leaves"], serde_json::json!(["c"]));

    let short =
        learn("'sh half' --leaves a,b --sums-to-one --max-queries 30000").says(3, "--max-queries");
    assert!(short.starts_with("# incomplete"));
    let statistics = folder.json("s");
    assert_eq!(
        (&statistics["stop_reason"], &statistics["missing_mass"]),
        (&"missing_mass".into(), &0.5.into())
    );

    let guided = learn("'sh whole' --leaves a,b --tests trees");
    assert!(
        guided.err.contains("few fresh ones") && !guided.err.contains("--tests"),
        "{guided:?}"
    );
    assert_eq!(
        learn("'sh whole' --start-from anbn --sums-to-one").ok(),
        LEARNED_ANBN
    );
    learn("'sh whole' --start-from anbn --leaves a").says(2, "no leaf `b`");
}

#[test]
#[ignore = "needs Python"]
fn an_oracle_can_prompt_on_the_terminal() {
    let prompting = format!(
        "stty -echo </dev/tty; printf 'Password:' >/dev/tty; read -r word </dev/tty\n[ \"$word\" = open ] || exit 9\n{ORACLE}"
    );
    let folder = Folder::with(&[("oracle", &prompting)]);
    let at_a_terminal = |keys: &str| {
        let driver = own("tests/python/terminal.py");
        let learn = "cstar learn --leaves a,b --oracle 'sh oracle' -o g";
        folder
            .run(&format!("python3 {} {keys} {learn}", driver.display()))
            .ok()
    };
    assert_eq!(at_a_terminal("open"), "exit 0, echo on\n");
    assert_eq!(folder.read("g"), LEARNED_ANBN);
    assert_eq!(at_a_terminal("wrong"), "exit 4, echo on\n");
    assert_eq!(at_a_terminal("ctrl-c"), "exit 3, echo on\n");
    assert_eq!(at_a_terminal("background"), "exit 4, echo on\n");
}
