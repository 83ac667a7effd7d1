//! Enumeration of tuples, and of all trees over an alphabet by size.

use crate::alphabet::Alphabet;
use crate::forest::Forest;
use crate::id::TreeId;
use crate::symbol::Symbol;

/// Every tuple of indices below the given bounds, in lexicographic order.
///
/// ```
/// let mut tuples = tree_core::Tuples::new(vec![2, 1]);
/// assert_eq!(tuples.advance(), Some(&[0, 0][..]));
/// assert_eq!(tuples.advance(), Some(&[1, 0][..]));
/// assert_eq!(tuples.advance(), None);
/// ```
#[derive(Clone, Debug)]
pub struct Tuples {
    bounds: Vec<usize>,
    current: Vec<usize>,
    started: bool,
    finished: bool,
}

impl Tuples {
    /// Tuples with one index for each bound. No bounds give one tuple, the empty one.
    pub fn new(bounds: Vec<usize>) -> Self {
        let finished = bounds.contains(&0);
        Self {
            current: vec![0; bounds.len()],
            bounds,
            started: false,
            finished,
        }
    }

    /// The next tuple.
    pub fn advance(&mut self) -> Option<&[usize]> {
        if self.started && !self.finished {
            self.count_up();
        }
        self.started = true;
        if self.finished {
            None
        } else {
            Some(&self.current)
        }
    }

    /// Adds one to the last index and carries, as an odometer does.
    fn count_up(&mut self) {
        for (index, &bound) in self.current.iter_mut().zip(&self.bounds).rev() {
            *index += 1;
            if *index < bound {
                return;
            }
            *index = 0;
        }
        self.finished = true;
    }
}

/// All trees over an alphabet, each once and the smaller first, made one at a time.
///
/// ```
/// use tree_core::{Alphabet, Enumeration, Forest};
/// let mut forest = Forest::new();
/// let mut trees = Enumeration::new(&Alphabet::skeletal(["a", "b"], [2]), 5);
/// assert_eq!(std::iter::from_fn(|| trees.advance(&mut forest)).count(), 2 + 4 + 16);
/// ```
#[derive(Clone, Debug)]
pub struct Enumeration {
    symbols: Vec<Symbol>,
    max_size: usize,
    /// The trees made so far, by size. The last level is the one being filled.
    levels: Vec<Vec<TreeId>>,
    symbol: usize,
    /// The children's sizes now being filled in, and the choice of a tree for each.
    shape: Option<(Vec<usize>, Tuples)>,
}

impl Enumeration {
    /// The trees of at most `max_size` nodes.
    pub fn new(alphabet: &Alphabet, max_size: usize) -> Self {
        let max_size = match (alphabet.leaves(), alphabet.inner()) {
            ([], _) => 0,
            (_, []) => max_size.min(1),
            _ => max_size,
        };
        let symbols = alphabet.symbols().to_vec();
        Self {
            symbols,
            max_size,
            levels: vec![vec![]; 2],
            symbol: 0,
            shape: None,
        }
    }

    /// Makes the next tree. Pass the same forest every time.
    pub fn advance(&mut self, forest: &mut Forest) -> Option<TreeId> {
        loop {
            let size = self.levels.len() - 1;
            if size > self.max_size {
                return None;
            }
            let Some(&symbol) = self.symbols.get(self.symbol) else {
                self.levels.push(Vec::new());
                self.symbol = 0;
                continue;
            };
            if let Some((sizes, choices)) = &mut self.shape
                && let Some(choice) = choices.advance()
            {
                let children: Vec<_> = sizes
                    .iter()
                    .zip(choice)
                    .map(|(&size, &tree)| self.levels[size][tree])
                    .collect();
                let tree = forest.node(symbol, &children);
                self.levels[size].push(tree);
                return Some(tree);
            }
            let sizes = self.next_sizes(symbol.rank(), size - 1);
            if sizes.is_none() {
                self.symbol += 1;
            }
            self.shape = sizes.map(|sizes| {
                let counts = sizes.iter().map(|&size| self.levels[size].len()).collect();
                (sizes, Tuples::new(counts))
            });
        }
    }

    /// The next way to share `total` nodes among `rank` children. All but the last get a size
    /// that some tree has, which skips the long runs of impossible shapes under a high rank.
    fn next_sizes(&mut self, rank: usize, total: usize) -> Option<Vec<usize>> {
        let Some((mut sizes, _)) = self.shape.take() else {
            return first_sizes(rank, total);
        };
        let last = rank.checked_sub(1)?;
        for position in (0..last).rev() {
            let room = sizes[position] + sizes[last];
            let larger = (sizes[position] + 1..room).find(|&size| !self.levels[size].is_empty());
            sizes[position] = larger.unwrap_or(1);
            sizes[last] = room - sizes[position];
            if larger.is_some() {
                return Some(sizes);
            }
        }
        None
    }
}

/// The first way to share `total` nodes among `rank` children: one each, and the rest to the last.
fn first_sizes(rank: usize, total: usize) -> Option<Vec<usize>> {
    let spare = total.checked_sub(rank)?;
    let mut sizes = vec![1; rank];
    match sizes.last_mut() {
        Some(last) => *last += spare,
        None if spare > 0 => return None,
        None => {}
    }
    Some(sizes)
}
