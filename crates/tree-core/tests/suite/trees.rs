//! Trees, contexts and enumeration.

use std::collections::HashSet;

use tree_core::{Alphabet, Context, Enumeration, Forest, Symbol, TreeBuf, TreeId, draw};

fn tree(text: &str) -> TreeBuf {
    text.parse().unwrap()
}

fn enumerate(alphabet: &Alphabet, size: usize, forest: &mut Forest) -> Vec<TreeId> {
    let mut trees = Enumeration::new(alphabet, size);
    std::iter::from_fn(|| trees.advance(forest)).collect()
}

#[test]
fn equal_trees_share_an_id_and_are_equal_across_forests() {
    let mut forest = Forest::new();
    let owned = tree("(f (g a) (g a))");
    let id = forest.insert(owned.as_tree());
    assert_eq!(forest.insert(owned.as_tree()), id);
    assert_eq!(forest.len(), 3);
    assert_eq!(forest.tree(id), owned.as_tree());
    assert_ne!(forest.tree(id), tree("(f (g a) (g b))").as_tree());
    assert_eq!(forest.tree(id).subtrees().len(), 3);
}

#[test]
fn enumeration_matches_the_counting_recurrence() {
    // With two leaves and ranks 1 to 3, T = x (2 + T + T² + T³).
    let mut counts = [0usize; 10];
    counts[1] = 2;
    for n in 2..10 {
        let pairs = |m: usize| (0..=m).map(|i| counts[i] * counts[m - i]).sum::<usize>();
        let triples: usize = (0..n).map(|i| counts[i] * pairs(n - 1 - i)).sum();
        counts[n] = counts[n - 1] + pairs(n - 1) + triples;
    }
    let mut forest = Forest::new();
    let trees = enumerate(&Alphabet::skeletal(["a", "b"], [1, 2, 3]), 9, &mut forest);
    assert_eq!(trees.iter().collect::<HashSet<_>>().len(), trees.len());
    assert_eq!(trees.len(), counts.iter().sum());
    assert!(trees.is_sorted_by_key(|&id| forest.tree(id).size()));
}

#[test]
fn enumeration_copes_with_high_ranks_and_finite_alphabets() {
    let mut forest = Forest::new();
    assert_eq!(
        enumerate(&Alphabet::skeletal(["a"], [40]), 81, &mut forest).len(),
        42
    );
    assert_eq!(
        enumerate(&Alphabet::skeletal(["a"], []), usize::MAX, &mut forest).len(),
        1
    );
    assert_eq!(
        enumerate(&Alphabet::skeletal([""; 0], [2]), usize::MAX, &mut forest),
        []
    );
}

#[test]
fn plugging_undoes_splitting_and_composition_is_plugging_twice() {
    let mut forest = Forest::new();
    let filler = forest.leaf("x");
    for whole in enumerate(&Alphabet::skeletal(["a", "b"], [1, 2, 3]), 6, &mut forest) {
        let size = forest.tree(whole).size();
        assert_eq!(forest.split(whole, size), None);
        for number in 0..size {
            let (outer, part) = forest.split(whole, number).unwrap();
            assert_eq!(
                forest
                    .tree(whole)
                    .preorder()
                    .nth(number as usize)
                    .unwrap()
                    .id(),
                part
            );
            assert_eq!(forest.plug(outer, part), whole);
            let (inner, _) = forest.split(whole, size - 1 - number).unwrap();
            let both = forest.compose(outer, inner);
            let once = forest.plug(inner, filler);
            assert_eq!(forest.plug(both, filler), forest.plug(outer, once));
        }
    }
    let context = forest.extend(Context::HOLE, "?", &[filler], &[]);
    assert_eq!(forest.context_tree(context).to_string(), "(? x ◇)");
}

#[test]
fn a_tree_of_exponential_size_is_folded_copied_and_compared() {
    let mut forest = Forest::new();
    let leaf = forest.leaf("a");
    let root = (0..100).fold(leaf, |half, _| forest.branch(&[half, half]));
    let huge = forest.tree(root);
    assert_eq!((huge.size(), huge.depth()), (u64::MAX, 100));
    assert_eq!(TreeBuf::from(huge).as_tree(), huge);
    assert!(format!("{huge:?}").len() < 1000);
    assert!(draw::svg(&[huge]).is_err());
}

#[test]
fn a_tree_200_000_deep_is_read_printed_and_dropped() {
    let text = format!("{}b{}", "(? a ".repeat(200_000), ")".repeat(200_000));
    let deep = tree(&text);
    assert_eq!(deep.as_tree().depth(), 200_000);
    assert_eq!(deep.to_string(), text);
    assert_eq!(tree(&deep.as_tree().to_term()), deep);
    let newick = format!("{}b{};", "(a,".repeat(200_000), ")".repeat(200_000));
    assert_eq!(tree(&newick), deep);
}

#[test]
fn words_are_unary_trees() {
    let word = TreeBuf::word(["a", "b"]);
    assert_eq!(word.to_string(), "(b (a ε))");
    assert_eq!(
        word.as_tree().word().unwrap(),
        [Symbol::new("a", 1), Symbol::new("b", 1)]
    );
    assert_eq!(
        Alphabet::words(["a"]).foreign_symbol(word.as_tree()),
        Some(Symbol::new("b", 1))
    );
}

#[test]
fn names_stay_text_in_pictures() {
    let hostile = TreeBuf::node("\"];x", [TreeBuf::leaf("<b>&amp;"), TreeBuf::leaf("\\N")]);
    let svg = draw::svg(&[hostile.as_tree()]).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp;amp;") && !svg.contains("<b>"));
    let dot = draw::dot(&[hostile.as_tree()]).unwrap();
    assert!(dot.contains(r#"label="\"];x""#) && dot.contains(r#"label="\\N""#));
}
