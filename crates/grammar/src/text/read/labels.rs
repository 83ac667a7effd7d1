//! The comment lines that tie a grammar to a treebank. They count only after `# cstar-labels: 1`, so that no
//! older comment is taken for one.
//!
//! `# label: 'NP' A B` gives non-terminals a label, `# members: A B` names the start symbols of grammars that
//! were fitted apart, and `# unknown words: by spelling` turns on the classes of `model::spelling`.

use std::sync::Arc;

use tree_core::support::check_format;

use super::dialect::python_string;
use crate::model::{Labelling, Nonterminal, Wcfg};

pub(crate) const VERSION_KEYWORD: &str = "cstar-labels";
pub(crate) const VERSION: u64 = 1;

/// Reads these lines in order.
#[derive(Default)]
pub(super) struct LabelReader {
    /// `None` until the line with the version.
    labelling: Option<Labelling>,
}

fn nonterminals<W>(grammar: &Wcfg<W>, names: &str) -> Result<Vec<Nonterminal>, String> {
    let find = |name: &str| match grammar.names.get_index_of(name) {
        Some(number) => Ok(grammar.numbered(number)),
        None => Err(format!("`{name}` is no non-terminal of the grammar")),
    };
    names.split_whitespace().map(find).collect()
}

impl LabelReader {
    /// Takes in one comment, which may be of any other kind.
    pub(super) fn read<W>(
        &mut self,
        grammar: &Wcfg<W>,
        keyword: &str,
        rest: &str,
    ) -> Result<(), String> {
        let rest = rest.trim();
        match (keyword, &mut self.labelling) {
            (VERSION_KEYWORD, labelling) => {
                let version = rest
                    .parse()
                    .map_err(|_| format!("`{rest}` is no version"))?;
                check_format("the grammar's table of labels", version, VERSION)?;
                labelling.get_or_insert_default();
            }
            ("label", Some(labelling)) => {
                let quoted = python_string(rest).filter(|_| rest.starts_with(['\'', '"']));
                let (label, length) =
                    quoted.ok_or("`# label:` takes a label in quotes, and then names")?;
                for nonterminal in nonterminals(grammar, &rest[length..])? {
                    labelling.labels.insert(nonterminal, label.to_string());
                }
            }
            ("members", Some(labelling)) => labelling.members.extend(nonterminals(grammar, rest)?),
            ("unknown words", Some(labelling)) if rest == "by spelling" => {
                labelling.has_spellings = true
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn finish<W>(self, grammar: &mut Wcfg<W>) {
        grammar.labelling = Arc::new(self.labelling.unwrap_or_default());
    }
}
