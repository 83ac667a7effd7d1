//! Splitting symbols in two, and merging again those whose split gained least (Petrov et al., 2006).

use rand::{Rng, RngExt};

use super::model::Counts;
use super::pass::Pass;
use super::tables::{Sizes, Sort, Tables};

/// Each count of a split is moved by up to this share, so that the halves can part.
const NOISE: f32 = 0.6;

/// The sizes of tables whose symbols have these sorts.
fn sizes_of(sorts: impl Iterator<Item = Sort>) -> Sizes {
    let mut sizes = Sizes {
        terminals: 0,
        classes: 0,
        phrases: 0,
        inline: 0,
    };
    for sort in sorts {
        match sort {
            Sort::Terminal(_) => sizes.terminals += 1,
            Sort::Class => sizes.classes += 1,
            Sort::Phrase => sizes.phrases += 1,
            Sort::Inline => sizes.inline += 1,
            Sort::Category(_) => {}
        }
    }
    sizes
}

/// Chooses up to `more` of the most used symbols from `first` on. Gives for each new symbol the old one and its share
/// of that, and the first of each two twins.
pub(in crate::fit) fn split_most_used(
    uses: &[f32],
    first: usize,
    more: usize,
) -> (Vec<(usize, f32)>, Vec<usize>) {
    let mut chosen: Vec<_> = (first..uses.len()).collect();
    chosen.sort_by(|&first, &second| uses[second].total_cmp(&uses[first]));
    chosen.truncate(more);
    let mut sources = Vec::new();
    let mut twins = Vec::new();
    for symbol in 0..uses.len() {
        if chosen.contains(&symbol) {
            twins.push(sources.len());
            sources.extend([(symbol, 0.5); 2]);
        } else {
            sources.push((symbol, 1.0));
        }
    }
    (sources, twins)
}

/// A random factor for a count of a split.
pub(in crate::fit) fn noise(random: &mut impl Rng) -> f32 {
    1.0 + NOISE * random.random_range(-1.0..1.0)
}

/// Splits up to `more` of the most used symbols. Gives the new counts, and the first of each two
/// new symbols, which are neighbours.
pub(super) fn split(counts: &Tables, more: usize, random: &mut impl Rng) -> (Tables, Vec<usize>) {
    let old = counts.sizes;
    let (sources, twins) = split_most_used(&counts.uses(), old.terminals, more);
    let new = sizes_of(sources.iter().map(|&(symbol, _)| old.sort(symbol)));
    let mut split = Tables::zeros(new, counts.words.nrows());
    for ((left, right, parent), count) in split.rules.indexed_iter_mut() {
        let [left, right, parent] = [left, right, parent + new.leaves()].map(|each| sources[each]);
        let share = left.1 * right.1 * parent.1;
        *count = counts.rules[(left.0, right.0, parent.0 - old.leaves())] * share * noise(random);
    }
    for ((word, class), count) in split.words.indexed_iter_mut() {
        let (class, share) = sources[class + new.terminals];
        *count = counts.words[(word, class - old.terminals)] * share * noise(random);
    }
    for (mut split, whole) in split.words.rows_mut().into_iter().zip(counts.words.rows()) {
        // The noise must not change how common a word is.
        split *= whole.sum() / split.sum().max(f32::MIN_POSITIVE);
    }
    for (count, &(symbol, share)) in split.roots.iter_mut().zip(&sources) {
        *count = counts.roots[symbol] * share * noise(random);
    }
    (split, twins)
}

/// For each of the twins, about how many nats the batch would lose if they were one symbol. That is
/// the sum of the losses from merging them at one node at a time.
pub(super) fn merging_losses(pass: &Pass<'_>, twins: &[usize], uses: &[f32]) -> Vec<f64> {
    let mut losses = vec![0.0; twins.len()];
    let mut outside = Vec::new();
    for (number, group) in pass.layout.batch.groups.iter().enumerate() {
        let symbols = pass.layout.weights.symbols(group.sorts.own);
        for (place, node) in pass.nodes(number).filter(|_| symbols.len() > 1) {
            outside.clear();
            pass.push_outside(place, 1.0, &mut outside);
            for (&twin, loss) in twins
                .iter()
                .zip(&mut losses)
                .filter(|(twin, _)| symbols.contains(twin))
            {
                let pair = |vector: &[f32]| {
                    [0, 1].map(|half| f64::from(vector[twin - symbols.start + half]))
                };
                let share = uses[twin] / (uses[twin] + uses[twin + 1] + f32::MIN_POSITIVE);
                *loss += f64::from(node.count)
                    * loss_at_a_node(pair(pass.inside(place)), pair(&outside), share.into());
            }
        }
    }
    losses
}

/// The nats lost by merging two symbols at one node, where the first has this share of their uses.
fn loss_at_a_node(inside: [f64; 2], outside: [f64; 2], share: f64) -> f64 {
    let others = (1.0 - inside[0] * outside[0] - inside[1] * outside[1]).max(0.0);
    let merged = (share * inside[0] + (1.0 - share) * inside[1]) * (outside[0] + outside[1]);
    -(others + merged).max(f64::MIN_POSITIVE).ln()
}

/// Merges each of these symbols with the next.
pub(super) fn merge(counts: &Tables, twins: &[usize]) -> Tables {
    let old = counts.sizes;
    let mut targets = Vec::new();
    let mut sorts = Vec::new();
    for symbol in 0..old.all() {
        if symbol == 0 || !twins.contains(&(symbol - 1)) {
            sorts.push(old.sort(symbol));
        }
        targets.push(sorts.len() - 1);
    }
    let new = sizes_of(sorts.into_iter());
    let mut merged = Tables::zeros(new, counts.words.nrows());
    for ((left, right, parent), count) in counts.rules.indexed_iter() {
        let parent = targets[parent + old.leaves()] - new.leaves();
        merged.rules[(targets[left], targets[right], parent)] += count;
    }
    for (class, column) in counts.words.columns().into_iter().enumerate() {
        let class = targets[class + old.terminals] - new.terminals;
        merged.words.column_mut(class).scaled_add(1.0, &column);
    }
    for (symbol, count) in counts.roots.iter().enumerate() {
        merged.roots[targets[symbol]] += count;
    }
    merged
}
