//! Environment variables as definitions.

use super::{Conventions, Given, LayerKind, LayerSource, SourceContext, SourceQuery, inline};
use crate::document::Shape;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::name::{spells, words_of};
use crate::option::{Declaration, Kind, Value, built_in};
use crate::origin::Origin;
use crate::trust::{OWN_VARIABLES, is_obeyed};
use crate::util::sort;

/// A variable that is set, and whose name could spell an option's.
#[derive(Clone, Copy)]
pub(crate) struct SetVariable<'a> {
    pub(crate) name: &'a str,
    /// What follows the prefix.
    pub(crate) words: &'a str,
}

impl<'a> SetVariable<'a> {
    /// All that have `prefix`. Of two that spell one name, the one with more `__` comes first, and counts.
    pub(crate) fn all(environment: &'a Environment, prefix: &str) -> Vec<Self> {
        let names = environment.variables().filter_map(|(name, _)| name.to_str());
        let mut all: Vec<Self> = names
            .filter(|name| !OWN_VARIABLES.contains(name))
            .filter_map(|name| Some(Self { name, words: words_of(name, prefix)? }))
            .collect();
        sort::by_key(&mut all, |variable| std::cmp::Reverse(variable.name.len()));
        all
    }

    /// The one of `all` that sets the option `name`.
    pub(crate) fn for_name(all: &[Self], name: &str) -> Option<Self> {
        all.iter().find(|variable| spells(variable.words, name)).copied()
    }
}

impl Given {
    /// The definition of `name` by `variable`, if that is set.
    pub(crate) fn by_variable(
        context: &dyn SourceContext,
        asked: &SourceQuery<'_>,
        name: &str,
        variable: &str,
    ) -> Result<Option<Self>> {
        let Some(text) = context.environment().text_var(variable)? else { return Ok(None) };
        let prefix = &context.conventions().variable_prefix;
        let is_secret = context.gate().is_secret_variable(variable, prefix, context.registry())?;
        let origin = Origin::from_source(asked.scope, &format!("${variable}"));
        let declared = context.registry().governing(name);
        let items = match declared.map(Declaration::stored_kind) {
            Some(Kind::List) => inline::as_plain_list(text).map_err(|error| error.at(&origin))?,
            _ => None,
        };
        let text = items.unwrap_or_else(|| text.to_owned());
        Ok(Some(Self { is_secret, is_variable: true, ..Self::new(name, text, origin, context) }))
    }
}

/// `APP_NAME`, for any name.
pub(crate) struct Variables;

impl LayerSource for Variables {
    fn kind(&self) -> LayerKind {
        LayerKind::ByName
    }

    fn variable_prefix<'a>(&self, conventions: &'a Conventions) -> Option<&'a str> {
        Some(&conventions.variable_prefix)
    }

    fn is_open(&self, context: &dyn SourceContext) -> bool {
        !SetVariable::all(context.environment(), &context.conventions().variable_prefix).is_empty()
    }

    fn define(&self, context: &dyn SourceContext, asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        let conventions = context.conventions();
        let registry = context.registry();
        let all = SetVariable::all(context.environment(), &conventions.variable_prefix);
        let Some(SetVariable { name: variable, .. }) = SetVariable::for_name(&all, asked.name)
        else {
            return Ok(Vec::from_iter(inline::member(context, asked, &all)?));
        };
        let Some(mut given) = Given::by_variable(context, asked, asked.name, variable)? else {
            return Ok(Vec::new());
        };
        if is_obeyed(variable, &conventions.variable_prefix) && !built_in::is_reserved(asked.name) {
            // It is one of `inistack.*`, whatever other name has the same variable.
            return Ok(Vec::new());
        } else if asked.is_for_settings {
            return Ok(vec![given]);
        }
        // Which option a variable means, and its type, depend on every file.
        given.is_volatile = true;
        let candidates = context.candidates(variable)?;
        let own = candidates
            .iter()
            .find(|known| conventions.naming.key.same_name(&known.name, asked.name));
        let any_trusted = candidates.iter().any(|known| known.is_trusted);
        let is_anothers = any_trusted || (given.is_secret && !registry.is_secret(asked.name));
        // An untrusted file can't make up a name that takes, or contests, the variable of another.
        if own.is_some_and(|own| !own.is_trusted) && is_anothers {
            return Ok(Vec::new());
        }
        let mut rivals = candidates.iter().filter(|known| known.is_trusted == any_trusted);
        if let Some((first, second)) = rivals.next().zip(rivals.next())
            && (any_trusted || own.is_some())
        {
            let cause = format!(
                "${variable} is set, and could mean either `{}` or `{}`",
                first.name, second.name
            );
            let error = Error::new(ErrorKind::Declaration, cause);
            let cure = "put `__` for each dot in the variable's name, or rename one of the options";
            if !asked.is_chosen {
                return Err(error.with_cure(cure));
            }
            context
                .warn(error.with_note(format!("it is taken for `{}`", asked.name)).with_cure(cure));
        }
        let field = registry.field(asked.name);
        given.is_ambient =
            conventions.variable_prefix.is_empty() && !any_trusted && field.is_none();
        given.name = own.map_or(given.name, |own| own.name.clone());
        if registry.governing(asked.name).is_none()
            && let Some(beneath) = context.beneath(asked)?
        {
            let value = || {
                Value::new(
                    &given.name,
                    given.text.clone(),
                    given.origin.clone(),
                    given.anchors.clone(),
                )
            };
            // A field may take more than the type that the weaker value happens to have.
            let must_fit = beneath.is_trusted && field.is_none();
            let may_hold = |&shape: &_| {
                must_fit
                    || ((beneath.is_trusted || !given.is_secret)
                        && Kind::from(shape).canonical(&value()).is_ok())
            };
            given.shape = beneath.shape.filter(may_hold);
        }
        let is_list =
            given.shape == Some(Shape::List) || field.is_some_and(|field| field.kind == Kind::List);
        if is_list && let Ok(Some(items)) = inline::as_plain_list(&given.text) {
            given.text = items;
        }
        Ok(vec![given])
    }
}

/// The variables that each option's declaration lists.
pub(crate) enum DeclaredVariables {
    /// `override_from_env`.
    Overriding,
    /// `default_from_env`.
    Default,
}

impl LayerSource for DeclaredVariables {
    fn kind(&self) -> LayerKind {
        match self {
            Self::Overriding => LayerKind::ByName,
            Self::Default => LayerKind::Fallback,
        }
    }

    fn define(&self, context: &dyn SourceContext, asked: &SourceQuery<'_>) -> Result<Vec<Given>> {
        let Some(declaration) = context.registry().get(asked.name) else { return Ok(Vec::new()) };
        let variables = match self {
            Self::Overriding => &declaration.override_from_env,
            Self::Default => &declaration.default_from_env,
        };
        let set = variables.iter().find(|variable| context.environment().var(variable).is_some());
        if declaration.owner.publisher.is_some() && asked.is_for_settings {
            return Ok(Vec::new());
        }
        let Some(variable) = set else {
            return Ok(Vec::new());
        };
        if let Some(refusal) = context.gate().variables_of(declaration)? {
            context.warn(refusal);
            return Ok(Vec::new());
        }
        Ok(Given::by_variable(context, asked, &declaration.name, variable)?.into_iter().collect())
    }
}
