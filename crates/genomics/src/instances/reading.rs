//! The direction in which each run is read, and where one that goes all the way round is opened.
//!
//! Alone, a run reads in the direction in which most of its genes are transcribed. But one inverted or lost gene can turn that
//! majority. So a run that is on both strands, or lacks a gene, is read in whichever way is nearer to the cluster's usual form.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use crate::builder::MAX_ORDER_LENGTH;
use crate::genomes::Genomes;

/// Some genes of one replicon.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    /// The replicon's number.
    pub(crate) replicon: usize,
    /// In the order in which they are read.
    pub(crate) offsets: Vec<usize>,
    /// Whether that is along the minus strand.
    pub(crate) is_reversed: bool,
}

impl Run {
    pub(crate) fn new(replicon: usize, offsets: Vec<usize>) -> Self {
        Self {
            replicon,
            offsets,
            is_reversed: false,
        }
    }

    /// The offsets of its first and last gene along the plus strand.
    pub(crate) fn ends(&self) -> [usize; 2] {
        let [first, last] = [self.offsets[0], self.offsets[self.offsets.len() - 1]];
        if self.is_reversed {
            [last, first]
        } else {
            [first, last]
        }
    }

    /// Its offsets with those between them, as it is read, on a replicon of so many genes.
    pub(crate) fn stretch(&self, genes: usize) -> Vec<usize> {
        let [first, last] = self.ends();
        let mut offsets =
            Vec::from_iter((0..=(last + genes - first) % genes).map(|step| (first + step) % genes));
        if self.is_reversed {
            offsets.reverse();
        }
        offsets
    }

    fn turned(mut self) -> Self {
        self.offsets.reverse();
        self.is_reversed = !self.is_reversed;
        self
    }
}

/// A run's families with tandem copies merged, each with whether it is transcribed forwards (1), backwards (-1), or equally both ways.
type Form = Vec<(u32, isize)>;

/// The commonest form of a cluster.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usual(Form);

impl Usual {
    fn find(&self, family: u32) -> Option<(usize, isize)> {
        let rank = self.0.iter().position(|(own, _)| *own == family)?;
        Some((rank, self.0[rank].1))
    }

    /// Whether a gene that is transcribed this way never is in the usual form.
    pub(crate) fn is_inverted(&self, family: u32, is_forward: bool) -> bool {
        let against = if is_forward { -1 } else { 1 };
        let mut own = self.0.iter().filter(|(own, _)| *own == family).peekable();
        own.peek().is_some() && own.all(|(_, sign)| *sign == against)
    }

    /// The genes on the other strand, and the neighbours that are the wrong way round.
    fn distance(&self, form: &Form) -> usize {
        if *form == self.0 {
            return 0;
        }
        let inverted = form
            .iter()
            .filter(|(family, sign)| *sign != 0 && self.is_inverted(*family, *sign > 0));
        let ranks = Vec::from_iter(
            form.iter()
                .filter_map(|(family, _)| Some(self.find(*family)?.0)),
        );
        inverted.count() + ranks.windows(2).filter(|pair| pair[0] > pair[1]).count()
    }
}

impl Genomes {
    /// Each gene's family, and whether it is transcribed in the direction in which the run is read.
    pub(crate) fn genes_in(
        &self,
        run: &Run,
    ) -> impl DoubleEndedIterator<Item = (u32, bool)> + Clone {
        let first = self.replicons[run.replicon].genes.start;
        run.offsets.iter().map(move |offset| {
            (
                self.genes[first + offset],
                self.is_minus[first + offset] == run.is_reversed,
            )
        })
    }

    pub(crate) fn order_of(&self, run: &Run) -> Vec<u32> {
        self.genes_in(run).map(|(family, _)| family).collect()
    }

    fn form(&self, run: &Run) -> Form {
        let mut form = Form::new();
        for (family, is_forward) in self.genes_in(run) {
            let vote = if is_forward { 1 } else { -1 };
            match form.last_mut().filter(|(last, _)| *last == family) {
                Some((_, votes)) => *votes += vote,
                None => form.push((family, vote)),
            }
        }
        form.into_iter()
            .map(|(family, votes)| (family, votes.signum()))
            .collect()
    }

    fn ids_of(&self, run: &Run) -> impl DoubleEndedIterator<Item = &'static str> + Clone {
        self.genes_in(run)
            .map(|(family, _)| self.ids[family as usize])
    }

    /// Tandem copies have one vote together, so gaining one does not turn the run round. On a tie it is
    /// read in the direction in which its ids sort first.
    fn by_majority(&self, run: Run) -> Run {
        let form = self.form(&run);
        let merged = || form.iter().map(|(family, _)| self.ids[*family as usize]);
        let by_votes = 0.cmp(&form.iter().map(|(_, vote)| vote).sum::<isize>());
        let by_merged_ids = || merged().cmp(merged().rev());
        let by_ids = || self.ids_of(&run).cmp(self.ids_of(&run).rev());
        if by_votes.then_with(by_merged_ids).then_with(by_ids) == Ordering::Greater {
            run.turned()
        } else {
            run
        }
    }

    /// The run by its majority. One that goes all the way round is given from each of its widest gaps, by the order of its ids,
    /// so that the record's first base does not matter.
    fn openings(&self, run: Run, gap: usize) -> Vec<Run> {
        let replicon = &self.replicons[run.replicon];
        let (genes, count) = (self.genes_of(replicon), run.offsets.len());
        let before = |place: usize| run.offsets[(place + count - 1) % count];
        let width =
            |place: usize| (run.offsets[place] + genes.len() - before(place) - 1) % genes.len();
        if !replicon.is_circular() || width(0) > gap || count > MAX_ORDER_LENGTH {
            return vec![self.by_majority(run)];
        }
        let fitness = |place: usize| {
            (
                width(place),
                genes[run.offsets[place]] != genes[before(place)],
            )
        };
        let best = (0..count).map(fitness).max();
        let opened = |place: usize| {
            let mut run = run.clone();
            run.offsets.rotate_left(place);
            self.by_majority(run)
        };
        let mut openings = Vec::from_iter(
            (0..count)
                .filter(|&place| Some(fitness(place)) == best)
                .map(opened),
        );
        openings.sort_by(|one, other| self.ids_of(one).cmp(self.ids_of(other)));
        openings
    }

    /// Reads all the runs of a cluster of so many families, each given along the plus strand.
    pub(crate) fn read_runs(&self, runs: Vec<Run>, size: usize, gap: usize) -> (Vec<Run>, Usual) {
        let openings = Vec::from_iter(runs.into_iter().map(|run| self.openings(run, gap)));
        // The fullest forms come first, and then those that have ends.
        let mut counts = BTreeMap::<_, usize>::new();
        for own in &openings {
            let form = self.form(&own[0]);
            *counts
                .entry((families_in(&form), own.len() == 1, form))
                .or_default() += 1;
        }
        let commonest = counts
            .into_iter()
            .max_by_key(|((families, has_ends, form), count)| {
                let ids = Vec::from_iter(form.iter().map(|(family, _)| self.ids[*family as usize]));
                (
                    *families,
                    *has_ends,
                    *count,
                    form.iter().map(|(_, sign)| sign).sum::<isize>(),
                    Reverse(ids),
                )
            });
        let usual = Usual(commonest.map(|((.., form), _)| form).unwrap_or_default());
        (
            openings
                .into_iter()
                .filter_map(|own| self.nearest(own, size, &usual))
                .collect(),
            usual,
        )
    }

    /// A run that is no instance, read as the instances are.
    pub(crate) fn read_beside(&self, run: Run, size: usize, usual: &Usual) -> Run {
        self.nearest(vec![self.by_majority(run.clone())], size, usual)
            .unwrap_or(run)
    }

    fn nearest(&self, mut readings: Vec<Run>, size: usize, usual: &Usual) -> Option<Run> {
        let form = self.form(&readings[0]);
        if form.iter().any(|(_, sign)| *sign < 0) || families_in(&form) < size {
            readings.extend(readings.clone().into_iter().map(Run::turned));
        }
        readings
            .into_iter()
            .min_by_key(|run| usual.distance(&self.form(run)))
    }
}

fn families_in(form: &Form) -> usize {
    let mut families = Vec::from_iter(form.iter().map(|(family, _)| family));
    families.sort_unstable();
    families.dedup();
    families.len()
}
