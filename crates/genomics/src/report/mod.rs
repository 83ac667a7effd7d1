//! One HTML page about a cluster, for a biologist. It has no script and needs no network.

mod findings;
mod pictures;

use std::fmt::Write;

use cstar::grammar::{Item, Nonterminal};
use cstar::{Parser, Pcfg, Symbol, Wide};
use hashbrown::HashMap;
use tree_core::draw::escape_xml;

use crate::{Error, Events, Observed, PqTree, join};
use pictures::{Palette, percent, probability_cells};

const TREES_DRAWN: usize = 6;

/// A report on a cluster and its learned grammar.
#[derive(Clone, Debug)]
pub struct Report<'a> {
    observed: &'a Observed,
    pcfg: &'a Pcfg,
    model: Option<(Events, f64)>,
    descriptions: HashMap<Symbol, String>,
    warnings: Vec<String>,
}

impl<'a> Report<'a> {
    /// A report on these trees and this grammar.
    pub fn new(observed: &'a Observed, pcfg: &'a Pcfg) -> Self {
        Self { observed, pcfg, model: None, descriptions: HashMap::new(), warnings: Vec::new() }
    }

    /// Says which events and decay the grammar was learned with.
    #[must_use]
    pub fn model(mut self, events: Events, decay: f64) -> Self {
        self.model = Some((events, decay));
        self
    }

    /// Adds a gene's description.
    #[must_use]
    pub fn describe(mut self, gene: Symbol, description: impl Into<String>) -> Self {
        self.descriptions.insert(gene, description.into());
        self
    }

    /// Adds a warning at the top, such as that learning was stopped.
    #[must_use]
    pub fn warn(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The page. Every name is escaped.
    ///
    /// # Errors
    /// If the grammar's trees are too large to list or parse.
    pub fn to_html(&self) -> Result<String, Error> {
        let genes = self.observed.orders().genes();
        let (palette, parser) = (Palette::new(&genes), Parser::new(self.pcfg)?);
        let title = format!("Gene cluster {}", escape_xml(&join(&genes, ", ")));
        let sections = [
            ("Observed orders", self.observed_orders(&palette, &parser)?),
            ("Likeliest trees", self.likeliest_trees(&palette)?),
            ("Likeliest orders not yet observed", self.new_orders(&palette, &parser)?),
            ("The grammar", self.rules(&palette)),
            ("For comparison: the PQ-tree", self.pq_tree(&palette)),
        ];
        Ok(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{}{}</body>\n</html>\n",
            include_str!("style.css"),
            self.introduction(&palette, &genes),
            sections
                .map(|(heading, body)| format!("<section>\n<h2>{heading}</h2>\n{body}</section>\n"))
                .concat()
        ))
    }

    fn introduction(&self, palette: &Palette, genes: &[Symbol]) -> String {
        let mut html: String = self
            .warnings
            .iter()
            .map(|text| format!("<p class=\"warning\">{}</p>\n", escape_xml(text)))
            .collect();
        let orders = self.observed.orders();
        let _ = write!(
            html,
            "<p>Instances of these genes side by side: <strong>{}</strong>. Distinct orders among them: <strong>{}</strong>. \
             From these a <em>grammar</em> was learned: a set of rules for how the genes group into blocks, \
             which gives a probability to every order, observed or not.",
            orders.total(),
            orders.iter().len()
        );
        if let Some((events, decay)) = self.model {
            let event = match events {
                Events::Swap => "two neighbouring blocks changing places",
                Events::Duplication => "a gene gaining or losing a tandem copy",
                Events::Both => {
                    "two neighbouring blocks changing places, or a gene gaining or losing a tandem copy"
                }
            };
            let _ = write!(
                html,
                " An arrangement that was not observed counts as {decay} times as likely as an observed one for each \
                 event between them. An event is {event}. That factor is a setting, not a measurement."
            );
        }
        let row = |gene: &Symbol| {
            Some(format!(
                "<tr><td>{}</td><td class=\"prose\">{}</td></tr>\n",
                palette.chip(*gene),
                escape_xml(self.descriptions.get(gene)?)
            ))
        };
        format!(
            "{html}</p>\n<table>\n{}</table>\n",
            genes.iter().filter_map(row).collect::<String>()
        )
    }

    fn observed_orders(&self, palette: &Palette, parser: &Parser) -> Result<String, Error> {
        let orders = self.observed.orders();
        let weights =
            orders.iter().map(|(order, _)| parser.weight(order)).collect::<Result<Vec<_>, _>>()?;
        let largest = weights.iter().fold(Wide::from(f64::MIN_POSITIVE), |most, &next| {
            if next > most { next } else { most }
        });
        let row = |((order, count), weight): ((&[Symbol], f64), &Wide)| {
            let (arrows, share) = (palette.arrows(order), percent((count / orders.total()).into()));
            let numbers =
                format!("<td class=\"number\">{count}</td><td class=\"number\">{share}</td>");
            format!("<tr><td>{arrows}</td>{numbers}{}</tr>\n", probability_cells(*weight, largest))
        };
        Ok(format!(
            "<p>Each order reads in the direction in which most of its genes are transcribed; single genes' strands are not shown. \
             The grammar gives these orders {} in all, and the rest to orders that were not observed.</p>\n\
             <table>\n<tr><th>Order</th><th class=\"number\">Count</th><th class=\"number\">Share of<br>instances</th>\
             <th colspan=\"2\">Probability in<br>the grammar</th></tr>\n{}</table>\n",
            percent(weights.iter().copied().sum()),
            orders.iter().zip(&weights).map(row).collect::<String>()
        ))
    }

    fn likeliest_trees(&self, palette: &Palette) -> Result<String, Error> {
        let figure = |derivation: &cstar::grammar::Derivation| {
            let skeleton = derivation.tree.as_tree().skeleton();
            let seen = self.observed.iter().any(|(tree, _)| tree == skeleton.as_tree());
            let caption = format!(
                "<strong>{}</strong> · {}",
                percent(derivation.weight),
                if seen { "observed" } else { "predicted" }
            );
            palette.figure(skeleton.as_tree(), &caption)
        };
        Ok(format!(
            "<p>A tree shows an order together with how it groups. Genes that join low in the tree tend to stay together as a block. \
             It is not a phylogeny. An order can have several trees, and its probability is their sum.</p>\n<div class=\"figures\">\n{}</div>\n",
            self.pcfg.likeliest(TREES_DRAWN)?.iter().map(figure).collect::<String>()
        ))
    }

    fn new_orders(&self, palette: &Palette, parser: &Parser) -> Result<String, Error> {
        let orders = findings::new_orders(self.pcfg, parser, self.observed.orders())?;
        let Some(&(_, largest)) = orders.first() else {
            return Ok(
                "<p>None: the grammar's likeliest trees all give observed orders.</p>\n".into()
            );
        };
        let row = |(order, weight): &(Vec<Symbol>, Wide)| {
            format!(
                "<tr><td>{}</td>{}</tr>\n",
                palette.arrows(order),
                probability_cells(*weight, largest)
            )
        };
        Ok(format!(
            "<p>These are what the grammar expects to turn up in other genomes. They are taken from its {} likeliest trees.</p>\n\
             <table>\n<tr><th>Order</th><th colspan=\"2\">Probability</th></tr>\n{}</table>\n",
            findings::TREES_SEARCHED,
            orders.iter().map(row).collect::<String>()
        ))
    }

    fn rules(&self, palette: &Palette) -> String {
        let link = |block: Nonterminal| {
            format!(
                "<a class=\"group\" href=\"#block{}\">{}</a>",
                block.index(),
                escape_xml(self.pcfg.name(block))
            )
        };
        let item = |item: &Item| match item {
            Item::Terminal(gene) => palette.chip(*gene),
            Item::Nonterminal(block) => link(*block),
        };
        let (typical, mut body) = (findings::typical_genes(self.pcfg), String::new());
        for group in
            self.pcfg.sorted_rules().chunk_by(|first, second| first.left() == second.left())
        {
            let block = group[0].left();
            let genes = typical[block.index()]
                .iter()
                .map(|&gene| palette.chip(gene))
                .collect::<Vec<_>>()
                .join(" ");
            let mut head = format!(
                "<th rowspan=\"{}\">{}<small>most often {genes}</small></th>",
                group.len(),
                link(block)
            );
            let _ = writeln!(body, "<tbody id=\"block{}\">", block.index());
            for rule in group {
                let right = rule.right().iter().map(item).collect::<Vec<_>>().join(" ");
                let cells = probability_cells((*rule.weight()).into(), 1.0.into());
                let _ = writeln!(
                    body,
                    "<tr>{}<td>→ {right}</td>{cells}</tr>",
                    std::mem::take(&mut head)
                );
            }
            body += "</tbody>\n";
        }
        format!(
            "<p>{} is the whole cluster, and the other outlined names are blocks within it. To make an order, start from the whole and \
             replace each block by one of its alternatives, chosen with the probability shown, until only genes are left.</p>\n\
             <table class=\"rules\">\n<thead><tr><th>Block</th><th>Becomes</th><th colspan=\"2\">Probability</th></tr></thead>\n{body}</table>\n",
            link(self.pcfg.start())
        )
    }

    fn pq_tree(&self, palette: &Palette) -> String {
        let mut html = String::from(
            "<p>A PQ-tree is the usual summary of a cluster. The parts under a <strong>P</strong> may come in any order, and those under \
             a <strong>Q</strong> in the order shown or its reverse. Unlike the grammar, it does not say which orders are likelier, \
             and cannot show a duplicated gene.</p>\n",
        );
        let tree = match PqTree::new(self.observed.orders()) {
            Ok(tree) => tree,
            Err(Error::NothingObserved) => {
                return html
                    + "<p>There is none here, since no observed order has every gene.</p>\n";
            }
            Err(error) => return format!("{html}<p>There is none here: {error}.</p>\n"),
        };
        let (genes, admitted) = (tree.as_tree().leaves().count(), tree.admitted());
        let all: f64 = (1..=genes).map(|factor| factor as f64).product();
        let [admitted, all] = [admitted, all]
            .map(|count| if count < 1e15 { count.to_string() } else { format!("{count:.2e}") });
        html += &palette.figure(
            tree.as_tree(),
            &format!("It admits <strong>{admitted}</strong> of the {all} possible orders."),
        );
        for (count, treatment) in [
            (
                tree.orders_with_repeats(),
                "that repeat a gene, and were read with only its first copy",
            ),
            (tree.orders_left_out(), "that lack a gene, and were left out"),
        ] {
            html.extend(
                (count > 0).then(|| format!("<p>Observed orders {treatment}: {count}.</p>\n")),
            );
        }
        html
    }
}
