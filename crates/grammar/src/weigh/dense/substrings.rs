//! The distinct substrings of some strings, numbered in order of width.
//!
//! A span's inside vector depends only on its words, so equal spans share one, within a string or across
//! strings. The outside pass is linear, so they share that too.

use std::ops::Range;

use hashbrown::HashMap;

/// Where the spans of one string are listed. They are in order of width, then of start.
#[derive(Clone, Copy)]
struct Spans {
    first: usize,
    length: usize,
}

/// The spans of a string of this length.
pub(crate) fn span_count(length: usize) -> usize {
    length * (length + 1) / 2
}

impl Spans {
    #[inline(always)]
    fn place(self, start: usize, width: usize) -> usize {
        self.first + span_count(self.length) - span_count(self.length - (width - 1)) + start
    }
}

pub(crate) struct Substrings {
    strings: Vec<Spans>,
    /// By span of any string, the number of its substring.
    numbers: Vec<u32>,
    /// By substring, a string that has it, and its start there.
    examples: Vec<(u32, u32)>,
    /// By width, the number of substrings that are no wider.
    ends: Vec<usize>,
    /// The distinct words, which are the first substrings.
    pub(crate) words: Vec<usize>,
}

impl Substrings {
    /// No string may be empty.
    pub(crate) fn new(strings: &[&[usize]]) -> Self {
        let mut all = Self {
            strings: Vec::new(),
            numbers: Vec::new(),
            examples: Vec::new(),
            ends: vec![0],
            words: Vec::new(),
        };
        for string in strings {
            let first = all.numbers.len();
            let length = string.len();
            all.strings.push(Spans { first, length });
            all.numbers.resize(first + span_count(length), 0);
        }
        let longest = strings.iter().map(|string| string.len()).max().unwrap_or(0);
        // By the substring without its last word, and that word.
        let mut known = HashMap::<(u32, u32), u32>::new();
        for width in 1..=longest {
            known.clear();
            for (index, (string, spans)) in strings.iter().zip(&all.strings).enumerate() {
                for (start, &last) in string.iter().skip(width - 1).enumerate() {
                    let shorter = match width {
                        1 => 0,
                        _ => all.numbers[spans.place(start, width - 1)],
                    };
                    let unused = all.examples.len() as u32;
                    let number = *known.entry((shorter, last as u32)).or_insert(unused);
                    if number == unused {
                        all.examples.push((index as u32, start as u32));
                        all.words.extend((width == 1).then_some(last));
                    }
                    all.numbers[spans.place(start, width)] = number;
                }
            }
            all.ends.push(all.examples.len());
        }
        all
    }

    pub(super) fn len(&self) -> usize {
        self.examples.len()
    }

    /// Each width from 2 up, with the numbers of its substrings.
    pub(super) fn levels(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        (2..self.ends.len()).map(|width| (width, self.ends[width - 1]..self.ends[width]))
    }

    /// The number of each whole string.
    pub(super) fn roots(&self) -> impl Iterator<Item = usize> {
        let root = |spans: &Spans| self.numbers[spans.place(0, spans.length)] as usize;
        self.strings.iter().map(root)
    }

    /// The number of a span of the first string.
    pub(super) fn of_span(&self, start: usize, end: usize) -> usize {
        self.numbers[self.strings[0].place(start, end - start)] as usize
    }

    /// The two parts of a substring of this width, for each way to split it.
    #[inline(always)]
    pub(super) fn splits(&self, number: usize, width: usize) -> impl Iterator<Item = [usize; 2]> {
        let (string, start) = self.examples[number];
        let (spans, start) = (self.strings[string as usize], start as usize);
        (1..width).map(move |first| {
            let parts = [(start, first), (start + first, width - first)];
            parts.map(|(start, width)| self.numbers[spans.place(start, width)] as usize)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_spans_are_one_substring() {
        let all = Substrings::new(&[&[7, 8, 7, 8], &[8, 7]]);
        assert_eq!(all.words, [7, 8]);
        // Beside the words: 78 and 87, 787 and 878, and 7878.
        assert_eq!(all.len(), 7);
        assert_eq!(Vec::from_iter(all.roots()), [6, 3]);
        assert_eq!(Vec::from_iter(all.splits(6, 4)), [[0, 5], [2, 2], [4, 1]]);
    }
}
