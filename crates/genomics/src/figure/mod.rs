//! A cluster's loci side by side and to scale, in the manner of clinker (Gilchrist and Chooi, 2021).
//!
//! `rows` chooses the loci and places their genes, and `svg` draws them.

mod rows;
mod svg;

use cstar::{Pcfg, Symbol};

use crate::error::Error;
use crate::model::Sample;
use crate::palette::Palette;
use rows::Row;

/// A picture of a cluster in its genomes. Loci with the same genes on the same strands are one row, which has their
/// number and their order's probability.
#[derive(Debug)]
pub struct Figure {
    rows: Vec<Row>,
    /// The cluster's genes, by their labels.
    genes: Vec<Symbol>,
    palette: Palette,
    /// The lines under the key.
    notes: Vec<String>,
    has_coordinates: bool,
}

impl Figure {
    /// The figure of a sample and its [grammar](crate::Model::grammar). There is none unless the sample has instances.
    ///
    /// # Errors
    /// If an order is too long to parse.
    pub fn new(sample: &Sample<'_>, pcfg: &Pcfg) -> Result<Option<Self>, Error> {
        let Some(instances) = sample.instances() else {
            return Ok(None);
        };
        let genes = sample.labelled(&sample.orders().genes());
        let (rows, notes) = rows::of(sample, instances, pcfg, &genes)?;
        Ok(Some(Self {
            rows,
            palette: Palette::new(&genes),
            genes,
            notes,
            has_coordinates: instances.iter().all(|instance| instance.has_coordinates),
        }))
    }
}
