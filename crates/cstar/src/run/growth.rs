//! The growth of a learner's Hankel table, as an observer.

use std::fmt::Write;

use crate::learner::Shape;
use crate::run::{Event, Observer, Statistics, Step};

/// The state of a run at one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct GrowthRecord {
    /// The size of the table.
    pub shape: Shape,
    /// The queries and time so far.
    pub statistics: Statistics,
}

/// An [`Observer`] that records each change of the table's shape, each hypothesis, and the end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Growth {
    records: Vec<GrowthRecord>,
}

impl Growth {
    /// An empty record.
    pub fn new() -> Self {
        Self::default()
    }

    /// The steps so far.
    pub fn records(&self) -> &[GrowthRecord] {
        &self.records
    }

    /// The steps as CSV, with a header.
    pub fn to_csv(&self) -> String {
        let mut csv = String::from(
            "step,rows,columns,cells,basis,membership_queries,equivalence_queries,seconds\n",
        );
        for (step, GrowthRecord { shape, statistics }) in self.records.iter().enumerate() {
            let Shape {
                rows,
                columns,
                cells,
                basis,
            } = shape;
            let Statistics {
                membership_queries,
                equivalence_queries,
                elapsed,
                ..
            } = statistics;
            let seconds = elapsed.as_secs_f64();
            let _ = writeln!(
                csv,
                "{step},{rows},{columns},{cells},{basis},{membership_queries},{equivalence_queries},{seconds:.6}"
            );
        }
        csv
    }
}

impl<W> Observer<W> for Growth {
    fn observe(&mut self, step: &Step<'_, W>) {
        if matches!(
            step.event,
            Event::Grown | Event::Hypothesis(_) | Event::Stopped(_)
        ) {
            self.records.push(GrowthRecord {
                shape: step.shape,
                statistics: step.statistics,
            });
        }
    }
}

/// The stored form has a version.
#[cfg(feature = "serde")]
mod stored {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
    use tree_core::support::check_format;

    use super::{Growth, GrowthRecord};

    const FORMAT: u64 = 1;

    #[derive(Serialize, Deserialize)]
    struct Stored<R> {
        format: u64,
        records: R,
    }

    impl Serialize for Growth {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Stored {
                format: FORMAT,
                records: &self.records,
            }
            .serialize(serializer)
        }
    }

    impl<'de> Deserialize<'de> for Growth {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let Stored { format, records } =
                Stored::<Vec<GrowthRecord>>::deserialize(deserializer)?;
            check_format("the growth record", format, FORMAT).map_err(de::Error::custom)?;
            Ok(Self { records })
        }
    }
}
