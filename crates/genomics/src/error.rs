//! What can go wrong between a genome file and a report.

use cstar::{Symbol, TreeBuf};
use tree_core::ReadError;

use crate::input::Format;
use crate::instances::LeftOut;
use crate::join;
use tree_core::support::TooLarge;

/// A refused input or step.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file's text is faulty.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A file cannot be read or unpacked.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// One of several files is faulty.
    #[error("{file}: {cause}")]
    #[non_exhaustive]
    InFile {
        /// The file's path.
        file: String,
        /// What is wrong with it.
        #[source]
        cause: Box<Error>,
    },
    /// A file is of another kind than the reader takes.
    #[error("this is {found}, and not {wanted}")]
    #[non_exhaustive]
    WrongFormat {
        /// What it is.
        found: Format,
        /// What was expected.
        wanted: &'static str,
    },
    /// Two files would give genomes of this name.
    #[error("the genome `{0}` is given twice, and would count as two")]
    RepeatedGenome(String),
    /// No genome has this gene.
    #[error("there is no gene `{gene}` in the genomes{}", suggest(nearest))]
    #[non_exhaustive]
    UnknownGene {
        /// What was asked for.
        gene: String,
        /// The most similar names that are there.
        nearest: Vec<String>,
    },
    /// The gene with this id is there, and in no family.
    #[error("the gene `{0}` has no family")]
    NoFamily(String),
    /// An annotation has no translations and no bases.
    #[error(
        "it has neither translations nor bases; give GenBank, GFF3 with its `##FASTA`, or a `.fna` file of the same name beside it"
    )]
    NoProteins,
    /// A gene's `transl_table` is none of NCBI's.
    #[error("there is no genetic code `{0}`")]
    UnknownGeneticCode(String),
    /// MMseqs2 is not installed.
    #[error(
        "the program `mmseqs` was not found; install MMseqs2, as by `apt install mmseqs2`, `brew install mmseqs2` or `conda install -c bioconda mmseqs2`"
    )]
    NoMmseqs,
    /// MMseqs2 failed, and ended with these words.
    #[error("MMseqs2 failed: {0}")]
    Mmseqs(String),
    /// An instance would be allowed to lack all of this many genes.
    #[error("an instance cannot lack all {0} of the genes")]
    AllMissing(usize),
    /// Several genes have this name.
    #[error(
        "`{name}` is the name of {}; give the id of the one that you mean",
        join(ids, " and ")
    )]
    #[non_exhaustive]
    AmbiguousName {
        /// The name.
        name: String,
        /// The genes that have it.
        ids: Vec<Symbol>,
    },
    /// The genes never all occur side by side.
    #[error("these genes never all occur side by side; {}", describe(together))]
    #[non_exhaustive]
    NoInstance {
        /// The largest sets of them that do, each with how often.
        together: Vec<(Vec<Symbol>, usize)>,
        /// Why those places are no instances.
        left_out: LeftOut,
    },
    /// There is no gene, order or tree to work with.
    #[error("there is no gene order to learn from")]
    NothingObserved,
    /// A count is not a positive, finite number.
    #[error("a count must be above zero and finite, and {0} is not")]
    BadCount(f64),
    /// A scoring function gave NaN or infinity for these genes.
    #[error("the score of {} is not a finite number", join(.0, " "))]
    BadScore(Vec<Symbol>),
    /// An observed tree has a node with more than two children.
    #[error("the distances are for binary trees, and {0:?} is not one")]
    NotBinary(TreeBuf),
    /// The decay is outside (0, 1).
    #[error("the decay must be above 0 and below 1, and {0} is not")]
    BadDecay(f64),
    /// At this decay the trees' total weight is infinite.
    #[error("at a decay of {0} the total weight diverges; choose a smaller decay")]
    DivergentDecay(f64),
    /// The input, the work or the result would pass a limit.
    #[error("more than the limit of {limit} {what}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
    /// Learning, or work on the learned grammar, failed.
    #[error(transparent)]
    Learning(#[from] cstar::Error),
}

impl From<cstar::grammar::Error> for Error {
    fn from(error: cstar::grammar::Error) -> Self {
        Self::Learning(error.into())
    }
}

impl From<cstar::mta::Error> for Error {
    fn from(error: cstar::mta::Error) -> Self {
        Self::Learning(error.into())
    }
}

fn suggest(nearest: &[String]) -> String {
    if nearest.is_empty() {
        String::new()
    } else {
        format!("; the nearest names are {}", nearest.join(", "))
    }
}

fn describe(together: &[(Vec<Symbol>, usize)]) -> String {
    let sets: Vec<_> = together
        .iter()
        .map(|(genes, count)| format!("{} (×{count})", join(genes, ",")))
        .collect();
    if sets.is_empty() {
        "no two of them do".into()
    } else {
        format!("these do occur together: {}", sets.join("; "))
    }
}

impl From<TooLarge> for Error {
    fn from(TooLarge { what, limit }: TooLarge) -> Self {
        Self::TooLarge { what, limit }
    }
}
