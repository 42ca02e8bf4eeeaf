//! The names that a misspelt one could have meant.

/// Up to three of `known` that `name` could be a misspelling of, the closest first.
pub(crate) fn near_names<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let allowed = match name.len() {
        0..=7 => 1,
        8..=200 => 2,
        _ => return Vec::new(),
    };
    let (folded, letters) = (name.to_ascii_lowercase(), letter_counts(name));
    // An edit changes at most two counts, and counting is far cheaper than the distance.
    let could_be_near = |other: &str| {
        let counts = letter_counts(other);
        let changes = letters.iter().zip(counts).map(|(a, b)| usize::from(a.abs_diff(b)));
        !other.is_ascii() || !name.is_ascii() || changes.sum::<usize>() <= 2 * allowed
    };
    let mut near: Vec<(usize, &str)> = known
        .into_iter()
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed)
        .filter(|other| could_be_near(other))
        .map(|other| (strsim::osa_distance(&folded, &other.to_ascii_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .collect();
    near.sort_unstable();
    near.dedup();
    near.into_iter().take(3).map(|(_, other)| other).collect()
}

fn letter_counts(name: &str) -> [u8; 32] {
    let mut counts = [0; 32];
    name.bytes().for_each(|byte| counts[usize::from(byte & 31)] += 1);
    counts
}

/// A cure that offers near names, or `otherwise` if there are none.
pub(crate) fn suggest<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
    otherwise: &str,
) -> String {
    match near_names(name, known).join("` or `") {
        near if near.is_empty() => otherwise.to_owned(),
        near => format!("did you mean `{near}`?"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_names_are_close_and_not_trivial() {
        assert_eq!(near_names("prdo", ["prod", "beta"]), ["prod"]);
        assert!(near_names("a", ["b"]).is_empty());
    }
}
