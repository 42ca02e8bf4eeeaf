//! Everything in a stack that gives values, strongest first.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use super::Subtree;
use super::fragment::Fragment;
use crate::document::{Contents, EntryRef, inline_value, nested_value};
use crate::error::Result;
use crate::matcher::AppliesAs;
use crate::option::Value;
use crate::resolve::{Applicability, Context, Def, File, Reach, Resolver, Role, View, layers};
use crate::source::{SetVariable, scope};
use crate::trust::is_obeyed;
use crate::util::near::MOST_SUGGESTIONS;

pub(super) type CachedValue = Rc<Result<Option<Value>>>;

pub(crate) struct StackTree<'a> {
    pub(crate) cx: &'a Context<'a>,
    pub(super) sources: Vec<DefinitionSource<'a>>,
    /// The layers that answer by name, and have no variable for every name.
    pub(super) unlisted: Vec<usize>,
    /// By name, since many lines may have one.
    pub(super) answers: RefCell<foldhash::HashMap<String, CachedValue>>,
    pub(super) suggestions_left: Cell<usize>,
    /// Whether the defaults of the host's struct count. The struct itself applies them in its own way.
    pub(super) has_field_defaults: bool,
    pub(super) variables_read: RefCell<foldhash::HashSet<String>>,
}

pub(super) struct DefinitionSource<'a> {
    /// Its position in the stack; a lower rank is stronger. The lines of one file have the same.
    pub(super) rank: usize,
    /// It may change one item of a weaker list, where a file would replace the list.
    pub(super) patches: bool,
    /// Its dotted name, or what follows the prefix in its variable's.
    pub(super) name: String,
    pub(super) data: SourceData<'a>,
    pub(super) value: OnceCell<CachedValue>,
}

pub(super) enum SourceData<'a> {
    /// A file with nested values, and the block of each of its sections.
    Nested {
        view: &'a Arc<View>,
        file: &'a File,
        /// The file's number in the view.
        number: usize,
        /// Some of its values may be refused.
        is_restricted: bool,
        /// The table that names start in.
        root: EntryRef<'a>,
        blocks: Vec<Option<usize>>,
    },
    Line(Def),
    /// A value that is judged on its own.
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    Lone(Value),
    /// A declared name. With `needs_table`, its default counts only if something else is set in its table.
    Declared {
        needs_table: bool,
    },
    Variable {
        layer: usize,
        variable: SetVariable<'a>,
        /// If its text is meant as a list or a table: the number of the source that has that, or why none has.
        inline: Option<Result<usize>>,
    },
    /// The list or the table in a variable. It counts only where a reader wants one.
    Inline {
        layer: usize,
        variable: SetVariable<'a>,
        value: Box<Contents>,
    },
}

impl<'a> DefinitionSource<'a> {
    pub(super) fn file(&self) -> Option<&File> {
        match &self.data {
            SourceData::Nested { file, .. } => Some(file),
            SourceData::Line(def) => def.file(),
            _ => None,
        }
    }

    /// The table or the list that its names start in, if it has nested values.
    #[inline]
    pub(super) fn root(&self) -> Option<EntryRef<'_>> {
        match &self.data {
            SourceData::Nested { root, .. } => Some(*root),
            SourceData::Inline { value, .. } => Some(value.root()),
            _ => None,
        }
    }

    /// The variable that it comes from, and that one's layer.
    pub(super) fn variable(&self) -> Option<(SetVariable<'a>, usize)> {
        match self.data {
            SourceData::Variable { layer, variable, .. }
            | SourceData::Inline { layer, variable, .. } => Some((variable, layer)),
            _ => None,
        }
    }
}

impl<'a> StackTree<'a> {
    /// What the host's struct is read from.
    pub(crate) fn new(cx: &'a Context<'a>) -> Result<Self> {
        Self::of_layers(cx, false)
    }

    /// What a report shows: the same, and the defaults of that struct.
    pub(crate) fn with_field_defaults(cx: &'a Context<'a>) -> Result<Self> {
        Self::of_layers(cx, true)
    }

    /// Nothing but `value`.
    #[cfg(feature = "schema")]
    pub(crate) fn of_value(cx: &'a Context<'a>, value: &Value) -> Self {
        let mut stack_tree = Self::empty(cx);
        stack_tree.add(0, false, value.name.clone(), SourceData::Lone(value.clone()));
        stack_tree
    }

    /// The variables whose values have been asked for so far.
    #[cfg(feature = "schema")]
    pub(crate) fn variables_read(&self) -> Vec<String> {
        self.variables_read.borrow().iter().cloned().collect()
    }

    fn empty(cx: &'a Context<'a>) -> Self {
        Self {
            cx,
            sources: Vec::new(),
            unlisted: Vec::new(),
            answers: RefCell::default(),
            suggestions_left: MOST_SUGGESTIONS.into(),
            has_field_defaults: false,
            variables_read: RefCell::default(),
        }
    }

    fn of_layers(cx: &'a Context<'a>, has_field_defaults: bool) -> Result<Self> {
        let plan = cx.plan();
        let mut stack_tree = Self { has_field_defaults, ..Self::empty(cx) };
        for layer in plan.visible_layers() {
            let spec = &plan.layers[layer];
            match spec.source.variable_prefix(&plan.app.conventions) {
                _ if spec.kind().is_listable() => {
                    stack_tree.add_view(layers::view_to_read(cx, layer, Reach::All)?)?
                }
                Some(prefix) => stack_tree.add_variables(layer, prefix),
                None => stack_tree.unlisted.extend(layers::is_open(cx, layer).then_some(layer)),
            }
        }
        for name in plan.registry.names() {
            if !has_field_defaults && plan.registry.is_only_a_field(name) {
                continue;
            }
            let needs_table = has_field_defaults
                && plan.registry.get(name).is_some_and(|declared| declared.needs_table);
            stack_tree.add(
                usize::MAX,
                false,
                name.to_owned(),
                SourceData::Declared { needs_table },
            );
        }
        Ok(stack_tree)
    }

    fn add(&mut self, rank: usize, patches: bool, name: String, data: SourceData<'a>) {
        self.sources.push(DefinitionSource { rank, patches, name, data, value: OnceCell::new() });
    }

    /// They all have one rank. The lists and tables in them are weaker, so that `A_0` changes an item of `A`.
    fn add_variables(&mut self, layer: usize, prefix: &str) {
        let environment = &self.cx.app().environment;
        let mut variables = SetVariable::all(environment, prefix);
        variables.retain(|variable| !is_obeyed(variable.name, prefix));
        let rank = self.sources.len();
        let first_inline = rank + variables.len();
        let mut inlines = Vec::new();
        for variable in variables {
            let text = environment.text_var(variable.name).ok().flatten();
            let inline = text.and_then(inline_value).map(|node| {
                inlines.push((variable, Box::new(nested_value(node?)?)));
                Ok(first_inline + inlines.len() - 1)
            });
            let words = variable.words.to_ascii_uppercase();
            self.add(rank, true, words, SourceData::Variable { layer, variable, inline });
        }
        for (variable, value) in inlines {
            let words = variable.words.to_ascii_uppercase();
            self.add(
                self.sources.len(),
                false,
                words,
                SourceData::Inline { layer, variable, value },
            );
        }
    }

    fn add_view(&mut self, view: &'a Arc<View>) -> Result<()> {
        let spec = &self.cx.plan().layers[view.layer];
        let root_of = |file: &'a File, section: usize| {
            view.includers(file).next().is_none().then(|| file.index.root_of(section))?
        };
        let mut next_file = 0;
        let mut current = usize::MAX;
        let mut rank = 0;
        // A file of empty tables has no block, and still has its place among the others.
        for (number, block) in view.blocks.iter().map(Some).chain([None]).enumerate() {
            let reached = block.map_or(view.files.len(), |block| block.file + 1);
            for file in next_file..reached {
                let Some(root) = root_of(&view.files[file], 0) else { continue };
                let own = view.blocks[number..].iter().take_while(|block| block.file == file);
                self.add_nested(view, file, root, number..number + own.count());
            }
            next_file = next_file.max(reached);
            let Some(block) = block else { continue };
            if let Some(root) = root_of(&view.files[block.file], block.section) {
                // A whole file has been added above.
                if root.holder().is_some() {
                    self.add_nested(view, block.file, root, number..number + 1);
                }
                continue;
            }
            if std::mem::replace(&mut current, block.file) != block.file {
                // Each line will be looked up by name.
                view.name_index()?;
                rank = self.sources.len() + usize::from(block.applies_as == AppliesAs::Inherited);
            }
            let patches = &*spec.scope == scope::CMDLINE;
            for def in view.definitions_in(self.cx, number)?.into_iter().rev() {
                let is_idle = || {
                    matches!(
                        Resolver::new(self.cx).applicability_of(&def, &def.name()),
                        Ok(Applicability::Guarded(_))
                    )
                };
                if def.role() == Role::Option && !(def.is_guarded() && is_idle()) {
                    self.add(rank, patches, def.name().into_owned(), SourceData::Line(def));
                }
            }
        }
        Ok(())
    }

    /// The table `root` of the view's file with this `number`, whose rows are in the blocks of these `ranks`.
    fn add_nested(
        &mut self,
        view: &'a Arc<View>,
        number: usize,
        root: EntryRef<'a>,
        ranks: Range<usize>,
    ) {
        let file = &view.files[number];

        let mut blocks = vec![None; file.contents().section_count()];
        for rank in ranks {
            blocks[view.blocks[rank].section] = Some(rank);
        }
        let is_restricted =
            file.supplier().is_some() || self.cx.plan().registry.scoped_names().next().is_some();
        let data = SourceData::Nested { view, file, number, is_restricted, root, blocks };
        self.add(self.sources.len(), false, String::new(), data);
    }

    /// All options. The library's own are left out, unless `prefix` leads to them.
    pub(crate) fn subtree(&'a self, prefix: &str) -> Subtree<'a> {
        let fragment = |source: &'a DefinitionSource<'a>| Fragment {
            source,
            entry: source.root(),
            rest: if source.root().is_some() { None } else { Some(&source.name) },
            is_contested: false,
            needs_lookup: false,
        };
        let sources =
            self.sources.iter().filter(|source| !matches!(source.data, SourceData::Inline { .. }));
        let root = Subtree::new(self, "".into(), sources.map(fragment).collect(), 0);
        if prefix.is_empty() { root } else { root.below(prefix) }
    }
}
