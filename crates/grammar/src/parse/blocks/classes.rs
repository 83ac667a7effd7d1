//! The classes of a latent grammar's symbols, and sets of them.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::Wide;

use crate::model::{Item, Wcfg};
use crate::transform::units::Numbering;

const WORDS: usize = 4;
pub(super) const MOST_CLASSES: usize = WORDS * u64::BITS as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Set([u64; WORDS]);

impl Set {
    pub(super) const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    pub(super) fn contains(&self, class: usize) -> bool {
        self.0[class / 64] >> (class % 64) & 1 == 1
    }

    /// Whether it was new.
    #[inline(always)]
    pub(super) fn insert(&mut self, class: usize) -> bool {
        let is_new = !self.contains(class);
        self.0[class / 64] |= 1 << (class % 64);
        is_new
    }

    #[inline(always)]
    pub(super) fn and(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    pub(super) fn add_all(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own |= other;
        }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0 == [0; WORDS]
    }

    /// One more than its highest class.
    #[inline(always)]
    pub(super) fn end(&self) -> usize {
        let last = self.0.iter().rposition(|&bits| bits != 0);
        last.map_or(0, |word| {
            64 * (word + 1) - self.0[word].leading_zeros() as usize
        })
    }

    #[inline(always)]
    pub(super) fn for_each(self, mut visit: impl FnMut(usize)) {
        for (word, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                visit(word * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// What the symbols of one class share.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Terminal(usize),
    /// A label, and whether it is that of inline non-terminals.
    Label(&'a str, bool),
    /// In a grammar with no labels: whether they are inline, and whether they have rules of two symbols.
    Kind(bool, bool),
}

pub(super) struct Classes {
    /// By symbol. One that is in no rule of two symbols and shows in no parse has none, since no chart needs it.
    pub(super) of_symbol: Vec<Option<usize>>,
    pub(super) is_inline: Vec<bool>,
}

impl Classes {
    /// `None` if there would be too many.
    pub(super) fn new(
        grammar: &Wcfg<Wide>,
        numbering: &Numbering,
        starts: &[usize],
    ) -> Option<Self> {
        let mut has_pairs = vec![false; numbering.len()];
        let mut is_needed = has_pairs.clone();
        for rule in grammar.rules.iter().filter(|rule| rule.right.len() > 1) {
            has_pairs[rule.left.0] = true;
            for &item in rule.right.iter().chain([&Item::from(rule.left)]) {
                is_needed[numbering.of(item)] = true;
            }
        }
        let key = |symbol: usize| {
            let Some(own) = (symbol < numbering.nonterminals).then(|| grammar.numbered(symbol))
            else {
                return is_needed[symbol].then_some(Key::Terminal(symbol));
            };
            let is_kept =
                is_needed[symbol] || grammar.label(own).is_some() || starts.contains(&symbol);
            is_kept.then(|| match grammar.has_labels() {
                true => Key::Label(grammar.class_name(own), grammar.is_inline(own)),
                false => Key::Kind(grammar.is_inline(own), has_pairs[symbol]),
            })
        };
        let mut keys = IndexSet::<_, DefaultHashBuilder>::default();
        // Those that can be over long spans come first, so that such a span's vector is short.
        keys.extend(
            (0..numbering.len())
                .filter(|&symbol| has_pairs[symbol])
                .filter_map(key),
        );
        let of_symbol = (0..numbering.len()).map(|symbol| Some(keys.insert_full(key(symbol)?).0));
        let of_symbol = of_symbol.collect();
        let is_inline = |key: &Key<'_>| matches!(key, Key::Label(_, true) | Key::Kind(true, _));
        (keys.len() <= MOST_CLASSES).then(|| Self {
            of_symbol,
            is_inline: keys.iter().map(is_inline).collect(),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.is_inline.len()
    }
}
