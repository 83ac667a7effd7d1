//! Genomes, names, orders and score tables, as people save them.

use std::io::Write;

use cstar::Symbol;
use genomics::{Error, Genomes, Names, Orders, Score, ScoreTable};

const GENOMES: &str = ">one|p\nC1\t+\nC2\t+\nX\t-\nC3\t-\n>two|p\nC2\t-\nC1\t-\n";

#[test]
fn genomes_read_alike_however_they_were_saved() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(GENOMES.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    let messy = format!(
        "\u{feff}# é\r\n\r\n{}",
        GENOMES
            .replace('\t', " \t ")
            .replace('\n', " \r\n")
            .trim_end()
    );
    for bytes in [
        gzip.clone(),
        [&gzip[..], &[0; 700]].concat(),
        messy.clone().into(),
        messy.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        let genomes = Genomes::read(&bytes[..]).unwrap();
        assert_eq!((genomes.genome_count(), genomes.gene_count()), (2, 6));
        assert_eq!(
            genomes.instances(&["C1", "C2"].map(Symbol::leaf)).unwrap(),
            "C1 C2\t2".parse().unwrap()
        );
    }
    assert!(matches!(
        Genomes::read(&gzip[..gzip.len() - 9]),
        Err(Error::Io(_))
    ));
}

#[test]
fn faulty_genomes_are_explained() {
    for (text, message) in [
        (
            ">chr1\nACGTTGCANNacgt",
            "line 2, column 1: this is a nucleotide FASTA file",
        ),
        (">p\nMKVLAAGIVGLLLSEQPEHKW", "protein FASTA"),
        (">g|r\nC1\t?", "line 2, column 4: expected a gene's id"),
        ("C1\t+", "line 1, column 1: expected a header"),
        (">g|r\n", "no genes"),
    ] {
        let error = text.parse::<Genomes>().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn names_resolve_stay_distinct_and_suggest() {
    let genomes: Genomes = GENOMES.parse().unwrap();
    let names: Names =
        "C1;first, \"big\";M;Wall;TolC;\nC2;second;M,V;Wall;Defence;AcrA;\nC3;third;K;Other;AcrA;"
            .parse()
            .unwrap();
    let ids = ["C1", "C2", "C3"].map(Symbol::leaf);
    assert_eq!(
        ids.map(|id| names.label(id, &ids)),
        ["TolC", "AcrA_C2", "AcrA_C3"]
    );
    assert_eq!(names.label(ids[1], &ids[..2]), "AcrA");
    assert_eq!(
        ["TolC", "C2", "AcrA_C3"].map(|text| names.resolve(text, &genomes).unwrap()),
        ids
    );
    assert!(matches!(
        names.resolve("AcrA", &genomes),
        Err(Error::AmbiguousName { .. })
    ));
    assert!(
        matches!(names.resolve("tolc", &genomes), Err(Error::UnknownGene { nearest, .. }) if nearest[0] == "TolC")
    );
    assert!(
        genomes
            .instances(&ids)
            .unwrap_err()
            .to_string()
            .ends_with("these do occur together: C1,C2 (×2)")
    );
}

#[test]
fn orders_read_alike_from_any_spreadsheet() {
    let clean: Orders = "a b c\t2.5\nc a\t1\n".parse().unwrap();
    for text in [
        "a b c,2.5\r\nc a,1",
        "a b c;2,5\n\n;\nc a;1;;",
        "\"a,b,c\",\"2,5\"\n\"c,a\",1",
        "a,b,c\t2,5\nc,a",
        "a,b,c,2.5\nc,a,,1",
        "My orders, 2026\n\nOrder;Count;Note\na b c;2,5;seen\nc a;1;",
        "Efflux pump\t\nArrangement\tTimes seen\n a b c \t 2.5 \n# rare\nc a\t1",
        "sep=;\ncount;genes\n2;a b c\n1;c a\n0,5;a b c",
        "```\na b c\t2.5\nc a\t1\nTotal\t3.5\n```",
        "a b c 2.5\nc a 1",
        &clean.to_string(),
    ] {
        assert_eq!(text.parse::<Orders>().unwrap(), clean, "{text}");
    }
    assert_eq!("a b\nb a\t3".parse::<Orders>().unwrap().total(), 4.0);
    assert_eq!(
        "a b\t1 234\nb a\t1.000,5"
            .parse::<Orders>()
            .unwrap()
            .total(),
        2234.5
    );
}

#[test]
fn doubtful_numbers_are_refused_with_their_place() {
    for (text, message) in [
        (
            "a b\t2\nb a\t1,234",
            "line 2, column 5: `1,234` may be 1234 or 1.234",
        ),
        ("a b,2\nb a,1,5", "line 2, column 5: more than one cell"),
        ("a b\t2\nb a\tmany", "line 2, column 5: expected a count"),
        ("a b\tx2\nb a\t2", "line 1, column 5: expected a count"),
        ("count\n3\n2", "no rows of genes"),
        ("\"a b\nc\"\t2", "line 1, column 1: this quote"),
        ("a b\t-2", "negative"),
    ] {
        let error = text.parse::<Orders>().unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn score_tables_are_read_by_their_header() {
    for text in [
        "genes\tgenomes\tscore\na,b\t7\t2.125",
        "CSB_ID\tScore\tCSB\tFamily_ID\n9\t2,1250\ta,b\t0",
        "a b;2.125",
    ] {
        let table: ScoreTable = text.parse().unwrap();
        assert_eq!(
            [["a", "b"], ["b", "a"]].map(|run| table.score(&run.map(Symbol::leaf))),
            [2.125, 0.0]
        );
    }
    assert!("a b\t1\nb a".parse::<ScoreTable>().is_err());
}

#[test]
fn a_name_is_never_a_category_a_structure_or_a_description() {
    for (text, label, description) in [
        (
            "A\tE\tBinding protein\tLivK\t\t\t1USG",
            "LivK",
            Some("Binding protein"),
        ),
        (
            "A\tEH\tBinding protein\t\t\t\t1USG",
            "A",
            Some("Binding protein"),
        ),
        ("A;Regulator;K;Transcription;", "A", Some("Regulator")),
        (
            "A;Regulator;T,K;Signal transduction;Transcription;",
            "A",
            Some("Regulator"),
        ),
        (
            "A;Regulator;K;Transcription;AcrR;",
            "AcrR",
            Some("Regulator"),
        ),
        (
            "A;Transposase\nB;DNA helicase\nC;DNA primase",
            "A",
            Some("Transposase"),
        ),
        ("A;TolC\nB;AcrA\nC;DNA primase", "TolC", None),
        (
            "A;Regulator;K;Transcription;AcrR;checked",
            "AcrR",
            Some("Regulator"),
        ),
        (
            "A;Regulator;K;Transcription;;checked",
            "A",
            Some("Regulator"),
        ),
        (
            "A;Efflux pump;acrB;12\nB;Regulator;acrR;7",
            "acrB",
            Some("Efflux pump"),
        ),
        (
            "A\tacrB\tEfflux pump\tok\nB\tacrR\tA regulator\tok",
            "acrB",
            Some("Efflux pump"),
        ),
        (
            "A;Efflux pump;rho;x\nB;Regulator;fur;x",
            "rho",
            Some("Efflux pump"),
        ),
        ("A,acrB,12\nB,acrR,7", "acrB", None),
        (
            "Names\n,FAMILY,Note,Gene Name,Product\n0,A,fooB,rho,Terminator",
            "rho",
            Some("Terminator"),
        ),
    ] {
        let names: Names = text.parse().unwrap();
        assert_eq!(names.label("A".into(), &[]), label, "{text}");
        assert_eq!(names.description("A".into()), description, "{text}");
    }
}

#[test]
fn scores_with_strands_are_found_in_the_direction_of_transcription() {
    let table: ScoreTable = "Score\tCSB\n9\tA+,B+\n5\tD-,C-\n2\tE+,F-".parse().unwrap();
    let score = |run: &str| table.score(&run.split(' ').map(Symbol::leaf).collect::<Vec<_>>());
    let runs = ["A B", "B A", "C D", "D C", "E F", "F E", "A+ B+"];
    assert_eq!(runs.map(score), [9.0, 0.0, 5.0, 0.0, 2.0, 2.0, 9.0]);
}

#[test]
#[cfg(feature = "xlsx")]
fn a_workbook_is_read_by_its_first_sheet() {
    let bytes = include_bytes!("../fixtures/catalog.xlsx");
    let table: ScoreTable = genomics::read_table(&bytes[..]).unwrap().parse().unwrap();
    assert_eq!(table, "genes\tscore\nA B\t99.125\nC A\t7".parse().unwrap());
    assert!(genomics::read_table(&bytes[..bytes.len() / 2]).is_err());
}

#[test]
fn orders_that_look_a_little_like_other_tables_still_read() {
    for text in [
        "A\tB\nB\tA",
        "A\tB\tC\tD\nA\tC\tB\tD\nA\tD\tB\tC",
        "OG0000001\tOG0000002\t5",
    ] {
        assert!(text.parse::<Orders>().is_ok(), "{text}");
    }
    let taxa: String = (0..30)
        .map(|number| format!("genome{number},Bacteria,Bacillus\n"))
        .collect();
    assert!(taxa.parse::<Orders>().is_err());
}
