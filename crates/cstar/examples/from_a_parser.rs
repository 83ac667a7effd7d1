//! Learns the grammar of what Rust takes for a floating-point number, and writes it in EBNF.

use cstar::Sampler;
use cstar::grammar::Notation;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let examples = ["0", "-12", "3.25", ".5", "6.02e23", "1e-9", "inf", "NaN"];
    let learned = cstar::strings::learn_text(&examples, |text| text.parse::<f64>().is_ok())?;
    print!("{}", learned.pcfg.to_notation(Notation::Ebnf, "")?);

    let mut sampler = Sampler::new(&learned.pcfg, 0);
    for _ in 0..5 {
        println!("{}", sampler.text()?);
    }
    Ok(())
}
