//! Which genomes have a run of genes within one directon: a maximal run on one strand, read in the
//! direction of transcription.

use cstar::{Control, Symbol};
use hashbrown::HashMap;
use tree_core::support::within;

use crate::error::Error;
use crate::genomes::{Genomes, Replicon, UNKNOWN};
use crate::score::{Score, block_score};

/// The most genes in all blocks together. A conserved run of n genes has n³/6 in its blocks.
const MAX_BLOCK_GENES: usize = 40_000_000;
const MAX_BLOCKS: usize = 4_000_000;

/// A run of genes that several genomes have.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// The genes' ids, in the direction of transcription.
    pub genes: Vec<Symbol>,
    /// The number of genomes that have it.
    pub genomes: usize,
    /// Its score, as CSBFinder-S gives it.
    pub score: f64,
}

/// An index of all directons, which is also a [`Score`]. Building it takes linear time.
#[derive(Clone, Debug)]
pub struct SubstringIndex<'a> {
    genomes: &'a Genomes,
    /// The directons in order of genome, each followed by the unknown gene.
    text: Vec<u32>,
    /// By family, its places in the text with their genomes, in order.
    places: Vec<Vec<Place>>,
}

#[derive(Clone, Copy, Debug)]
struct Place {
    offset: u32,
    genome: u32,
    /// The length of its directon, which a run round a circle must not pass.
    longest: u32,
}

/// A replicon's directons. One that is a whole circle goes round twice, to have every run.
fn directons(genomes: &Genomes, replicon: &Replicon) -> Vec<(Vec<u32>, usize)> {
    let mut places: Vec<usize> = replicon.genes.clone().collect();
    let is_minus = |place: &usize| genomes.is_minus[*place];
    let mut is_ring = false;
    if replicon.is_circular() {
        match places
            .windows(2)
            .position(|pair| is_minus(&pair[0]) != is_minus(&pair[1]))
        {
            Some(last) => places.rotate_left(last + 1),
            None => is_ring = true,
        }
    }
    let read = |places: &[usize]| {
        let mut genes: Vec<u32> = places.iter().map(|&place| genomes.genes[place]).collect();
        if is_minus(&places[0]) {
            genes.reverse();
        }
        if is_ring {
            genes.extend_from_within(..places.len() - 1);
        }
        (genes, places.len())
    };
    places
        .chunk_by(|left, right| is_minus(left) == is_minus(right))
        .map(read)
        .collect()
}

fn count_genomes<'a>(places: impl IntoIterator<Item = &'a Place>) -> usize {
    let mut last = None;
    let mut count = 0;
    // The places are in order of genome.
    for place in places {
        if last != Some(place.genome) {
            last = Some(place.genome);
            count += 1;
        }
    }
    count
}

impl<'a> SubstringIndex<'a> {
    /// Indexes the genomes.
    pub fn new(genomes: &'a Genomes) -> Self {
        let mut text = Vec::new();
        let mut places = vec![Vec::new(); genomes.ids.len()];
        for replicon in &genomes.replicons {
            for (genes, length) in directons(genomes, replicon) {
                for gene in genes {
                    if gene != UNKNOWN {
                        places[gene as usize].push(Place {
                            offset: text.len() as u32,
                            genome: replicon.genome,
                            longest: length as u32,
                        });
                    }
                    text.push(gene);
                }
                text.push(UNKNOWN);
            }
        }
        Self {
            genomes,
            text,
            places,
        }
    }

    /// The number of genomes that have these genes, by id, side by side within a directon.
    pub fn genomes_with(&self, genes: &[Symbol]) -> usize {
        self.count_among(genes, |_| true)
    }

    /// The score that these genes would have if the genomes with these numbers, sorted, lacked them.
    pub(crate) fn score_without(&self, genes: &[Symbol], held_out: &[u32]) -> f64 {
        let having = self.count_among(genes, |genome| held_out.binary_search(&genome).is_err());
        self.score_of(genes.len(), having)
    }

    fn count_among(&self, genes: &[Symbol], is_counted: impl Fn(u32) -> bool) -> usize {
        let Some(wanted) = genes
            .iter()
            .map(|gene| self.genomes.number(gene.name()))
            .collect::<Option<Vec<_>>>()
        else {
            return 0;
        };
        let all_places = wanted
            .iter()
            .map(|&gene| &self.places[gene as usize])
            .enumerate();
        let Some((position, rarest)) = all_places.min_by_key(|(_, places)| places.len()) else {
            return 0;
        };
        let matches = |place: &&Place| {
            (place.offset as usize)
                .checked_sub(position)
                .is_some_and(|start| self.text[start..].starts_with(&wanted))
                && wanted.len() <= place.longest as usize
                && is_counted(place.genome)
        };
        count_genomes(rarest.iter().filter(matches))
    }

    fn score_of(&self, length: usize, having: usize) -> f64 {
        let genomes = self.genomes.genome_count();
        block_score(genomes, self.genomes.gene_count() / genomes, length, having)
    }

    /// Every run of 2 to `max_length` genes that at least `quorum` genomes have, best first.
    ///
    /// # Errors
    /// Past 4 million blocks, or 40 million genes in them together.
    pub fn blocks(&self, quorum: usize, max_length: usize) -> Result<Vec<Block>, Error> {
        let mut found = Runs {
            runs: Vec::new(),
            genes: 0,
        };
        for places in &self.places {
            self.extend_runs(places.clone(), quorum, max_length, &mut found)?;
        }
        let symbols: Vec<_> = self
            .genomes
            .ids
            .iter()
            .map(|&id| Symbol::leaf(id))
            .collect();
        let mut scores = HashMap::new();
        let block = |(genes, having): (&[u32], usize)| Block {
            genes: genes.iter().map(|&gene| symbols[gene as usize]).collect(),
            genomes: having,
            score: *scores
                .entry((genes.len(), having))
                .or_insert_with(|| self.score_of(genes.len(), having)),
        };
        let mut blocks: Vec<_> = found.runs.into_iter().map(block).collect();
        blocks.sort_unstable_by(|left, right| {
            right
                .score
                .total_cmp(&left.score)
                .then_with(|| left.genes.cmp(&right.genes))
        });
        Ok(blocks)
    }

    /// Finds the runs that start with one gene, from all its places. Each range of `places` that waits is
    /// all the occurrences of one run, and is split by the gene that follows.
    fn extend_runs<'s>(
        &'s self,
        mut places: Vec<Place>,
        quorum: usize,
        max_length: usize,
        found: &mut Runs<'s>,
    ) -> Result<(), Error> {
        let mut pending = vec![(0..places.len(), 1)];
        while let Some((range, length)) = pending.pop() {
            Control::check()?;
            let next = |place: &Place| self.gene_after(place, length);
            let mut end = range.start;
            let group = &mut places[range];
            group.sort_by_key(next);
            for longer in group.chunk_by(|left, right| next(left) == next(right)) {
                let having = count_genomes(longer);
                let start = longer[0].offset as usize;
                end += longer.len();
                if having >= quorum && length < max_length && next(&longer[0]) != UNKNOWN {
                    found.push(&self.text[start..=start + length], having)?;
                    pending.push((end - longer.len()..end, length + 1));
                }
            }
        }
        Ok(())
    }

    /// The gene after the run of this length that starts at `place`, or the unknown one if there is none.
    fn gene_after(&self, place: &Place, length: usize) -> u32 {
        if length < place.longest as usize {
            self.text[place.offset as usize + length]
        } else {
            UNKNOWN
        }
    }
}

/// Runs of genes, each with the number of genomes that have it.
struct Runs<'a> {
    runs: Vec<(&'a [u32], usize)>,
    /// Their lengths together.
    genes: usize,
}

impl<'a> Runs<'a> {
    fn push(&mut self, run: &'a [u32], genomes: usize) -> Result<(), Error> {
        self.runs.push((run, genomes));
        self.genes += run.len();
        within(
            self.runs.len(),
            MAX_BLOCKS,
            "blocks; raise the quorum or limit their length",
        )?;
        within(
            self.genes,
            MAX_BLOCK_GENES,
            "genes in all blocks; raise the quorum or limit their length",
        )?;
        Ok(())
    }
}

impl Score for SubstringIndex<'_> {
    fn score(&self, genes: &[Symbol]) -> f64 {
        self.score_of(genes.len(), self.genomes_with(genes))
    }
}
