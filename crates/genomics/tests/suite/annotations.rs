//! GFF3, GenBank and the tables of families.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use cstar::Symbol;
use genomics::{Error, Families, Format, GenomeReader, Genomes, Names, Taxa};

/// Spaces stand for the tabs between the first eight columns.
fn gff(lines: &[&str]) -> String {
    let line = |line: &&str| {
        if line.starts_with(['#', '>']) {
            line.to_string()
        } else {
            line.replacen(' ', "\t", 8)
        }
    };
    lines.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Each replicon's genes with their strands.
fn rows(genomes: &Genomes) -> String {
    let text = genomes.to_string();
    let word = |line: &str| {
        if line.starts_with('>') {
            "|".into()
        } else {
            line.replace('\t', "")
        }
    };
    text.lines().map(word).collect::<Vec<_>>().join(" ")
}

fn places(genomes: &Genomes, genes: &[&str]) -> Vec<(u64, u64)> {
    let genes: Vec<_> = genes.iter().map(|gene| Symbol::leaf(gene)).collect();
    let instances = genomes.locate(&genes, 0).unwrap();
    instances
        .iter()
        .map(|instance| (instance.start, instance.end))
        .collect()
}

fn table(text: &str) -> Families {
    Families::read(text.as_bytes()).unwrap()
}

const GENBANK: &str = "\
LOCUS       plasmid                 1000 bp    DNA     circular BCT 01-JAN-2020
SOURCE      Escherichia coli
  ORGANISM  Escherichia coli
            K-12
            Bacteria; Pseudomonadota;
            Escherichia.
FEATURES             Location/Qualifiers
     source          1..1000
     gene            join(950..1000,1..40)
                     /gene=\"repA\"
                     /locus_tag=\"T1\"
     CDS             join(950..1000,
                     1..40)
                     /locus_tag=\"T1\"
     CDS             complement(<100..200)
                     /locus_tag=\"T2\"
                     /gene=\"parA_2\"
                     /product=\"partition \"\"A\"\"
                     protein\"
     tRNA            210..280
     CDS             join(complement(400..450),complement(300..350))
                     /locus_tag=\"T3\"
                     /db_xref=\"COG:COG1475\"
     CDS             500..600
                     /gene=\"traA\"
                     /pseudo
     CDS             join(OTHER.1:5..90,700..>800)
                     /gene=\"X\"
ORIGIN
        1 acgt
//
LOCUS       NODE_2_length_300_cov_1.5300 bp   DNA linear
FEATURES             Location/Qualifiers
     CDS             1..90
                     /gene=\"mobA\"
     CDS             88..190
                     /gene=\"mobA\"
//
";

#[test]
fn genbank_locations_of_every_kind_give_genes_in_order() {
    for text in [GENBANK.to_owned(), GENBANK.replace('\n', "  \r\n")] {
        let genomes = Genomes::read(text.as_bytes()).unwrap();
        assert_eq!(
            rows(&genomes),
            "| parA- COG1475- X+ gene_X+ repA+ | mobA+ mobA+"
        );
        assert_eq!(places(&genomes, &["repA", "parA"]), [(950, 200)]);
        assert_eq!(
            genomes.names().description("parA".into()),
            Some("partition \"A\" protein")
        );
        let instances = genomes.locate(&["mobA".into()], 0).unwrap();
        assert_eq!(
            instances.iter().next().unwrap().lineage,
            [
                "Bacteria",
                "Pseudomonadota",
                "Escherichia",
                "Escherichia coli K-12"
            ]
        );
    }
}

#[test]
fn gff3_pieces_isoforms_and_the_origin_give_one_gene_each() {
    let text = gff(&[
        "##gff-version 3",
        "##sequence-region c1 1 1000",
        "c1 . region 1 1000 . + . ID=c1;Is_circular=true",
        "c1 . CDS 950 1040 . + 0 ID=a;gene=repA",
        "c1 . CDS 500 550 . - 0 ID=b1;Parent=t1",
        "c1 . CDS 400 450 . - 0 ID=b1;Parent=t1",
        "c1 . CDS 400 520 . - 0 ID=b2;Parent=t2;product=short form",
        "c1 . mRNA 400 550 . - . ID=t1;Parent=g",
        "c1 . mRNA 400 550 . - . ID=t2;Parent=g",
        "c1 . gene 400 550 . - . ID=g;Name=traB",
        "c1 . tRNA 210 280 . + . ID=r",
        "c1 . CDS 100 200 . + 0 ID=c; flag; Dbxref=EC:1,COG:COG0154;product=subunit A%2C long;",
        "c2 . CDS 1 90 . + 0 ID=d;gene=repA",
        "c2 . CDS 100 190 . + 0 ID=e",
        "c2 . CDS 200 290 . + 0 ID=f;Dbxref=COG:COG0154",
        "##FASTA",
        ">c1",
        "ACGT",
        "##gff-version 3",
        "c3 . CDS 1 90 . - 0 ID=a;gene=late",
    ]);
    let genomes = GenomeReader::new()
        .circular(true)
        .parse("one", &text)
        .unwrap();
    assert_eq!(
        rows(&genomes),
        "| COG0154+ traB- repA+ | repA+ X+ COG0154+ | late-"
    );
    // The file marks its circles, so c2 is linear whatever the option says.
    assert_eq!(places(&genomes, &["repA", "COG0154"]), [(950, 200)]);
    assert_eq!(places(&genomes, &["traB"]), [(400, 550)]);
    assert_eq!(
        genomes.names().description("COG0154".into()),
        Some("subunit A, long")
    );
    assert_eq!(
        genomes.names().unique_label("COG0154".into()),
        "subunit_A_long"
    );

    let each = GenomeReader::new()
        .genome_per_record(true)
        .parse("one", &text)
        .unwrap();
    assert_eq!((genomes.genome_count(), each.genome_count()), (1, 3));
}

#[test]
fn the_genes_of_one_transcript_stay_apart() {
    let text = gff(&[
        "c . gene 1 90 . + . ID=g1;Name=lacZ",
        "c . gene 100 190 . + . ID=g2;Name=lacY",
        "c . mRNA 1 190 . + . ID=t;Parent=g1,g2",
        "c . CDS 1 90 . + 0 ID=p1;Parent=t;Derives_from=g1",
        "c . CDS 100 190 . + 0 ID=p2;Parent=t;Derives_from=g2",
    ]);
    assert_eq!(rows(&text.parse().unwrap()), "| lacZ+ lacY+");
}

#[test]
fn faulty_annotations_are_refused_by_line() {
    let deep = format!(
        "{}1..9{}",
        "complement(".repeat(100_000),
        ")".repeat(100_000)
    );
    for (text, message) in [
        (
            gff(&["##gff-version 3", "c . CDS 1 90"]),
            "line 2, column 1: expected the nine",
        ),
        (
            gff(&["##gff-version 3", "c . CDS x 90 . + 0 ID=a"]),
            "line 2, column 1: the start",
        ),
        (
            gff(&["c . CDS 90 1 . + 0 ID=a"]),
            "the start is after the end",
        ),
        (gff(&["c . CDS 1 90 . . 0 ID=a"]), "strand must be"),
        (gff(&["c . CDS 1 90 . + 0 gene_id \"a\";"]), "this is GTF"),
        (
            gff(&["##gff-version 3", "c . tRNA 1 90 . + . ID=a"]),
            "no genes",
        ),
        (
            GENBANK[..GENBANK.len() - 3].to_owned(),
            "line 32, column 1: this record has no `//`",
        ),
        (
            GENBANK.replace("500..600", "five"),
            "line 24, column 1: this feature's location",
        ),
        (
            GENBANK.replace("500..600", &deep),
            "line 24, column 1: this feature's location",
        ),
        (
            "ID   X1; SV 1; linear; DNA; STD; PRO; 90 BP.".into(),
            "an EMBL file",
        ),
    ] {
        let error = text.parse::<Genomes>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn every_table_of_families_is_known_by_its_content() {
    let roary = "\"Gene\",\"Non-unique Gene name\",\"Annotation\",\"No. isolates\",\"QC\",\"one\"\n\
                 \"F\",\"\",\"x, y\",\"1\",\"\",\"a___7\tb\"\n\"G\",\"\",\"\",\"1\",\"\",\"c\"";
    for (format, text) in [
        (Format::Pairs, "F\ta\nF\tb\nG\tc"),
        (Format::Pairs, "a\tF\t2\nb\tF\t2\nc\tG\t1"),
        (Format::Pairs, "gene,family\na,F\nb,F\nc,G\nd,"),
        (Format::Pairs, "F\t1\ta\t\nF\t2\tb\tF\nG\t3\tc\t"),
        (Format::Roary, roary),
        (
            Format::Roary,
            "GENE,NON-UNIQUE GENE NAME,ANNOTATION,No..isolates,ONE\nF,,x,1x,a b\nG,,,1,c",
        ),
        (
            Format::Panaroo,
            "gene,non_unique_gene_name,annotation,one\nF,,1x,a;b\nG,,,c",
        ),
        (
            Format::OrthoFinder,
            "orthogroup\tone\ttwo\nF\ta, b\t\nG\t\tc",
        ),
        (
            Format::OrthoFinder,
            "hog\tog\tgene tree parent clade\tone\nF\t1x\tn0\ta, b\nG\tO\tn1\tc",
        ),
        (
            Format::EggNog,
            "QUERY\tSEED\tE\tSCORE\tOGS\tPREFERRED_NAME\na\ts\t0\t9\tF@1|root\nb\ts\t0\t9\tF@1|root\nc\ts\t0\t9\tG@1|root",
        ),
        (
            Format::Panaroo,
            "Gene,Non-unique Gene name,Annotation,one\nF,,x;y,a_len;b\nG,,,c_stop",
        ),
        (
            Format::OrthoFinder,
            "Orthogroup\tone\ttwo\nF\tgi|1|gb|a|, b\t\nG\t\tc",
        ),
        (
            Format::OrthoFinder,
            "HOG\tOG\tGene Tree Parent Clade\tone\nF\tO\tn0\ta, b\nG\tO\tn1\tc",
        ),
        (
            Format::EggNog,
            "a\ts\t0\t9\tQ@2|B,F@1|root\nb\ts\t0\t9\tF@1|root\nc\ts\t0\t9\tG@1|root",
        ),
    ] {
        let families = table(text);
        assert_eq!(families.format(), format, "{text}");
        let found = ["a", "b", "c", "d", "1x"].map(|gene| families.family(gene));
        assert_eq!(
            found,
            [Some("F"), Some("F"), Some("G"), None, None],
            "{text}"
        );
    }
    assert_eq!(table("OG0000007: a b").family("b"), Some("OG0000007"));
    assert_eq!(table("F\ta\nF\tb\nG\ta\nG\tc\nG\td").family("a"), None);
    assert!(matches!(
        Families::read(GENBANK.as_bytes()),
        Err(Error::WrongFormat { .. })
    ));
    assert!(Families::read("Gene\ta\tb\tc\td\nF\t1\t0\t1\t1".as_bytes()).is_err());
}

#[test]
fn a_gene_is_found_by_any_of_its_ids_and_in_its_own_column() {
    let text = gff(&[
        "c . CDS 1 90 . + 0 ID=cds-WP_000000001.1",
        "c . CDS 100 190 . + 0 ID=x;locus_tag=TAG_2",
        "c . CDS 200 290 . + 0 ID=y;protein_id=AKO50335.1",
        "c . CDS 300 390 . + 0 ID=1_4",
        "c . CDS 400 490 . + 0 ID=cds0",
        "c . CDS 500 590 . + 0 ID=unlisted",
    ]);
    let families = table(
        "Orthogroup\tone\ttwo.faa\nA\tWP_000000001.1, TAG_2\tWP_000000001.1\n\
         B\tAKO50335, c_4, cds0\t\nC\t\tcds0",
    );
    let read = |name| {
        GenomeReader::new()
            .families(&families)
            .parse(name, &text)
            .unwrap()
    };
    assert_eq!(rows(&read("one")), "| A+ A+ B+ B+ B+ X+");
    assert_eq!(rows(&read("two")), "| A+ X+ X+ X+ C+ X+");
    assert_eq!(rows(&read("other")), "| A+ A+ B+ B+ X+ X+");
    let matching = read("one").matching().clone();
    assert_eq!(
        (matching.matched, matching.id_in_genomes.as_deref()),
        (5, Some("unlisted"))
    );
}

#[test]
fn a_name_that_is_another_familys_id_is_told_apart() {
    let text = gff(&[
        "c . CDS 1 90 . + 0 ID=a;gene=gatA;Dbxref=COG:COG0154",
        // With a second COG, the name alone belongs to neither.
        "c . CDS 100 190 . + 0 ID=b;gene=gatA;Dbxref=COG:COG0064",
        "c . CDS 200 290 . + 0 ID=c;gene=gatA",
    ]);
    let genomes: Genomes = text.parse().unwrap();
    let ids: Vec<_> = genomes.families().collect();
    let labels: Vec<_> = ids
        .iter()
        .map(|&id| genomes.names().unique_label(id))
        .collect();
    assert_eq!(labels, ["gatA_COG0154", "gatA_COG0064", "gatA"]);
    for (label, id) in labels.iter().zip(ids) {
        assert_eq!(genomes.names().resolve(label.name(), &genomes).unwrap(), id);
    }
}

#[test]
fn files_with_one_name_are_told_apart_and_one_file_is_not_read_twice() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["GCF_1.1", "GCF_2.1"].map(|name| folder.path().join(name).join("genomic.gbff"));
    for path in &paths {
        fs::create_dir(path.parent().unwrap()).unwrap();
        fs::write(path, GENBANK).unwrap();
    }
    let mut genomes = GenomeReader::new().read_files(&paths, |_| {}).unwrap();
    assert_eq!(
        genomes.set_taxa(&"RS_GCF_2.1\td__Archaea;p__".parse().unwrap()),
        1
    );
    let instances = genomes.locate(&["repA".into()], 0).unwrap();
    let found: Vec<_> = instances
        .iter()
        .map(|each| (each.genome, &each.lineage[0][..]))
        .collect();
    assert_eq!(
        found,
        [
            ("GCF_1.1/genomic", "Bacteria"),
            ("GCF_2.1/genomic", "Archaea")
        ]
    );
    let twice = GenomeReader::new().read_files(&[&paths[0], &paths[0]], |_| {});
    assert!(twice.unwrap_err().to_string().contains("given twice"));
}

fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared/data/annotations")
        .join(path)
}

fn shared_table(path: &str) -> Families {
    Families::read(File::open(shared(path)).unwrap()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn real_annotations_find_their_families() {
    for (folder, ending, families, counts) in [
        (
            "chlamydia",
            ".gbff.gz",
            "clusters.tsv.gz",
            // Of 4,668 CDSs, nine are a further piece of a gene, as the table marks them.
            (5, 109, 4659, 4529),
        ),
        (
            "chlamydia",
            ".gff.gz",
            "clusters.tsv.gz",
            // Of 1,798, three are.
            (2, 4, 1795, 1795),
        ),
        ("roary", ".gff", "gene_presence_absence.csv", (3, 3, 14, 14)),
        (
            "emales",
            ".gff",
            "emales-mmseqs_cluster.tsv",
            (1, 33, 794, 794),
        ),
    ] {
        let paths = fs::read_dir(shared(folder))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let paths: Vec<_> = paths
            .filter(|path| path.to_string_lossy().ends_with(ending))
            .collect();
        let families = shared_table(&format!("{folder}/{families}"));
        let read = GenomeReader::new()
            .families(&families)
            .read_files(&paths, |_| {})
            .unwrap();
        let matched = read.matching().matched;
        assert_eq!(
            (
                read.genome_count(),
                read.replicon_count(),
                read.gene_count(),
                matched
            ),
            counts
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_tables_are_read() {
    for (path, gene, family) in [
        ("emales/emales-cogs.tsv", "BVI_002_0008", "cog001"),
        ("tables/Orthogroups.csv", "ADB96857.1", "OG0000000"),
        (
            "tables/panaroo_gene_presence_absence.csv.gz",
            "IIBHGOJE_04847",
            "murB",
        ),
        (
            "tables/v2.emapper.annotations",
            "362663.ECP_0061",
            "COG0417",
        ),
        (
            "tables/v3.emapper.annotations",
            "444158.MmarC6_0803",
            "COG1348",
        ),
    ] {
        assert_eq!(shared_table(path).family(gene), Some(family));
    }
    let text = |path| fs::read_to_string(shared(path)).unwrap();
    let ncbi: Names = text("tables/cog_definition.tsv").parse().unwrap();
    assert_eq!(
        ["COG0001", "COG0610"].map(|id| ncbi.label(id.into(), &[])),
        ["HemL", "COG0610"]
    );
    let csbfinder: Names = text("../genomes/cog_info.txt").parse().unwrap();
    assert!(!csbfinder.to_string().contains(" Transcription\"\n"));
    let taxa: Taxa = text("tables/taxa_csbfinder.txt").parse().unwrap();
    assert_eq!(
        taxa.lineage("Acholeplasma_laidlawii_PG_8A_uid58901")
            .unwrap()[2],
        "Mollicutes"
    );
}

#[test]
fn a_line_break_in_a_cell_does_not_lose_its_row() {
    let table = "Gene,Non-unique Gene name,Annotation,one\nF,,x,a\nG,,\"two\nlines\",b";
    let error = Families::read(table.as_bytes()).unwrap_err().to_string();
    assert!(
        error.starts_with("line 3") && error.contains("line break"),
        "{error}"
    );
}
