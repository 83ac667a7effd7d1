//! A program written against the `genomics` crate of the release 8834db5. It must compile and pass
//! with every later one, so it is never edited.

use genomics::cstar::{self, Symbol};
use genomics::{
    ClusterSearch, DecayOracle, Error, Events, Genomes, Names, Observed, Orders, PqTree, Report,
    Score, ScoreTable, SubstringIndex,
};

const GENOMES: &str = ">one|p\nA\t+\nB\t+\nC\t+\nD\t+\n>two|p\nD\t-\nC\t-\nA\t-\nB\t-\n";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let genomes = Genomes::read(GENOMES.as_bytes())?;
    assert_eq!((genomes.genome_count(), genomes.replicon_count(), genomes.gene_count()), (2, 2, 8));
    assert!(genomes.to_string().starts_with(">0|0\nA\t+\n"));
    let clusters = ClusterSearch::new().sizes(3..=4).quorum(2).min_orders(2).run(&genomes);
    assert_eq!(clusters.len(), 2);

    let names: Names = "A;first;M;Wall;TolC;".parse()?;
    let ids = [names.resolve("TolC", &genomes)?, Symbol::leaf("B"), Symbol::leaf("C")];
    let orders = genomes.instances(&ids)?;
    assert_eq!(orders, "A B C\nB A C".parse::<Orders>()?);
    assert_eq!(PqTree::new(&orders)?.to_string(), "(P (P A B) C)");
    let apart = genomes.instances(&["A", "D"].map(Symbol::leaf));
    assert!(matches!(apart, Err(Error::NoInstance { together, .. }) if together.is_empty()));

    let table: ScoreTable = "A B\t3".parse()?;
    assert_eq!(table.score(&ids[..2]), 3.0);
    assert_eq!(SubstringIndex::new(&genomes).blocks(2, 4)?[0].genes, ["C", "D"]);
    let oracle = DecayOracle::new(Observed::from_orders(&orders, &table)?, Events::Both, 0.2)?;
    let pcfg = oracle.normalize(&cstar::learn(&mut oracle.exact()?)?)?;
    let report = Report::new(oracle.observed(), &pcfg).model(Events::Both, 0.2).warn("careful");
    assert!(report.describe(ids[0], "a channel").to_html()?.contains("a channel"));
    Ok(())
}
