//! The options of `cstar fit` for grammars that keep a treebank's labels.

use cstar::cli::{Failure, Progress, note_unused_seed, refuse_unused};
use cstar::fit::{Fit, Fitter, Treebank};

/// An option's name, and whether it was given.
type Given = (&'static str, bool);

#[derive(clap::Args)]
#[command(next_help_heading = "With the treebank's labels")]
pub(super) struct LabelOptions {
    /// Train a parser: a latent grammar whose non-terminals each refine one of the treebank's labels
    #[arg(long)]
    split_labels: bool,
    /// With --split-labels, how many grammars to fit and mix; more parse better, and take longer [default: 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=26))]
    members: Option<u8>,
    /// Give the treebank's own grammar: the relative frequencies of its labelled rules
    #[arg(long)]
    keep_labels: bool,
    /// Make each phrase's symbol remember this many of the labels above it [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=10))]
    parents: Option<u8>,
    /// Make a phrase's children one at a time, each remembering this many before it [default: all, or 0 with --split-labels]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=10))]
    siblings: Option<u8>,
    /// Read NP-SBJ-1 as NP
    #[arg(long)]
    strip_function_tags: bool,
}

impl LabelOptions {
    pub(super) fn are_kept(&self) -> bool {
        self.keep_labels || self.split_labels
    }

    /// The option that keeps them.
    pub(super) fn option(&self) -> Given {
        let name = if self.split_labels {
            "--split-labels"
        } else {
            "--keep-labels"
        };
        (name, self.are_kept())
    }

    pub(super) fn refuse_unused(
        &self,
        bounds: [Given; 2],
        oracle: Given,
        seed: Option<u64>,
    ) -> Result<(), Failure> {
        if self.split_labels {
            let others = [("--keep-labels", self.keep_labels), oracle];
            return refuse_unused(
                &others,
                "with --split-labels, which refines the labels from the trees alone",
            );
        }
        refuse_unused(
            &[("--members", self.members.is_some())],
            "without --split-labels",
        )?;
        if self.keep_labels {
            let why = "with --keep-labels, which takes the treebank's own rules and words";
            refuse_unused(&[bounds[0], bounds[1], oracle], why)?;
            note_unused_seed(seed);
            return Ok(());
        }
        let options = [
            ("--strip-function-tags", self.strip_function_tags),
            ("--parents", self.parents.is_some()),
            ("--siblings", self.siblings.is_some()),
        ];
        refuse_unused(
            &options,
            "without --keep-labels or --split-labels, since all labels are dropped",
        )
    }

    pub(super) fn fit<'a>(
        &self,
        fitter: Fitter<'a>,
        progress: &'a mut Progress,
        trees: &Treebank,
    ) -> Result<Fit, Failure> {
        let mut fitter = fitter.parents(self.parents.map_or(0, usize::from));
        if let Some(siblings) = self.siblings {
            fitter = fitter.siblings(siblings.into());
        }
        if let Some(members) = self.members {
            fitter = fitter.members(members.into());
        }
        if self.keep_labels {
            return Ok(fitter.fit_labels(trees, self.strip_function_tags)?);
        }
        progress.stage("preparing the trees");
        Ok(fitter
            .observer(progress)
            .fit_split_labels(trees, self.strip_function_tags)?)
    }
}
