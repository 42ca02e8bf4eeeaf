//! TOML's rules for which statement may define or extend which table.

use smol_str::SmolStr;

use crate::document::tree::{Member, Node, Span};
use crate::util::limits;

/// A table's keys are found by a scan up to this many, and by an index beyond.
const FEW_KEYS: usize = 16;

/// One part of a header or of a dotted key.
pub(super) struct KeyPart {
    pub(super) text: SmolStr,
    pub(super) line: usize,
    pub(super) start: usize,
    pub(super) end: usize,
}

impl KeyPart {
    pub(super) fn member(&self, node: Node, value: std::ops::Range<usize>) -> Member {
        Member::new(self.text.clone(), self.line, node).at(Span::new(
            self.start,
            value.start,
            value,
        ))
    }
}

/// Why a key can't be used as it is.
pub(super) enum Clash {
    Duplicate,
    NotATable,
    TooDeep,
}

/// How a table came to be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum DefinedBy {
    Header,
    /// It is on the way to a header's table, and may still get a header of its own.
    InnerHeader,
    DottedKey,
}

/// What later statements can still add to.
enum Inner {
    Table(usize),
    /// A list of tables, each with the item that it is to be.
    Tables(Vec<(Member, usize)>),
}

struct OpenTable {
    defined_by: DefinedBy,
    depth: usize,
    /// Those that `inner` has are null until the table is finished.
    members: Vec<Member>,
    /// By position among the members, in order.
    inner: Vec<(usize, Inner)>,
    positions: foldhash::HashMap<SmolStr, usize>,
}

impl OpenTable {
    fn position(&self, key: &str) -> Option<usize> {
        let among_the_first =
            self.members.iter().take(FEW_KEYS).position(|member| member.key == key);
        among_the_first.or_else(|| self.positions.get(key).copied())
    }

    fn push(&mut self, member: Member, inner: Option<Inner>) {
        let position = self.members.len();
        if position >= FEW_KEYS {
            self.positions.insert(member.key.clone(), position);
        }
        self.inner.extend(inner.map(|inner| (position, inner)));
        self.members.push(member);
    }

    fn inner_at(&mut self, position: usize) -> Option<&mut Inner> {
        let found = self.inner.binary_search_by_key(&position, |(own, _)| *own).ok()?;
        Some(&mut self.inner[found].1)
    }
}

/// The tables of a document, or of one inline table. They are known by their numbers, and the outermost is 0.
pub(super) struct OpenTables(Vec<OpenTable>);

impl OpenTables {
    pub(super) fn new(depth: usize) -> Self {
        let mut tables = Self(Vec::new());
        tables.add(DefinedBy::Header, depth);
        tables
    }

    fn add(&mut self, defined_by: DefinedBy, depth: usize) -> usize {
        let (members, inner, positions) = Default::default();
        self.0.push(OpenTable { defined_by, depth, members, inner, positions });
        self.0.len() - 1
    }

    /// A table for `outer` to hold, `levels` below it.
    fn add_below(
        &mut self,
        outer: usize,
        levels: usize,
        defined_by: DefinedBy,
    ) -> Result<usize, Clash> {
        let depth = self.depth(outer) + levels;
        if depth > limits::NESTING { Err(Clash::TooDeep) } else { Ok(self.add(defined_by, depth)) }
    }

    pub(super) fn depth(&self, table: usize) -> usize {
        self.0[table].depth
    }

    /// The table at `key`, which stands before a dot in a header.
    pub(super) fn step_in_header(&mut self, outer: usize, key: &KeyPart) -> Result<usize, Clash> {
        self.step(outer, key, DefinedBy::InnerHeader)
    }

    /// The same in a dotted key, which can't reach into what a header has defined.
    pub(super) fn step_in_key(&mut self, outer: usize, key: &KeyPart) -> Result<usize, Clash> {
        let table = self.step(outer, key, DefinedBy::DottedKey)?;
        if self.0[table].defined_by == DefinedBy::Header {
            return Err(Clash::Duplicate);
        }
        self.0[table].defined_by = DefinedBy::DottedKey;
        Ok(table)
    }

    fn step(&mut self, outer: usize, key: &KeyPart, defined_by: DefinedBy) -> Result<usize, Clash> {
        let Some(position) = self.0[outer].position(&key.text) else {
            let table = self.add_below(outer, 1, defined_by)?;
            self.0[outer]
                .push(key.member(Node::Null, key.start..key.end), Some(Inner::Table(table)));
            return Ok(table);
        };
        match self.0[outer].inner_at(position) {
            Some(Inner::Table(table)) => Ok(*table),
            Some(Inner::Tables(items)) => {
                items.last().map(|(_, table)| *table).ok_or(Clash::NotATable)
            }
            None => Err(Clash::NotATable),
        }
    }

    /// For the last `key` of `[header]`.
    pub(super) fn define_table(
        &mut self,
        outer: usize,
        key: &KeyPart,
        header: std::ops::Range<usize>,
    ) -> Result<usize, Clash> {
        let table = self.step(outer, key, DefinedBy::InnerHeader).map_err(|clash| match clash {
            Clash::NotATable => Clash::Duplicate,
            other => other,
        })?;
        if std::mem::replace(&mut self.0[table].defined_by, DefinedBy::Header)
            != DefinedBy::InnerHeader
        {
            return Err(Clash::Duplicate);
        }
        if let Some(position) = self.0[outer].position(&key.text) {
            self.0[outer].members[position] = key.member(Node::Null, header);
        }
        Ok(table)
    }

    /// For the last `key` of `[[header]]`.
    pub(super) fn add_item(
        &mut self,
        outer: usize,
        key: &KeyPart,
        header: std::ops::Range<usize>,
    ) -> Result<usize, Clash> {
        let table = self.add_below(outer, 2, DefinedBy::Header)?;
        let item = Member::new("", key.line, Node::Null).at(Span::new(
            header.start,
            header.start,
            header.clone(),
        ));
        let outer = &mut self.0[outer];
        match outer.position(&key.text).map(|position| outer.inner_at(position)) {
            None => {
                outer.push(key.member(Node::Null, header), Some(Inner::Tables(vec![(item, table)])))
            }
            Some(Some(Inner::Tables(items))) => items.push((item, table)),
            Some(_) => return Err(Clash::Duplicate),
        }
        Ok(table)
    }

    pub(super) fn add_value(&mut self, table: usize, member: Member) -> Result<(), Clash> {
        if self.0[table].position(&member.key).is_some() {
            return Err(Clash::Duplicate);
        }
        self.0[table].push(member, None);
        Ok(())
    }

    /// Gives back the room that `table` had for more members, at the end of its section.
    pub(super) fn shrink(&mut self, table: usize) {
        self.0[table].members.shrink_to_fit();
    }

    pub(super) fn finish(&mut self, table: usize) -> Node {
        let mut members = std::mem::take(&mut self.0[table].members);
        for (position, inner) in std::mem::take(&mut self.0[table].inner) {
            members[position].node = match inner {
                Inner::Table(table) => self.finish(table),
                Inner::Tables(items) => Node::List(
                    items
                        .into_iter()
                        .map(|(item, table)| Member { node: self.finish(table), ..item })
                        .collect(),
                ),
            };
        }
        Node::Map(members.into())
    }
}
