//! The grammar's rules, folded away.

use cstar::grammar::{Item, Nonterminal};
use cstar::{Pcfg, Symbol};
use tree_core::draw::escape_xml;

use super::pictures::percent;
use super::{Page, counted};
use crate::model::STRAY_PREFIX;

impl Page<'_> {
    fn link(&self, block: Nonterminal) -> String {
        let name = escape_xml(self.pcfg.name(block));
        format!(
            "<a class=\"group\" href=\"#block{}\">{name}</a>",
            block.index()
        )
    }

    /// The grammar, a block for each non-terminal, with the genes that it most often stands for.
    pub(super) fn rules(&self) -> String {
        let item = |item: &Item| match item {
            Item::Terminal(gene) => self.palette.chip(*gene),
            Item::Nonterminal(block) => self.link(*block),
        };
        let typical = typical_genes(self.pcfg);
        let mut blocks = String::new();
        for rules in self
            .pcfg
            .sorted_rules()
            .chunk_by(|first, second| first.left() == second.left())
        {
            let block = rules[0].left();
            blocks += &format!(
                "<div class=\"block\" id=\"block{}\"><p>{} <small>most often {}</small></p>\n<table>\n",
                block.index(),
                self.link(block),
                self.palette.block(&typical[block.index()])
            );
            for rule in rules {
                let right: Vec<String> = rule.right().iter().map(item).collect();
                let probability = percent((*rule.weight()).into());
                blocks += &format!(
                    "<tr><td>→ {}</td><td>{probability}</td></tr>\n",
                    right.join(" ")
                );
            }
            blocks += "</table></div>\n";
        }
        let has_strays = self.model.is_some_and(|model| model.stray_share() > 0.0);
        let strays =
            format!(" The names that start with {STRAY_PREFIX} make the strays, gene by gene.");
        format!(
            "<details><summary>Show the {}</summary>\n<p>{} is the whole cluster, and the other outlined \
             names are blocks within it. To make an order, start from the whole and replace each block by \
             one of its alternatives, chosen with the probability shown, until only genes are left.{}</p>\n\
             {blocks}</details>\n",
            counted(self.pcfg.rules().len() as f64, "rule"),
            self.link(self.pcfg.start()),
            if has_strays { &strays } else { "" }
        )
    }
}

/// For each non-terminal, the genes of its likeliest derivation.
fn typical_genes(pcfg: &Pcfg) -> Vec<Vec<Symbol>> {
    let mut best = vec![(f64::NEG_INFINITY, Vec::new()); pcfg.nonterminals().len()];
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for rule in pcfg.rules().iter().rev() {
            let part = |item: &Item| match item {
                Item::Terminal(gene) => (0.0, vec![*gene]),
                Item::Nonterminal(child) => best[child.index()].clone(),
            };
            let (scores, genes): (Vec<_>, Vec<_>) = rule.right().iter().map(part).unzip();
            let score = rule.weight().ln() + scores.iter().sum::<f64>();
            if score > best[rule.left().index()].0 {
                (best[rule.left().index()], improved) = ((score, genes.concat()), true);
            }
        }
    }
    best.into_iter().map(|(_, genes)| genes).collect()
}
