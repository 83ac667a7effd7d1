//! The cache, the counter and threads.

use cstar::adapters::{Cache, Counter};

use crate::common::{ask, sizes};

#[test]
fn the_cache_asks_each_tree_once_and_keeps_the_order() {
    let mut cache = Cache::new(Counter::new(sizes));
    assert_eq!(ask(&mut cache, &["a", "(? a b)", "a"]).0, [1.0, 3.0, 1.0]);
    assert_eq!(
        ask(&mut cache, &["(? a b)", "(? a a b)", "a"]).0,
        [3.0, 4.0, 1.0]
    );
    assert_eq!(
        (cache.get_ref().queries(), cache.get_ref().batches()),
        (3, 2)
    );
}

#[cfg(feature = "rayon")]
#[test]
fn threads_keep_the_order_and_the_answers_before_a_failure() {
    let texts: Vec<_> = (1..=500)
        .map(|leaves| format!("(? {})", "a ".repeat(leaves)))
        .collect();
    let limited = cstar::adapters::Fallible::new(|tree| {
        if tree.size() > 400 {
            Err("too large")
        } else {
            Ok(sizes(tree))
        }
    });
    let (answers, result) = ask(
        &mut cstar::adapters::Parallel::new(limited),
        &texts.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    assert_eq!(answers, (2..=400).map(f64::from).collect::<Vec<_>>());
    assert!(result.is_err());
}
