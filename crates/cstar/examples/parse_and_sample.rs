//! Puts a grammar to work: samples it, and finds a string's probability and its best parses.

use cstar::{Parser, Sampler, Wcfg};

const GRAMMAR: &str = "S -> NP 'see' NP [0.7] | S PP [0.3]
NP -> 'otters' [0.5] | 'shells' [0.3] | NP PP [0.2]
PP -> 'with' NP [1]";

fn main() -> Result<(), cstar::Error> {
    let pcfg = GRAMMAR.parse::<Wcfg>()?.normalize()?;
    for derivation in Sampler::new(&pcfg, 0).iter().take(3) {
        println!("sample: {}", derivation?.tree);
    }
    let parser = Parser::new(&pcfg)?;
    let sentence = ["otters", "see", "otters", "with", "shells"];
    println!("{}: {:.5}", sentence.join(" "), parser.weight(&sentence)?);
    for parse in parser.best(&sentence, 2)? {
        println!("{:.5}  {}", parse.weight, parse.tree);
    }
    Ok(())
}
