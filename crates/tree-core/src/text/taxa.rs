//! The taxa of a NEXUS file. In its names `_` is a space and case does not count, so a taxon may have
//! several spellings. It gets the first.

use hashbrown::{HashMap, HashSet};

/// What all the spellings of a name have in common.
pub(super) fn folded(name: &str) -> String {
    name.replace('_', " ").to_lowercase()
}

/// One set of taxa.
#[derive(Default)]
pub(super) struct Taxa {
    /// Its block's title, folded.
    pub(super) title: Option<String>,
    /// The names that `TAXLABELS` gives, in order.
    pub(super) numbered: Vec<String>,
    /// Names that are listed side by side are different taxa, even if they differ only in case.
    names: HashSet<String>,
    by_folded: HashMap<String, String>,
}

impl Taxa {
    /// Adds a name that differs from all those added with it.
    pub(super) fn add(&mut self, name: &str) {
        if !self.names.contains(name) {
            self.names.insert(name.to_owned());
            self.by_folded
                .entry(folded(name))
                .or_insert_with(|| name.to_owned());
        }
    }

    /// The first spelling of this taxon, if it is known.
    pub(super) fn find(&self, name: &str) -> Option<&str> {
        let exact = self.names.get(name);
        exact
            .or_else(|| self.by_folded.get(&folded(name)))
            .map(String::as_str)
    }
}
