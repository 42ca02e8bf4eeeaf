//! One definition of an option: a handle to a line of a file, or what a source gave.

use std::borrow::Cow;
use std::sync::Arc;

use super::view::{Block, Guard, Hit};
use super::{Context, File, Reach, View, layers};
use crate::document::{Operator, Operators, Quoting, Shape, Slot, Written};
use crate::matcher::{APPEND_PATH, Anchors, Below, Header, IGNORE_PARENTS, INHERIT, POLICY_SUFFIX};
use crate::name::{Likeness, Name, join_prefix, push_joined};
use crate::option::{Identity, Value};
use crate::origin::Origin;
use crate::source::Given;
use crate::template::References;
use crate::trust::Supplier;
use crate::util::text::holds_password;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Option,
    /// `ignore_parents` or `NAME:policy`: it can be looked up, but isn't exported.
    Directive,
    /// `inherit` in a selector's section: it is listed, but is no option.
    Inherit,
}

impl Role {
    pub(super) fn of(view: &View, (rank, row): Hit) -> Self {
        let file = view.file_of(rank);
        let section = view.blocks[rank].section;
        let key = file.contents().key(row);
        let case = file.naming.key;
        let in_one_axis = || {
            file.contents().parent(section).is_none()
                && matches!(file.index.kind(section), Some(Header::Selector(pairs)) if pairs.len() == 1)
        };
        if case.same_name(key, INHERIT) && in_one_axis() {
            Self::Inherit
        } else if file.index.matcher.has_directives()
            && (case.same_name(key, IGNORE_PARENTS) || case.fold(key).ends_with(POLICY_SUFFIX))
        {
            Self::Directive
        } else {
            Self::Option
        }
    }
}

#[derive(Clone)]
pub(crate) enum Def {
    Line {
        view: Arc<View>,
        rank: u32,
        row: u32,
    },
    /// A definition that a source gave, and the number of its layer.
    Given(Arc<Given>, u32),
}

/// Tells a definition from all others of one stack, whichever view it was found in.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct DefinitionId(usize, usize, Option<Arc<str>>, Option<Arc<str>>);

impl Def {
    pub(crate) fn layer(&self) -> usize {
        match self {
            Self::Line { view, .. } => view.layer,
            Self::Given(_, layer) => *layer as usize,
        }
    }

    pub(crate) fn hit(&self) -> Option<Hit> {
        match self {
            Self::Line { rank, row, .. } => Some((*rank as usize, *row as usize)),
            Self::Given(..) => None,
        }
    }

    /// Its file, its block and its row, if it stands in a file or a table.
    #[inline]
    pub(crate) fn line(&self) -> Option<(&File, &Block, usize)> {
        match self {
            Self::Line { view, rank, row } => {
                Some((view.file_of(*rank as usize), &view.blocks[*rank as usize], *row as usize))
            }
            Self::Given(..) => None,
        }
    }

    pub(crate) fn view(&self) -> Option<&Arc<View>> {
        if let Self::Line { view, .. } = self { Some(view) } else { None }
    }

    pub(crate) fn file(&self) -> Option<&File> {
        self.line().map(|(file, ..)| file)
    }

    pub(crate) fn given(&self) -> Option<&Given> {
        if let Self::Given(given, _) = self { Some(given) } else { None }
    }

    pub(super) fn is_in_file_of(&self, other: &Self) -> bool {
        let files = self.file().zip(other.file());
        files.is_some_and(|(ours, theirs)| std::ptr::eq(ours.contents(), theirs.contents()))
    }

    pub(crate) fn id(&self) -> DefinitionId {
        let Origin { path, source, .. } = self.origin();
        DefinitionId(self.layer(), self.hit().map_or(0, |(_, row)| row), path, source)
    }

    pub(crate) fn prefix(&self) -> &str {
        self.line().map_or("", |(_, block, _)| &block.prefix)
    }

    /// The part of its name that is on the line.
    pub(crate) fn key(&self) -> &str {
        match self {
            Self::Line { view, rank, row } => {
                view.file_of(*rank as usize).contents().key(*row as usize)
            }
            Self::Given(given, _) => &given.name,
        }
    }

    /// Its full name, with its section's prefix, as the file spells it.
    pub(crate) fn name(&self) -> Cow<'_, str> {
        if self.prefix().is_empty() {
            self.key().into()
        } else {
            join_prefix(self.prefix(), self.key()).into()
        }
    }

    /// Like `name`, but written into `buffer`, so that a pass over many definitions needn't allocate for each.
    pub(crate) fn name_in<'b>(&self, buffer: &'b mut String) -> &'b str {
        buffer.clear();
        push_joined(buffer, self.prefix(), self.key());
        buffer
    }

    /// How its own name compares with `name`, by the rules of its file.
    pub(crate) fn compare(&self, cx: &Context<'_>, name: &str) -> Likeness {
        let naming = self.file().map_or(cx.app().naming(), |file| file.naming);
        naming.compare(self.prefix(), self.key(), name)
    }

    /// Whether a lookup of `name` falls back on it, though its file tells the two spellings apart.
    pub(crate) fn is_twin_of(&self, cx: &Context<'_>, name: &Name) -> bool {
        !name.is_exact() && self.compare(cx, name) == Likeness::OtherCase
    }

    /// Whether a lookup of `name` finds this definition.
    pub(crate) fn answers_to(&self, cx: &Context<'_>, name: &str) -> bool {
        match self.compare(cx, name) {
            Likeness::Same => true,
            Likeness::OtherCase => {
                layers::all_lines_for(cx, self.layer(), &Name::dotted(name), Reach::All)
                    .is_ok_and(|found| found.iter().any(|def| def.id() == self.id()))
            }
            Likeness::Different => false,
        }
    }

    pub(crate) fn written(&self) -> Written<'_> {
        match self {
            Self::Line { view, rank, row } => {
                view.file_of(*rank as usize).contents().value(*row as usize)
            }
            Self::Given(given, _) if given.unsets => Written::UNSET,
            Self::Given(given, _) => Written {
                operator: Operator::Set,
                text: given.text.as_str().into(),
                quoting: Quoting::Bare,
                unsets: false,
            },
        }
    }

    /// Its text with references unexpanded. In another program's file, the quotes and escapes are part of that.
    pub(crate) fn as_written(&self) -> Cow<'_, str> {
        let verbatim =
            self.line().filter(|(file, ..)| file.contents().traits.operators == Operators::Applied);
        verbatim.map_or_else(|| self.written().text, |(file, _, row)| file.contents().verbatim(row))
    }

    pub(crate) fn references(&self) -> References {
        match self.line() {
            Some((file, _, row)) if file.contents().is_literal(row) => References::Off,
            Some((file, ..)) => file.references,
            None => self.given().map_or(References::Off, |given| given.references),
        }
    }

    /// The option that it is, under any of its names.
    pub(crate) fn identity<'c>(&self, cx: &Context<'c>) -> Identity<'c> {
        let registry = &cx.plan().registry;
        match self.line() {
            // Such a line can stand in blocks with other prefixes than its own.
            Some((file, _, row)) if file.contents().has_aliases() => file.identity(registry, row),
            Some((file, block, row)) => {
                file.identifier.identity(registry, file.contents(), &block.prefix, row)
            }
            None => Identity::of_name(
                registry,
                self.key(),
                self.given().is_some_and(|given| given.is_secret),
            ),
        }
    }

    /// Whether a new file with this line should be for its owner only.
    pub(crate) fn needs_privacy(&self, cx: &Context<'_>) -> bool {
        self.identity(cx).is_secret() || holds_password(&self.written().text)
    }

    pub(crate) fn shape(&self) -> Option<Shape> {
        self.line().map_or_else(|| self.given()?.shape, |(file, _, row)| file.contents().shape(row))
    }

    pub(crate) fn role(&self) -> Role {
        self.view().zip(self.hit()).map_or(Role::Option, |(view, hit)| Role::of(view, hit))
    }

    pub(crate) fn origin(&self) -> Origin {
        match self {
            Self::Line { view, rank, row } => {
                let file = view.file_of(*rank as usize);
                let row = *row as usize;
                let origin =
                    file.origin(view.blocks[*rank as usize].section, file.contents().line(row));
                let merged_from = file.contents().merged_from(row);
                Origin { path: merged_from.or(origin.path), ..origin }
            }
            Self::Given(given, _) => given.origin.clone(),
        }
    }

    pub(crate) fn anchors(&self) -> &Anchors {
        match self {
            Self::Line { view, rank, .. } => &view.file_of(*rank as usize).anchors,
            Self::Given(given, _) => &given.anchors,
        }
    }

    pub(crate) fn supplier(&self) -> Supplier<'_> {
        self.file().map_or_else(|| self.given()?.publisher.as_ref(), File::supplier)
    }

    /// `text`, as if this definition had given it.
    pub(crate) fn value(&self, text: String) -> Value {
        Value::new(&self.name(), text, self.origin(), self.anchors().clone())
    }

    /// The conditions that it stands under, outermost first, each with its file and section.
    pub(crate) fn guards(&self) -> Vec<(&File, usize)> {
        let Some((view, (_, block, _))) = self.view().zip(self.line()) else { return Vec::new() };
        let outwards =
            std::iter::successors(block.guard.as_deref(), |guard: &&Guard| guard.outer.as_deref());
        let mut guards: Vec<_> =
            outwards.map(|guard| (&view.files[guard.file], guard.section)).collect();
        guards.reverse();
        guards
    }

    pub(crate) fn is_guarded(&self) -> bool {
        self.line().is_some_and(|(_, block, _)| block.guard.is_some())
    }

    pub(super) fn is_field_default(&self) -> bool {
        self.given().is_some_and(|given| given.is_field_default)
    }

    pub(crate) fn below(&self) -> Option<&Arc<Below>> {
        self.line()?.1.below.as_ref()
    }

    pub(crate) fn is_in(&self, slot: &Slot) -> bool {
        self.line().is_some_and(|(file, _, row)| {
            let own = file.contents().slot_of(row);
            own.headers == slot.headers && file.naming.same_key(&own.key, &slot.key)
        })
    }

    /// The strongest row for `key` in this definition's section, or in a repeat of it.
    pub(crate) fn sibling(&self, key: &str) -> Option<usize> {
        let (file, block, _) = self.line()?;
        file.contents().sibling(block.section, key)
    }

    /// The part of the location that its policy adds to the value.
    pub(crate) fn appended_path(&self) -> Option<&str> {
        let (file, below) =
            self.file().filter(|file| file.index.matcher.has_directives()).zip(self.below())?;
        let policy = self.sibling(&format!("{}{POLICY_SUFFIX}", self.key()))?;
        (file.contents().value(policy).text == APPEND_PATH).then_some(&below.relpath)
    }

    /// Whether a value built on `other` would be the same as one built on this.
    pub(super) fn means_the_same_as(&self, other: &Self) -> bool {
        fn conditions(def: &Def) -> Vec<(Option<&str>, Origin)> {
            let guards = def.guards().into_iter();
            guards
                .map(|(file, section)| (file.index.condition(section), file.header_origin(section)))
                .collect()
        }
        (self.name(), self.written(), self.origin(), self.shape())
            == (other.name(), other.written(), other.origin(), other.shape())
            && (self.below(), self.appended_path(), self.anchors())
                == (other.below(), other.appended_path(), other.anchors())
            && (self.role(), conditions(self)) == (other.role(), conditions(other))
    }
}
