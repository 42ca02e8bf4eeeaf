//! Stable sorting that is compiled once.
//!
//! The standard library's sort is compiled anew for every closure that it is given, which made
//! it a twentieth of this crate's code. These functions sort positions, through one instance.

use std::cmp::Ordering;

pub(crate) fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

pub(crate) fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if !items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        let swaps = swaps_that_sort(items.len(), &|a, b| compare(&items[a], &items[b]));
        for (position, other) in swaps.into_iter().enumerate() {
            items.swap(position, other);
        }
    }
}

/// For each position in turn, the position to swap it with.
fn swaps_that_sort(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| compare(a, b));
    // Earlier swaps move items away from where they began, so both directions are tracked.
    let mut position_of: Vec<usize> = (0..count).collect();
    let mut item_at = position_of.clone();
    for (position, wanted) in order.iter_mut().enumerate() {
        let found_at = position_of[*wanted];
        let displaced = item_at[position];
        item_at[found_at] = displaced;
        position_of[displaced] = found_at;
        *wanted = found_at;
    }
    order
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_order_is_that_of_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..300 {
            let mut ours: Vec<(u8, usize)> = (0..count).map(|at| (random.u8(..20), at)).collect();
            let mut standard = ours.clone();
            super::by_key(&mut ours, |item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
