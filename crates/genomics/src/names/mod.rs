//! Gene names for family ids, and finding the family that a user means.

mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use cstar::Symbol;
use hashbrown::{HashMap, HashSet};

use crate::error::Error;
use crate::genomes::{Genomes, Label, PHROG, UNKNOWN};

/// The near names that an error offers for an unknown one.
const SUGGESTIONS: usize = 4;
/// An edit distance takes quadratic time, and no name is longer than this.
const LONGEST_NAME_COMPARED: usize = 100;
/// A similarity is rounded to so many steps, so that it can be a key.
const STEPS_OF_SIMILARITY: f64 = 1e6;

/// The names and descriptions of gene families. The default has none.
///
/// ```
/// let names: genomics::Names = "COG1538;Outer membrane protein;M;Cell wall;TolC;".parse()?;
/// assert_eq!(names.label("COG1538".into(), &[]), "TolC");
/// # Ok::<(), tree_core::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Names {
    names: BTreeMap<Symbol, Symbol>,
    descriptions: BTreeMap<Symbol, String>,
    ids: HashMap<Symbol, Vec<Symbol>>,
}

impl Names {
    fn new(names: BTreeMap<Symbol, Symbol>, descriptions: BTreeMap<Symbol, String>) -> Self {
        let mut ids: HashMap<Symbol, Vec<Symbol>> = HashMap::new();
        for (&id, &name) in &names {
            ids.entry(name).or_default().push(id);
        }
        Self {
            names,
            descriptions,
            ids,
        }
    }

    /// The names of all the families that some genomes have.
    pub(crate) fn of_families(families: Vec<(Symbol, Label)>) -> Self {
        let mut names = BTreeMap::new();
        let mut descriptions = BTreeMap::new();
        let mut nameless = Vec::new();
        for (id, Label { name, product }) in families {
            match name {
                Some(name) => drop(names.insert(id, Symbol::leaf(&name))),
                None => nameless.push(id),
            }
            if let Some(product) = product {
                descriptions.insert(id, product.into());
            }
        }
        // A family whose id is another's name shares that name, so that their labels differ.
        let taken: HashSet<Symbol> = names.values().copied().collect();
        names.extend(
            nameless
                .into_iter()
                .filter(|id| taken.contains(id))
                .map(|id| (id, id)),
        );
        Self::new(names, descriptions)
    }

    /// These names and descriptions, and those of `others` where they have none.
    #[must_use]
    pub fn or(self, others: &Self) -> Self {
        let mut names = others.names.clone();
        let mut descriptions = others.descriptions.clone();
        names.extend(self.names);
        descriptions.extend(self.descriptions);
        Self::new(names, descriptions)
    }

    /// What to call `id` among these genes: its name, with the id added if another of them has the
    /// same name, as in `TolC_COG1538`. With no name, it is the id.
    pub fn label(&self, id: Symbol, among: &[Symbol]) -> Symbol {
        let Some(&name) = self.names.get(&id) else {
            return id;
        };
        let clashes = |&other: &Symbol| {
            other != id && (other == name || self.names.get(&other) == Some(&name))
        };
        if name != id && among.iter().any(clashes) {
            qualified(name, id)
        } else {
            name
        }
    }

    /// A label that no other family has.
    pub fn unique_label(&self, id: Symbol) -> Symbol {
        self.label(id, self.names.get(&id).map_or(&[], |name| &self.ids[name]))
    }

    /// The family's description, if it has one.
    pub fn description(&self, id: Symbol) -> Option<&str> {
        self.descriptions.get(&id).map(String::as_str)
    }

    /// The ids that have this name or label.
    fn meanings(&self, text: &str) -> Vec<Symbol> {
        let by_label = text
            .match_indices('_')
            .map(|(at, _)| Symbol::leaf(&text[at + 1..]));
        let by_label = by_label.filter(|id| {
            self.names
                .get(id)
                .is_some_and(|&name| qualified(name, *id) == text)
        });
        self.ids
            .get(&Symbol::leaf(text))
            .into_iter()
            .flatten()
            .copied()
            .chain(by_label)
            .collect()
    }

    /// The id of the one family with this name or label, or else `gene` itself.
    pub fn id(&self, gene: Symbol) -> Symbol {
        if let [id] = self.meanings(gene.name())[..] {
            id
        } else {
            gene
        }
    }

    /// The family in `genomes` that has this id, name or label, or else the gene with this id, if the reader
    /// [looked out for it](crate::GenomeReader::members).
    ///
    /// # Errors
    /// If there is none, with the nearest names, or if there are several.
    pub fn resolve(&self, text: &str, genomes: &Genomes) -> Result<Symbol, Error> {
        let mut ids = if genomes.number(text).is_some() {
            vec![Symbol::leaf(text)]
        } else {
            self.meanings(text)
        };
        ids.retain(|id| genomes.number(id.name()).is_some());
        if ids.is_empty() {
            let members = genomes.members.get(text).into_iter().flatten().copied();
            let phrog = genomes.number(&format!("{PHROG}{text}"));
            let numbers = BTreeSet::from_iter(members.chain(phrog));
            ids = genomes.symbols(&Vec::from_iter(
                numbers.into_iter().filter(|&number| number != UNKNOWN),
            ));
        }
        match ids[..] {
            [id] => Ok(id),
            [] if genomes.members.contains_key(text) => Err(Error::NoFamily(text.into())),
            [] => Err(Error::UnknownGene {
                gene: text.into(),
                nearest: self.nearest(text, genomes),
            }),
            _ => Err(Error::AmbiguousName {
                name: text.into(),
                ids,
            }),
        }
    }

    fn nearest(&self, text: &str, genomes: &Genomes) -> Vec<String> {
        let wanted: String = text
            .to_lowercase()
            .chars()
            .take(LONGEST_NAME_COMPARED)
            .collect();
        let distance = |name: Symbol| {
            let name = name.name().to_lowercase();
            (
                strsim::damerau_levenshtein(&wanted, &name),
                -(strsim::jaro_winkler(&wanted, &name) * STEPS_OF_SIMILARITY) as i64,
            )
        };
        let candidates = genomes
            .families()
            .flat_map(|id| [id, self.unique_label(id)]);
        let mut ranked: Vec<_> = candidates.map(|name| (distance(name), name)).collect();
        ranked.sort_unstable();
        ranked.dedup();
        ranked
            .into_iter()
            .take(SUGGESTIONS)
            .map(|(_, name)| name.to_string())
            .collect()
    }
}

fn qualified(name: Symbol, id: Symbol) -> Symbol {
    Symbol::leaf(&format!("{name}_{id}"))
}

/// A header, and rows of an id, a description and a name, which is `-` if there is none.
impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "sep=;\nid;description;name")?;
        let nameless = self
            .descriptions
            .keys()
            .filter(|id| !self.names.contains_key(id));
        for &id in self.names.keys().chain(nameless) {
            let name = self.names.get(&id).map_or("-", |name| name.name());
            let cells = [id.name(), self.description(id).unwrap_or_default(), name];
            let quoted = cells.map(|cell| format!("\" {}\"", cell.replace('"', "\"\"")));
            writeln!(f, "{}", quoted.join(";"))?;
        }
        Ok(())
    }
}
