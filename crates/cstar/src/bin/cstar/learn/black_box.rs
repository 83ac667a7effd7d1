//! What `cstar learn` is told about the target behind `--oracle`.

use std::path::PathBuf;

use cstar::cli::{Failure, Source, TreeOptions, WeightedTrees, refuse_unused};
use cstar::testers::Given;
use cstar::tree_core::support::word_over;
use cstar::tree_core::{Forest, MAX_RANK};
use cstar::{Alphabet, Symbol, TreeBuf, Wide};

use crate::strings::{Tokenizer, check_word};

#[derive(clap::Args)]
#[command(next_help_heading = "With --oracle")]
pub(super) struct BlackBoxOptions {
    /// The leaves' names; write \, for a comma within one [default: those of --start-from]
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    leaves: Option<String>,
    /// The oracle weighs words of these letters, which it reads in order with spaces between
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    letters: Option<String>,
    /// The numbers of children that a node may have [default: 2, and those in --tests and --start-from]
    #[arg(long, value_name = "2,3", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(2..=MAX_RANK as u64))]
    ranks: Vec<u64>,
    /// Typical trees or words of the target, to test each hypothesis on
    #[arg(long, value_name = "TREES", num_args = 1..)]
    pub(super) tests: Vec<PathBuf>,
    /// Read weights below this as zero
    #[arg(long, value_name = "WEIGHT")]
    pub(super) floor: Option<Wide>,
}

impl BlackBoxOptions {
    /// Refuses any of these options, for a run that has no such oracle. `why` goes on from "… has no effect".
    pub(super) fn refuse(&self, why: &str) -> Result<(), Failure> {
        let options = [
            ("--leaves", self.leaves.is_some()),
            ("--letters", self.letters.is_some()),
            ("--ranks", !self.ranks.is_empty()),
            ("--tests", !self.tests.is_empty()),
            ("--floor", self.floor.is_some()),
        ];
        refuse_unused(&options, why)
    }

    /// `guessed` is the alphabet of `--start-from`.
    pub(super) fn alphabet_and_tests(
        &self,
        reading: &TreeOptions,
        guessed: Option<&Alphabet>,
    ) -> Result<(Alphabet, Given), Failure> {
        if let Some(alphabet) = self.alphabet_of_words(guessed)? {
            let why = "on words, since it is for trees";
            let options = [
                ("--leaves", self.leaves.is_some()),
                ("--ranks", !self.ranks.is_empty()),
            ];
            refuse_unused(&options, why)?;
            reading.refuse(why)?;
            let given = self.given_words(&alphabet)?;
            return Ok((alphabet, given));
        }
        let leaves = self.leaves(guessed)?;
        let mut alphabet =
            Alphabet::skeletal(&leaves, self.ranks.iter().map(|&rank| rank as usize));
        if self.ranks.is_empty() {
            alphabet.insert(Symbol::skeletal(2));
            let inner = guessed.map(Alphabet::inner).unwrap_or_default();
            alphabet.extend(inner.iter().copied().filter(|symbol| symbol.is_skeletal()));
        }
        if self.tests.is_empty() {
            return Ok((alphabet, Given::default()));
        }
        let trees = WeightedTrees::<Wide>::read(
            &self.tests,
            &reading.reader().expecting(&leaves, [""; 0]),
        )?;
        if self.ranks.is_empty() {
            alphabet.extend(Alphabet::of(trees.trees()).inner().iter().copied());
        }
        for (tree, _, place) in trees.iter() {
            let cause = match alphabet.foreign_symbol(tree) {
                Some(leaf) if leaf.rank() == 0 => {
                    format!("the leaf `{leaf}` is not among --leaves")
                }
                Some(node) => {
                    format!(
                        "a node has {} children, which is not among --ranks",
                        node.rank()
                    )
                }
                None => continue,
            };
            return Err(place.fault(cause));
        }
        Ok((alphabet, counted(&trees)))
    }

    fn leaves(&self, guessed: Option<&Alphabet>) -> Result<Vec<String>, Failure> {
        let Some(list) = &self.leaves else {
            let leaves = guessed.map(Alphabet::leaves).unwrap_or_default();
            if leaves.is_empty() {
                return Err(Failure::input(
                    "--start-from has no leaves, so name them with --leaves",
                ));
            }
            return Ok(leaves.iter().map(|leaf| leaf.name().to_owned()).collect());
        };
        names(list, "--leaves")
    }

    /// The alphabet, if the oracle weighs words.
    fn alphabet_of_words(&self, guessed: Option<&Alphabet>) -> Result<Option<Alphabet>, Failure> {
        let guessed = guessed.filter(|guessed| guessed.is_over_words());
        let Some(list) = &self.letters else {
            return Ok(guessed.filter(|_| self.leaves.is_none()).cloned());
        };
        let letters = names(list, "--letters")?;
        if letters.iter().any(|letter| letter == TreeBuf::EMPTY_WORD) {
            return Err(Failure::input("--letters has `ε`, which is the empty word"));
        }
        let empty = guessed.map_or(TreeBuf::EMPTY_WORD.into(), |guessed| guessed.leaves()[0]);
        let letters = letters.iter().map(|letter| Symbol::new(letter, 1));
        Ok(Some(letters.chain([empty]).collect()))
    }

    fn given_words(&self, alphabet: &Alphabet) -> Result<Given, Failure> {
        let mut forest = Forest::new();
        let mut words = Vec::new();
        for path in &self.tests {
            let source = Source::read(path)?;
            for (letters, place) in Tokenizer::of_letters(alphabet).strings(&source) {
                check_word(&letters).map_err(|excess| place.fault(excess))?;
                let is_known = |letter: &str| alphabet.contains(Symbol::new(letter, 1));
                if let Some(letter) = letters.iter().find(|letter| !is_known(letter)) {
                    return Err(place.fault(format!("`{letter}` is not among --letters")));
                }
                words.push(word_over(alphabet.leaves()[0], letters, &mut forest));
            }
        }
        Ok(Given::new(words.into_iter().map(|word| forest.tree(word))))
    }
}

/// The comma-separated names of this option.
fn names(list: &str, option: &str) -> Result<Vec<String>, Failure> {
    let list = list.replace("\\,", "\0");
    let names: Vec<_> = list
        .split(',')
        .map(|name| name.trim().replace('\0', ","))
        .collect();
    if names.iter().any(String::is_empty) {
        return Err(Failure::input(format!(
            "{option} has an empty name; write them as in {option} a,b"
        )));
    }
    Ok(names)
}

/// The trees with their counts. Weights that are not all whole numbers are scores, and say nothing of
/// how often a tree was seen.
fn counted(trees: &WeightedTrees<Wide>) -> Given {
    let count = |weight: &Wide| {
        let number = weight.saturating_f64();
        (number >= 1.0 && number.fract() == 0.0).then_some(number as usize)
    };
    let counts: Option<Vec<usize>> = trees.iter().map(|(_, weight, _)| count(weight)).collect();
    match counts {
        Some(counts) => Given::counted(trees.trees().zip(counts)),
        None => Given::new(trees.trees()),
    }
}
