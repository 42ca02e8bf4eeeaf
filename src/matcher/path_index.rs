//! Finds the few path sections that could match a location, however many a file has.
//!
//! A pattern's *skeleton* is its number of components and which of them hold wildcards. A file has
//! few skeletons, so a lookup hashes the location once for each, skipping the wildcard positions.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

use super::pattern::has_wildcards;
use crate::platform;

/// As `place::components`. On such short text, bytes split several times faster.
fn byte_components(text: &str) -> impl Iterator<Item = &[u8]> {
    text.trim_end_matches('/').as_bytes().split(|&byte| byte == b'/')
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Skeleton {
    length: usize,
    /// A bit for each literal component. Those past the 64th count as wildcards.
    literal: u64,
}

/// A chained hash table that stores no keys, since candidates are matched in full anyway.
#[derive(Default)]
pub(super) struct PathIndex {
    hasher: RandomState,
    skeletons: Vec<Skeleton>,
    /// For each hash, the latest section with it. Section 0 is no path, and ends a chain.
    latest: Vec<u32>,
    /// For each section, the one before it with the same hash.
    earlier: Vec<u32>,
}

impl PathIndex {
    /// `patterns` are those of some of a file's `sections`.
    pub(super) fn new<P: AsRef<str>>(
        patterns: impl Iterator<Item = (usize, P)>,
        sections: usize,
    ) -> Self {
        let mut index = Self {
            latest: vec![0; sections.next_power_of_two()],
            earlier: vec![0; sections],
            ..Self::default()
        };
        for (section, pattern) in patterns {
            let mut skeleton = Skeleton { length: 0, literal: 0 };
            let mut hasher = index.hasher.build_hasher();
            for component in byte_components(&platform::comparable(pattern.as_ref())) {
                if skeleton.length < 64 && !has_wildcards(component) {
                    skeleton.literal |= 1 << skeleton.length;
                    hasher.write(component);
                }
                skeleton.length += 1;
            }
            if index.skeletons.last() != Some(&skeleton) {
                index.skeletons.push(skeleton);
            }
            let bucket = index.bucket(&hasher);
            index.earlier[section] = std::mem::replace(&mut index.latest[bucket], section as u32);
        }
        index.skeletons.sort_unstable();
        index.skeletons.dedup();
        index
    }

    pub(super) fn is_empty(&self) -> bool {
        self.skeletons.is_empty()
    }

    /// Every section that matches `location`, among a few that don't.
    pub(super) fn candidates(&self, location: &str, found: &mut Vec<usize>) {
        let location = &*platform::comparable(location);
        let depth = byte_components(location).count();
        for skeleton in self.skeletons.iter().take_while(|skeleton| skeleton.length <= depth) {
            let mut hasher = self.hasher.build_hasher();
            for (position, component) in
                byte_components(location).take(skeleton.length.min(64)).enumerate()
            {
                if skeleton.literal & (1 << position) != 0 {
                    hasher.write(component);
                }
            }
            let chain =
                std::iter::successors(Some(self.latest[self.bucket(&hasher)]), |&section| {
                    Some(self.earlier[section as usize])
                });
            found.extend(chain.take_while(|&section| section != 0).map(|section| section as usize));
        }
    }

    fn bucket(&self, hasher: &impl Hasher) -> usize {
        hasher.finish() as usize & (self.latest.len() - 1)
    }
}
