//! Grammars that keep a treebank's labels, and the scoring of their parses.

use grammar::evaluation::{Counts, Evaluation};
use grammar::fit::{self, Settings, Treebank};
use grammar::{Error, Parser, Pcfg, Predictor, Sampler, Wcfg};
use tree_core::{Tree, TreeBuf};

use crate::fit::Impatient;

/// Only `with` attaches to the verb, and only `of` to the noun, which the labels alone cannot tell.
fn source() -> Pcfg {
    let mut text = String::from(
        "# cstar-labels: 1
        # label: 'PP' With Of
        # label: 'IN' WithWord OfWord
        # label: 'PRP$' Own
        ROOT -> S [1]
        S -> NP VP [0.9] | VP [0.1]
        VP -> VBD NP [0.5] | VBD NP With [0.5]
        NP -> Own NN [0.4] | DT JJ NN [0.3] | Simple Of [0.3]
        # label: 'NP' Simple
        Simple -> DT NN [1]
        With -> WithWord NP [1]
        Of -> OfWord NP [1]
        WithWord -> 'with' [1]
        OfWord -> 'of' [1]
        Own -> 'my' [1]
        DT -> 'the' [1]\n",
    );
    for (tag, suffix) in [("NN", "ness"), ("VBD", "ed"), ("JJ", "ous")] {
        for number in 0..26 * 26 {
            let [first, second] =
                [number / 26, number % 26].map(|letter| char::from(b'a' + letter as u8));
            text += &format!(
                "{tag} -> 'x{first}{second}{suffix}' [{}]\n",
                1.0 / f64::from(number + 1)
            );
        }
    }
    Wcfg::<f64>::read_per_left_side(&text)
        .unwrap()
        .0
        .normalize()
        .unwrap()
}

fn trees(count: usize, seed: u64) -> Treebank {
    let source = source();
    let mut sampler = Sampler::new(&source, seed);
    let trees = Vec::from_iter(
        (0..count).map(|_| source.labelled(sampler.sample().unwrap().tree.as_tree())),
    );
    Treebank::of(trees.iter().map(TreeBuf::as_tree)).unwrap()
}

fn words(tree: Tree<'_>) -> Vec<&'static str> {
    tree.leaves().map(|leaf| leaf.name()).collect()
}

fn reread(grammar: &Wcfg) -> Wcfg {
    let (read, warnings) = Wcfg::read(&grammar.to_nltk().unwrap()).unwrap();
    assert!(warnings.is_empty() && read == *grammar);
    read
}

fn evaluate(grammar: &Pcfg) -> Evaluation {
    let grammar = reread(grammar).normalize().unwrap();
    fit::agreement(&grammar, &trees(200, 2)).unwrap().evaluation
}

fn split(settings: &Settings) -> Result<Pcfg, Error> {
    let (training, held_out) = trees(600, 1).hold_out(0);
    fit::split_labels(&training, &held_out, false, settings, &mut ())
}

#[test]
fn splits_find_what_the_labels_hide_and_unknown_words_are_tagged_by_spelling() {
    let plain = fit::annotated_labels(&trees(600, 1), false, &Settings::new())
        .unwrap()
        .pcfg;
    let [plain, split] =
        [plain, split(&Settings::new().members(2)).unwrap()].map(|grammar| evaluate(&grammar));
    assert_eq!((plain.failed, split.failed), (0, 0));
    assert!(
        plain.complete < 185 && split.complete >= split.sentences - 2,
        "{plain:?} {split:?}"
    );
    assert!(plain.tags.recall() > Some(0.99) && split.tags.recall() > Some(0.99));
}

#[test]
fn parents_and_siblings_change_the_symbols_and_not_the_parses() {
    let settings = Settings::new().parents(1).siblings(1);
    let grammar = reread(
        &fit::annotated_labels(&trees(600, 1), false, &settings)
            .unwrap()
            .pcfg,
    );
    assert!(grammar.to_string().contains("NP^VP -> DT NP^VP<DT> ["));
    let best = Parser::new(&grammar)
        .unwrap()
        .best(&["my", "oddness", "owned", "the", "famous", "kindness"], 1);
    assert_eq!(
        grammar
            .labelled(best.unwrap()[0].tree.as_tree())
            .to_string(),
        "(ROOT (S (NP (PRP$ my) (NN oddness)) (VP (VBD owned) (NP (DT the) (JJ famous) (NN kindness)))))"
    );
}

#[test]
fn any_string_has_a_parse_and_finite_surprisals() {
    let grammar = split(&Settings::new().members(1)).unwrap();
    let (parser, predictor) = (
        Parser::new(&grammar).unwrap(),
        Predictor::new(&grammar).unwrap(),
    );
    for string in [&["of"][..], &["of", "of", "my"], &["Ω-3", "(", "水", "the"]] {
        let tree = parser.best_by_spans(string).unwrap().unwrap();
        assert!(
            words(tree.as_tree()) == string && tree.as_tree().symbol() == "ROOT",
            "{tree}"
        );
        assert!(
            predictor
                .surprisals(string)
                .unwrap()
                .iter()
                .all(|bits| bits.is_finite())
        );
    }
}

#[test]
fn a_root_that_recurs_gets_no_node_above_it_and_words_need_no_tags() {
    let texts = ["(S a (S a b) b)", "(S a b)", "(T (S a b) c)"]
        .map(|text| text.parse::<TreeBuf>().unwrap());
    let treebank = Treebank::of(texts.iter().map(TreeBuf::as_tree)).unwrap();
    let grammar = fit::split_labels(
        &treebank,
        &Treebank::new(),
        false,
        &Settings::new(),
        &mut (),
    )
    .unwrap();
    let parser = Parser::new(&reread(&grammar)).unwrap();
    for tree in texts {
        assert_eq!(
            parser.best_by_spans(&words(tree.as_tree())).unwrap(),
            Some(tree)
        );
    }
}

#[test]
fn bounds_hold_or_are_refused_with_the_least_that_would_do() {
    let Err(Error::BoundTooLow { least, .. }) = split(&Settings::new().max_rules(100)) else {
        panic!("the words alone need more");
    };
    assert!(
        split(&Settings::new().max_rules(least))
            .unwrap()
            .rules()
            .len()
            <= least
    );
    assert!(
        split(&Settings::new().nonterminals(80))
            .unwrap()
            .nonterminals()
            .len()
            <= 80
    );
    let stopped = fit::split_labels(
        &trees(100, 1),
        &Treebank::new(),
        false,
        &Settings::new(),
        &mut Impatient(2, Vec::new()),
    );
    assert_eq!(evaluate(&stopped.unwrap()).failed, 0);
}

#[test]
fn a_later_version_of_the_labels_is_refused_and_older_comments_stay_prose() {
    let read = |comments: &str| format!("{comments}\nS -> 'a'").parse::<Wcfg>();
    assert!(
        !read("# label: 'X' S\n# members: Ann and Bob")
            .unwrap()
            .has_labels()
    );
    assert!(
        read("# cstar-labels: 1\n# label: 'X' S")
            .unwrap()
            .has_labels()
    );
    for (comments, cause) in [
        ("2", "format 2"),
        ("1\n# label: X S", "in quotes"),
        ("1\n# members: T", "`T`"),
    ] {
        let refusal = read(&format!("# cstar-labels: {comments}"))
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn brackets_are_counted_as_evalb_counts_them() {
    let tree = |text: &str| text.parse::<TreeBuf>().unwrap();
    let gold = tree(
        "(TOP (S (NP-SBJ (NP (NN a))) (VP (VB b) (PRT (RP c)) (NP (-NONE- *))) (PRN (, ,)) (. .)))",
    );
    let parse = tree("(ROOT (S (NP (NN a)) (VP (VB b) (ADVP (RB c) (NN ,)) (. .))))");
    let mut evaluation = Evaluation::new();
    evaluation
        .add(gold.as_tree(), Some(parse.as_tree()))
        .unwrap();
    let all = |counts: Counts| (counts.gold, counts.found, counts.matched);
    assert_eq!(
        [evaluation.labelled, evaluation.spans, evaluation.tags].map(all),
        [(5, 4, 4), (2, 2, 2), (3, 3, 2)]
    );
    evaluation.add(gold.as_tree(), None).unwrap();
    assert_eq!(
        (all(evaluation.labelled), all(evaluation.by_label["NP"])),
        ((10, 4, 4), (4, 1, 1))
    );
    let before = evaluation.clone();
    let refusal = evaluation.add(gold.as_tree(), Some(tree("(S (NN a) (NN x))").as_tree()));
    assert_eq!(
        refusal.unwrap_err().to_string(),
        "word 2 is `b` in the gold tree, and `x` in the parse"
    );
    assert_eq!(evaluation, before);
}

/// The grammar with no word of its members, which is then an ordinary one for the other charts.
fn without_members(grammar: &Wcfg) -> Pcfg {
    let text = grammar.to_nltk().unwrap();
    let lines = Vec::from_iter(text.lines().filter(|line| !line.starts_with("# members:")));
    let plain: Wcfg = lines.join("\n").parse().unwrap();
    assert!(!plain.has_split_labels());
    plain.normalize().unwrap()
}

#[test]
fn blocks_give_the_weights_and_surprisals_of_the_sparse_chart() {
    let grammar = split(&Settings::new().members(3)).unwrap();
    let sparse = Predictor::new(&without_members(&grammar)).unwrap();
    let (parser, predictor) = (
        Parser::new(&grammar).unwrap(),
        Predictor::new(&grammar).unwrap(),
    );
    for (tree, _) in trees(15, 3).iter() {
        let forwards = words(tree);
        let backwards = Vec::from_iter(forwards.iter().rev().copied());
        for string in [forwards, backwards] {
            // Word by word, it is always the sparse chart.
            let mut prefix = sparse.start();
            let bits = predictor.surprisals(&string).unwrap();
            for (word, bits) in string.iter().zip(&bits) {
                let expected = -prefix.push(word).unwrap().ln() / 2f64.ln();
                assert!((bits - expected).abs() < 1e-9, "{string:?}");
            }
            let whole = prefix.probability().ln() + prefix.end_probability().ln();
            assert!((parser.weight(&string).unwrap().ln() - whole).abs() < 1e-9);
            assert!((bits.iter().sum::<f64>() * 2f64.ln() + whole).abs() < 1e-9);
        }
    }
}

#[test]
fn a_branch_too_faint_for_blocks_is_not_lost() {
    let mut text = String::from(
        "# cstar-labels: 1
        # members: S
        Top -> S [1]
        S -> Strong X [0.5] | Faint Y [0.5]
        Strong -> Strong A [0.5] | A A [0.5]
        Faint -> Faint A [1e-19] | A A [1]
        A -> 'a' [1]
        X -> 'x' [1]
        Y -> 'y' [1]\n",
    );
    // So many rules keep the dense matrices out of it.
    for number in 0..200 {
        text += &format!("X -> N{number} N{number} [0.001]\nN{number} -> 'n' [1]\n");
    }
    let parser = Parser::new(&text.parse::<Wcfg>().unwrap()).unwrap();
    let string = Vec::from_iter(["a"; 32].into_iter().chain(["y"]));
    let expected = 0.5f64.ln() + 30.0 * 1e-19f64.ln();
    assert!((parser.weight(&string).unwrap().ln() - expected).abs() < 1e-9);
}
