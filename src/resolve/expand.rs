//! Following references, in values, in conditions and in the host's templates.

use std::sync::Arc;

use super::condition::{Condition, Operand};
use super::definition::Guard;
use super::derivation::Taint;
use super::facts::Fact;
use super::resolver::Beneath;
use super::template::{self, Reference};
use super::{Def, Reach, Resolved, Resolver, Target, Use};
use crate::error::{Error, ErrorKind, Result};
use crate::origin::Origin;
use crate::text::{MASK, excerpt, suggest};

/// Where a reference stands.
#[derive(Clone, Copy)]
struct Site<'a> {
    def: Option<&'a Def>,
    origin: Option<&'a Origin>,
    /// In a condition, what is undefined is empty, and any file may read the environment.
    in_condition: bool,
    extras: &'a [(&'a str, &'a str)],
}

impl Site<'_> {
    fn blame(&self, error: Error) -> Error {
        match self.origin {
            Some(origin) => error.at(origin),
            None => error,
        }
    }

    fn local(&self, name: &str) -> Option<&str> {
        let extra = self.extras.iter().rfind(|(extra, _)| *extra == name).map(|(_, text)| *text);
        extra.or_else(|| self.def?.below.as_ref()?.get(name))
    }
}

fn outside(name: String, text: &str, taint: Taint) -> Use {
    Use {
        name,
        secret_name: false,
        target: Target::Text(text.to_owned()),
        taint,
        closes_cycle: false,
    }
}

fn option_use(
    name: &str,
    resolved: Arc<Resolved>,
    wrap: fn(Arc<Resolved>) -> Target,
    closes_cycle: bool,
) -> (Option<String>, Use) {
    let (text, taint) =
        (resolved.value.as_ref().map(|value| value.text.clone()), resolved.taint.clone());
    (
        text,
        Use {
            name: name.to_owned(),
            secret_name: false,
            target: wrap(resolved),
            taint,
            closes_cycle,
        },
    )
}

impl Resolver<'_> {
    /// Expands a template of the host's. Its `extras` beat options.
    pub(crate) fn expand_template(
        &mut self,
        template: &str,
        extras: &[(&str, &str)],
    ) -> Result<String> {
        self.start()?;
        self.expand(
            template,
            Site { def: None, origin: None, in_condition: false, extras },
            &mut Vec::new(),
        )
    }

    pub(crate) fn expand_value(&mut self, def: &Def, uses: &mut Vec<Use>) -> Result<String> {
        self.expand(
            &def.raw,
            Site { def: Some(def), origin: Some(&def.origin), in_condition: false, extras: &[] },
            uses,
        )
    }

    pub(crate) fn guard_holds(
        &mut self,
        def: &Def,
        guard: &Guard,
        uses: &mut Vec<Use>,
    ) -> Result<bool> {
        let site =
            Site { def: Some(def), origin: Some(&guard.origin), in_condition: true, extras: &[] };
        Condition::parse(&guard.condition).map_err(|error| site.blame(error))?.holds(|operand| {
            match operand {
                Operand::Text(text) => self.expand(text, site, uses),
                Operand::Reference(reference) => self.follow(reference, 0, site, uses),
                Operand::Fact(fact) => {
                    self.frame().volatile |= fact == Fact::Branch;
                    let text = self.context.fact(fact);
                    uses.push(outside(fact.name(), &text, Taint::default()));
                    Ok(text)
                }
            }
        })
    }

    fn expand(&mut self, text: &str, site: Site<'_>, uses: &mut Vec<Use>) -> Result<String> {
        let dialect = self.context.app().dialect;
        template::expand(text, dialect, |reference, inner| {
            self.follow(reference, inner, site, uses)
        })
        .map_err(|error| if error == template::too_long() { site.blame(error) } else { error })
    }

    /// The last `inner` of `uses` went into this reference's name.
    fn follow(
        &mut self,
        reference: Reference<'_>,
        inner: usize,
        site: Site<'_>,
        uses: &mut Vec<Use>,
    ) -> Result<String> {
        let (text, used) = match reference {
            Reference::Name(name) if site.local(name).is_none() => self.follow_option(
                name,
                inner > 0 && uses[uses.len() - inner..].iter().any(|used| used.taint.secret),
            )?,
            _ => self.read_outside(reference, site)?,
        };
        self.record(text, used, inner, site, uses)
    }

    #[inline(never)]
    fn read_outside(
        &self,
        reference: Reference<'_>,
        site: Site<'_>,
    ) -> Result<(Option<String>, Use)> {
        let (name, text, environment) = match reference {
            Reference::Name(name) => (name.to_owned(), site.local(name), false),
            Reference::Variable(variable) => (
                format!("env:{variable}"),
                self.context
                    .app()
                    .environment
                    .text_var(variable)
                    .map_err(|error| site.blame(error))?,
                true,
            ),
        };
        Ok((
            text.map(str::to_owned),
            outside(name, text.unwrap_or(""), Taint { environment, ..Taint::default() }),
        ))
    }

    fn follow_option(&mut self, name: &str, secret_name: bool) -> Result<(Option<String>, Use)> {
        let key = self.context.app().dialect.fold(name);
        if let Some(active) = self.frames.iter().rposition(|frame| frame.key == key) {
            return self.fall_back(name, active);
        }
        if self
            .frames
            .first()
            .is_some_and(|outermost| self.frames.iter().all(|frame| frame.key == outermost.key))
        {
            self.direct.push(if secret_name { MASK } else { name }.to_owned());
        }
        Ok(option_use(name, self.resolve(name)?, Target::Option, false))
    }

    /// An option that refers to itself gets its weaker definitions.
    fn fall_back(&mut self, name: &str, active: usize) -> Result<(Option<String>, Use)> {
        let closes_cycle = active + 1 < self.frames.len();
        let frame = &mut self.frames[active];
        let found = match &mut frame.beneath {
            Beneath::Folding(so_far) => {
                let used = Use {
                    name: name.to_owned(),
                    secret_name: false,
                    target: Target::SoFar,
                    taint: so_far.taint.clone(),
                    closes_cycle,
                };
                (so_far.render().map(|(text, _)| text), used)
            }
            Beneath::Resolved(known) if !closes_cycle => {
                option_use(name, known.clone(), Target::Weaker, false)
            }
            _ => {
                let (key, rest) = (frame.key.clone(), frame.rest.unscoped());
                let weaker = self.fold(name, &key, rest)?.seal();
                if !closes_cycle {
                    self.frames[active].beneath = Beneath::Resolved(weaker.clone());
                }
                option_use(name, weaker, Target::Weaker, closes_cycle)
            }
        };
        if found.0.is_none() { Err(self.loop_error(active)) } else { Ok(found) }
    }

    #[inline(never)]
    fn record(
        &mut self,
        text: Option<String>,
        mut used: Use,
        inner: usize,
        site: Site<'_>,
        uses: &mut Vec<Use>,
    ) -> Result<String> {
        let in_name = &uses[uses.len() - inner..];
        used.secret_name = in_name.iter().any(|part| part.taint.secret);
        if used.taint.secret || (used.taint.environment && !site.in_condition) {
            // Whoever chooses the name chooses what is read.
            let choosers = in_name.iter().flat_map(|part| &part.taint.strangers);
            for stranger in
                site.def.and_then(|def| def.stranger.as_ref()).into_iter().chain(choosers)
            {
                let cause = || {
                    let (source, name) = (
                        if stranger.is_remote { "" } else { "a file under " },
                        self.shown_name(&used),
                    );
                    let what = if used.taint.secret { "a secret" } else { "the environment" };
                    format!(
                        "{source}{} is not trusted, so it can't use {what} through `{{{name}}}`",
                        stranger.identity
                    )
                };
                self.context
                    .distrust(stranger, cause)?
                    .map_or(Ok(()), |refusal| Err(site.blame(refusal)))?;
            }
        }
        let Some(text) = text.or_else(|| site.in_condition.then(String::new)) else {
            return Err(site.blame(self.undefined(&used)));
        };
        self.spend(text.len())?;
        uses.push(used);
        Ok(text)
    }

    /// Braces in a password make a reference by accident, and its name is part of the password.
    fn hides_name(&self, used: &Use) -> bool {
        used.secret_name
            || self.frames.last().is_some_and(|frame| {
                self.context.plan().registry.is_secret(&frame.key) && frame.key != used.name
            })
    }

    fn shown_name(&self, used: &Use) -> String {
        let is_variable = used.name.starts_with("env:") && !used.secret_name;
        if self.hides_name(used) && !is_variable && !self.context.plan().show_secrets {
            MASK.to_owned()
        } else {
            excerpt(&used.name).into_owned()
        }
    }

    #[cold]
    fn undefined(&self, used: &Use) -> Error {
        let name = self.shown_name(used);
        let subject = self
            .frames
            .last()
            .map_or_else(|| "the template".to_owned(), |frame| format!("`{}`", frame.name));
        let error = Error::new(
            ErrorKind::Undefined,
            format!("{subject} refers to `{{{name}}}`, which is not set"),
        );
        let otherwise = format!("set it, or write `{{!{name}}}` for the plain text");
        let suggests = self.suggests && self.reach == Reach::All && !self.hides_name(used);
        let known = suggests
            .then(|| self.context.names_in(0..self.context.plan().layers.len()).ok())
            .flatten()
            .unwrap_or_default();
        error.with_cure(suggest(&used.name, known.iter().map(String::as_str), &otherwise))
    }

    #[cold]
    fn loop_error(&mut self, active: usize) -> Error {
        let first = self
            .frames
            .iter()
            .position(|frame| frame.key == self.frames[active].key)
            .unwrap_or(active);
        self.loop_members = self.frames[first..].iter().map(|frame| frame.key.clone()).collect();
        reference_loop(
            &self.frames[first..]
                .iter()
                .filter_map(|frame| frame.current.as_deref())
                .collect::<Vec<_>>(),
        )
    }
}

/// The error for definitions that each refer to the next, and the last to the first.
pub(crate) fn reference_loop(links: &[&Def]) -> Error {
    let names: Vec<&str> = links.iter().chain(links.first()).map(|def| def.name.as_str()).collect();
    let error = Error::new(ErrorKind::Loop, format!("reference loop: {}", names.join(" -> ")));
    let error = links.iter().fold(error, |error, def| match def.guards.last() {
        Some(guard) => error.with_note(format!(
            "`{}` is defined at {}, under the condition at {}",
            def.name, def.origin, guard.origin
        )),
        None => error.with_note(format!("`{}` is defined at {}", def.name, def.origin)),
    });
    let Some(first) = links.first() else { return error };
    error.at(&first.origin).with_cure(format!(
        "break the loop, or give `{}` a weaker definition to fall back on",
        first.name
    ))
}
