//! The store of a sparse chart: only non-zero values, in two flat lists for each position.

use std::ops::Range;

/// The values of the spans that share one end, by their length and then by a symbol's or prefix's number.
#[derive(Clone)]
pub(super) struct Spans<V> {
    /// The lengths that have values, in order, each with its place in `entries`.
    spans: Vec<(u32, Range<u32>)>,
    pub(super) entries: Vec<(u32, V)>,
}

impl<V: Clone> Spans<V> {
    pub(super) fn new() -> Self {
        Self {
            spans: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// The number of spans that have values.
    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// Stores the sorted entries of a span that is longer than all so far, and gives their bytes.
    pub(super) fn push<'a>(
        &mut self,
        length: usize,
        entries: impl Iterator<Item = (usize, &'a V)>,
    ) -> usize
    where
        V: 'a,
    {
        debug_assert!(
            self.spans
                .last()
                .is_none_or(|(last, _)| (*last as usize) < length)
        );
        let first = self.entries.len();
        self.entries
            .extend(entries.map(|(number, value)| (number as u32, value.clone())));
        let added = &self.entries[first..];
        debug_assert!(added.is_sorted_by_key(|(number, _)| *number));
        if added.is_empty() {
            return 0;
        }
        self.spans
            .push((length as u32, first as u32..self.entries.len() as u32));
        size_of_val(added) + size_of::<(u32, Range<u32>)>()
    }

    /// Each length with its entries, the shortest first.
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[(u32, V)])> {
        self.all_places()
            .map(|(length, places)| (length, &self.entries[places]))
    }

    /// The same, with the entries' places.
    pub(super) fn all_places(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        let spans = self.spans.iter();
        spans.map(|(length, places)| (*length as usize, places.start as usize..places.end as usize))
    }

    /// The places in `entries` of the span of this length.
    pub(super) fn places(&self, length: usize) -> Range<usize> {
        match self
            .spans
            .binary_search_by_key(&(length as u32), |(own, _)| *own)
        {
            Ok(span) => self.spans[span].1.start as usize..self.spans[span].1.end as usize,
            Err(_) => 0..0,
        }
    }

    /// The entries of the span of this length.
    pub(super) fn of_length(&self, length: usize) -> &[(u32, V)] {
        &self.entries[self.places(length)]
    }

    pub(super) fn get(&self, length: usize, number: usize) -> Option<&V> {
        find(self.of_length(length), number)
    }
}

/// The value with this number, among one span's entries.
pub(super) fn find<V>(entries: &[(u32, V)], number: usize) -> Option<&V> {
    let place = entries
        .binary_search_by_key(&(number as u32), |(own, _)| *own)
        .ok()?;
    Some(&entries[place].1)
}
