//! Options as tables, nested by the dots in their names.

use crate::document::Node;
use crate::document::print::{self, Flavor};
use crate::resolve::read::Pair;
use crate::util::sort;

/// Below this depth the rest of a name stays dotted, so that every reader can take the result.
const DEEPEST_NESTING: usize = 32;

/// `pairs` are sorted by name.
pub(super) fn document(pairs: &[Pair<'_>], flavor: Flavor) -> String {
    let root = PairTable { pairs, start: 0, depth: 0 };
    if flavor != Flavor::Json || pairs.is_empty() {
        return print::document(&root.to_node(), flavor);
    }
    // JSON needs no look ahead, so it is spared a copy of everything.
    let mut text = String::new();
    root.write_json(&mut text);
    text + "\n"
}

/// The options whose names share their first `start` bytes.
#[derive(Clone, Copy)]
struct PairTable<'a> {
    pairs: &'a [Pair<'a>],
    start: usize,
    depth: usize,
}

enum PairMember<'a> {
    Text(&'a str),
    Table(PairTable<'a>),
}

impl<'a> PairTable<'a> {
    /// Values come before tables. A name that has a value opens no table, so those below it stay dotted.
    fn members(self) -> impl Iterator<Item = (&'a str, PairMember<'a>)> {
        let mut values = Vec::<(&str, &str)>::new();
        let mut tables = Vec::new();
        let mut rest = self.pairs;
        while let Some((name, text)) = rest.first() {
            let can_nest = |&(key, below): &(&str, &str)| {
                let has_value = values.binary_search_by(|(other, _)| (*other).cmp(key)).is_ok();
                self.depth < DEEPEST_NESTING && !key.is_empty() && !below.is_empty() && !has_value
            };
            let own = &name[self.start..];
            let Some((key, below)) = own.split_once('.').filter(can_nest) else {
                values.push((own, text));
                rest = &rest[1..];
                continue;
            };
            let start = name.len() - below.len();
            let pairs = rest;
            let count =
                rest.iter().take_while(|(other, _)| other.starts_with(&name[..start])).count();
            tables.push((key, Self { pairs: &pairs[..count], start, depth: self.depth + 1 }));
            rest = &rest[count..];
        }
        sort::by_key(&mut tables, |&(key, _)| key);
        let values = values.into_iter().map(|(key, text)| (key, PairMember::Text(text)));
        values.chain(tables.into_iter().map(|(key, table)| (key, PairMember::Table(table))))
    }

    fn to_node(self) -> Node {
        Node::map(self.members().map(|(key, member)| match member {
            PairMember::Text(text) => (key, Node::string(text)),
            PairMember::Table(table) => (key, table.to_node()),
        }))
    }

    fn write_json(self, text: &mut String) {
        let members = self.members().map(|(key, member)| (Some(key), member));
        print::json_members(members, self.depth, text, |member, text| match member {
            PairMember::Text(value) => print::quote(value, text),
            PairMember::Table(table) => table.write_json(text),
        });
    }
}
