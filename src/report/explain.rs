//! Why an option has the value that it has.

use std::collections::HashSet;
use std::sync::Arc;

use super::Definition;
use super::tree::Tree;
use crate::error::{Error, Result};
use crate::option::Kind;
use crate::origin::Origin;
use crate::resolve::{Resolver, Stack};

/// Past this many, a configuration is broken enough that trying the rest only costs time.
pub(super) const MOST_LIMIT_ERRORS: usize = 2;

/// Everything that bears on one option's value. See [`Stack::explain`].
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
    /// The definitions that built the value, weakest first.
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

impl Stack {
    /// Says why the option has its value, or why it has none.
    ///
    /// A loop or a bad reference is part of the explanation. Only a file that can't be read is an error.
    ///
    /// ```
    /// # let sandbox = inistack::Sandbox::new()
    /// #     .with_file("/etc/tool/tool.conf", "url = old\n")
    /// #     .with_file("~/.config/tool/tool.conf", "host = example.org\nurl = https://{host}\n");
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let why = stack.explain("url")?;
    /// assert_eq!(why.provided_by.unwrap().scope(), "user");
    /// assert_eq!(why.dependencies, ["host"]);
    /// assert_eq!(why.shadowed[0].value, "old");
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn explain(&self, name: &str) -> Result<Explanation> {
        let (context, dialect) = (self.context(), self.plan.app.dialect);
        let key = dialect.fold(name);
        let declaration = self.plan.registry.governing(&key);
        // Reading the files first lets their warnings through, which the quiet passes below would drop.
        let delegates = context.delegates(&key)?;
        let mut resolver = Resolver::new(&context);
        let (resolved, error) = match resolver.lookup_afresh(name) {
            Ok(resolved) => (resolved, None),
            Err(error) => (Arc::default(), Some(error)),
        };
        let is_map = resolved.declared == Some(Kind::Map);
        let value = if is_map { Some(context.map(name)?) } else { resolved.value.clone() };
        let mut dependencies = std::mem::take(&mut resolver.direct);
        dependencies.extend(
            value.iter().flat_map(|value| &value.members).map(|(_, member)| member.name.clone()),
        );
        if error.is_some() && self.plan.registry.is_secret(name) && !self.plan.show_secrets {
            // Braces in a password make a reference by accident.
            dependencies.clear();
        }
        let mut seen = HashSet::new();
        dependencies.retain(|name| seen.insert(dialect.fold(name).into_owned()));

        let mut explanation = Explanation {
            name: name.to_owned(),
            value: value.as_ref().map(|value| value.shown(self.plan.show_secrets).into_owned()),
            error,
            kind: resolved
                .declared
                .or(value.as_ref().and_then(|value| value.kind))
                .or(declaration.map(|declaration| declaration.kind)),
            help: declaration
                .map(|declaration| declaration.help.clone())
                .filter(|help| !help.is_empty()),
            provided_by: resolved.value.as_ref().map(|value| value.origin.clone()),
            steps: Tree::steps_of(&context, &resolved),
            shadowed: Vec::new(),
            dependencies,
            reverse_dependencies: context.quiet().reverse_dependencies(&key)?,
            delegates,
            related: Vec::new(),
        };
        context.sort_out_definitions(name, &resolved, &mut explanation)?;
        context.add_unmatched(&key, &mut explanation.related)?;
        Ok(explanation)
    }
}
