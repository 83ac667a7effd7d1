//! The genomes of one file, with family numbers of their own, so that files can be read at once.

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
        }
    }

    /// Starts a record, which takes the genes that are pushed from now on.
    pub(super) fn open(&mut self, mut record: Record) -> Result<(), Error> {
        record.replicon.genes = self.genes.len()..self.genes.len();
        self.records.push(record);
        within(self.records.len(), MAX_REPLICONS, "replicons")?;
        Ok(())
    }

    /// Adds a gene to the last record, and gives its family's number.
    pub(super) fn push(&mut self, family: Option<&str>, is_minus: bool) -> Result<u32, Error> {
        let number = match family {
            None => UNKNOWN,
            Some(id) => {
                // Phages have a gene X, which is not the unknown gene.
                let id = if id == UNKNOWN_ID { "gene_X" } else { id };
                let known = self.ids.get_index_of(id);
                known.unwrap_or_else(|| self.ids.insert_full(id.to_owned()).0) as u32
            }
        };
        self.genes.push(number);
        self.is_minus.push(is_minus);
        if let Some(record) = self.records.last_mut() {
            record.replicon.genes.end = self.genes.len();
        }
        within(self.genes.len(), MAX_GENES, "genes")?;
        within(self.ids.len(), MAX_FAMILIES, "gene families")?;
        Ok(number)
    }
}
