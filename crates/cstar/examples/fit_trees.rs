//! Fits a small grammar to a sample of trees, and judges it on trees that it has not seen.

use cstar::fit::{Fitter, Treebank};
use cstar::{Error, Pcfg, Sampler, Wcfg};

const SOURCE: &str = "S -> NP VP [1]
NP -> 'otters' [0.5] | 'fish' [0.3] | 'wet' NP [0.2]
VP -> 'swim' [0.4] | 'eat' NP [0.6]";

fn sample(source: &Pcfg, seed: u64, count: usize) -> Result<Treebank, Error> {
    let mut trees = Treebank::new();
    for derivation in Sampler::new(source, seed).iter().take(count) {
        trees.add(derivation?.tree.as_tree(), 1.0)?;
    }
    Ok(trees)
}

fn main() -> Result<(), Error> {
    let source = SOURCE.parse::<Wcfg>()?.normalize()?;
    let fit = Fitter::new()
        .max_rules(12)
        .fit(&sample(&source, 0, 1_000)?)?;
    print!("{}", fit.pcfg);
    let fresh = sample(&source, 1, 500)?;
    println!(
        "# On fresh trees, the fit gets {}.",
        fresh.likelihood(&fit.pcfg)?
    );
    println!("# Their source gets {}.", fresh.likelihood(&source)?);
    Ok(())
}
