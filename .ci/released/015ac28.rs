//! A program written against the release 015ac28. It must compile and pass with every later one, so
//! it is never edited.

use cstar::fit::{Fitter, Step, Treebank};
use cstar::mta::Comparison;
use cstar::{Limits, Sampler, Scorer, StopReason, Tolerance, Tree, TreeBuf, Wcfg, Wide};

const INLINE: &str = "# inline: Rest\nNP -> 'DT' Rest [1]\nRest -> 'JJ' Rest [0.5] | 'NN' [0.5]";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let inline: Wcfg = INLINE.parse()?;
    let phrase: TreeBuf = "(? DT JJ NN)".parse()?;
    assert!(inline.has_inline() && inline.unknown_word().is_none());
    assert_eq!(Scorer::new(&inline)?.weight(phrase.as_tree())?.to_f64(), Some(0.25));
    assert_eq!(inline.compare(&inline, Tolerance::default())?, Comparison::Equivalent);

    let model = "S -> S S [0.3] | 'a' [0.5] | 'b' [0.2]".parse::<Wcfg>()?.normalize()?;
    let mut sampler = Sampler::new(&model, 0);
    let mut trees = Treebank::new();
    for _ in 0..100 {
        trees.add(sampler.sample()?.tree.as_tree(), 1.0)?;
    }
    assert_eq!(trees.likelihood(&model)?.zeros(), 0.0);

    let mut steps = 0;
    let mut observer = |_: &Step| steps += 1;
    let limits = Limits::new().max_queries(300);
    let mut fitter = Fitter::new().seed(1).max_rules(20).limits(limits).observer(&mut observer);
    let fit = fitter.fit(&trees)?;
    assert!(fit.stop_reason == StopReason::Fitted && fit.training.nats_per_leaf().is_some());

    let scorer = Scorer::new(&model)?;
    let mut oracle = |tree: Tree| scorer.weight(tree).unwrap_or_default() * Wide::from(7.0);
    let closer = fitter.refine(&fit, &mut oracle)?;
    assert!(closer.refinement.is_some() && closer.queries <= 300 && closer.to_html()?.contains("<h2>"));

    assert_eq!(fitter.fit_labels(&trees, false)?.pcfg.rules().len(), 3);
    assert_eq!(fitter.fit_strings(&model, &[["a", "b"]])?.training.count(), 1.0);
    assert!(steps > 0);
    Ok(())
}
