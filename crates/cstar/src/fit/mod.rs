//! Fitting a PCFG to trees or to strings alone, and to a scorer that is noisy or is no grammar.
//!
//! [`learn`](crate::learn) needs exact answers, and gives back the very grammar behind them. A
//! [`Fitter`] needs only examples, and gives a grammar that comes close and generalises.
//!
//! ```
//! use cstar::fit::{Fitter, Treebank};
//! use cstar::{Sampler, Wcfg};
//! let target = "S -> 'a' S 'b' [0.4] | 'a' 'b' [0.6]".parse::<Wcfg>()?.normalize()?;
//! let mut sampler = Sampler::new(&target, 0);
//! let mut treebank = Treebank::new();
//! for _ in 0..300 {
//!     treebank.add(sampler.sample()?.tree.as_tree(), 1.0)?;
//! }
//!
//! let fit = Fitter::new().max_rules(10).fit(&treebank)?;
//! println!("{}{}", fit.pcfg, fit.summary());
//! assert_eq!(fit.pcfg.rules().len(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With no brackets, give it [`Treebank::of_strings`]:
//!
//! ```
//! use cstar::fit::{Fitter, Treebank};
//! let lines = ["a b", "a a b b", "a b", "a a a b b b"].repeat(50);
//! let strings: Vec<Vec<_>> = lines.iter().map(|line| line.split(' ').collect()).collect();
//! let fit = Fitter::new().max_rules(5).fit(&Treebank::of_strings(&strings)?)?;
//! assert_eq!(fit.held_out.map(|likelihood| likelihood.zeros()), Some(0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agreement;
mod asking;
mod distance;
mod evidence;
mod fitter;
mod fixed_noise;
mod measuring;
mod outcome;
mod refine;
mod report;
mod survey;
mod validation;
mod watch;

pub use distance::{Disagreement, Distance};
pub use fitter::{Fitter, OwnedFitter};
pub use grammar::Likelihood;
pub use grammar::fit::{Baseline, Observed, Record, Stage, Treebank};
pub use outcome::{Fit, Refinement};
pub use watch::{Observer, Step};
