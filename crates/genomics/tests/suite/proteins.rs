//! Proteins, and the families that MMseqs2 makes of them.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::command::{folder, read, run};

/// The ids and residues of some files' proteins.
fn proteins(paths: &[PathBuf]) -> Result<Vec<(String, String)>, genomics::Error> {
    let mut all = Vec::new();
    genomics::read_proteins(
        paths,
        |_| (),
        |protein| {
            all.push((protein.id, protein.residues));
            Ok(())
        },
    )?;
    Ok(all)
}

fn of_files(files: &[(&str, &str)], given: usize) -> Result<Vec<String>, genomics::Error> {
    let folder = folder();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let paths = Vec::from_iter(
        files[..given]
            .iter()
            .map(|(name, _)| folder.path().join(name)),
    );
    Ok(proteins(&paths)?
        .into_iter()
        .map(|(id, residues)| format!("{id} {residues}"))
        .collect())
}

/// `GTG AAA TGA CCC TAA` from 1, and `ATG T|TT GGG TAG` backwards from 31, with an intron of four.
const BASES: &str = "GTGAAATGACCCTAACTACCCAAnnnnACAT";
const GFF: &str = "c\t.\tCDS\t1\t15\t.\t+\t0\tID=a;transl_table=4
c\t.\tCDS\t16\t23\t.\t-\t2\tID=b
c\t.\tCDS\t28\t31\t.\t-\t0\tID=b
";

#[test]
fn genes_are_translated_by_their_codes_across_introns_and_the_origin() {
    let expected = ["a MKWP", "b MFG"];
    assert_eq!(
        of_files(&[("g.gff", &format!("{GFF}##FASTA\n>c x\n{BASES}\n"))], 1).unwrap(),
        expected
    );
    assert_eq!(
        of_files(&[("g.gff", GFF), ("g.fna", &format!(">c\n{BASES}"))], 1).unwrap(),
        expected
    );
    assert!(
        of_files(&[("g.gff", GFF)], 1)
            .unwrap_err()
            .to_string()
            .contains("neither translations nor bases")
    );
    let feature = |location: &str, qualifiers: &[&str]| {
        format!("     CDS             {location}\n")
            + &String::from_iter(qualifiers.iter().map(|text| format!("{:21}/{text}\n", "")))
    };
    let features = [
        feature("1..15", &["locus_tag=\"a\"", "transl_table=4"]),
        feature("3..9", &["locus_tag=\"p\"", "codon_start=2"]),
        feature("complement(join(16..23,28..31))", &["locus_tag=\"b\""]),
        feature("20..25", &["locus_tag=\"q\"", "translation=\"MQQ\""]),
        feature("join(29..31,1..6)", &[]),
    ];
    let text = format!(
        "LOCUS       c 31 bp DNA circular\nFEATURES\n{}ORIGIN\n        1 {BASES}\n//\n",
        features.concat()
    );
    assert_eq!(
        of_files(&[("g.gbk", &text)], 1).unwrap(),
        ["a MKWP", "p K", "b MFG", "q MQQ", "g@c@29-6 HVK"]
    );
    let unknown = of_files(&[("g.gbk", &text.replace("table=4", "table=8"))], 1);
    assert!(
        unknown
            .unwrap_err()
            .to_string()
            .contains("no genetic code `8`")
    );
}

#[test]
fn ids_that_repeat_across_genomes_are_made_distinct_and_taken_back() {
    let folder = folder();
    for name in ["one.gff", "two.gff"] {
        fs::write(
            folder.path().join(name),
            format!("{GFF}##FASTA\n>c\n{BASES}\n"),
        )
        .unwrap();
    }
    run(
        &folder,
        "families --genomes one.gff two.gff --proteins-out out",
        0,
    );
    let fasta = read(&folder, "out");
    let ids = Vec::from_iter(fasta.lines().filter_map(|line| line.strip_prefix('>')));
    let rows = ["F", "G", "G", "F"]
        .iter()
        .zip(&ids)
        .map(|(family, id)| format!("{family}\t{id}\n"));
    fs::write(folder.path().join("table"), String::from_iter(rows)).unwrap();
    let (_, messages) = run(
        &folder,
        "learn --genomes one.gff two.gff --families table --genes F,G --instances-out out",
        0,
    );
    assert!(
        messages.contains("4 of 4 genes")
            && read(&folder, "out").contains("two\tc\t1\t31\tF G\t+-"),
        "{messages}"
    );

    let mut without = Command::new(env!("CARGO_BIN_EXE_gene-grammar"));
    let output = without
        .args(["families", "--genomes", "one.gff"])
        .env("PATH", folder.path())
        .current_dir(&folder)
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(2)
            && message.contains("apt install mmseqs2")
            && message.contains("--proteins-out")
    );
}

fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared/data/annotations")
        .join(path)
}

#[test]
#[ignore = "needs ../shared"]
fn translating_the_bases_gives_ncbis_proteins() {
    let path = shared("chlamydia/GCF_000026905.1_ASM2690v1_genomic.gbff.gz");
    let text = genomics::read_table(File::open(&path).unwrap()).unwrap();
    let own = of_files(&[("g.gbk", &text.replace("/translation=", "/hidden="))], 1).unwrap();
    let given = Vec::from_iter(
        proteins(&[path])
            .unwrap()
            .into_iter()
            .map(|(id, residues)| format!("{id} {residues}")),
    );
    assert!(given.len() > 800);
    assert_eq!(own, given);
}

#[test]
#[ignore = "needs ../shared and MMseqs2"]
fn five_bare_loci_lead_to_a_figure() {
    let folder = folder();
    let mut names = Vec::new();
    for entry in fs::read_dir(shared("clinker")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name.ends_with(".gz") {
            fs::copy(shared("clinker").join(&name), folder.path().join(&name)).unwrap();
            names.push(name);
        }
    }
    names.sort();
    let genomes = format!("--genomes {}", names.join(" "));
    assert!(
        run(&folder, &format!("clusters {genomes}"), 0)
            .1
            .contains("`gene-grammar families")
    );
    run(&folder, &format!("families {genomes} -o table"), 0);
    let (table, mut sizes) = (read(&folder, "table"), HashMap::<_, usize>::new());
    table
        .lines()
        .for_each(|row| *sizes.entry(row.split('\t').next()).or_default() += 1);
    assert_eq!(
        (
            sizes.len(),
            sizes.values().filter(|&&size| size == 5).count()
        ),
        (18, 7)
    );

    let genomes = format!("{genomes} --families table");
    let (listed, _) = run(&folder, &format!("clusters {genomes}"), 0);
    assert_eq!(listed.lines().count(), 2, "{listed}");
    assert_eq!(
        run(
            &folder,
            &format!("clusters {genomes} --with BDW43DRAFT_77391"),
            0
        )
        .0,
        listed
    );
    let genes = listed.lines().nth(1).unwrap().split('\t').next().unwrap();
    let (_, messages) = run(
        &folder,
        &format!("learn {genomes} --genes {genes} --missing 2 --figure loci.svg"),
        0,
    );
    assert!(
        messages.contains("Of 5 genomes: 2 whole, 2 partial, 1 split across contigs."),
        "{messages}"
    );
    let figure = read(&folder, "loci.svg");
    assert!(
        ["A_burnettii", "P_vexata", " kb<"]
            .iter()
            .all(|part| figure.contains(part))
    );
}
