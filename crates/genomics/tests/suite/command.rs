//! The `gene-grammar` command, as a user runs it.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

pub(crate) fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let replicon = |(number, genes): (usize, &str)| {
        format!(
            ">g{number}|p\n{}",
            genes
                .chars()
                .map(|gene| format!("{gene}\t+\n"))
                .collect::<String>()
        )
    };
    let genomes: String = [
        "abcXXXXXXXdX",
        "abcXXXXXXXXX",
        "cabXXXXXXXXX",
        "abccXXXXXXXX",
    ]
    .into_iter()
    .enumerate()
    .map(replicon)
    .collect();
    fs::write(folder.path().join("genomes"), genomes).unwrap();
    fs::write(
        folder.path().join("names"),
        "a;<script>x</script>;M;m;<b>;\nb;two;M;m;B&B;\nc;three;M;m;TolC;\n",
    )
    .unwrap();
    folder
}

/// Standard output and standard error, after this exit code.
#[track_caller]
pub(crate) fn run(folder: &TempDir, arguments: &str, code: i32) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gene-grammar"));
    let output = command
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{arguments}: {err}");
    (out, err)
}

pub(crate) fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn the_built_in_example_is_the_acr_cluster() {
    let folder = folder();
    run(&folder, "learn --decay 0.2 --stats stats", 0);
    let stats: serde_json::Value = serde_json::from_str(&read(&folder, "stats")).unwrap();
    assert_eq!([&stats["states"], &stats["transitions"]], [15, 52]);
    assert!(
        run(
            &folder,
            "learn --equivalence duplications --duplications 0 --strategy sparse",
            0
        )
        .1
        .contains("The tests missed")
    );
    run(&folder, "learn --max-queries 40 --report report", 3);
    assert!(read(&folder, "report").contains("This grammar is incomplete"));
}

#[test]
fn genomes_orders_and_trees_all_lead_to_one_grammar() {
    let folder = folder();
    assert_eq!(
        run(&folder, "clusters --genomes genomes", 0).0,
        "genes\torders\tinstances\tgenomes\na,b,c\t3\t4\t4\n"
    );
    let grammar = run(
        &folder,
        "learn --genomes genomes --genes a,b,c --trees-out trees",
        0,
    )
    .0;
    assert_eq!(
        read(&folder, "trees"),
        "(? (? a b) c)\t2\n(? (? a b) (? c c))\t1\n(? c (? a b))\t1\n"
    );
    run(&folder, "blocks --genomes genomes --quorum 1 -o scores", 0);
    fs::write(
        folder.path().join("orders"),
        "a b c\t2\na b c c\t1\nc a b\t1",
    )
    .unwrap();
    for source in [
        "--trees trees",
        "--orders orders",
        "--orders orders --scores scores",
    ] {
        assert_eq!(run(&folder, &format!("learn {source}"), 0).0, grammar);
    }
}

#[test]
fn the_report_keeps_names_as_text_and_needs_no_network() {
    let folder = folder();
    run(
        &folder,
        "learn --genomes genomes --names names --genes <b>,b,TolC --report report",
        0,
    );
    let report = read(&folder, "report");
    assert!(
        report.contains("&lt;b&gt;")
            && report.contains("B&amp;B")
            && report.contains("only its first copy")
    );
    assert!(
        ["<b>", "<script", "http", "src="]
            .iter()
            .all(|unwanted| !report.contains(unwanted))
    );
}

#[test]
fn bad_input_says_what_to_do() {
    let folder = folder();
    for (arguments, message) in [
        (
            "--genomes genomes --names names --genes a,TolK",
            "the nearest names are TolC",
        ),
        (
            "--genomes genomes --names names --genes a,b,d",
            "these do occur together: <b>,B&B",
        ),
        ("--genomes names --genes a", "names: line 1"),
        ("--decay 1.5", "1.5 is not"),
        ("--decay 0.9999999999999999", "diverges"),
    ] {
        let error = run(&folder, &format!("learn {arguments}"), 2).1;
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_tester_gives_a_pcfg_even_where_its_own_tests_pass_a_divergent_one() {
    let folder = folder();
    for tester in ["exhaustive", "random", "duplications"] {
        let (grammar, messages) = run(&folder, &format!("learn --equivalence {tester}"), 0);
        assert!(
            grammar.starts_with("S -> ") && messages.contains("only passed tests"),
            "{tester}"
        );
    }
}

/// The order, strands and place of each instance, and the messages.
fn instances(genomes: &str, options: &str) -> (Vec<String>, String) {
    let folder = folder();
    fs::write(
        folder.path().join("own"),
        genomes.replace(' ', "\t").replace(',', "\n"),
    )
    .unwrap();
    let messages = run(
        &folder,
        &format!("learn --genomes own --instances-out out {options}"),
        0,
    )
    .1;
    let table = read(&folder, "out");
    assert!(table.starts_with(
        "genome\treplicon\tstart\tend\torder\tstrands\tprobability\tmissing\tinverted\tinserted\n"
    ));
    let row = |line: &str| Vec::from_iter(line.split('\t').take(6)).join(",");
    (table.lines().skip(1).map(row).collect(), messages)
}

#[test]
fn instances_across_the_origin_or_a_gap_are_counted_and_taken_when_asked() {
    let origin = ">g1|p,A +,B +,C +,X +,>g2|p,C +,X +,A +,B +";
    assert!(
        instances(origin, "--genes A,B,C")
            .1
            .contains("--circular would add 1.")
    );
    let found = instances(origin, "--genes A,B,C --circular").0;
    assert_eq!(found, ["g1,p,1,3,A B C,+++", "g2,p,3,1,A B C,+++"]);

    let gap = ">g1|p,A +,B +,C +,>g2|p,C -,B +,X +,A -,>g3|p,A +,B +";
    assert!(
        instances(gap, "--genes A,B,C")
            .1
            .contains("--gap 1 would add 1.")
    );
    let (found, messages) = instances(gap, "--genes A,B,C --gap 1");
    assert_eq!(found, ["g1,p,1,3,A B C,+++", "g2,p,1,4,A B C,+-+"]);
    assert!(messages.contains("Left out: 1 lacking a gene at the end of a contig."));
}

#[test]
fn an_id_with_a_space_or_a_comma_can_be_listed_and_asked_for() {
    let folder = folder();
    let genomes = ">1|p\nA 1\t+\tx\nB,2\t+\nC\t+\n>2|p\nC\t+\nA 1\t+\nB,2\t+\n";
    fs::write(folder.path().join("own"), genomes).unwrap();
    assert!(
        run(&folder, "clusters --genomes own", 0)
            .0
            .contains("A_1,B_2,C\t2")
    );
    let learn = |genes| run(&folder, &format!("learn --genomes own --genes {genes}"), 0).0;
    assert_eq!(learn("A_1,B_2,C"), learn("A_1,B,2,C"));
}

#[test]
fn a_file_of_another_kind_is_named_with_its_option() {
    let folder = folder();
    let gff = "c\tProkka\tCDS\t1\t90\t.\t+\t0\tID=a\n";
    for (text, option, message) in [
        (
            gff,
            "--orders",
            "a GFF3 file, and not a table of gene orders; give it to --genomes",
        ),
        (gff, "--names", "give it to --genomes"),
        (
            gff,
            "--genes a --genomes genomes --families",
            "give it to --genomes",
        ),
        (
            "a\ta\na\tb\n",
            "--orders",
            "MMseqs2 or PPanGGOLiN, and not a table of gene orders",
        ),
        (
            "Gene,Non-unique Gene name,Annotation,g\nF,,,a",
            "--orders",
            "give it to --families",
        ),
        (
            "Orthogroup\tg\th\nOG0000000\ta1\tb1",
            "--genes a --genomes",
            "give it to --families",
        ),
        (
            gff,
            "--genes a --genomes",
            "such as `a` have neither a COG nor a name",
        ),
        (
            "F\tq1\nF\tq2",
            "--genes a --genomes genomes --families",
            "such as `a`, and the table such as `q1`",
        ),
    ] {
        fs::write(folder.path().join("other"), text).unwrap();
        let error = run(&folder, &format!("learn {option} other"), 2).1;
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_subset_with_the_same_instances_is_listed_only_when_asked() {
    let folder = folder();
    let genomes = ">1|p,A +,B +,C +,D +,>2|p,B +,A +,C +,D +".replace(',', "\n");
    fs::write(folder.path().join("own"), genomes).unwrap();
    let listed = |option| run(&folder, &format!("clusters --genomes own{option}"), 0).0;
    assert_eq!(
        listed(""),
        "genes\torders\tinstances\tgenomes\nA,B,C,D\t2\t2\t2\n"
    );
    assert!(listed(" --subsets").contains("A,B,C\t2\t2\t2\n"));
}

#[test]
fn an_option_with_no_effect_is_refused_with_the_reason() {
    let folder = folder();
    for arguments in [
        "--samples 5",
        "--duplications 1 --equivalence random",
        "--max-length 4",
        "--tags",
        "--gap 1",
        "--circular --orders names",
        "--instances-out out",
    ] {
        let option = arguments.split(' ').next().unwrap();
        let (_, err) = run(&folder, &format!("learn {arguments}"), 2);
        assert!(err.contains(&format!("{option} has no effect ")), "{err}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_output_that_fails_costs_no_other() {
    let folder = folder();
    let arguments = "learn --genomes genomes --genes a,b,c --trees-out /dev/full --instances-out /dev/full --report page";
    let (out, err) = run(&folder, arguments, 2);
    assert!(out.starts_with("S ->") && folder.path().join("page").exists());
    assert_eq!(err.matches("error: /dev/full").count(), 2, "{err}");
}
