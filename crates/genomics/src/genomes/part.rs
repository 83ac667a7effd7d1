//! The genomes of one file, with family numbers of their own, so that files can be read at once.

use compact_str::CompactString;
use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use tree_core::support::within;

use super::{Label, MAX_FAMILIES, MAX_GENES, MAX_REPLICONS, Replicon, UNKNOWN, UNKNOWN_ID};
use crate::error::Error;

pub(super) struct Record {
    /// The genome that the file puts it in. With none, the file is the genome.
    pub(super) genome: Option<String>,
    pub(super) lineage: Vec<String>,
    pub(super) replicon: Replicon,
}

pub(super) struct Part {
    pub(super) ids: IndexSet<String, DefaultHashBuilder>,
    pub(super) genes: Vec<u32>,
    pub(super) is_minus: Vec<bool>,
    pub(super) records: Vec<Record>,
    /// What the annotation calls each gene that has a family, with that family.
    pub(super) labels: Vec<(u32, Label)>,
    /// The id of the first gene that found no family.
    pub(super) unmatched: Option<String>,
    /// The ids of those that found none since the table has them in several.
    pub(super) repeated: Vec<String>,
    /// The name and the family of each gene whose family is its COG or PHROG.
    pub(super) grouped: Vec<(CompactString, u32)>,
    /// The ids that were looked out for and found, each with its gene's family.
    pub(super) members: Vec<(String, u32)>,
}

impl Part {
    pub(super) fn new() -> Self {
        Self {
            ids: [UNKNOWN_ID.to_owned()].into_iter().collect(),
            genes: Vec::new(),
            is_minus: Vec::new(),
            records: Vec::new(),
            labels: Vec::new(),
            unmatched: None,
            repeated: Vec::new(),
            grouped: Vec::new(),
            members: Vec::new(),
        }
    }

    /// Starts a record, which takes the genes that are pushed from now on.
    pub(super) fn open(&mut self, mut record: Record) -> Result<(), Error> {
        record.replicon.genes = self.genes.len()..self.genes.len();
        self.records.push(record);
        within(self.records.len(), MAX_REPLICONS, "replicons")?;
        Ok(())
    }

    /// The number of a family, which may be new.
    pub(super) fn number(&mut self, family: Option<&str>) -> Result<u32, Error> {
        let number = match family {
            None => UNKNOWN,
            Some(id) => {
                // Phages have a gene X, which is not the unknown gene.
                let id = if id == UNKNOWN_ID { "gene_X" } else { id };
                let known = self.ids.get_index_of(id);
                known.unwrap_or_else(|| self.ids.insert_full(id.to_owned()).0) as u32
            }
        };
        within(self.ids.len(), MAX_FAMILIES, "gene families")?;
        Ok(number)
    }

    /// Notes the family of a gene with these ids, if one of them is wanted.
    pub(super) fn note_members<'a>(
        &mut self,
        wanted: &[String],
        ids: impl Iterator<Item = &'a str>,
        family: u32,
    ) {
        if !wanted.is_empty() {
            let found = ids.filter(|id| wanted.iter().any(|own| own == id));
            self.members.extend(found.map(|id| (id.to_owned(), family)));
        }
    }

    /// Adds a gene to the last record.
    pub(super) fn push(&mut self, number: u32, is_minus: bool) -> Result<(), Error> {
        self.genes.push(number);
        self.is_minus.push(is_minus);
        if let Some(record) = self.records.last_mut() {
            record.replicon.genes.end = self.genes.len();
        }
        within(self.genes.len(), MAX_GENES, "genes")?;
        Ok(())
    }
}
