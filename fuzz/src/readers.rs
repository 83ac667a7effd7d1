//! No reader panics, and what is read prints and reads back the same.

use cstar::adapters::Journal;
use cstar::grammar::{Notation, Predictor};
use cstar::strings::{StringLearner, Texts};
use cstar::tree_core::{Forest, Labels, TreeReader, Words, decode};
use cstar::{
    Alphabet, Limits, Membership, Mta, Parser, Rational, Scorer, Tree, TreeBuf, Wcfg, Weight, Wide,
};
use genomics::{ClusterSearch, Families, Genomes, Names, Orders, ScoreTable, SubstringIndex, Taxa};

pub fn trees(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    for labels in [Labels::Auto, Labels::First, Labels::None] {
        let plain = TreeReader::new().labels(labels);
        let skeletons = [
            plain.clone(),
            plain.clone().tags_as_leaves(true),
            plain.clone().drop_empty(true).words(Words::Joined),
            plain
                .clone()
                .drop_empty(true)
                .tags_as_leaves(true)
                .words(Words::First),
        ];
        for reader in skeletons {
            print_and_read_back(&text, &reader);
        }
        let mut forest = Forest::new();
        let labelled = plain.keep_labels(true).read(&text, &mut forest);
        for record in labelled.unwrap_or_default() {
            let tree = TreeBuf::from(forest.tree(record.tree));
            assert_eq!(tree.to_string().parse().as_ref(), Ok(&tree));
            assert_eq!(tree.as_tree().to_term().parse().as_ref(), Ok(&tree));
        }
    }
}

fn print_and_read_back(text: &str, reader: &TreeReader) {
    let mut forest = Forest::new();
    let Ok(records) = reader.read(text, &mut forest) else {
        return;
    };
    // Each is printed alone, since a bare word among other trees may be taken for a title.
    for record in records {
        let tree = forest.tree(record.tree);
        for printed in [tree.to_string(), tree.to_term()] {
            let printed = decode(printed.as_bytes()).unwrap();
            let again = TreeReader::new().read(&printed, &mut forest).unwrap();
            let again: Vec<_> = again.iter().map(|record| record.tree).collect();
            assert_eq!(again, [record.tree], "{printed}");
        }
    }
}

fn grammar_of<W: Weight>(text: &str) {
    let Ok(grammar) = text.parse::<Wcfg<W>>() else {
        return;
    };
    let printed = grammar.to_nltk().unwrap();
    let again: Wcfg<W> = decode(printed.as_bytes()).unwrap().parse().unwrap();
    let rules = |grammar: &Wcfg<W>| {
        let rules = grammar.sorted_rules().into_iter();
        rules
            .map(|rule| (grammar.production(rule), rule.weight().clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(rules(&again), rules(&grammar));
    assert_eq!(again.to_string(), grammar.to_string());
    assert_eq!(again.name(again.start()), grammar.name(grammar.start()));
}

pub fn grammar(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    grammar_of::<f64>(&text);
    grammar_of::<Wide>(&text);
    grammar_of::<Rational>(&text);
    let _ = Wcfg::<f64>::read_per_left_side(&text);
    if let Ok(grammar) = text.parse::<Wcfg<Wide>>() {
        let _ = (
            grammar.normalize(),
            grammar.to_automaton(),
            grammar.to_svg(),
            grammar.to_dot(),
        );
        let wide: TreeBuf = "(? a b (? a a) a)".parse().unwrap();
        let _ = Scorer::new(&grammar).map(|scorer| scorer.weight(wide.as_tree()));
        let _ = grammar.clashing_rules();
        let words = ["my", "a", "cats"];
        let _ = Parser::new(&grammar).map(|parser| parser.best_by_spans(&words));
        let predictor = grammar.normalize().and_then(|pcfg| Predictor::new(&pcfg));
        let _ = predictor.map(|predictor| predictor.surprisals(&words));
        for notation in [Notation::Ebnf, Notation::Gbnf, Notation::Antlr] {
            let _ = grammar.to_notation(notation, "");
        }
    }
}

pub fn automaton(bytes: &[u8]) {
    if let Ok(Ok(automaton)) = decode(bytes).map(|text| Mta::<Wide>::from_json(&text)) {
        assert_eq!(Mta::from_json(&automaton.to_json()).unwrap(), automaton);
        let _ = (Wcfg::from_automaton(&automaton), automaton.determinize(50));
    }
    if let Ok(Ok(automaton)) = decode(bytes).map(|text| Mta::from_timbuk(&text)) {
        let printed = automaton.to_timbuk().unwrap();
        assert_eq!(Mta::from_timbuk(&printed).unwrap(), automaton, "{printed}");
        let _ = (automaton.to_svg(), automaton.to_dot());
    }
}

pub fn genomes(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let _ = genomics::read_proteins(
        &[file.path()],
        |_| (),
        |protein| {
            assert_eq!(protein.to_string().split_whitespace().count(), 2);
            Ok(())
        },
    );
    let Ok(genomes) = Genomes::read(bytes) else {
        return;
    };
    let printed = genomes.to_string();
    assert_eq!(
        Genomes::read(printed.as_bytes()).unwrap().to_string(),
        printed
    );
    let index = SubstringIndex::new(&genomes);
    for block in index.blocks(1, 4).unwrap().iter().take(20) {
        assert_eq!(index.genomes_with(&block.genes), block.genomes);
    }
    for cluster in ClusterSearch::new()
        .sizes(1..=3)
        .quorum(1)
        .run(&genomes)
        .iter()
        .take(20)
    {
        assert_eq!(
            genomes.instances(&cluster.genes).unwrap().iter().len(),
            cluster.orders
        );
        let instances = genomes
            .locate_with_missing(&cluster.genes, 1, cluster.genes.len() / 2)
            .unwrap();
        let pcfg = "S -> 'a' [1]"
            .parse::<cstar::Wcfg>()
            .unwrap()
            .normalize()
            .unwrap();
        let figure = genomics::Figure::new(&genomics::Sample::from_instances(instances), &pcfg);
        assert!(!figure.unwrap().unwrap().to_svg().contains("=\"NaN"));
    }
}

pub fn tables(bytes: &[u8]) {
    if let Ok(families) = Families::read(bytes) {
        assert!(families.format().is_family_table());
    }
    let Ok(text) = genomics::read_table(bytes) else {
        return;
    };
    if let Ok(taxa) = text.parse::<Taxa>() {
        assert_ne!(taxa, Taxa::default());
    }
    if let Ok(orders) = text.parse::<Orders>() {
        assert_eq!(orders.to_string().parse::<Orders>().unwrap(), orders);
    }
    if let Ok(scores) = text.parse::<ScoreTable>() {
        assert_eq!(scores.to_string().parse::<ScoreTable>().unwrap(), scores);
    }
}

pub fn names(bytes: &[u8]) {
    if let Ok(Ok(names)) = decode(bytes).map(|text| text.parse::<Names>()) {
        assert_eq!(names.to_string().parse::<Names>().unwrap(), names);
    }
}

/// A refused file is untouched, and an accepted one keeps what is added to it.
pub fn journal(bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let alphabet = Alphabet::skeletal(["a", "b"], [2]);
    std::fs::write(&file, bytes).unwrap();
    let ask = |answer: f64| {
        let mut journal =
            Journal::open(&file, &alphabet, move |_: Tree| Wide::from(answer)).ok()?;
        Some(journal.query(TreeBuf::leaf("b").as_tree()).unwrap())
    };
    match ask(0.25) {
        None => assert_eq!(std::fs::read(&file).unwrap(), bytes),
        first => assert_eq!(ask(0.75), first),
    }
}

/// Each line is an example, and the parser accepts them and a few others. The grammar has every example.
pub fn strings(bytes: &[u8]) {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let examples: Vec<_> = text.lines().filter(|line| !line.is_empty()).collect();
    let accepts = |text: &str| examples.contains(&text) || text.len() % 3 == bytes.len() % 4;
    let learner =
        StringLearner::new().limits(Limits::new().max_queries(200 + 10 * bytes.len().min(200)));
    let Ok(learned) = learner.learn_text(&examples, &mut Texts::new(accepts)) else {
        return assert!(examples.is_empty());
    };
    let parser = Parser::new(&learned.pcfg).unwrap();
    for example in &examples {
        let characters: Vec<_> = example.chars().map(String::from).collect();
        assert_ne!(parser.weight(&characters).unwrap(), Wide::default());
    }
}
