//! In a file without nesting: which lines are one key, which of those count, and the value that they give.

use std::sync::OnceLock;

use smol_str::SmolStr;

use super::{Accumulator, Contents, Node, Operator, Operators};
use crate::name::{join_prefix, join_small};
use crate::util::few::Few;
use crate::util::sync::AfterScans;

const FEW_KEYS: usize = 16;

/// A file's sections, in groups whose keys add to each other or override each other.
pub(super) struct KeyIndex {
    groups: Vec<SectionGroup>,
    /// For each section, the number of its group.
    group_of: Vec<usize>,
    /// A prefix has several groups if its sections are records, as WireGuard's peers are.
    by_prefix: foldhash::HashMap<SmolStr, Few<usize>>,
    /// By row: its own number if it is known to be alone with its key, so that `rows_like` can lend it as a slice.
    lone_rows: AfterScans<Vec<Option<usize>>>,
    /// The prefixes that have a line.
    filled: OnceLock<foldhash::HashSet<SmolStr>>,
}

struct SectionGroup {
    sections: Few<usize>,
    /// The rows of each key. A lookup reads only the groups that it needs.
    rows: OnceLock<foldhash::HashMap<SmolStr, Few<usize>>>,
}

impl KeyIndex {
    fn of(contents: &Contents) -> Self {
        let count = contents.section_count();
        let mut by_prefix = foldhash::HashMap::<SmolStr, Few<usize>>::default();
        by_prefix.reserve(count);
        for section in 0..count {
            by_prefix
                .entry(contents.group_key(&contents.name_prefix(section)))
                .or_default()
                .push(section);
        }
        let mut groups = Vec::with_capacity(by_prefix.len());
        let mut group_of = vec![0; count];
        // So far `by_prefix` holds the numbers of sections. From here on it holds those of their groups.
        for list in by_prefix.values_mut() {
            let sections = std::mem::take(list);
            let are_records = contents.ini().is_some_and(|ini| ini.are_records(&sections));
            for members in sections.chunks(if are_records { 1 } else { sections.len() }) {
                members.iter().for_each(|&section| group_of[section] = groups.len());
                list.push(groups.len());
                let sections = members.iter().copied().collect();
                groups.push(SectionGroup { sections, rows: OnceLock::new() });
            }
        }
        Self {
            groups,
            group_of,
            by_prefix,
            lone_rows: AfterScans::default(),
            filled: OnceLock::new(),
        }
    }
}

impl Contents {
    fn key_index(&self) -> &KeyIndex {
        self.key_index.get_or_init(|| KeyIndex::of(self))
    }

    /// Where lines have operators, `a.b += x` adds to the `b` of `[a]`, so only whole names tell keys apart.
    fn goes_by_whole_names(&self) -> bool {
        self.traits.operators == Operators::Written
    }

    fn group_key(&self, prefix: &str) -> SmolStr {
        if self.goes_by_whole_names() {
            SmolStr::default()
        } else {
            self.traits.naming.folded_prefix(prefix)
        }
    }

    fn row_key(&self, prefix: &str, key: &str) -> SmolStr {
        if self.goes_by_whole_names() {
            self.traits.naming.canonical(&join_small(prefix, key)).into()
        } else {
            self.traits.naming.folded_key(key)
        }
    }

    fn rows_in_group(&self, group: usize, prefix: &str, key: &str) -> &[usize] {
        let SectionGroup { sections, rows } = &self.key_index().groups[group];
        let rows = rows.get_or_init(|| {
            let mut by_key = foldhash::HashMap::<SmolStr, Few<usize>>::default();
            by_key.reserve(sections.iter().map(|&section| self.rows(section).len()).sum());
            for &section in sections.iter() {
                let prefix = self.name_prefix(section);
                for row in self.rows(section).filter(|&row| self.is_definition(row)) {
                    by_key.entry(self.row_key(&prefix, self.key(row))).or_default().push(row);
                }
            }
            by_key
        });
        rows.get(&self.row_key(prefix, key)).map_or(&[], |rows| rows)
    }

    fn groups_with(&self, prefix: &str) -> &[usize] {
        self.key_index().by_prefix.get(&self.group_key(prefix)).map_or(&[], |groups| groups)
    }

    /// The rows that have `key` in the sections with this prefix.
    pub(super) fn rows_keyed(&self, prefix: &str, key: &str) -> impl Iterator<Item = usize> {
        let groups = self.groups_with(prefix).iter();
        groups.flat_map(move |&group| self.rows_in_group(group, prefix, key)).copied()
    }

    /// The sections that have this prefix, in a syntax without operators.
    pub(super) fn sections_with(&self, prefix: &str) -> impl Iterator<Item = usize> {
        let groups = &self.key_index().groups;
        self.groups_with(prefix).iter().flat_map(|&group| groups[group].sections.iter().copied())
    }

    /// The prefixes whose sections each stand for a thing of their own.
    #[cfg(feature = "cli")]
    pub(super) fn record_names(&self) -> impl Iterator<Item = &SmolStr> {
        let by_prefix = self.ini().map(|_| &self.key_index().by_prefix).into_iter().flatten();
        by_prefix.filter(|(_, groups)| groups.len() > 1).map(|(name, _)| name)
    }

    /// Whether the sections with this prefix each stand for a thing of their own.
    pub(super) fn has_records(&self, prefix: &str) -> bool {
        self.groups_with(prefix).len() > 1
    }

    /// Whether some section has this prefix.
    pub(super) fn has_prefix(&self, prefix: &str) -> bool {
        !self.groups_with(prefix).is_empty()
    }

    /// Whether no section with the name of `section` has a line, or a section in it that has.
    pub(super) fn is_empty_section(&self, section: usize) -> bool {
        let name = |section: usize| self.traits.naming.folded_prefix(&self.name_prefix(section));
        let filled = || {
            let with_rows = (0..self.section_count()).filter(|&own| !self.rows(own).is_empty());
            with_rows.flat_map(|own| self.outwards(own)).map(name).collect()
        };
        self.rows(section).is_empty()
            && !self.key_index().filled.get_or_init(filled).contains(&name(section))
    }

    /// The rows that are one key with `row`, in the order of the file.
    pub(super) fn rows_like(&self, row: usize) -> &[usize] {
        let index = self.key_index();
        if let Some(own) =
            index.lone_rows.get(|| self.lone_rows()).and_then(|rows| rows[row].as_ref())
        {
            return std::slice::from_ref(own);
        }
        let section = self.section_of(row);
        self.rows_in_group(index.group_of[section], &self.name_prefix(section), self.key(row))
    }

    /// Most groups are one section with so few keys that comparing them all is quicker than hashing them.
    fn lone_rows(&self) -> Vec<Option<usize>> {
        let mut lone = vec![None; self.row_count()];
        let mut keys = Vec::new();
        for group in &self.key_index().groups {
            let [section] = group.sections[..] else { continue };
            keys.clear();
            keys.extend(self.rows(section).take(FEW_KEYS + 1).map(|row| self.key(row)));
            let is_repeat = |at: usize| {
                keys[..at].iter().any(|earlier| self.traits.naming.same_key(earlier, keys[at]))
            };
            if keys.len() <= FEW_KEYS && !(1..keys.len()).any(is_repeat) {
                self.rows(section).for_each(|row| lone[row] = Some(row));
            }
        }
        lone
    }

    pub(super) fn is_last_of_key(&self, row: usize) -> bool {
        self.rows_like(row).last() == Some(&row)
    }

    /// Whether the next line of its key has an operator, and so only the two together give a value.
    pub(super) fn is_built_on(&self, row: usize) -> bool {
        let rows = self.rows_like(row);
        let next = rows.get(rows.partition_point(|&other| other <= row));
        next.is_some_and(|&next| self.value(next).operator != Operator::Set)
    }

    /// The lines that give the key of `row` its value at that line. In a list of lines, the empty one that starts it
    /// anew is the first.
    pub(super) fn lines_up_to(&self, row: usize) -> &[usize] {
        let rows = self.rows_like(row);
        let rows = &rows[..rows.partition_point(|&other| other <= row)];
        if rows.len() == 1 {
            return rows;
        }
        let section = self.section_of(row);
        let name = self.dotted_name(row);
        let start = if !self.may_add_up(section, &name) {
            rows.iter().rposition(|&own| self.value(own).replaces())
        } else if self.adds_up(&name) {
            rows.iter().rposition(|&own| self.value(own).text.is_empty())
        } else {
            None
        };
        &rows[start.unwrap_or(0)..]
    }

    /// The lines of its key, up to `row`, each of which gives the owner a value.
    pub(super) fn lines_that_count(&self, row: usize) -> &[usize] {
        let lines = self.lines_up_to(row);
        match lines {
            _ if self.value(row).operator != Operator::Set => &lines[lines.len() - 1..],
            [first, rest @ ..] if !rest.is_empty() && self.is_reset(*first) => rest,
            _ => lines,
        }
    }

    fn is_reset(&self, row: usize) -> bool {
        self.value(row).text.is_empty() && self.adds_up(&self.dotted_name(row))
    }

    /// Whether the key of `row` opens with an empty line, which takes away what other files gave its list.
    #[cfg(feature = "cli")]
    pub(super) fn resets_other_files(&self, row: usize) -> bool {
        matches!(self.rows_like(row), [first, _, ..] if self.is_reset(*first))
    }

    /// The value of the key of `row`, at that line: a text, a list of the lines that count, or a null if it is unset.
    pub(super) fn option_value(&self, row: usize) -> Node {
        match self.lines_that_count(row) {
            [_] => self.line_value(row),
            lines => Node::list(lines.iter().map(|&line| self.line_value(line))),
        }
    }

    /// The value that `row` gives, with its operator applied to the lines before it.
    pub(super) fn line_value(&self, row: usize) -> Node {
        let written = self.value(row);
        if written.operator == Operator::Set && self.cleared_up_to(row).is_none() {
            return Node::string(&written.text);
        }
        self.folded(row).map_or(Node::Null, |(text, _)| Node::string(&text))
    }

    /// The text that the lines of a key give up to `row`, and whether that counts as one item.
    pub(super) fn folded(&self, row: usize) -> Option<(String, bool)> {
        let cleared = self.cleared_up_to(row);
        let mut value = Accumulator::default();
        for &line in self.lines_up_to(row).iter().filter(|&&line| Some(line) > cleared) {
            let written = self.value(line);
            if !self.traits.is_idle(written.operator, value.is_set()) {
                value.take_in(&written, None);
            }
        }
        value.render()
    }

    /// The last `-= *` for a name above that of `row`, which takes away the lines before it.
    pub(super) fn cleared_up_to(&self, row: usize) -> Option<usize> {
        if !self.ini()?.subtracts() {
            return None;
        }
        let name = self.dotted_name(row);
        let above = name.match_indices('.').flat_map(|(dot, _)| self.rows_keyed("", &name[..dot]));
        above.filter(|&other| self.value(other).clears_below()).max()
    }

    pub(super) fn dotted_name(&self, row: usize) -> String {
        join_prefix(&self.name_prefix(self.section_of(row)), self.key(row))
    }
}
