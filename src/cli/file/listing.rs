//! What a name stands for in a file that stands alone.

use std::sync::Arc;

use crate::app::lone_file::LoneFile;
use crate::document::tree::{Form, Node, Tree};
use crate::document::{Contents, Operator, Slot};
use crate::matcher::AppliesAs;
use crate::name::{Likeness, Name, join_prefix, typed_key};
use crate::resolve::{Among, Def, Lookup, Reach, Resolver, layers, names};
use crate::{Error, Result};

type Pick<'a> = Option<&'a (String, String)>;

/// One value of a listing.
pub(super) struct ListedValue {
    /// As `get` takes it.
    pub(super) name: String,
    pub(super) value: Node,
    pub(super) is_secret: bool,
}

pub(super) struct FileLister<'a> {
    file: &'a LoneFile,
    contents: Arc<Contents>,
    pick: Pick<'a>,
}

impl<'a> FileLister<'a> {
    pub(super) fn new(file: &'a LoneFile, pick: Pick<'a>) -> Result<Self> {
        Ok(Self { file, contents: file.contents()?, pick })
    }

    fn in_file(&self, error: Error) -> Error {
        error.in_file(self.file.store.path())
    }

    /// The value of an option, or all that a table or a section holds. A repeated key is a list.
    pub(super) fn value(&self, typed: &str) -> Result<Option<Node>> {
        if let Some(tree) = self.contents.tree() {
            return Ok(self.node(tree, typed)?.map(|node| tree.to_node(node, None)));
        } else if let Some(value) = self.option(typed)? {
            return Ok(Some(value));
        }
        let sections = self.sections(Some(typed));
        if let Some((document, &first)) = self.contents.document().zip(sections.first()) {
            let slot = Slot { pick: self.pick.cloned(), ..Slot::new(&document.headers(first), "") };
            document.ensure_one_record(&slot).map_err(|error| self.in_file(error))?;
        }
        let start = format!("{}.", &*Name::parse(typed));
        let mut members: Vec<(String, Node)> = Vec::new();
        let mut seen = foldhash::HashSet::default();
        for ListedValue { name, .. } in
            self.values(Some(typed))?.into_iter().filter(|own| seen.insert(own.name.clone()))
        {
            let key = Name::parse(&name).strip_prefix(&start).map_or(name.clone(), str::to_owned);
            members.extend(self.option(&name)?.map(|value| (key, value)));
        }
        Ok((!sections.is_empty() || !members.is_empty()).then(|| Node::map(members)))
    }

    /// The values at and below `typed`, or all of them, in the order of the file.
    pub(super) fn values(&self, typed: Option<&str>) -> Result<Vec<ListedValue>> {
        let mut values = Vec::new();
        let Some(tree) = self.contents.tree() else { return self.rows(typed) };
        let top = match (typed, self.pick) {
            (None, None) => Some(0),
            _ => self.node(tree, typed.unwrap_or(""))?,
        };
        if let Some(top) = top {
            let name = Name::of_keys(&tree.path(top)).typed().to_owned();
            self.add_leaves(tree, top, name, &mut values);
        }
        Ok(values)
    }

    fn node(&self, tree: &Tree, typed: &str) -> Result<Option<usize>> {
        let name = Name::parse(typed);
        name.ensure_within_limit()?;
        let Some(pick) = self.pick else {
            let as_spelled = if name.is_quoted() { tree.named(&Name::dotted(typed)) } else { None };
            return Ok(as_spelled.or_else(|| tree.named(&name)));
        };
        tree.picked(&name, pick).map_err(|error| self.in_file(error))
    }

    fn add_leaves(&self, tree: &Tree, node: usize, name: String, values: &mut Vec<ListedValue>) {
        let own = &tree.nodes[node];
        if own.end > node + 1 || node == 0 {
            for child in tree.children_as_written(node) {
                self.add_leaves(
                    tree,
                    child,
                    join_prefix(&name, &typed_key(&tree.nodes[child].key)),
                    values,
                );
            }
            return;
        }
        let registry = &self.file.state.plan.registry;
        let holder = if tree.nodes[own.parent].form == Form::List { own.parent } else { node };
        let is_secret = registry.may_govern(&Name::parse(&name))
            && registry.is_secret(&tree.path(holder).join("."));
        values.push(ListedValue { name, value: tree.to_node(node, None), is_secret });
    }

    fn is_picked(&self, section: usize) -> bool {
        let contents = &self.contents;
        self.pick.is_none_or(|(key, value)| {
            contents.find(section, key).is_some_and(|row| contents.value(row).text == *value)
        })
    }

    /// The sections that have this name, or all.
    fn sections(&self, typed: Option<&str>) -> Vec<usize> {
        let contents = &self.contents;
        let name = typed.map(Name::parse);
        let has_name = |section: usize| {
            name.as_ref().is_none_or(|name| {
                section > 0
                    && (contents.header(section) == &**name
                        || contents.traits.naming.same_prefix(&contents.name_prefix(section), name))
            })
        };
        (0..contents.section_count())
            .filter(|&section| has_name(section) && self.is_picked(section))
            .collect()
    }

    fn rows(&self, typed: Option<&str>) -> Result<Vec<ListedValue>> {
        let contents = &self.contents;
        let cx = self.file.state.context();
        let file = &layers::view(&cx, 0, Reach::All)?.files[0];
        let named: foldhash::HashSet<usize> = self.sections(typed).into_iter().collect();
        let asked = typed.map(Name::parse);
        let mut values = Vec::new();
        for section in (0..contents.section_count()).filter(|&section| self.is_picked(section)) {
            let prefix = contents.name_prefix(section);
            for row in contents.rows(section).filter(|&row| contents.is_definition(row)) {
                let key = contents.key(row);
                let mut name = join_prefix(&prefix, key);
                let is_at_or_below = |asked: &Name| {
                    let naming = contents.traits.naming;
                    naming.compare(&prefix, key, asked) == Likeness::Same
                        || naming.section.below(asked, &name).is_some()
                };
                if !named.contains(&section) && !asked.as_ref().is_some_and(is_at_or_below) {
                    continue;
                }
                self.warn_of(row);
                if name.contains('=') {
                    name = Name::of_keys(&[&*prefix, key][usize::from(prefix.is_empty())..])
                        .typed()
                        .to_owned();
                }
                let written = contents.value(row);
                if written.operator != Operator::Set {
                    name.push_str(&written.operator.symbol()[..1]);
                }
                let is_secret = file.identity(&cx.plan().registry, row).is_secret();
                values.push(ListedValue { name, value: Node::string(&written.text), is_secret });
            }
        }
        Ok(values)
    }

    fn warn_of(&self, row: usize) {
        if let Some(doubt) = self
            .contents
            .document()
            .and_then(|document| document.rules.doubt_about_entry(document, row))
        {
            self.file.state.warn(self.in_file(doubt));
        }
    }

    /// Fails if `typed` has its value from `[DEFAULT]`, so that no removal under that name would unset it.
    pub(super) fn ensure_not_inherited(&self, typed: &str) -> Result<()> {
        let cx = self.file.state.context();
        let defs = layers::definitions(&cx, 0, &names::parse(&cx, typed).exact(), Reach::All)?;
        match defs.first() {
            Some(def)
                if def
                    .line()
                    .is_some_and(|(_, block, _)| block.applies_as == AppliesAs::Inherited) =>
            {
                let cure =
                    format!("unset DEFAULT.{}, or give this section a value of its own", def.key());
                Err(Error::refused(format!("`{typed}` is inherited from [DEFAULT]"), cure)
                    .at(&def.origin()))
            }
            _ => Ok(()),
        }
    }

    /// An option of a file without nesting.
    fn option(&self, typed: &str) -> Result<Option<Node>> {
        let cx = self.file.state.context();
        let name = names::parse(&cx, typed).exact();
        name.ensure_within_limit()?;
        let mut defs = layers::definitions(&cx, 0, &name, Reach::All)?;
        defs.retain(|def| def.line().is_some_and(|(_, block, _)| self.is_picked(block.section)));
        let entry_of = |def: &Def| def.hit().map(|(_, row)| row);
        let Some(last) = defs.first().and_then(entry_of) else { return Ok(None) };
        if let Some(document) = self.contents.document() {
            let slot = Slot { pick: self.pick.cloned(), ..self.contents.slot_of(last) };
            document.ensure_one_record(&slot).map_err(|error| self.in_file(error))?;
            let mut rows: Vec<usize> = defs.iter().filter_map(entry_of).collect();
            rows.sort_unstable();
            let lines = document.lines_in_effect(&rows, &name);
            if lines.len() > 1 {
                lines.iter().for_each(|&row| self.warn_of(row));
                return Ok(Some(Node::list(
                    lines.into_iter().map(|row| Node::string(&document.value(row).text)),
                )));
            }
        }
        self.warn_of(last);
        let lookup = Lookup { among: Among::These(defs), unchecked: true, ..Lookup::default() };
        Ok(Resolver::new(&cx)
            .lookup(&name, lookup)?
            .value
            .as_ref()
            .map(|value| Node::string(&value.text)))
    }
}
