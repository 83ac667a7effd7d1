//! Regenerates every measured figure and plot in `docs/`.
//!
//! A page holds a figure between `<!-- figure: NAME -->` and `<!-- end -->`.

mod aalpy;
mod ambiguous;
mod annotations;
mod black_box;
mod dense;
mod engines;
mod fitting;
mod gene_orders;
mod genes;
mod induction;
mod measure;
mod missing;
mod noisy_scores;
mod parsing;
mod peak;
mod python;
mod queries;
mod speed;
mod strings;
mod varied;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;
use cstar::{ExactOracle, Growth, Runner, Table, Wcfg};
use cstar_benches::workloads::FIMACD;
use cstar_benches::{Result, Sweep};
use measure::Bench;

/// Regenerates the figures and plots in docs/. It needs GNU time, and Python with NLTK, NumPy, PyTorch, AALpy, Dask and cstar.
#[derive(Parser)]
struct Options {
    /// The reference data: its grammars, treebank, networks and genomes.
    /// Without it, the figures that need it are left as they are
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Only the figures with these names
    names: Vec<String>,
}

/// A figure's name, its page, whether it needs the reference data, and how it is made.
type Figure = (
    &'static str,
    &'static str,
    bool,
    fn(&Bench) -> Result<String>,
);

const FIGURES: [Figure; 46] = [
    ("machine", "performance", false, measure::machine),
    ("grammars", "performance", true, queries::grammars),
    ("random", "performance", false, queries::random),
    ("ambiguous", "ambiguous-grammars", false, ambiguous::random),
    (
        "ambiguous-black-boxes",
        "ambiguous-grammars",
        false,
        ambiguous::black_boxes,
    ),
    (
        "treebanks",
        "ambiguous-grammars",
        true,
        ambiguous::treebanks,
    ),
    ("varied", "varied-targets", false, varied::families),
    (
        "default",
        "varied-targets",
        false,
        varied::default_and_named,
    ),
    ("aalpy", "automata", false, aalpy::comparison),
    ("long-strings", "performance", false, varied::long_strings),
    ("real-languages", "strings", true, strings::real),
    ("own-languages", "strings", false, strings::own),
    ("generating", "strings", false, strings::generating),
    ("fit-gum", "fitting", true, fitting::gum),
    ("fit-passes", "fitting", true, fitting::passes),
    ("fit-networks", "fitting", true, fitting::networks),
    ("fit-noise", "fitting", false, noisy_scores::noise),
    ("induce", "induction", false, induction::grammars),
    ("induce-scale", "induction", false, induction::scale),
    ("induce-tags", "induction", true, induction::tags),
    ("induce-words", "induction", true, induction::sentences),
    ("parser", "parsing", true, parsing::parsers),
    ("surprisal", "parsing", true, parsing::surprisal),
    ("python", "python", true, python::costs),
    ("python-dask", "python", false, python::cluster),
    ("growth", "performance", false, growth),
    ("black-box", "performance", false, black_box::seeds),
    ("other-black-boxes", "performance", false, black_box::others),
    ("noise", "performance", false, black_box::noise),
    ("missing-random", "black-boxes", false, missing::random),
    ("missing-english", "black-boxes", true, missing::english),
    ("start-from", "black-boxes", false, missing::start_from),
    ("speed", "performance", false, speed::library),
    ("tree-sets", "performance", true, speed::tree_sets),
    ("dense", "performance", false, dense::weights),
    ("inside-outside", "performance", false, dense::counts),
    ("parses", "performance", true, dense::parses),
    ("engines", "performance", true, engines::engines),
    ("stopping", "performance", true, engines::stopping),
    ("english", "performance", true, speed::english),
    ("baselines", "performance", true, genes::baselines),
    ("genomes", "performance", false, genes::scale),
    ("annotations", "performance", false, annotations::load),
    ("gene-orders", "gene-clusters", true, gene_orders::held_out),
    (
        "gene-table",
        "gene-clusters",
        true,
        gene_orders::beside_the_table,
    ),
    ("testers", "gene-clusters", false, genes::testers),
];

fn growth(bench: &Bench) -> Result<String> {
    let sweep = Sweep::default().run()?;
    let mut growth = Growth::new();
    let plots = bench.root.join("docs/plots");
    Runner::new().observer(&mut growth).run(
        &mut Table::new(),
        &mut ExactOracle::from_grammar(&FIMACD.parse::<Wcfg>()?)?,
    )?;
    fs::write(plots.join("growth.svg"), growth.to_svg())?;
    fs::write(plots.join("sweep.svg"), sweep.to_svg()?)?;
    fs::write(plots.join("sweep.csv"), sweep.to_csv())?;
    Ok(
        "![Membership queries of each strategy as the target grows](plots/sweep.svg)\n\n\
        ![The growth of the table strategy on FimACD](plots/growth.svg)\n"
            .into(),
    )
}

fn replace(page: &Path, name: &str, figure: &str) -> Result<()> {
    let text = fs::read_to_string(page)?;
    let opening = format!("<!-- figure: {name} -->\n");
    let parts = text
        .split_once(&opening)
        .and_then(|(before, rest)| Some((before, rest.split_once("<!-- end -->")?.1)));
    let (before, after) =
        parts.ok_or_else(|| format!("{} has no place for the figure {name}", page.display()))?;
    Ok(fs::write(
        page,
        format!("{before}{opening}\n{figure}\n<!-- end -->{after}"),
    )?)
}

fn main() -> Result<()> {
    let Options { data, names } = Options::parse();
    if let Some(unknown) = names
        .iter()
        .find(|name| FIGURES.iter().all(|(known, ..)| known != name))
    {
        return Err(format!("there is no figure {unknown}").into());
    }
    let bench = Bench::new(data)?;
    for (name, page, needs_data, make) in FIGURES
        .into_iter()
        .filter(|(name, ..)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        if needs_data && bench.data.is_none() {
            println!("{name}: left as it is, since it needs --data\n");
        } else {
            let figure = make(&bench)?;
            println!("{name}:\n{figure}");
            replace(&bench.root.join(format!("docs/{page}.md")), name, &figure)?;
        }
    }
    Ok(())
}
