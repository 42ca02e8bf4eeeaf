//! The names that a misspelt one could have meant.

/// Near names take a pass over all names, so only the first errors of a report get them.
pub(crate) const MOST_SUGGESTIONS: usize = 20;

/// A cheap test that rules out most names which are too far from one to be suggested.
pub(crate) struct NearFilter<'a> {
    name: &'a str,
    edits: usize,
    letters: u64,
    is_ascii: bool,
}

/// The same for a small letter and its capital.
fn bit_of(byte: u8) -> u64 {
    1 << (byte.to_ascii_uppercase() % 64)
}

impl<'a> NearFilter<'a> {
    /// `None` if the name is too long to have been typed.
    pub(crate) fn around(name: &'a str) -> Option<Self> {
        let edits = if name.len() < 8 { 1 } else { 2 };
        (name.len() <= 200).then(|| Self { edits, ..Self::of_misspellings(name) })
    }

    /// Passes every name that `name` could be suggested for.
    pub(crate) fn of_misspellings(name: &'a str) -> Self {
        let letters = name.bytes().fold(0, |all, byte| all | bit_of(byte));
        Self { name, edits: 2, letters, is_ascii: name.is_ascii() }
    }

    #[inline]
    pub(crate) fn passes(&self, other: &str) -> bool {
        other.len().abs_diff(self.name.len()) <= self.edits && self.passes_start(other)
    }

    /// Whether a name that starts with `start` could pass.
    pub(crate) fn passes_start(&self, start: &str) -> bool {
        let mut foreign = start.bytes().filter(|&byte| self.letters & bit_of(byte) == 0);
        let is_within = foreign.nth(self.edits).is_none()
            && starts_within(self.name.as_bytes(), start.as_bytes(), self.edits);
        // Edits are counted in characters, and only ASCII has one a byte.
        is_within || !start.is_ascii() || !self.is_ascii
    }
}

/// Whether so many edits can make `start` the start of `name`.
fn starts_within(name: &[u8], start: &[u8], edits: usize) -> bool {
    let same = name.iter().zip(start).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count();
    let name = &name[same..];
    let start = &start[same..];
    // How far each goes on after a letter that is wrong, missing or extra, or two that are swapped.
    let mends = |in_name: usize, in_start: usize| {
        let rests = name.get(in_name..).zip(start.get(in_start..));
        rests.is_some_and(|(name, start)| starts_within(name, start, edits - 1))
    };
    let is_swap = || matches!((name, start), ([a, b, ..], [c, d, ..]) if [*a, *b].eq_ignore_ascii_case(&[*d, *c]));
    start.len() <= edits
        || (edits > 0 && (mends(1, 1) || mends(1, 0) || mends(0, 1) || (is_swap() && mends(2, 2))))
}

/// Up to three of `known` that `name` could be a misspelling of, the closest first.
pub(crate) fn near_names<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let Some(filter) = NearFilter::around(name) else { return Vec::new() };
    let distance =
        |other: &str| strsim::osa_distance(&name.to_ascii_lowercase(), &other.to_ascii_lowercase());
    let mut near: Vec<(usize, &str)> = known
        .into_iter()
        .filter(|other| filter.passes(other) && *other != name)
        .map(|other| (distance(other), other))
        .filter(|(distance, _)| *distance <= filter.edits && *distance < name.len())
        .collect();
    near.sort_unstable();
    near.dedup();
    near.into_iter().take(3).map(|(_, other)| other).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sieve_stops_no_near_name() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut near = 0;
        for _ in 0..100_000 {
            let [name, other] = [(); 2].map(|()| -> String {
                (0..random.usize(6..10))
                    .filter_map(|_| random.choice(['a', 'A', 'a', 'b', '.']))
                    .collect()
            });
            let filter = NearFilter::around(&name).unwrap();
            if strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase()) <= filter.edits {
                near += 1;
                assert!(filter.passes(&other), "{name} {other}");
                assert!(
                    (0..other.len()).all(|end| filter.passes_start(&other[..end])),
                    "{name} {other}"
                );
            }
        }
        assert!(near > 1000);
    }

    #[test]
    fn near_names_are_close_and_not_trivial() {
        assert_eq!(near_names("prdo", ["prod", "beta"]), ["prod"]);
        assert!(near_names("a", ["b"]).is_empty());
    }
}
