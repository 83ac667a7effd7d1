//! Scoring parses against a treebank by their brackets, as evalb does with Collins's parameters.
//!
//! Punctuation and traces are dropped, and then any bracket with no word left. Function tags are cut from labels,
//! `PRT` counts as `ADVP`, and tags and an outermost `TOP` are no brackets. Unlike evalb:
//!
//! - a failed parse costs recall, and is not left out;
//! - the gold tree's tags say which words are punctuation, so that a tagger's mistake there does not void a sentence;
//! - an outermost `ROOT`, `S1` or bracket with no label is dropped as `TOP` is.
//!
//! ```
//! use grammar::evaluation::Evaluation;
//! use tree_core::TreeBuf;
//! let gold: TreeBuf = "(S (NP (DT a) (NN dog)) (VP (VBD ran)) (. .))".parse()?;
//! let parse: TreeBuf = "(S (NP (DT a) (NN dog)) (NP (VBD ran) (. .)))".parse()?;
//! let mut evaluation = Evaluation::new();
//! evaluation.add(gold.as_tree(), Some(parse.as_tree()))?;
//! assert_eq!((evaluation.labelled.matched, evaluation.unlabelled.matched), (2, 3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::BTreeMap;

use tree_core::{Symbol, Tree};

use crate::error::Error;

const PUNCTUATION: [&str; 5] = [",", ":", "``", "''", "."];
const TRACE: &str = "-NONE-";
const ROOTS: [&str; 4] = ["TOP", "ROOT", "S1", "?"];

/// The label without its function tags and indices: `NP-SBJ-1` and `NP=2` are `NP`, and `-LRB-` stays.
pub(crate) fn without_function_tags(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end) if end > 0 => &label[..end],
        _ => label,
    }
}

/// How many of something the gold trees have, how many the parses have, and how many both do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// In the gold trees.
    pub gold: usize,
    /// In the parses.
    pub found: usize,
    /// In both.
    pub matched: usize,
}

impl Counts {
    /// The share of those found that are right, unless none was found.
    pub fn precision(self) -> Option<f64> {
        (self.found > 0).then(|| self.matched as f64 / self.found as f64)
    }

    /// The share of the gold ones that were found, unless there is none.
    pub fn recall(self) -> Option<f64> {
        (self.gold > 0).then(|| self.matched as f64 / self.gold as f64)
    }

    /// The harmonic mean of those two, unless there is none on either side.
    pub fn f1(self) -> Option<f64> {
        let all = self.gold + self.found;
        (all > 0).then(|| 2.0 * self.matched as f64 / all as f64)
    }

    /// Counts an item that the gold tree has so many times, and the parse so many.
    fn add(&mut self, [gold, found]: [usize; 2]) {
        self.gold += gold;
        self.found += found;
        self.matched += gold.min(found);
    }
}

/// The counts of all the sentences so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The sentences, with those that failed.
    pub sentences: usize,
    /// Those that had no parse.
    pub failed: usize,
    /// Those whose labelled brackets are all right.
    pub complete: usize,
    /// Brackets with their labels.
    pub labelled: Counts,
    /// The same brackets without them.
    pub unlabelled: Counts,
    /// Distinct spans of two words or more, which is what a parse without a treebank's labels can be judged by.
    pub spans: Counts,
    /// The tags of the words that are no punctuation.
    pub tags: Counts,
    /// Labelled brackets, by label.
    pub by_label: BTreeMap<String, Counts>,
}

/// A node that is no tag, over the words from one position up to another.
pub(crate) struct Bracket {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) label: &'static str,
}

/// A tree without its traces.
pub(crate) struct Sentence {
    /// Each with its tag, if it is the only child of some node.
    pub(crate) words: Vec<(Symbol, Option<&'static str>)>,
    /// Each comes before those within it.
    pub(crate) brackets: Vec<Bracket>,
}

impl Sentence {
    pub(crate) fn new(tree: Tree<'_>) -> Self {
        let mut sentence = Self {
            words: Vec::new(),
            brackets: Vec::new(),
        };
        // Each is a tree to visit, or the number of a bracket to close.
        let mut pending = vec![Ok(tree)];
        while let Some(next) = pending.pop() {
            let start = sentence.words.len();
            let node = match next {
                Ok(node) => node,
                Err::<_, usize>(bracket) => {
                    sentence.brackets[bracket].end = start;
                    continue;
                }
            };
            let label = node.symbol().name();
            match node.child(0) {
                None => sentence.words.push((node.symbol(), None)),
                Some(_) if label == TRACE => {}
                Some(word) if word.is_leaf() && node.symbol().rank() == 1 => {
                    sentence.words.push((word.symbol(), Some(label)));
                }
                Some(_) => {
                    pending.push(Err(sentence.brackets.len()));
                    pending.extend(node.children().rev().map(Ok));
                    sentence.brackets.push(Bracket {
                        start,
                        end: start,
                        label,
                    });
                }
            }
        }
        sentence
    }

    /// Its brackets as they are compared. `positions` has the number of words that count before each word.
    fn counted(&self, positions: &[usize]) -> impl Iterator<Item = (usize, usize, &'static str)> {
        let has_root = self
            .brackets
            .first()
            .is_some_and(|root| ROOTS.contains(&root.label));
        let brackets = self
            .brackets
            .iter()
            .skip(usize::from(has_root))
            .map(|bracket| {
                let label = match without_function_tags(bracket.label) {
                    "PRT" => "ADVP",
                    label => label,
                };
                (positions[bracket.start], positions[bracket.end], label)
            });
        brackets.filter(|(start, end, _)| start < end)
    }

    /// Refuses a parse of other words. A bracket may be spelled as the Penn Treebank spells it.
    fn check_words(&self, parse: &Self) -> Result<(), Error> {
        let word = |sentence: &Self, place: usize| {
            Some(match sentence.words.get(place)?.0.name() {
                "-LRB-" => "(",
                "-RRB-" => ")",
                word => word,
            })
        };
        let mut places = 0..self.words.len().max(parse.words.len());
        match places.find(|&place| word(self, place) != word(parse, place)) {
            None => Ok(()),
            Some(place) => Err(Error::OtherWords {
                position: place + 1,
                gold: word(self, place).map(str::to_owned),
                parse: word(parse, place).map(str::to_owned),
            }),
        }
    }
}

/// Whether two trees have the same words, as [`Evaluation::add`] needs.
pub fn have_the_same_words(gold: Tree<'_>, parse: Tree<'_>) -> bool {
    Sentence::new(gold)
        .check_words(&Sentence::new(parse))
        .is_ok()
}

impl Evaluation {
    /// No sentences yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts one sentence, whose parse is `None` if it failed. Both trees should have their labels.
    ///
    /// # Errors
    /// If the two have different words. Nothing is counted then.
    pub fn add(&mut self, gold: Tree<'_>, parse: Option<Tree<'_>>) -> Result<(), Error> {
        let (gold, parse) = (Sentence::new(gold), parse.map(Sentence::new));
        if let Some(parse) = &parse {
            gold.check_words(parse)?;
        }
        let mut positions = vec![0];
        for (place, &(word, tag)) in gold.words.iter().enumerate() {
            // A treebank whose leaves are its tags has its punctuation as those.
            let counts = !PUNCTUATION.contains(&tag.unwrap_or(word.name()));
            positions.push(positions[place] + usize::from(counts));
            if counts {
                let found = parse.as_ref().and_then(|parse| parse.words[place].1);
                self.tags.gold += usize::from(tag.is_some());
                self.tags.found += usize::from(found.is_some());
                self.tags.matched += usize::from(tag.is_some() && tag == found);
            }
        }
        let mut labelled = BTreeMap::<_, [usize; 2]>::new();
        let mut unlabelled = BTreeMap::<_, [usize; 2]>::new();
        for (side, sentence) in [Some(&gold), parse.as_ref()]
            .into_iter()
            .flatten()
            .enumerate()
        {
            for (start, end, label) in sentence.counted(&positions) {
                labelled.entry((start, end, label)).or_default()[side] += 1;
                unlabelled.entry((start, end)).or_default()[side] += 1;
            }
        }
        self.sentences += 1;
        self.failed += usize::from(parse.is_none());
        self.complete +=
            usize::from(parse.is_some() && labelled.values().all(|[gold, found]| gold == found));
        for ((.., label), counts) in labelled {
            self.labelled.add(counts);
            self.by_label
                .entry(label.to_owned())
                .or_default()
                .add(counts);
        }
        for ((start, end), counts) in unlabelled {
            self.unlabelled.add(counts);
            if end > start + 1 {
                self.spans.add(counts.map(|count| count.min(1)));
            }
        }
        Ok(())
    }
}
