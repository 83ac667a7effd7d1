//! Many short lists, numbered from 0, in one allocation.

use std::ops::Index;

/// Items filed under numbers. Those under one number keep the order in which they were given.
pub(crate) struct Groups<T> {
    /// Group `n` is `items[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Files each item under its number, which is below `count`. The pairs are gone through twice.
    pub(crate) fn new(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        for (number, _) in pairs.clone() {
            starts[number + 1] += 1;
        }
        for number in 0..count {
            starts[number + 1] += starts[number];
        }
        let mut items = vec![T::default(); starts[count]];
        let mut next_places = starts.clone();
        for (number, item) in pairs {
            items[next_places[number]] = item;
            next_places[number] += 1;
        }
        Self { starts, items }
    }
}

impl<T> Index<usize> for Groups<T> {
    type Output = [T];

    fn index(&self, number: usize) -> &[T] {
        &self.items[self.starts[number]..self.starts[number + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_keeps_the_order_of_its_items() {
        let groups = Groups::new(4, [(2, 'c'), (0, 'a'), (2, 'b')].into_iter());
        assert_eq!(groups[0], ['a']);
        assert_eq!(groups[1], []);
        assert_eq!(groups[2], ['c', 'b']);
        assert_eq!(groups[3], []);
    }
}
