//! Symbols as Timbuk's identifiers, which have only ASCII letters, digits and `_`, and one rank each.
//!
//! | symbol | identifier |
//! |---|---|
//! | `?` of rank 2 | `node_2` |
//! | the empty word | `epsilon` |
//! | any other that needs it, such as the leaf `a.b` | `x_0_a_2e_b`: its rank, then its name with code points in hex |

use std::collections::HashMap;

use tree_core::{Alphabet, Symbol, TreeBuf};

/// The name of each automaton that is written. Only in such a one are identifiers decoded.
pub(super) const OURS: &str = "cstar";

const NODE: &str = "node_";
const EMPTY_WORD: &str = "epsilon";
const ENCODED: &str = "x_";
/// The words that open a section, in Timbuk's whole language.
const KEYWORDS: &str = "Ops Vars TRS Set Automaton States Description Final Prior Transitions \
                        Approximation Import Rules Equations Patterns";

/// The identifier of each symbol of an alphabet. No two are the same.
pub(super) struct Names(HashMap<Symbol, String>);

impl Names {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        let mut ranks = HashMap::<&str, usize>::new();
        for symbol in alphabet.symbols() {
            *ranks.entry(symbol.name()).or_default() += 1;
        }
        let named = |&symbol: &Symbol| (symbol, identifier(symbol, ranks[symbol.name()] == 1));
        Self(alphabet.symbols().iter().map(named).collect())
    }

    pub(super) fn of(&self, symbol: Symbol) -> &str {
        &self.0[&symbol]
    }
}

fn identifier(symbol: Symbol, has_one_rank: bool) -> String {
    let (name, rank) = (symbol.name(), symbol.rank());
    if rank > 0 && symbol.is_skeletal() {
        return format!("{NODE}{rank}");
    } else if rank == 0 && name == TreeBuf::EMPTY_WORD {
        return EMPTY_WORD.into();
    } else if has_one_rank && can_stay(name) {
        return name.into();
    }
    let mut encoded = format!("{ENCODED}{rank}_");
    for character in name.chars() {
        if character.is_ascii_alphanumeric() {
            encoded.push(character);
        } else {
            encoded += &format!("_{:x}_", u32::from(character));
        }
    }
    encoded
}

/// Whether a name is an identifier that means nothing else.
fn can_stay(name: &str) -> bool {
    let is_identifier = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let is_a_state = name
        .strip_prefix('q')
        .is_some_and(|number| number.parse::<usize>().is_ok());
    let is_a_keyword = KEYWORDS.split_whitespace().any(|keyword| keyword == name);
    let is_like_a_code = name == EMPTY_WORD || name.starts_with(NODE) || name.starts_with(ENCODED);
    is_identifier && !(is_a_state || is_a_keyword || is_like_a_code)
}

/// The name that an identifier of this rank stands for, if it is not its own.
pub(super) fn decoded(identifier: &str, rank: usize) -> Option<String> {
    if identifier == EMPTY_WORD && rank == 0 {
        return Some(TreeBuf::EMPTY_WORD.into());
    } else if rank >= 2 && identifier == format!("{NODE}{rank}") {
        return Some(Symbol::skeletal(rank).name().into());
    }
    let mut name = String::new();
    let pieces = identifier.strip_prefix(&format!("{ENCODED}{rank}_"))?;
    for (place, piece) in pieces.split('_').enumerate() {
        if place % 2 == 0 {
            name += piece;
        } else {
            name.push(char::from_u32(u32::from_str_radix(piece, 16).ok()?)?);
        }
    }
    Some(name)
}
