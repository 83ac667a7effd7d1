//! Which loci a figure has, in which order, and where their genes lie.

use std::cmp::Reverse;

use cstar::{Parser, Pcfg, Symbol, Wide};
use indexmap::IndexMap;
use tree_core::support::count;

use crate::error::Error;
use crate::genomes::{Genomes, Replicon};
use crate::instances::{Instances, Presence, Run};
use crate::join;
use crate::model::Sample;

/// More do not fit on a page.
const MOST_INSTANCE_ROWS: usize = 24;
const MOST_OTHER_ROWS: usize = 8;
/// So many genes are drawn on each side of a locus, if they are this near it.
const FLANKS: usize = 2;
const FARTHEST_FLANK: f64 = 5_000.0;
/// Where there are no coordinates, a gene is taken to have so many bases, and to be so far from the next.
const NOMINAL_GENE: f64 = 900.0;
const NOMINAL_STEP: f64 = 1_000.0;
const BETWEEN_CONTIGS: f64 = 1_500.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Member,
    Inserted,
    Flank,
}

#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub(super) label: Option<Symbol>,
    pub(super) role: Role,
    pub(super) is_forward: bool,
    /// In bases, along the row.
    pub(super) left: f64,
    pub(super) right: f64,
}

/// A stretch of one replicon. It has an arrow.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) arrows: Vec<Arrow>,
    /// Whether its contig ends on the left, and on the right.
    pub(super) ends: [bool; 2],
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) pieces: Vec<Piece>,
    /// The first genome that has it, and where.
    pub(super) genome: String,
    pub(super) place: String,
    pub(super) count: usize,
    /// There is none if it is no instance.
    pub(super) probability: Option<Wide>,
    pub(super) note: String,
}

impl Piece {
    pub(super) fn extent(&self) -> [f64; 2] {
        let wider =
            |[left, right]: [f64; 2], arrow: &Arrow| [left.min(arrow.left), right.max(arrow.right)];
        self.arrows
            .iter()
            .fold([f64::INFINITY, f64::NEG_INFINITY], wider)
    }

    fn shift(&mut self, bases: f64) {
        for arrow in &mut self.arrows {
            arrow.left += bases;
            arrow.right += bases;
        }
    }
}

impl Row {
    pub(super) fn arrows(&self) -> impl Iterator<Item = &Arrow> + Clone {
        self.pieces.iter().flat_map(|piece| &piece.arrows)
    }

    pub(super) fn members(&self) -> impl Iterator<Item = &Arrow> + Clone {
        self.arrows().filter(|arrow| arrow.role == Role::Member)
    }

    fn middle_of(&self, gene: Symbol) -> Option<f64> {
        let arrow = self.members().find(|arrow| arrow.label == Some(gene))?;
        Some((arrow.left + arrow.right) / 2.0)
    }

    /// What rows must share to be one.
    fn pattern(&self) -> Vec<Vec<(Option<Symbol>, bool)>> {
        let of_piece = |piece: &Piece| {
            let within = piece
                .arrows
                .iter()
                .filter(|arrow| arrow.role != Role::Flank);
            within
                .map(|arrow| (arrow.label, arrow.is_forward))
                .collect()
        };
        self.pieces.iter().map(of_piece).collect()
    }

    /// Names the inserted genes, since a short arrow has no room for that.
    fn inserted(&self) -> String {
        let inserted = self.arrows().filter(|arrow| arrow.role == Role::Inserted);
        match Vec::from_iter(inserted.filter_map(|arrow| arrow.label)) {
            labels if labels.is_empty() => String::new(),
            labels => format!("with {}", join(&labels, ", ")),
        }
    }

    /// How many pairs of neighbours one has and the other lacks.
    fn distance(&self, other: &Self) -> usize {
        let pairs = |row: &Self| {
            Vec::from_iter(
                row.members()
                    .zip(row.members().skip(1))
                    .map(|(first, next)| (first.label, next.label, next.is_forward)),
            )
        };
        let [own, others] = [self, other].map(pairs);
        own.len() + others.len()
            - 2 * own
                .iter()
                .filter(|pair| others.contains(pair))
                .count()
                .min(others.len())
    }
}

/// A gene's first and last base, counted from the first base of another that is before it on the plus strand.
fn bases(replicon: &Replicon, offset: usize, from: usize) -> [f64; 2] {
    let Some((span, origin)) = replicon.spans.get(offset).zip(replicon.spans.get(from)) else {
        let start =
            ((offset + replicon.genes.len() - from) % replicon.genes.len()) as f64 * NOMINAL_STEP;
        return [start, start + NOMINAL_GENE];
    };
    let last = || {
        replicon
            .spans
            .iter()
            .map(|span| span.start.max(span.end))
            .max()
    };
    let around = |is_around: bool| {
        if is_around {
            replicon.length.or_else(last).unwrap_or(0) as f64
        } else {
            0.0
        }
    };
    let start = span.start as f64 - origin.start as f64 + around(offset < from);
    [
        start,
        start + span.end as f64 - span.start as f64 + 1.0 + around(span.end < span.start),
    ]
}

fn piece(sample: &Sample<'_>, genomes: &Genomes, run: &Run) -> Piece {
    let replicon = &genomes.replicons[run.replicon];
    let genes = replicon.genes.len();
    let [first, _] = run.ends();
    let inner = run.stretch(genes).len();
    let room = match replicon.is_circular() {
        true => [(genes - inner) / 2; 2],
        false => [first, genes.saturating_sub(first + inner)],
    };
    let [before, after] = room.map(|room| room.min(FLANKS));
    let from = (first + genes - before) % genes;
    let arrow = |step: usize| {
        let offset = (from + step) % genes;
        let [left, right] = bases(replicon, offset, from);
        let role = match (before..before + inner).contains(&step) {
            true if run.offsets.contains(&offset) => Role::Member,
            true => Role::Inserted,
            false => Role::Flank,
        };
        let number = replicon.genes.start + offset;
        let label = genomes
            .family(genomes.genes[number])
            .map(|id| sample.label(id));
        Arrow {
            label,
            role,
            is_forward: genomes.is_minus[number] == run.is_reversed,
            left,
            right,
        }
    };
    let mut arrows = Vec::from_iter((0..before + inner + after).map(arrow));
    let near =
        arrows[before].left - FARTHEST_FLANK..arrows[before + inner - 1].right + FARTHEST_FLANK;
    let is_shown = |arrow: &Arrow| {
        arrow.role != Role::Flank || (near.contains(&arrow.left) && near.contains(&arrow.right))
    };
    let is_end =
        |room: usize, arrow: &Arrow| !replicon.is_circular() && room <= FLANKS && is_shown(arrow);
    let mut ends = [
        is_end(room[0], &arrows[0]),
        is_end(room[1], &arrows[arrows.len() - 1]),
    ];
    arrows.retain(is_shown);
    if run.is_reversed {
        ends.reverse();
        arrows.reverse();
        for arrow in &mut arrows {
            (arrow.left, arrow.right) = (-arrow.right, -arrow.left);
        }
    }
    Piece { arrows, ends }
}

/// The pieces of a split cluster are laid end to end, in the order of `genes`.
fn row(sample: &Sample<'_>, genomes: &Genomes, runs: &[Run], genes: &[Symbol]) -> Row {
    let mut pieces = Vec::from_iter(runs.iter().map(|run| (piece(sample, genomes, run), run)));
    pieces.sort_by_key(|(piece, _)| {
        let has = |gene: &Symbol| {
            piece
                .arrows
                .iter()
                .any(|arrow| arrow.role == Role::Member && arrow.label == Some(*gene))
        };
        genes.iter().position(has)
    });
    let mut end = 0.0;
    for (piece, _) in &mut pieces {
        piece.shift(end - piece.extent()[0]);
        end = piece.extent()[1] + BETWEEN_CONTIGS;
    }
    let place = |run: &Run| {
        let replicon = &genomes.replicons[run.replicon];
        let [first, last] = run.ends().map(|offset| replicon.spans.get(offset));
        match first.zip(last).filter(|_| runs.len() == 1) {
            Some((first, last)) if run.is_reversed => {
                format!("{}:{}–{}", replicon.name, last.end, first.start)
            }
            Some((first, last)) => format!("{}:{}–{}", replicon.name, first.start, last.end),
            None => replicon.name.clone(),
        }
    };
    Row {
        genome: genomes.genomes[genomes.replicons[runs[0].replicon].genome as usize]
            .name
            .clone(),
        place: Vec::from_iter(pieces.iter().map(|(_, run)| place(run))).join(" + "),
        pieces: pieces.into_iter().map(|(piece, _)| piece).collect(),
        count: 1,
        probability: None,
        note: String::new(),
    }
}

/// Makes equal rows one, and keeps the `most` commonest. A note tells of the others.
fn merged(rows: Vec<Row>, most: usize, what: &str, notes: &mut Vec<String>) -> Vec<Row> {
    let mut distinct = IndexMap::<_, Row>::new();
    for row in rows {
        distinct
            .entry((row.pattern(), row.note.clone()))
            .and_modify(|first| first.count += 1)
            .or_insert(row);
    }
    let mut rows = Vec::from_iter(distinct.into_values());
    rows.sort_by_key(|row| Reverse(row.count));
    let rare = rows.split_off(most.min(rows.len()));
    if !rare.is_empty() {
        let places: usize = rare.iter().map(|row| row.count).sum();
        notes.push(format!(
            "Not drawn: {} {what}, in {}.",
            count(places, "place"),
            count(rare.len(), "rarer arrangement")
        ));
    }
    rows
}

/// Puts after each row the one that is most like it, so that few links cross.
fn chained(rows: &mut [Row]) {
    for next in 1..rows.len() {
        let nearest = (next..rows.len()).min_by_key(|&later| rows[next - 1].distance(&rows[later]));
        rows[next..=nearest.unwrap_or(next)].rotate_right(1);
    }
}

/// Centres each row on the gene that most of them have, or else puts one of its genes under the same in a row above.
fn align(rows: &mut [Row], genes: &[Symbol]) -> Option<Symbol> {
    let mut ranked = Vec::from_iter(genes.iter().copied().zip(0usize..));
    let lacking = |gene| {
        rows.iter()
            .filter(|row| row.middle_of(gene).is_none())
            .count()
    };
    ranked.sort_by_key(|&(gene, place)| (lacking(gene), place.abs_diff((genes.len() - 1) / 2)));
    let anchor = ranked.first()?.0;
    for number in 0..rows.len() {
        let (above, row) = (&rows[..number], &rows[number]);
        let under = |&(gene, _): &(Symbol, usize)| {
            Some(
                above.iter().rev().find_map(|other| other.middle_of(gene))?
                    - row.middle_of(gene)?,
            )
        };
        let shift = row
            .middle_of(anchor)
            .map(|middle| -middle)
            .or_else(|| ranked.iter().find_map(under));
        rows[number]
            .pieces
            .iter_mut()
            .for_each(|piece| piece.shift(shift.unwrap_or(0.0)));
    }
    Some(anchor)
}

/// The instances, and then the best place of each genome that has none, with the notes on them.
pub(super) fn of(
    sample: &Sample<'_>,
    instances: &Instances<'_>,
    pcfg: &Pcfg,
    genes: &[Symbol],
) -> Result<(Vec<Row>, Vec<String>), Error> {
    let genomes = instances.genomes;
    let lacks = |missing: &[Symbol]| match missing {
        [] => String::new(),
        _ => format!("lacks {}", join(&sample.labelled(missing), ", ")),
    };
    let mut found = Vec::new();
    for instance in instances.iter() {
        let own = row(sample, genomes, std::slice::from_ref(&instance.run), genes);
        let mut notes = vec![lacks(&instance.missing), own.inserted()];
        notes.retain(|note| !note.is_empty());
        found.push(Row {
            note: notes.join("; "),
            ..own
        });
    }
    let mut others = Vec::new();
    for account in instances
        .accounts()
        .iter()
        .filter(|account| !account.pieces.is_empty())
    {
        let note = match account.presence {
            Presence::Split => account.presence.to_string(),
            Presence::Whole => account.note.clone().unwrap_or_default(),
            _ => lacks(&account.missing),
        };
        others.push(Row {
            note,
            ..row(sample, genomes, &account.pieces, genes)
        });
    }

    let mut notes = Vec::new();
    let mut rows = merged(found, MOST_INSTANCE_ROWS, "with an instance", &mut notes);
    let parser = Parser::new(pcfg)?;
    for row in &mut rows {
        row.probability = Some(parser.weight(&Vec::from_iter(
            row.members().filter_map(|arrow| arrow.label),
        ))?);
    }
    chained(&mut rows);
    rows.extend(merged(
        others,
        MOST_OTHER_ROWS,
        "with no instance",
        &mut notes,
    ));
    let absent = instances
        .accounts()
        .iter()
        .filter(|account| account.presence == Presence::Absent)
        .count();
    notes.extend(
        (absent > 0).then(|| format!("The cluster is absent from {}.", count(absent, "genome"))),
    );
    if rows.iter().any(|row| row.count > 1) {
        notes.insert(
            0,
            "A row of several loci is drawn as the first of them.".into(),
        );
    }
    if let Some(anchor) = align(&mut rows, genes) {
        notes.insert(0, format!("Aligned on {anchor}. A probability is the grammar's, for the order of the coloured genes."));
    }
    Ok((rows, notes))
}
