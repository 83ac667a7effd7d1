//! The grammar's rules, folded away.

use cstar::grammar::{Item, Nonterminal, Rule};
use cstar::report::separated;
use cstar::{Pcfg, Symbol};
use maud::{Markup, html};

use super::pictures::percent;
use super::{Page, counted};
use crate::model::STRAY_PREFIX;

impl Page<'_> {
    fn link(&self, block: Nonterminal) -> Markup {
        html! { a.group href={ "#block" (block.index()) } { (self.pcfg.name(block)) } }
    }

    /// The grammar, a block for each non-terminal.
    pub(super) fn rules(&self) -> Markup {
        let typical = typical_genes(self.pcfg);
        let sorted = self.pcfg.sorted_rules();
        html! {
            details {
                summary { "Show the " (counted(sorted.len() as f64, "rule")) }
                p {
                    (self.link(self.pcfg.start())) " is the whole cluster, and the other outlined names "
                    "are blocks within it. To make an order, start from the whole and replace each block by "
                    "one of its alternatives, chosen with the probability shown, until only genes are left."
                    @if self.model.is_some_and(|model| model.stray_share() > 0.0) {
                        " The names that start with " (STRAY_PREFIX) " make the strays, gene by gene."
                    }
                }
                @for rules in sorted.chunk_by(|first, second| first.left() == second.left()) {
                    (self.block(rules, &typical[rules[0].left().index()]))
                }
            }
        }
    }

    /// One non-terminal's rules, under the genes that it most often stands for.
    fn block(&self, rules: &[&Rule<f64>], typical: &[Symbol]) -> Markup {
        let item = |item: &Item| match item {
            Item::Terminal(gene) => self.palette.chip(*gene),
            Item::Nonterminal(block) => self.link(*block),
        };
        let block = rules[0].left();
        html! {
            div.block id={ "block" (block.index()) } {
                p { (self.link(block)) " " small { "most often " (self.palette.block(typical)) } }
                table {
                    @for rule in rules {
                        tr {
                            td { "→ " (separated(rule.right().iter().map(item), " ")) }
                            td { (percent((*rule.weight()).into())) }
                        }
                    }
                }
            }
        }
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
