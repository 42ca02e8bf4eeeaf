//! YAML's `<<`, which merges other mappings into one.

use std::collections::HashSet;

use smol_str::SmolStr;

use crate::document::tree::{Member, Node, Span};
use crate::error::{Error, ErrorKind, Result};

/// Stands for a bare `<<`, since a quoted one is a key like any other. YAML has no way to say this one bare.
pub(super) const MERGE_KEY: &str = "\0<<\0";
const MOST_MERGED_KEYS: usize = 1_000_000;

/// Counts the keys that one file has merged.
#[derive(Default)]
pub(super) struct Merges(usize);

impl Merges {
    /// A map's own keys win, then the merged maps in their order.
    pub(super) fn resolve(&mut self, members: Vec<Member>) -> Result<Vec<Member>> {
        if members.iter().all(|member| member.key != MERGE_KEY) {
            return Ok(members);
        }
        let (merges, mut own): (Vec<Member>, Vec<Member>) =
            members.into_iter().partition(|member| member.key == MERGE_KEY);
        let mut taken: HashSet<SmolStr> = own.iter().map(|member| member.key.clone()).collect();
        for merge in &merges {
            let sources = match &merge.node {
                Node::List(sources) => sources,
                _ => std::slice::from_ref(merge),
            };
            for source in sources {
                let Node::Map(inherited) = &source.node else {
                    return Err(Error::new(ErrorKind::Syntax, "`<<` merges only mappings")
                        .on_line(merge.line)
                        .with_cure("write `<<: *anchor`"));
                };
                self.0 += inherited.len() + 1;
                if self.0 > MOST_MERGED_KEYS {
                    return Err(Error::new(
                        ErrorKind::Limit,
                        "`<<` merges more than the limit of 1,000,000 keys",
                    )
                    .on_line(merge.line)
                    .with_cure("merge less"));
                }
                // Of a repeated key, the last counts.
                let first = own.len();
                let new = inherited.iter().rev().filter(|member| taken.insert(member.key.clone()));
                own.extend(new.map(|member| member.clone().at(Span::default())));
                own[first..].reverse();
            }
        }
        Ok(own)
    }
}
