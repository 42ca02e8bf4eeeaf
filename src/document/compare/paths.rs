//! A file of any format as a map from names to values.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use smol_str::{SmolStr, SmolStrBuilder};

use super::records::Records;
use crate::document::tree::{Form, Node, Tree};
use crate::document::{Contents, Operator, Shape, Slot};
use crate::name::{Case, Name, join_prefix};

/// The parts of a name as its file compares them, each after a NUL. So what lies in a table sorts right after it.
pub(super) type SettingId = SmolStr;

fn below(outer: &str, part: &str) -> SettingId {
    let mut id = SmolStrBuilder::new();
    [outer, "\0", part].into_iter().for_each(|piece| id.push_str(piece));
    id.finish()
}

/// The tables or sections that `id` lies in, outermost first.
pub(super) fn holders(id: &str) -> impl Iterator<Item = &str> {
    id.match_indices('\0').skip(1).map(|(end, _)| &id[..end])
}

pub(super) struct Setting {
    /// A table or a section is an empty map here, and what it holds are settings of their own. The lines of a
    /// repeated key are a list.
    pub(super) value: Node,
    pub(super) place: SettingPlace,
    /// How many lines have its key.
    pub(super) line_count: usize,
}

#[derive(Clone, Copy)]
pub(super) enum SettingPlace {
    Node(usize),
    /// The last of its rows.
    Entry(usize),
    Section(usize),
}

impl Setting {
    pub(super) fn is_table(&self) -> bool {
        matches!(self.value, Node::Map(_))
    }
}

/// How a list of tables is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lists {
    Whole,
    ByPosition,
}

/// The lines of each key that has several which count.
type RepeatedKeys = foldhash::HashMap<SettingId, Vec<Node>>;

pub(super) struct FileSettings<'c> {
    pub(super) contents: &'c Contents,
    records: &'c Records,
    by_id: foldhash::HashMap<SettingId, Setting>,
}

impl<'c> FileSettings<'c> {
    pub(super) fn of(contents: &'c Contents, records: &'c Records, lists: Lists) -> Self {
        let mut settings = Self { contents, records, by_id: Default::default() };
        settings
            .by_id
            .reserve(contents.rows(contents.section_count() - 1).end + contents.section_count());
        match contents.tree() {
            Some(tree) => settings.add_members(tree, 0, "", lists),
            None => settings.add_sections(),
        }
        settings
    }

    pub(super) fn get(&self, id: &str) -> Option<&Setting> {
        self.by_id.get(id)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&SettingId, &Setting)> {
        self.by_id.iter()
    }

    fn add_members(&mut self, tree: &Tree, holder: usize, id: &str, lists: Lists) {
        for node in tree.children(holder) {
            let own = &tree.nodes[node];
            let id = below(id, &own.key);
            let is_opened = own.form == Form::Map
                || (own.form == Form::List && own.row().is_none() && lists == Lists::ByPosition);
            if is_opened {
                self.add_members(tree, node, &id, lists);
            }
            let value =
                if is_opened { Node::Map(Arc::default()) } else { tree.to_node(node, None) };
            self.by_id
                .insert(id, Setting { value, place: SettingPlace::Node(node), line_count: 1 });
        }
    }

    fn add_sections(&mut self) {
        let contents = self.contents;
        let naming = contents.traits.naming;
        let mut unlabelled = 0;
        let mut repeated = RepeatedKeys::default();
        for section in 0..contents.section_count() {
            let prefix = contents.name_prefix(section);
            let (first, rest) = prefix.split_at(prefix.find('.').unwrap_or(prefix.len()));
            let mut id = SettingId::default();
            if !prefix.is_empty() {
                let record = match self.records.label_of(contents.header(section)) {
                    Some(None) => {
                        unlabelled += 1;
                        unlabelled.to_string()
                    }
                    _ => self.pick(section).map(|(_, value)| value).unwrap_or_default(),
                };
                // The mark keeps a section apart from a key of the same name.
                id = below(
                    "",
                    &format!(
                        "{}{}\x01{record}",
                        naming.section.fold(first),
                        naming.subsection.fold(rest)
                    ),
                );
                self.by_id.insert(
                    id.clone(),
                    Setting {
                        value: Node::Map(Arc::default()),
                        place: SettingPlace::Section(section),
                        line_count: 1,
                    },
                );
            }
            for row in contents.rows(section).filter(|&row| contents.is_definition(row)) {
                let key = naming.key.fold(contents.key(row));
                let key = if naming.dashes_alike { key.replace('-', "_").into() } else { key };
                self.add_entry(below(&id, &key), (section, row), &mut repeated);
            }
        }
        for (id, lines) in repeated {
            self.by_id.entry(id).and_modify(|setting| setting.value = Node::list(lines));
        }
    }

    fn add_entry(
        &mut self,
        id: SettingId,
        (section, row): (usize, usize),
        repeated: &mut RepeatedKeys,
    ) {
        let contents = self.contents;
        let written = contents.value(row);
        let value = match written.operator {
            Operator::Set
                if written.text == "true"
                    && contents.document().is_some_and(|document| document.is_bare(row)) =>
            {
                Node::Scalar("true".into(), Some(Shape::Bool))
            }
            Operator::Set => Node::string(&written.text),
            operator => Node::string(&format!("{} {}", operator.symbol(), written.text)),
        };
        let place = SettingPlace::Entry(row);
        let adds_up = || {
            let name = join_prefix(&contents.meaning(section).prefix, contents.key(row));
            written.operator != Operator::Set
                || contents.document().is_some_and(|document| document.may_add_up(section, &name))
        };
        match self.by_id.entry(id) {
            Entry::Vacant(first) => drop(first.insert(Setting { value, place, line_count: 1 })),
            Entry::Occupied(mut known) => {
                if adds_up() {
                    let lines = repeated
                        .entry(known.key().clone())
                        .or_insert_with(|| vec![known.get().value.clone()]);
                    lines.push(value.clone());
                } else {
                    repeated.remove(known.key());
                }
                let earlier = known.get_mut();
                earlier.value = value;
                earlier.place = place;
                earlier.line_count += 1;
            }
        }
    }

    /// The key and the value that tell a record from the others under its header.
    fn pick(&self, section: usize) -> Option<(String, String)> {
        let key = self.records.label_of(self.contents.header(section))??;
        Some((
            key.to_owned(),
            self.contents.value(self.contents.find(section, key)?).text.into_owned(),
        ))
    }

    pub(super) fn slot(&self, setting: &Setting) -> Slot {
        let contents = self.contents;
        match (setting.place, contents.tree()) {
            (SettingPlace::Node(node), Some(tree)) => {
                Slot { zero_is_a_key: true, ..tree.slot_of(node) }
            }
            (SettingPlace::Entry(row), _) => {
                Slot { pick: self.pick(contents.section_of(row)), ..contents.slot_of(row) }
            }
            (SettingPlace::Section(section) | SettingPlace::Node(section), _) => {
                Slot { pick: self.pick(section), ..Slot::new(&contents.headers(section), "") }
            }
        }
    }

    /// The parts of its name, as the file spells them.
    pub(super) fn keys(&self, setting: &Setting) -> Vec<Cow<'c, str>> {
        let contents = self.contents;
        match (setting.place, contents.tree()) {
            (SettingPlace::Node(node), Some(tree)) => {
                tree.path(node).into_iter().map(Cow::from).collect()
            }
            (SettingPlace::Entry(row), _) => {
                let prefix = Some(contents.name_prefix(contents.section_of(row)))
                    .filter(|prefix| !prefix.is_empty());
                prefix.into_iter().chain([contents.key(row).into()]).collect()
            }
            (SettingPlace::Section(section) | SettingPlace::Node(section), _) => {
                vec![contents.name_prefix(section)]
            }
        }
    }

    /// Its name as it is shown. A record is told by its label, as in `Peer[PublicKey=A].Endpoint`.
    pub(super) fn name(&self, setting: &Setting) -> String {
        let mut keys = self.keys(setting);
        if self.contents.tree().is_some() {
            return Name::of_keys(&keys).typed().to_owned();
        } else if let Some((key, value)) = self.slot(setting).pick {
            keys[0] = format!("{}[{key}={value}]", keys[0]).into();
        }
        keys.join(".")
    }

    /// Its name as a file of another format may have it too.
    pub(super) fn dotted_name(&self, setting: &Setting, case: Case) -> SettingId {
        let name = if self.contents.tree().is_some() {
            self.keys(setting).join(".")
        } else {
            self.name(setting)
        };
        case.fold(&name).into()
    }
}
