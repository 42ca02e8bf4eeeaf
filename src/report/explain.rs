//! Why an option has the value that it has.

use std::collections::HashSet;
use std::sync::Arc;

use super::tree::StepTree;
use super::{Definition, related};
use crate::error::{Error, Result};
use crate::name::Name;
use crate::option::Kind;
use crate::origin::Origin;
use crate::resolve::{Context, Def, Lookup, Resolver, names, read, scoped};

/// After this many errors about limits, a report stops, since each further one takes as long to find.
pub(super) const MOST_LIMIT_ERRORS: usize = 2;

/// Everything that bears on one option's value. See [`Stack::explain`](crate::Stack::explain).
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Explanation {
    /// The option.
    pub name: String,
    /// Its value; `None` if it is unset or can't be worked out.
    pub value: Option<String>,
    /// Why it can't be worked out.
    #[cfg_attr(feature = "serde", serde(serialize_with = "as_text"))]
    pub error: Option<Error>,
    /// Its type, if it has one.
    #[cfg_attr(feature = "serde", serde(rename = "type"))]
    pub kind: Option<Kind>,
    /// Its help, if it is declared with one.
    pub help: Option<String>,
    /// The strongest definition that went into the value.
    pub provided_by: Option<Origin>,
    /// The lines that include the file which provides it, innermost first. A condition is in a line's section.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub included_by: Vec<Origin>,
    /// The syntax of the file that provides it, unless that is the standard one.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub syntax: Option<String>,
    /// What decided that file's syntax, as in [`FileInfo`](super::FileInfo).
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub syntax_by: Option<String>,
    /// The definitions that built the value, weakest first. Where the file's owner uses every line of a key, all those.
    pub steps: Vec<Step>,
    /// The definitions that apply but had no effect, strongest first. After an error: all that apply.
    pub shadowed: Vec<Definition>,
    /// The options that its definitions and their conditions refer to.
    pub dependencies: Vec<String>,
    /// The options that refer to it.
    pub reverse_dependencies: Vec<String>,
    /// The sections that could hold it here, in the order in which they are tried.
    pub delegates: Vec<Origin>,
    /// The definitions that don't apply here.
    pub related: Vec<Related>,
    /// The combinations of selectors that are tried, strongest first. Only `explain_all` gives them.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub selections: Vec<Selection>,
    /// The lines that refer to it, whether or not they apply. Only `explain_all` gives them.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Vec::is_empty"))]
    pub usages: Vec<Usage>,
}

/// A combination of selectors that is tried.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Selection {
    /// Each as `AXIS=VALUE`.
    pub selectors: Vec<String>,
    /// Where the option is defined under just these.
    pub defined_at: Vec<Origin>,
}

/// A line that refers to the option.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Usage {
    /// The option that the line defines.
    pub name: String,
    /// The selectors under which it applies, each as `AXIS=VALUE`.
    pub selectors: Vec<String>,
    /// Where it stands.
    pub origin: Origin,
}

#[cfg(feature = "serde")]
fn as_text<S: serde::Serializer>(error: &Option<Error>, serializer: S) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&error.as_ref().map(Error::to_string), serializer)
}

/// One definition's part in a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Step {
    /// The line.
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub definition: Definition,
    /// The references in it, each once.
    pub references: Vec<Reference>,
}

/// A reference that was followed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Reference {
    /// What stands between the braces, once inner references are expanded.
    pub name: String,
    /// What it gave, cut short if it is long. `None` for the value so far of the option itself.
    pub value: Option<String>,
    /// How that came about. It is empty if that is no option, is shown earlier, or lies very deep.
    pub steps: Vec<Step>,
}

/// A definition that doesn't apply here.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Related {
    /// The line.
    #[cfg_attr(feature = "serde", serde(flatten))]
    pub definition: Definition,
    /// Why it doesn't.
    pub reason: String,
}

pub(crate) fn explain(cx: &Context<'_>, key: &str, is_all: bool) -> Result<Explanation> {
    let key = &names::parse(cx, key);
    let is_unset = read::lookup(&cx.quiet(), key).is_ok_and(|resolved| resolved.value.is_none());
    let meant = if is_unset { scoped::meant(cx, key)? } else { None };
    let (cx, name) =
        meant.as_ref().map_or((cx.clone(), key), |(state, name)| (state.context(), name));
    let mut explanation = of_name(&cx, name)?;
    if is_all {
        super::selections::add_to(&mut explanation, &cx, name)?;
    }
    Ok(explanation)
}

fn of_name(cx: &Context<'_>, name: &Name) -> Result<Explanation> {
    let plan = cx.plan();
    let declaration = plan.registry.describing(name);
    // Reading the files first lets their warnings through, which the quiet passes below would drop.
    let delegates = related::delegates(cx, name)?;
    let mut resolver = Resolver::new(cx).keeping_steps();
    let found = resolver
        .lookup(name, Lookup { afresh: true, ..Lookup::default() })
        .and_then(|resolved| Ok((read::whole(cx, &resolved)?, resolved)));
    let ((value, resolved), error) = match found {
        Ok(found) => (found, None),
        Err(error) => ((None, Arc::default()), Some(error)),
    };
    let mut dependencies = std::mem::take(&mut resolver.direct);
    dependencies.extend(
        value.iter().flat_map(|value| &value.members).map(|(_, member)| member.name.clone()),
    );
    if error.is_some() && plan.registry.is_secret(name) && !plan.show_secrets {
        // Braces in a password form a reference by accident, and its name must not be shown.
        dependencies.clear();
    }
    let mut seen = HashSet::new();
    dependencies.retain(|name| seen.insert(cx.app().naming().canonical(name).into_owned()));

    let provider = resolved.steps.last().map(|step| &step.def);
    let (syntax, syntax_by) = provider
        .and_then(Def::file)
        .map(|file| super::files::syntax_of(&file.opened))
        .unwrap_or_default();
    let mut explanation = Explanation {
        name: name.to_string(),
        value: value.as_ref().map(|value| value.shown(plan.show_secrets).into_owned()),
        error,
        kind: resolved
            .declared
            .or(declaration.filter(|declared| declared.is_field).map(|field| field.kind))
            .or(value.as_ref().and_then(|value| value.kind))
            .or(declaration.map(|declaration| declaration.kind)),
        help: declaration
            .map(|declaration| declaration.help.clone())
            .filter(|help| !help.is_empty()),
        provided_by: resolved.value.as_ref().map(|value| value.origin.clone()),
        included_by: provider.map(includes_behind).unwrap_or_default(),
        syntax,
        syntax_by,
        steps: StepTree::steps_of(cx, &resolved),
        shadowed: Vec::new(),
        dependencies,
        reverse_dependencies: related::reverse_dependencies(&cx.quiet(), name)?,
        delegates,
        related: Vec::new(),
        selections: Vec::new(),
        usages: Vec::new(),
    };
    related::sort_out_definitions(cx, name, &resolved, &mut explanation)?;
    explanation.related.extend(related::unmatched(cx, name)?);
    Ok(explanation)
}

fn includes_behind(def: &Def) -> Vec<Origin> {
    let Some((view, file)) = def.view().zip(def.file()) else { return Vec::new() };
    let outwards = [file].into_iter().chain(view.includers(file).map(|(outer, _)| outer));
    outwards.filter_map(|file| file.included_at.clone()).collect()
}
