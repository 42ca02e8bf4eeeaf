//! Many names in little memory, found by any spelling.

use std::hash::{BuildHasher, Hasher};

use crate::name::{blurred, push_joined};
use crate::util::limits;

/// Hashes names so that those which some file could take for one have the same hash.
#[derive(Default)]
pub(crate) struct BlurredHash(foldhash::fast::RandomState);

impl BlurredHash {
    #[inline]
    pub(crate) fn of(&self, name: &str) -> u32 {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        let mut hasher = self.0.build_hasher();
        let mut add = |word: u64| {
            // This bit makes a letter small, and `_` the only byte that overflows seven bits.
            let small = word | (ONES * 0x20);
            let underscores = ((small & (ONES * 0x7f)) + ONES) >> 7 & ONES;
            hasher.write_u64(small ^ (underscores * u64::from(0x7f ^ b'-')));
        };
        let (words, rest) = name.as_bytes().as_chunks();
        words.iter().for_each(|word| add(u64::from_le_bytes(*word)));
        add(match name.as_bytes().last_chunk() {
            Some(last) => u64::from_le_bytes(*last),
            None => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        });
        hasher.finish() as u32
    }
}

/// Names in one buffer, each once, known by their numbers.
///
/// Names that some file could take for one share a chain, so they are found together.
pub(crate) struct Interner {
    text: String,
    names: Vec<Interned>,
    /// For each hash, the number after that of the latest name with it; 0 for none.
    chains: Vec<u32>,
    /// The names that another is like.
    twins: foldhash::HashSet<usize>,
    /// The largest number of names that share a hash.
    largest_crowd: usize,
    hash: BlurredHash,
}

struct Interned {
    /// Where it ends in the text.
    end: usize,
    hash: u32,
    /// The number after that of the one before it in its chain.
    earlier: u32,
}

impl Interner {
    pub(crate) fn with_capacity(names: usize) -> Self {
        Self {
            names: Vec::with_capacity(names),
            chains: vec![0; (names + 1).next_power_of_two()],
            text: String::new(),
            twins: Default::default(),
            largest_crowd: 0,
            hash: BlurredHash::default(),
        }
    }

    /// The number of `prefix.key`, which is `len()` if it is new.
    pub(crate) fn intern(&mut self, prefix: &str, key: &str) -> usize {
        let start = self.text.len();
        push_joined(&mut self.text, prefix, key);
        let name = &self.text[start..];
        let hash = self.hash.of(name);
        let mut crowd = 1;
        let known =
            self.hashed_to(hash).inspect(|_| crowd += 1).find(|&known| self.name(known) == name);
        if let Some(known) = known {
            self.text.truncate(start);
            return known;
        }
        let twin = self.hashed_to(hash).find(|&other| are_alike(self.name(other), name));
        self.largest_crowd = self.largest_crowd.max(crowd);
        if let Some(twin) = twin {
            self.twins.extend([twin, self.names.len()]);
        }
        let chain = self.chain_of(hash);
        self.names.push(Interned { end: self.text.len(), hash, earlier: self.chains[chain] });
        self.chains[chain] = self.names.len() as u32;
        self.names.len() - 1
    }

    /// Whether more names share a hash than the limit on spellings allows.
    pub(crate) fn is_crowded(&self) -> bool {
        self.largest_crowd > limits::SPELLINGS
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|number| self.name(number))
    }

    #[inline]
    pub(crate) fn name(&self, number: usize) -> &str {
        let start = number.checked_sub(1).map_or(0, |previous| self.names[previous].end);
        &self.text[start..self.names[number].end]
    }

    /// The names that differ from `name` at most in letter case and in `-` for `_`, the latest first.
    pub(crate) fn alike<'a>(&'a self, name: &'a str) -> impl Iterator<Item = usize> + 'a {
        self.hashed_to(self.hash.of(name)).filter(move |&number| are_alike(self.name(number), name))
    }

    /// Whether another name is like the one with this number.
    pub(crate) fn has_twin(&self, number: usize) -> bool {
        self.twins.contains(&number)
    }

    #[inline]
    fn hashed_to(&self, hash: u32) -> impl Iterator<Item = usize> {
        let number = |link: u32| (link as usize).checked_sub(1);
        let latest = number(self.chains[self.chain_of(hash)]);
        std::iter::successors(latest, move |&at| number(self.names[at].earlier))
            .filter(move |&at| self.names[at].hash == hash)
    }

    #[inline]
    fn chain_of(&self, hash: u32) -> usize {
        hash as usize & (self.chains.len() - 1)
    }
}

fn are_alike(a: &str, b: &str) -> bool {
    a == b || blurred(a) == blurred(b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn look_alikes_have_one_hash_at_every_length() {
        let hash = BlurredHash::default();
        let name = "Some-Long_name.é-With.Z_parts";
        for start in name.char_indices().map(|(at, _)| &name[..at]) {
            assert_eq!(hash.of(start), hash.of(&start.to_ascii_uppercase().replace('-', "_")));
            assert_eq!(hash.of(start), hash.of(&start.to_ascii_lowercase().replace('_', "-")));
        }
    }

    #[test]
    fn a_name_is_interned_once_and_found_with_its_look_alikes() {
        let mut names = Interner::with_capacity(4);
        let numbers = [("a", "b-c"), ("", "x"), ("", "a.b-c"), ("A", "b_c")]
            .map(|(prefix, key)| names.intern(prefix, key));
        assert_eq!(numbers, [0, 1, 0, 2]);
        assert_eq!(
            names.alike("a.B_c").map(|n| names.name(n)).collect::<Vec<_>>(),
            ["A.b_c", "a.b-c"]
        );
    }
}
