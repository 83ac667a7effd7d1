//! The counts of a sample, by the independent sources that they come from.

use std::collections::BTreeMap;

/// Counts of the sample's arrangements, by number.
pub(super) type Counts = Vec<(usize, f64)>;

/// What one genome has, or what each of several instances of a table is.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub(super) genome: Option<u32>,
    /// Sources of one strain are not independent.
    pub(super) strain: usize,
    pub(super) counts: Counts,
    /// How many independent sources with these counts it stands for. It is a whole number.
    pub(super) copies: f64,
}

/// An independent observation, and how many there are just like it.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub(super) counts: Counts,
    pub(super) copies: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Evidence(pub(super) Vec<Source>);

impl Evidence {
    /// From a table's counts, each of which is so many independent instances.
    pub(super) fn of_counts(counts: impl Iterator<Item = f64>) -> Self {
        let source = |(number, count): (usize, f64)| {
            let copies = count.ceil();
            Source {
                genome: None,
                strain: number,
                counts: vec![(number, count / copies)],
                copies,
            }
        };
        Self(counts.enumerate().map(source).collect())
    }

    /// The same with each genome's counts divided by the number of genomes of its strain.
    pub(super) fn weighted(&self) -> Self {
        let mut sizes: BTreeMap<usize, f64> = BTreeMap::new();
        for source in &self.0 {
            *sizes.entry(source.strain).or_default() += 1.0;
        }
        let mut weighted = self.clone();
        for source in &mut weighted.0 {
            for (_, count) in &mut source.counts {
                *count /= sizes[&source.strain];
            }
        }
        weighted
    }

    /// The count of each of this many arrangements.
    pub(super) fn totals(&self, arrangements: usize) -> Vec<f64> {
        let mut totals = vec![0.0; arrangements];
        for source in &self.0 {
            for &(number, count) in &source.counts {
                totals[number] += count * source.copies;
            }
        }
        totals
    }

    /// The strains, with those that have the same counts taken together.
    pub(super) fn units(&self) -> Vec<Unit> {
        let mut strains: BTreeMap<usize, (BTreeMap<usize, f64>, f64)> = BTreeMap::new();
        for source in &self.0 {
            let (counts, _) = strains
                .entry(source.strain)
                .or_insert((BTreeMap::new(), source.copies));
            for &(number, count) in &source.counts {
                *counts.entry(number).or_default() += count;
            }
        }
        let mut units: BTreeMap<Vec<(usize, u64)>, Unit> = BTreeMap::new();
        for (counts, copies) in strains.into_values() {
            let key = counts
                .iter()
                .map(|(&number, count)| (number, count.to_bits()))
                .collect();
            let counts = counts.into_iter().collect();
            units
                .entry(key)
                .or_insert(Unit {
                    counts,
                    copies: 0.0,
                })
                .copies += copies;
        }
        units.into_values().collect()
    }

    pub(super) fn independent_sources(&self) -> f64 {
        self.units().iter().map(|unit| unit.copies).sum()
    }

    /// What is kept and what is held out in one of this many folds. Strains are dealt out in turn,
    /// or genomes if `by_strain` is false. A table's instances are dealt out one by one.
    pub(super) fn fold(&self, fold: usize, folds: usize, by_strain: bool) -> (Self, Self) {
        let mut kept = Self::default();
        let mut held_out = Self::default();
        let mut dealt = 0;
        for source in &self.0 {
            let first = if by_strain && source.genome.is_some() {
                source.strain
            } else {
                dealt
            };
            let left_over = (source.copies % folds as f64) as usize;
            let gets_one_more = (fold + folds - first % folds) % folds < left_over;
            let held = (source.copies / folds as f64).floor() + f64::from(u8::from(gets_one_more));
            for (side, copies) in [(&mut held_out, held), (&mut kept, source.copies - held)] {
                if copies > 0.0 {
                    side.0.push(Source {
                        copies,
                        ..source.clone()
                    });
                }
            }
            dealt += left_over;
        }
        (kept, held_out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_instance_of_a_table_is_held_out_once_and_the_folds_are_even() {
        let counts = [23.0, 1.0, 2.5, 1.0, 1.0];
        let evidence = Evidence::of_counts(counts.into_iter());
        let mut held_in_all = [0.0; 5];
        for fold in 0..10 {
            let (kept, held_out) = evidence.fold(fold, 10, true);
            assert!((2.0..=3.0).contains(&held_out.independent_sources()));
            for (number, held) in held_out.totals(5).into_iter().enumerate() {
                approx::assert_relative_eq!(held + kept.totals(5)[number], counts[number]);
                held_in_all[number] += held;
            }
        }
        approx::assert_relative_eq!(held_in_all[..], counts[..]);
    }
}
