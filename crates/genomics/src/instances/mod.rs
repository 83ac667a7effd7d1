//! The instances of a cluster: maximal runs of its genes, on either strand, that have them all, or all but a few.

mod account;
mod left_out;
mod reading;
mod runs;
mod search;

use cstar::Symbol;

pub use account::{Account, Presence};
pub use left_out::LeftOut;
pub(crate) use reading::Run;
pub(crate) use runs::runs;

use crate::error::Error;
use crate::genomes::{Genomes, UNKNOWN};
use crate::names::Names;
use crate::orders::Orders;
use reading::Usual;
use search::Search;

/// One place where a cluster's genes lie together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance<'a> {
    /// The genome's name.
    pub genome: &'a str,
    /// The genome's taxa, the widest first, as far as they are known.
    pub lineage: &'a [String],
    /// The replicon's name.
    pub replicon: &'a str,
    /// Its first base, from 1; or its first gene's number, if the file has no coordinates.
    pub start: u64,
    /// Its last base or gene. It is below `start` if the instance lies across the origin.
    pub end: u64,
    /// Whether `start` and `end` count bases, and not genes.
    pub has_coordinates: bool,
    /// The genes' ids, in the direction in which most of them are transcribed, or that is nearer to the cluster's usual form.
    pub order: Vec<Symbol>,
    /// For each gene of `order`, whether it is transcribed in that direction.
    pub is_forward: Vec<bool>,
    /// The cluster's genes that it lacks.
    pub missing: Vec<Symbol>,
    /// The genes of `order` that are on the other strand in the cluster's usual form.
    pub inverted: Vec<Symbol>,
    /// The other genes within it: how many of `order` come before each, and its family if it has one.
    pub inserted: Vec<(usize, Option<Symbol>)>,
    pub(crate) genome_number: u32,
    pub(crate) run: Run,
}

impl<'a> Instance<'a> {
    fn new(genomes: &'a Genomes, run: Run, families: &[u32], usual: &Usual) -> Self {
        let replicon = &genomes.replicons[run.replicon];
        let genome = &genomes.genomes[replicon.genome as usize];
        let (order, is_forward): (Vec<_>, Vec<_>) = genomes.genes_in(&run).unzip();
        let is_inverted = |family: &u32| {
            genomes
                .genes_in(&run)
                .any(|(own, is_forward)| own == *family && usual.is_inverted(own, is_forward))
        };
        let those = |test: &dyn Fn(&u32) -> bool| {
            genomes.symbols(&Vec::from_iter(families.iter().copied().filter(test)))
        };
        let (mut inserted, mut before) = (Vec::new(), 0);
        for offset in run.stretch(replicon.genes.len()) {
            match genomes.genes_of(replicon)[offset] {
                family if families.contains(&family) => before += 1,
                family => inserted.push((before, genomes.family(family))),
            }
        }
        let [first, last] = run.ends();
        Self {
            genome: &genome.name,
            lineage: &genome.lineage,
            replicon: &replicon.name,
            start: replicon
                .spans
                .get(first)
                .map_or(first as u64 + 1, |span| span.start),
            end: replicon
                .spans
                .get(last)
                .map_or(last as u64 + 1, |span| span.end),
            has_coordinates: !replicon.spans.is_empty(),
            missing: those(&|family| !order.contains(family)),
            inverted: those(&is_inverted),
            order: genomes.symbols(&order),
            is_forward,
            inserted,
            genome_number: replicon.genome,
            run,
        }
    }
}

/// A cluster's instances, in the order of the genomes. There is at least one.
#[derive(Clone, Debug)]
pub struct Instances<'a> {
    pub(crate) genomes: &'a Genomes,
    list: Vec<Instance<'a>>,
    orders: Orders,
    left_out: LeftOut,
    accounts: Vec<Account<'a>>,
    /// The most genes that one may lack.
    pub(crate) missing: usize,
}

impl<'a> Instances<'a> {
    /// Each instance.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Instance<'a>> {
        self.list.iter()
    }

    /// Their orders, with how often each is seen.
    pub fn orders(&self) -> &Orders {
        &self.orders
    }

    /// The places that were nearly instances.
    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    /// What each genome has of the cluster, in their order.
    pub fn accounts(&self) -> &[Account<'a>] {
        &self.accounts
    }

    /// How many genomes have the cluster whole, and so on, as in `3 whole, 1 absent`.
    pub fn presence(&self) -> String {
        let part = |presence: &Presence| {
            let count = self
                .accounts
                .iter()
                .filter(|account| account.presence == *presence)
                .count();
            (count > 0).then(|| format!("{count} {presence}"))
        };
        Vec::from_iter(Presence::ALL.iter().filter_map(part)).join(", ")
    }

    /// The families within the places that are shown, and those that they lack.
    pub(crate) fn other_families(&self) -> impl Iterator<Item = Symbol> {
        let pieces = self.accounts.iter().flat_map(|account| &account.pieces);
        let within = pieces
            .chain(self.list.iter().map(|instance| &instance.run))
            .flat_map(|run| {
                let genes = self.genomes.genes_of(&self.genomes.replicons[run.replicon]);
                run.stretch(genes.len())
                    .into_iter()
                    .filter_map(|offset| self.genomes.family(genes[offset]))
            });
        within.chain(
            self.list
                .iter()
                .flat_map(|instance| instance.missing.iter().copied()),
        )
    }

    /// The number of genomes that have one.
    pub fn genome_count(&self) -> usize {
        self.list
            .chunk_by(|left, right| left.genome_number == right.genome_number)
            .count()
    }
}

impl Genomes {
    pub(crate) fn family(&self, number: u32) -> Option<Symbol> {
        (number != UNKNOWN).then(|| Symbol::leaf(self.ids[number as usize]))
    }

    /// The orders in which the genes with these ids occur side by side, with how often.
    ///
    /// # Errors
    /// If a gene is unknown, or they never all occur together.
    pub fn instances(&self, genes: &[Symbol]) -> Result<Orders, Error> {
        Ok(self.locate(genes, 0)?.orders)
    }

    /// Where the genes with these ids occur together, with up to `gap` others between two of them.
    ///
    /// ```
    /// use genomics::{Genomes, cstar::Symbol};
    /// let genomes: Genomes = ">one|p\nB\t-\nX\t+\nA\t-".parse()?;
    /// let instances = genomes.locate(&["A", "B"].map(Symbol::leaf), 1)?;
    /// let instance = instances.iter().next().unwrap();
    /// assert_eq!((instance.genome, instance.start, instance.end), ("one", 1, 3));
    /// assert_eq!(instance.order, ["A", "B"]);
    /// # Ok::<(), genomics::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a gene is unknown, or they never all occur together.
    pub fn locate(&self, genes: &[Symbol], gap: usize) -> Result<Instances<'_>, Error> {
        self.locate_with_missing(genes, gap, 0)
    }

    /// The same, where an instance may lack up to `missing` of the genes.
    ///
    /// A gene is not lost if it is near. So unless `missing` is 0, an instance reaches over up to five more than `gap` others
    /// for a gene that it would lack. And there is none where the cluster is split across the ends of contigs.
    ///
    /// # Errors
    /// As for [`Genomes::locate`], or if an instance could lack every gene.
    pub fn locate_with_missing(
        &self,
        genes: &[Symbol],
        gap: usize,
        missing: usize,
    ) -> Result<Instances<'_>, Error> {
        let mut families = Vec::new();
        for gene in genes {
            let number = self.number(Names::default().resolve(gene.name(), self)?.name());
            families.extend(number.filter(|number| !families.contains(number)));
        }
        if families.is_empty() {
            return Err(Error::NothingObserved);
        } else if missing >= families.len() {
            return Err(Error::AllMissing(families.len()));
        }
        let mut search = Search::new(self, &families, gap, missing);
        let mut accounts =
            Vec::from_iter((0..self.genome_count()).map(|genome| search.add(genome as u32)));
        if search.found.is_empty() {
            return Err(search.nothing_found());
        }
        let (runs, usual) = self.read_runs(search.found, families.len(), gap);
        for run in accounts.iter_mut().flat_map(|account| &mut account.pieces) {
            *run = self.read_beside(run.clone(), families.len(), &usual);
        }
        let list = Vec::from_iter(
            runs.into_iter()
                .map(|run| Instance::new(self, run, &families, &usual)),
        );
        let orders = Orders::new(list.iter().map(|found| (found.order.clone(), 1.0)))?;
        Ok(Instances {
            genomes: self,
            list,
            orders,
            left_out: search.left_out,
            accounts,
            missing,
        })
    }
}
