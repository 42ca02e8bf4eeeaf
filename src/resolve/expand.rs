//! Following references, in values, in conditions and in the host's templates.

use std::sync::Arc;

use super::condition::{Condition, Operand, Side};
use super::facts::{self, Fact};
use super::resolver::{Frame, SelfReference};
use super::{Def, File, Reach, Referent, Resolved, Resolver, Use, names};
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::template::{self, ReferenceText, References};
use crate::trust::{Supplier, Taint};
use crate::util::text::{MASK, excerpt};

/// Where a reference stands.
#[derive(Clone, Copy)]
struct ReferenceSite<'a> {
    def: Option<&'a Def>,
    /// In a condition, what is undefined is empty, and any file may read the environment.
    guard: Option<(&'a File, usize)>,
    style: References,
    extras: &'a [(&'a str, &'a str)],
}

impl ReferenceSite<'_> {
    fn blame(&self, error: Error) -> Error {
        match (self.guard, self.def) {
            (Some((file, section)), _) => error.at(&file.header_origin(section)),
            (None, Some(def)) => error.at(&def.origin()),
            (None, None) => error,
        }
    }

    fn supplier(&self) -> Supplier<'_> {
        self.guard.map_or_else(|| self.def?.supplier(), |(file, _)| file.supplier())
    }

    fn local(&self, name: &str) -> Option<&str> {
        let extra = self.extras.iter().rfind(|(extra, _)| *extra == name).map(|(_, text)| *text);
        extra.or_else(|| self.def?.below()?.get(name))
    }
}

/// What a reference gives, if it is defined.
type Expansion = (Option<String>, Use);

fn of_option(name: &str, resolved: Arc<Resolved>, closes_cycle: bool) -> Expansion {
    let text = resolved.value.as_ref().map(|value| value.text.clone());
    let taint = resolved.taint.clone();
    (text, Use { closes_cycle, ..Use::new(name.to_owned(), Referent::Option(resolved), taint) })
}

impl Resolver<'_> {
    /// Expands a template of the host's. Its `extras` beat options.
    pub(crate) fn expand_template(
        &mut self,
        template: &str,
        extras: &[(&str, &str)],
    ) -> Result<String> {
        self.start()?;
        let style = match self.cx.app().conventions.references {
            References::Off => References::Standard,
            own => own,
        };
        Ok(self
            .expand(
                template,
                ReferenceSite { def: None, guard: None, style, extras },
                &mut Vec::new(),
            )?
            .0)
    }

    pub(super) fn expand_value(
        &mut self,
        def: &Def,
        text: &str,
        uses: &mut Vec<Use>,
    ) -> Result<(String, Taint)> {
        self.expand(
            text,
            ReferenceSite { def: Some(def), guard: None, style: def.references(), extras: &[] },
            uses,
        )
    }

    pub(super) fn test_condition(
        &mut self,
        def: &Def,
        (file, section): (&File, usize),
        uses: &mut Vec<Use>,
    ) -> Result<bool> {
        let site = ReferenceSite {
            def: Some(def),
            guard: Some((file, section)),
            style: file.references,
            extras: &[],
        };
        let condition = file.index.condition(section).unwrap_or("");
        let condition = Condition::parse(condition, file.contents().traits.references)
            .map_err(|error| site.blame(error))?;
        let mut subject = Taint::default();
        condition.holds(|operand, side| {
            let (text, mut taint) = match operand {
                Operand::Text(text) => self.expand(text, site, uses)?,
                Operand::Reference(reference) => {
                    self.follow(reference, &Taint::default(), site, uses)?
                }
                Operand::Fact(fact) => {
                    self.frame().volatile |= fact == Fact::Branch;
                    let text = facts::text_of(self.cx, fact);
                    uses.push(Use::new(
                        fact.name(),
                        Referent::Text(text.clone()),
                        Taint::default(),
                    ));
                    (text, Taint::default())
                }
            };
            match side {
                Some(Side::Subject) => subject = taint,
                Some(Side::Pattern) => {
                    taint.absorb(&subject);
                    self.cx
                        .gate()
                        .pattern_test(site.supplier(), &taint)
                        .map_err(|error| site.blame(error))?;
                }
                None => {}
            }
            Ok(text)
        })
    }

    fn expand(
        &mut self,
        text: &str,
        site: ReferenceSite<'_>,
        uses: &mut Vec<Use>,
    ) -> Result<(String, Taint)> {
        let mut all = Taint::default();
        let expanded = template::expand(text, site.style, |reference, parts: Vec<Taint>| {
            let mut in_name = Taint::default();
            parts.iter().for_each(|part| in_name.absorb(part));
            let (text, taint) = self.follow(reference, &in_name, site, uses)?;
            all.absorb(&taint);
            in_name.absorb(&taint);
            Ok((text, in_name))
        });
        Ok((
            expanded.map_err(|error| {
                if error == template::too_long() { site.blame(error) } else { error }
            })?,
            all,
        ))
    }

    /// `in_name` is what went into this reference's name.
    fn follow(
        &mut self,
        reference: ReferenceText<'_>,
        in_name: &Taint,
        site: ReferenceSite<'_>,
        uses: &mut Vec<Use>,
    ) -> Result<(String, Taint)> {
        let answer = match reference {
            ReferenceText::Name(name) if site.local(name).is_none() => {
                self.follow_option(name, in_name.secret)?
            }
            _ => self.read_outside(reference, site)?,
        };
        self.record(answer, in_name, site, uses)
    }

    #[inline(never)]
    fn read_outside(
        &self,
        reference: ReferenceText<'_>,
        site: ReferenceSite<'_>,
    ) -> Result<Expansion> {
        let (name, text, taint) = match reference {
            ReferenceText::Name(name) => (name.to_owned(), site.local(name), Taint::default()),
            ReferenceText::Variable(variable) => {
                let app = self.cx.app();
                let text = app.environment.text_var(variable).map_err(|error| site.blame(error))?;
                let prefix = &app.conventions.variable_prefix;
                let is_secret = self.cx.gate().is_secret_variable(
                    variable,
                    prefix,
                    &self.cx.plan().registry,
                )?;
                (format!("env:{variable}"), text, Taint::of_variable(text.unwrap_or(""), is_secret))
            }
        };
        Ok((
            text.map(str::to_owned),
            Use::new(name, Referent::Text(text.unwrap_or("").to_owned()), taint),
        ))
    }

    fn follow_option(&mut self, name: &str, secret_name: bool) -> Result<Expansion> {
        if let Some(active) = self.frames.iter().rposition(|frame| self.is_working_on(frame, name))
        {
            return self.fall_back(name, active);
        }
        self.note_dependency(name, secret_name);
        let resolved = self.resolve(&Name::dotted(name))?;
        if resolved.value.is_some() {
            return Ok(of_option(name, resolved, false));
        }
        for meant in self.cx.app().conventions.values.reference_fallbacks(name) {
            if let Some(frame) = self.frames.last_mut() {
                frame.volatile = true;
            }
            let answer = self.follow_option(meant, secret_name)?;
            if answer.0.is_some() {
                return Ok(answer);
            }
        }
        Ok(of_option(name, resolved, false))
    }

    /// Records `name` if it is the outermost option that refers to it.
    pub(super) fn note_dependency(&mut self, name: &str, secret_name: bool) {
        if let Some(outermost) = self.frames.first()
            && self.frames.iter().all(|frame| frame.name == outermost.name)
        {
            self.direct.push(if secret_name { MASK } else { name }.to_owned());
        }
    }

    /// Whether a reference to `name` would come back to the definition that `frame` is working out.
    pub(super) fn is_working_on(&self, frame: &Frame, name: &str) -> bool {
        *frame.name == *name
            || (frame.name.eq_ignore_ascii_case(name)
                && frame.current.as_ref().is_some_and(|def| def.answers_to(self.cx, name)))
    }

    /// An option that refers to itself gets its weaker definitions.
    fn fall_back(&mut self, name: &str, active: usize) -> Result<Expansion> {
        let closes_cycle = active + 1 < self.frames.len();
        let frame = &mut self.frames[active];
        let found = match &mut frame.beneath {
            SelfReference::Folding(so_far) => {
                let used = Use {
                    closes_cycle,
                    ..Use::new(name.to_owned(), Referent::SoFar, so_far.taint.clone())
                };
                (so_far.value.render().map(|(text, _)| text), used)
            }
            SelfReference::Resolved(known) if !closes_cycle => {
                of_option(name, known.clone(), false)
            }
            _ => {
                let own = frame.name.clone();
                let rest = frame.rest.unscoped();
                let weaker = self.fold(&own, rest)?.seal();
                if !closes_cycle {
                    self.frames[active].beneath = SelfReference::Resolved(weaker.clone());
                }
                of_option(name, weaker, closes_cycle)
            }
        };
        if found.0.is_none() { Err(self.loop_error(active)) } else { Ok(found) }
    }

    #[inline(never)]
    fn record(
        &mut self,
        (text, mut used): Expansion,
        in_name: &Taint,
        site: ReferenceSite<'_>,
        uses: &mut Vec<Use>,
    ) -> Result<(String, Taint)> {
        used.secret_name = in_name.secret;
        let gate = self.cx.gate();
        let in_condition = site.guard.is_some();
        gate.reference((site.supplier(), in_name), &used.taint, in_condition, || {
            self.shown_name(&used)
        })
        .map_err(|error| site.blame(error))?;
        // Describing a struct must not change which sections apply.
        let is_field_default = used.resolved().is_some_and(|resolved| resolved.is_field_default);
        let text = if in_condition && is_field_default { None } else { text };
        let Some(text) = text.or_else(|| in_condition.then(String::new)) else {
            return Err(site.blame(self.undefined(&used, site.style)));
        };
        self.spend(text.len())?;
        let taint = used.taint.clone();
        uses.push(used);
        Ok((text, taint))
    }

    /// Whether to mask the reference's name. Braces in a password form a reference by accident, whose name is
    /// then part of the password.
    fn hides_name(&self, used: &Use) -> bool {
        let in_secret = |name: &str| self.cx.plan().registry.is_secret(name) && name != used.name;
        used.secret_name || self.frames.last().is_some_and(|frame| in_secret(&frame.name))
    }

    fn shown_name(&self, used: &Use) -> String {
        let is_variable = used.name.starts_with("env:") && !used.secret_name;
        if self.hides_name(used) && !is_variable && !self.cx.plan().show_secrets {
            MASK.to_owned()
        } else {
            excerpt(&used.name).into_owned()
        }
    }

    #[cold]
    fn undefined(&self, used: &Use, style: References) -> Error {
        let name = self.shown_name(used);
        let subject = self
            .frames
            .last()
            .map_or_else(|| "the template".to_owned(), |frame| format!("`{}`", frame.name));
        let error = Error::new(
            ErrorKind::Undefined,
            format!("{subject} refers to `{{{name}}}`, which is not set"),
        );
        let suggests = self.suggests && self.reach == Reach::All && !self.hides_name(used);
        let all: Vec<usize> = self.cx.plan().all_layers().collect();
        let cure = style.cure("set it", &name);
        if suggests {
            names::suggesting(error, self.cx, &all, &used.name, &cure)
        } else {
            error.with_cure(cure)
        }
    }

    #[cold]
    fn loop_error(&mut self, active: usize) -> Error {
        let first = self
            .frames
            .iter()
            .position(|frame| frame.name == self.frames[active].name)
            .unwrap_or(active);
        self.loop_members =
            self.frames[first..].iter().map(|frame| frame.name.to_string()).collect();
        reference_loop(
            &self.frames[first..]
                .iter()
                .filter_map(|frame| frame.current.clone())
                .collect::<Vec<_>>(),
        )
    }
}

/// The error for definitions that each refer to the next, and the last to the first.
pub(crate) fn reference_loop(links: &[Def]) -> Error {
    let names: Vec<_> = links.iter().chain(links.first()).map(Def::name).collect();
    let error = Error::new(ErrorKind::Loop, format!("reference loop: {}", names.join(" -> ")));
    let error = links.iter().fold(error, |error, def| {
        let guard = def.guards().pop().map(|(file, section)| file.header_origin(section));
        let condition =
            guard.map_or_else(String::new, |guard| format!(", under the condition at {guard}"));
        error.with_note(format!("`{}` is defined at {}{condition}", def.name(), def.origin()))
    });
    let Some(first) = links.first() else { return error };
    error.at(&first.origin()).with_cure(format!(
        "break the loop, or give `{}` a weaker definition to fall back on",
        first.name()
    ))
}
