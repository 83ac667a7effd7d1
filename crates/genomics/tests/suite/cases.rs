//! Small annotations and tables that are easy to misread. The files are in `tests/fixtures/genes`.

use std::fs;
use std::path::Path;
use std::process::Command;

use genomics::{Families, GenomeReader};

struct Run {
    /// The columns of each instance.
    rows: Vec<Vec<String>>,
    out: String,
    messages: String,
    report: String,
}

impl Run {
    fn column(&self, number: usize) -> Vec<&str> {
        self.rows.iter().map(|row| row[number].as_str()).collect()
    }

    fn orders(&self) -> Vec<&str> {
        self.column(4)
    }
}

fn run(case: &str, arguments: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let [table, report] = ["table", "report"].map(|name| folder.path().join(name));
    let mut command = Command::new(env!("CARGO_BIN_EXE_gene-grammar"));
    command.args(arguments.split(' ')).current_dir(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures/genes")
            .join(case),
    );
    if arguments.starts_with("learn --genomes") {
        command
            .arg("--instances-out")
            .arg(&table)
            .arg("--report")
            .arg(&report);
    }
    let output = command.output().unwrap();
    let [table, report] = [table, report].map(|path| fs::read_to_string(path).unwrap_or_default());
    let [out, messages] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let rows = table
        .lines()
        .skip(1)
        .map(|row| row.split('\t').map(String::from).collect());
    Run {
        rows: rows.collect(),
        out,
        messages,
        report,
    }
}

fn learn(case: &str, genomes: &str) -> Run {
    run(
        case,
        &format!("learn --genomes {genomes} --genes abcA,abcB,abcC"),
    )
}

const ABC: &str = "abcA abcB abcC";
const GFF: &str = "g1.gff g2.gff";
const GENBANK: &str = "g1.gbk g2.gbk";

#[test]
fn each_case_has_its_orders() {
    let cases: [(&str, &str, &[&str]); 9] = [
        ("cog-or-name", GFF, &[ABC, "abcA abcC abcB"]),
        ("", "operon.gff", &[ABC]),
        ("shared-protein-id", "g1.gbk", &[ABC]),
        ("", "isoforms.gbk", &[ABC]),
        ("", "isoforms.gff", &[ABC]),
        (
            "fragments",
            "g1.gff g2.gff --families gene_presence_absence.csv",
            &[ABC, ABC],
        ),
        ("flip", GFF, &[ABC, ABC]),
        ("flip", "g2.gff g1.gff", &[ABC, ABC]),
        ("rotation", GENBANK, &[ABC, ABC]),
    ];
    for (case, genomes, orders) in cases {
        let run = learn(case, genomes);
        assert_eq!(run.orders(), orders, "{case} {genomes}: {}", run.messages);
    }
    let pieces = run(
        "fragments",
        "learn --genomes g1.gff g2.gff --families gene_families.tsv --genes famA,famB,g2_4",
    );
    assert_eq!(pieces.orders(), ["famA famB famC"; 2]);
    assert_eq!(
        run(
            "id-only",
            "learn --genomes g1.gbk --families fam.tsv --genes fA,fB,fC"
        )
        .orders(),
        ["fA fB fC"]
    );
    assert_eq!(
        run("", "learn --genomes no-attributes.gff --genes abcA").orders(),
        ["abcA"]
    );
    let numbered = run(
        "numbered-names",
        "learn --genomes g1.gff g2.gff --genes abcA,orf_7,abcB",
    );
    assert_eq!(numbered.orders(), ["abcA orf_7 abcB"]);
    assert!(
        run("pharokka", "clusters --genomes g1.gff g2.gff --with 10")
            .out
            .contains("phrog_30\t2\t2\t2")
    );
    let visible = run("", "learn --orders hidden-sheet.xlsx").out;
    assert!(visible.contains("'abcA'") && !visible.contains("'x'"));
}

#[test]
fn inverted_and_inserted_genes_are_shown() {
    let inverted = learn("inversion", GFF);
    assert_eq!(inverted.column(8), ["", "abcB"]);
    assert!(
        [&inverted.messages, &inverted.report]
            .iter()
            .all(|text| text.contains("Inverted: abcB in g2."))
    );
    let inserted = learn("hidden-gap", "g1.gff g2.gff --gap 2");
    assert_eq!(inserted.column(9), ["", "1:tnpA 1:tnpB"]);
    assert!(inserted.report.contains(">with tnpA, tnpB</text>"));
    assert!(
        inserted
            .report
            .contains("Inserted: tnpA in g2; tnpB in g2.")
    );
}

#[test]
fn what_cannot_be_used_is_said_with_the_way_out() {
    for missing in 0..2 {
        let refound = learn(
            "refound",
            &format!("{GFF} --families gene_presence_absence.csv --missing {missing}"),
        );
        assert!(
            refound.rows.len() == 1
                && refound
                    .messages
                    .contains("1 with a gene that Panaroo refound")
        );
    }
    assert!(
        learn("circular", &format!("{GENBANK} --circular"))
            .messages
            .contains("--all-circular overrides")
    );
    assert_eq!(
        learn("circular", &format!("{GENBANK} --all-circular")).orders(),
        [ABC; 2]
    );
    let repeats = run(
        "same-ids",
        "clusters --genomes g1.gff g2.gff --families fam.tsv",
    )
    .messages;
    assert!(
        repeats.contains("contig_1_2, contig_1_3 in several families")
            && !repeats.contains("Was it made"),
        "{repeats}"
    );
}

#[test]
fn each_tools_table_gives_three_families_of_three() {
    for table in [
        "mcl.txt",
        "roary_clustered_proteins",
        "gene_genome_family.tsv",
        "cdhit.clstr",
        "pirate.tsv",
        "proteinortho.tsv",
    ] {
        let run = run(
            "tables",
            &format!("clusters --genomes g1.gff g2.gff g3.gff --families {table}"),
        );
        assert!(
            run.messages
                .contains("9 of 9 genes (100.0%) found a family, of 3 families"),
            "{table}: {}",
            run.messages
        );
        assert!(run.out.ends_with("\t2\t3\t3\n"), "{table}");
    }
}

/// The families of some coding sequences, each given by its start, its end and its attributes.
fn families(genes: &[(u32, u32, &str)], table: Option<&str>) -> String {
    let mut text = String::from("c\t.\tmRNA\t1\t9000\t.\t+\t.\tID=t\n");
    for (start, end, attributes) in genes {
        text += &format!("c\t.\tCDS\t{start}\t{end}\t.\t+\t0\t{attributes}\n");
    }
    let table = table.map(|text| Families::read(text.as_bytes()).unwrap());
    let reader = table
        .iter()
        .fold(GenomeReader::new(), GenomeReader::families);
    let genomes = reader.parse("g", &text).unwrap().to_string();
    Vec::from_iter(
        genomes
            .lines()
            .skip(1)
            .map(|line| line.trim_end_matches("\t+")),
    )
    .join(" ")
}

#[test]
fn other_faults_of_the_same_kinds() {
    let named = [
        (1, 90, "gene=gatA_1"),
        (101, 190, "gene=gatA_2"),
        (201, 290, "gene=gp_1"),
        (301, 390, "gene=ORF_2"),
    ];
    assert_eq!(families(&named, None), "gatA gatA gp_1 ORF_2");
    let overlapping = [
        (1, 300, "ID=a;Parent=t;gene=abcA"),
        (297, 600, "ID=b;Parent=t;gene=abcB"),
    ];
    assert_eq!(families(&overlapping, None), "abcA abcB");
    let nameless = [(1, 300, "ID=a;Parent=t"), (401, 700, "ID=b;Parent=t")];
    assert_eq!(families(&nameless, Some("F\ta\nG\tb\nG\tother")), "F G");
    assert_eq!(families(&nameless, Some("F\tt\nF\tother")), "F");
    let disputed = [
        (1, 90, "gene=tolC;db_xref=COG0001"),
        (101, 190, "gene=tolC;db_xref=COG0002"),
        (201, 290, "gene=tolC"),
    ];
    assert_eq!(families(&disputed, None), "COG0001 COG0002 tolC");

    let plain = [
        (1, 90, "ID=a"),
        (101, 190, "ID=b"),
        (201, 290, "ID=c"),
        (301, 390, "ID=d"),
    ];
    for (table, expected) in [
        ("a\tc\nb\td", "c d c d"),
        ("a\tb\tq\tr\ts\tt\nc\nd\tu", "a a c d"),
        ("F: a b c\nG: d", "F F F G"),
        ("P\tgnl|x|a\tF\nP\tgnl|x|b\nG\tc\nG\td", "P G G"),
        (
            "family,genome,note,more,gene\nF,g,,,a\nG,h,,,a\nG,g,,,d",
            "F X X G",
        ),
        (
            "allele_name\tgene_family\tgenomes_containing_fissions\tg\nF_1\tF\t1\t(a:b)\nG_1\tG\t0\tc;d",
            "F G G",
        ),
    ] {
        assert_eq!(families(&plain, Some(table)), expected, "{table}");
    }
}
