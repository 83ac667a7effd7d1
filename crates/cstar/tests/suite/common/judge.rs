//! A scorer and a sampler of skeletons that share no code with the library. They read the text that
//! it prints, one rule on each line, and work straight from the definition of a derivation.

use std::collections::{HashMap, HashSet};
use std::fmt;

/// Rounds of applying the unit rules. A cycle of them that weighs 0.9 has converged by then.
const UNIT_ROUNDS: usize = 400;
const MAX_NODES: usize = 150;

#[derive(Clone, Debug)]
pub(crate) enum Skeleton {
    Leaf(String),
    Node(Vec<Skeleton>),
}

impl Skeleton {
    /// Reads bracketed text, such as `(? a b)`.
    pub(crate) fn parse(text: &str) -> Self {
        let mut open = vec![Vec::new()];
        for token in text.replace(')', " ) ").split_whitespace() {
            let finished = match token {
                ")" => Self::Node(open.pop().unwrap()),
                _ if token.starts_with('(') => {
                    open.push(Vec::new());
                    continue;
                }
                _ if token.contains('\'') => Self::Leaf(format!("\"{token}\"")),
                _ => Self::Leaf(format!("'{token}'")),
            };
            let parent = open.last_mut().unwrap();
            parent.push(match finished {
                Self::Node(mut children) if children.len() == 1 => children.remove(0),
                other => other,
            });
        }
        open.remove(0).remove(0)
    }
}

impl fmt::Display for Skeleton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Leaf(word) => f.write_str(&word[1..word.len() - 1]),
            Self::Node(children) => {
                let children: Vec<_> = children.iter().map(Self::to_string).collect();
                write!(f, "(? {})", children.join(" "))
            }
        }
    }
}

struct Rule {
    left: String,
    /// Terminals keep their quotes.
    right: Vec<String>,
    weight: f64,
}

pub(crate) struct Judge {
    start: String,
    rules: Vec<Rule>,
    inline: HashSet<String>,
    random: u64,
}

impl Judge {
    pub(crate) fn new(text: &str) -> Self {
        let mut start = None;
        let mut rules = Vec::new();
        let mut inline = HashSet::new();
        for line in text.lines() {
            let words: Vec<_> = line.split_whitespace().collect();
            match words[..] {
                ["%start", name] => start = Some(name.to_owned()),
                ["#", "inline:", ref names @ ..] => {
                    inline.extend(names.iter().map(|&name| name.to_owned()))
                }
                [left, "->", ref rest @ ..] => {
                    for alternative in rest.split(|&word| word == "|") {
                        let (weight, right) = alternative.split_last().unwrap();
                        let weight = weight.trim_matches(['[', ']']).parse().unwrap();
                        let right = right.iter().map(|&word| word.to_owned()).collect();
                        rules.push(Rule {
                            left: left.to_owned(),
                            right,
                            weight,
                        });
                    }
                }
                _ => assert!(words.is_empty(), "{line}"),
            }
        }
        Self {
            start: start.unwrap_or_else(|| rules[0].left.clone()),
            rules,
            inline,
            random: 1,
        }
    }

    pub(crate) fn weight(&self, tree: &Skeleton) -> f64 {
        self.inside(tree)
            .get(self.start.as_str())
            .copied()
            .unwrap_or(0.0)
    }

    /// The tree's weight as each symbol.
    fn inside<'a>(&'a self, tree: &'a Skeleton) -> HashMap<&'a str, f64> {
        let mut latest = HashMap::new();
        match tree {
            Skeleton::Leaf(word) => {
                latest.insert(word.as_str(), 1.0);
            }
            Skeleton::Node(children) => {
                let children: Vec<_> = children.iter().map(|child| self.inside(child)).collect();
                // By position, the weight of the children from there on as each inline symbol.
                let mut tails = vec![HashMap::new(); children.len() + 1];
                for first in (0..children.len()).rev() {
                    for rule in self
                        .rules
                        .iter()
                        .filter(|rule| self.inline.contains(&rule.left) == (first > 0))
                    {
                        let weight = self.fit(rule, &children[first..], &tails[first..]);
                        *tails[first].entry(rule.left.as_str()).or_insert(0.0) += weight;
                    }
                }
                latest = tails.remove(0);
            }
        }
        let mut total = latest.clone();
        for _ in 0..UNIT_ROUNDS {
            let mut next = HashMap::new();
            for rule in self
                .rules
                .iter()
                .filter(|rule| rule.right.len() == 1 && !self.inline.contains(&rule.left))
            {
                let weight = rule.weight * latest.get(rule.right[0].as_str()).unwrap_or(&0.0);
                let sum = total.entry(rule.left.as_str()).or_insert(0.0);
                if *sum + weight > *sum {
                    *sum += weight;
                    *next.entry(rule.left.as_str()).or_insert(0.0) += weight;
                }
            }
            if next.is_empty() {
                break;
            }
            latest = next;
        }
        total
    }

    /// The weight of some children as one rule's right side.
    fn fit(
        &self,
        rule: &Rule,
        children: &[HashMap<&str, f64>],
        tails: &[HashMap<&str, f64>],
    ) -> f64 {
        let last = rule.right.len() - 1;
        let ends_inline = self.inline.contains(&rule.right[last]);
        if children.len() <= last || (children.len() > last + 1 && !ends_inline) {
            return 0.0;
        }
        let mut weight = rule.weight;
        for (place, symbol) in rule.right.iter().enumerate() {
            let weights = if place == last && ends_inline {
                &tails[place]
            } else {
                &children[place]
            };
            weight *= weights.get(symbol.as_str()).unwrap_or(&0.0);
        }
        weight
    }

    /// Knuth's linear congruential generator.
    pub(crate) fn uniform(&mut self) -> f64 {
        self.random = self
            .random
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.random >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A tree of `symbol`. The rules of the start symbol are drawn evenly if `evenly`, so that a
    /// branch is seen however rare it is.
    fn draw(&mut self, symbol: &str, evenly: bool, nodes: &mut usize) -> Option<Skeleton> {
        *nodes += 1;
        if *nodes > MAX_NODES {
            return None;
        }
        if symbol.starts_with(['\'', '"']) {
            return Some(Skeleton::Leaf(symbol.to_owned()));
        }
        let share = |rule: &Rule| if evenly { 1.0 } else { rule.weight };
        let point = self.uniform();
        let rules: Vec<_> = self
            .rules
            .iter()
            .filter(|rule| rule.left == symbol)
            .collect();
        let mut rest = point * rules.iter().map(|rule| share(rule)).sum::<f64>();
        let chosen = rules.iter().find(|rule| {
            rest -= share(rule);
            rest <= 0.0
        });
        let mut children = Vec::new();
        for child in chosen?.right.clone() {
            children.push(self.draw(&child, false, nodes)?);
        }
        if children.len() == 1 {
            children.pop()
        } else {
            Some(Skeleton::Node(children))
        }
    }

    /// Trees drawn by their probabilities, from a grammar with no inline symbols.
    pub(crate) fn typical(&mut self, count: usize) -> Vec<Skeleton> {
        let start = self.start.clone();
        std::iter::repeat_with(|| self.draw(&start, false, &mut 0))
            .flatten()
            .take(count)
            .collect()
    }

    pub(crate) fn samples(&mut self, count: usize) -> Vec<Skeleton> {
        let start = self.start.clone();
        let trees: Vec<_> = (0..count)
            .filter_map(|draw| self.draw(&start, draw % 2 == 0, &mut 0))
            .collect();
        assert!(4 * trees.len() >= count, "most samples are too large");
        trees
    }
}

/// The largest relative difference between two grammars, on this many samples of each.
pub(crate) fn largest_error(first: &str, second: &str, samples: usize) -> f64 {
    let mut first = Judge::new(first);
    let mut second = Judge::new(second);
    let trees = [first.samples(samples), second.samples(samples)].concat();
    assert!(trees.len() >= samples, "too few samples to judge by");
    let error = |tree: &Skeleton| {
        let weights = [first.weight(tree), second.weight(tree)];
        let error = (weights[0] - weights[1]).abs() / weights[0].max(weights[1]);
        // `max` would pass over a NaN. Each tree was drawn from one side, so both cannot be zero.
        assert!(!error.is_nan(), "{weights:?}");
        error
    };
    trees.iter().map(error).fold(0.0, f64::max)
}
