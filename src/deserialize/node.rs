//! Dotted names as a tree.

use std::collections::BTreeMap;

use super::problem::Problem;
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::name::join_prefix;
use crate::option::{OptionType, Value};
use crate::resolve::{Context, read};

/// A name, which may have a value, names below it, or both. Or one item of a list.
#[derive(Clone)]
pub(crate) struct Node<'a> {
    pub(crate) context: &'a Context<'a>,
    pub(crate) name: String,
    /// The rest of each known name below this one.
    pub(crate) below: Vec<&'a str>,
    pub(crate) item: Option<Value>,
    pub(crate) depth: usize,
}

impl<'a> Node<'a> {
    pub(crate) fn value(&self) -> Result<Option<Value>> {
        match &self.item {
            None if self.name.is_empty() => Ok(None),
            None => Ok(read::lookup(self.context, &self.name)?.value.clone()),
            item => Ok(item.clone()),
        }
    }

    pub(crate) fn required(&self) -> Result<Value> {
        self.value()?.ok_or_else(|| read::not_set(self.context, &self.name))
    }

    /// Whether anything here has a value. A lookup that fails counts, so that it is reported if it is wanted.
    pub(crate) fn exists(&self) -> bool {
        let has_value = |name: &str| {
            !read::lookup(self.context, name).is_ok_and(|resolved| resolved.value.is_none())
        };
        self.item.is_some()
            || (!self.name.is_empty() && has_value(&self.name))
            || self.below.iter().any(|rest| has_value(&join_prefix(&self.name, rest)))
    }

    fn child(&self, key: &str, below: Vec<&'a str>) -> Self {
        Self {
            context: self.context,
            name: join_prefix(&self.name, key),
            below,
            item: None,
            depth: self.depth + 1,
        }
    }

    /// The nodes just below, spelled as `fields` where they match one.
    pub(crate) fn children(&self, fields: &[&'a str]) -> Result<Vec<(&'a str, Self)>> {
        if self.depth > limits::NESTING {
            return Err(Error::new(
                ErrorKind::Limit,
                "names are nested deeper than the limit of 64",
            )
            .with_cure("flatten them"));
        }
        let dialect = self.context.app().case();
        let mut groups: BTreeMap<String, (&str, Vec<&str>)> = fields
            .iter()
            .map(|&field| (dialect.fold(field).into_owned(), (field, Vec::new())))
            .collect();
        for &name in &self.below {
            let dotted_field = fields.iter().any(|field| dialect.same_name(field, name));
            let (key, rest) = name
                .split_once('.')
                .filter(|_| !dotted_field)
                .map_or((name, None), |(key, rest)| (key, Some(rest)));
            groups
                .entry(dialect.fold(key).into_owned())
                .or_insert_with(|| (key, Vec::new()))
                .1
                .extend(rest);
        }
        let children = groups.into_values().map(|(key, below)| (key, self.child(key, below)));
        Ok(children
            .filter(|(key, child)| {
                child.exists() || (fields.contains(key) && self.has_variables_below(key, fields))
            })
            .collect())
    }

    /// A nested struct may be given by variables alone, which no file's names would reveal.
    fn has_variables_below(&self, field: &str, fields: &[&str]) -> bool {
        let variable = |field: &str| {
            self.context.app().conventions.variable_for(&join_prefix(&self.name, field))
        };
        let prefix = variable(field) + "_";
        let is_a_siblings = |set: &str| {
            fields
                .iter()
                .map(|sibling| variable(sibling))
                .any(|other| other.len() >= prefix.len() && set.starts_with(&other))
        };
        self.context
            .app()
            .environment
            .variables()
            .filter_map(|(name, _)| name.to_str())
            .any(|set| set.starts_with(&prefix) && !is_a_siblings(set))
    }

    pub(crate) fn locate(&self, problem: Problem) -> Problem {
        match (problem, self.value()) {
            (Problem::Missing(field), _) => {
                read::not_set(self.context, &join_prefix(&self.name, field)).into()
            }
            (Problem::Unknown(field, expected), _) => {
                let name = join_prefix(&self.name, &field);
                let error = Error::new(
                    ErrorKind::Invalid,
                    format!("`{name}` is not an option of this program"),
                );
                let error = error.with_cure(crate::text::suggest(
                    &field,
                    expected.iter().copied(),
                    "remove it",
                ));
                let found = read::values(self.context, |other| {
                    other == name || self.context.app().case().below(&name, other).is_some()
                });
                found
                    .unwrap_or_default()
                    .first()
                    .map_or(error.clone(), |value| error.at(&value.origin))
                    .into()
            }
            // A host's own message may quote the value.
            (Problem::Unplaced(_), Ok(Some(value))) if value.secret => {
                value.invalid("its type rejects it").into()
            }
            (Problem::Unplaced(reason), Ok(Some(value))) => value.invalid(&reason).into(),
            (problem, _) => problem.into_error(&self.name).into(),
        }
    }

    /// A key as a node of its own, so that a map's keys can be numbers or enums too.
    pub(crate) fn key_node(&self, key: &str) -> Self {
        let origin = crate::origin::Origin::new(&"a name".into());
        let name = join_prefix(&self.name, key);
        Self {
            item: Some(Value::new(&name, key.to_owned(), origin, Default::default())),
            ..self.child(key, Vec::new())
        }
    }

    pub(crate) fn elements(&self) -> Result<Vec<Self>> {
        if let Some(value) = self.value()? {
            return Ok(value
                .items()
                .map(|item| Self {
                    item: Some(item),
                    below: Vec::new(),
                    name: self.name.clone(),
                    ..*self
                })
                .collect());
        }
        // An array of tables has become `name.0.key`, `name.1.key` and so on.
        let mut children = self.children(&[])?;
        children.sort_by_key(|(key, _)| key.parse::<usize>().unwrap_or(usize::MAX));
        Ok(children.into_iter().map(|(_, child)| child).collect())
    }

    pub(crate) fn parsed<T: OptionType>(&self) -> Result<T> {
        self.required()?.parse()
    }
}
