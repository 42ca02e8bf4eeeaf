//! The checks that look at one section or line at a time.

use std::sync::Arc;

use super::check::code_of;
use super::finding::{Findings, Mark};
use super::idle;
use crate::document::{Headers, Written};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{APPEND_PATH, Below, Delegation, Header, IGNORE_PARENTS, POLICY_SUFFIX};
use crate::option::Value;
use crate::origin::Origin;
use crate::resolve::condition::{Condition, Operand};
use crate::resolve::{Context, Def, File, Role, View, judge, refusal, selection};
use crate::source::SetVariable;
use crate::template::{self, Mentions, ReferenceText};
use crate::trust::Taint;
use crate::util::near::{MOST_SUGGESTIONS, NearFilter, near_names};
use crate::util::text::{MASK, parse_bool};

pub(super) struct Linter<'a, 'f> {
    cx: &'a Context<'a>,
    /// Every section of every file.
    views: &'a [Arc<View>],
    findings: &'f mut Findings<'a>,
    declared: Vec<&'a str>,
    /// Those that a name in the present section could be a misspelling of.
    within_reach: Vec<&'a str>,
    suggestions_left: usize,
}

pub(super) fn mistake(origin: &Origin, cause: impl AsRef<str>, cure: impl AsRef<str>) -> Error {
    Error::new(ErrorKind::Invalid, cause).at(origin).with_cure(cure)
}

/// Whether `{name}` is a part of the location in this definition, and no option.
pub(super) fn is_part_of_location(def: &Def, name: &str) -> bool {
    let is_in_path = |(file, section): (&File, usize)| {
        file.index.kind(section) == Some(Header::Path) || file.index.matcher.has_only_paths()
    };
    let places = def
        .view()
        .zip(def.line())
        .map(|(view, (file, block, _))| view.includers(file).chain([(file, block.section)]));
    Below::NAMES.contains(&name) && places.into_iter().flatten().any(is_in_path)
}

impl<'a, 'f> Linter<'a, 'f> {
    pub(super) fn new(
        cx: &'a Context<'a>,
        views: &'a [Arc<View>],
        findings: &'f mut Findings<'a>,
    ) -> Self {
        Self {
            cx,
            views,
            findings,
            declared: cx.plan().registry.names(),
            within_reach: Vec::new(),
            suggestions_left: MOST_SUGGESTIONS,
        }
    }

    pub(super) fn lint(&mut self, view: &Arc<View>) -> Result<()> {
        self.within_reach.clone_from(&self.declared);
        for file in view.files.iter().filter(|file| !file.is_skipped) {
            (0..file.contents().section_count()).for_each(|section| self.header(file, section));
        }
        let filters: Vec<_> =
            self.declared.iter().map(|&name| (name, NearFilter::of_misspellings(name))).collect();
        let mut name = String::new();
        for rank in (0..view.blocks.len()).rev().filter(|&rank| !view.file_of(rank).is_skipped) {
            // A section that the layer never reads holds no options of ours.
            let holds_options = view.file_of(rank).index.kind(view.blocks[rank].section).is_some();
            let near =
                filters.iter().filter(|(_, filter)| filter.passes_start(&view.blocks[rank].prefix));
            self.within_reach = near.map(|&(name, _)| name).collect();
            for def in view.all_lines_in(rank) {
                self.cut_short(&def);
                if holds_options && !self.directive(&def) {
                    self.option(&def, def.name_in(&mut name))?;
                }
            }
        }
        idle::report(self.cx, view, self.findings);
        Ok(())
    }

    fn header(&mut self, file: &File, section: usize) {
        let first_line = || file.contents().line(file.contents().rows(section).next()?);
        let origin =
            || file.origin(section, file.contents().header_line(section).or_else(first_line));
        if let Some(condition) = file.index.condition(section) {
            match Condition::parse(condition, file.contents().traits.references) {
                Err(error) => self.findings.add(code_of(&error), &error.at(&origin()), Mark::Line),
                // An undefined name is empty in a condition, so it is reported only if it looks like a
                // misspelling.
                Ok(condition) => condition.operands().for_each(|operand| {
                    if let Operand::Reference(ReferenceText::Name(name)) = operand
                        && !self.is_defined(name)
                    {
                        self.near_miss(name, origin);
                    }
                }),
            }
        } else if file.contents().parent(section).is_some() {
        } else if let Some(error) = file.index.matcher.never_matches(&file.index, section) {
            self.findings.add("never-matches", &error.at(&origin()), Mark::Line);
        } else if let Some(Header::Selector(pairs)) = file.index.kind(section) {
            let axes = selection::axes(self.cx).unwrap_or_default();
            if let Some((axis, _)) =
                pairs.iter().find(|(axis, _)| !axes.iter().any(|known| known == axis))
            {
                self.findings.add(
                    "unknown-selector",
                    &Delegation::unknown_axis(axis, &axes).at(&origin()),
                    Mark::Line,
                );
            }
        }
    }

    fn is_defined(&self, name: &str) -> bool {
        let app = self.cx.app();
        let plan = self.cx.plan();
        let takes_variables = plan
            .layers
            .iter()
            .any(|layer| layer.source.variable_prefix(&app.conventions).is_some());
        let variables = || SetVariable::all(&app.environment, &app.conventions.variable_prefix);
        plan.registry.knows(name)
            || self.views.iter().any(|view| view.defines(name))
            || (takes_variables && SetVariable::for_name(&variables(), name).is_some())
            || !app.conventions.values.reference_fallbacks(name).is_empty()
    }

    fn cut_short(&mut self, def: &Def) {
        let Some(column) =
            def.line().and_then(|(file, _, row)| file.contents().doubtful_comment(row))
        else {
            return;
        };
        let cure = "if the `#` belongs to the value, quote the value; if it starts a comment, put a space on each side";
        let error =
            mistake(&def.origin(), format!("the value of `{}` ends at this `#`", def.name()), cure);
        self.findings.add("cut-short", &error.at_column(column), Mark::Line);
    }

    /// Checks a line that steers the location matcher, or means to. Says whether it is one.
    fn directive(&mut self, def: &Def) -> bool {
        let Some(file) = def.file() else { return false };
        let key = file.naming.key.fold(def.key());
        let is_location = file.index.matcher.has_directives();
        if !is_location && file.contents().traits.headers != Headers::ByForm {
            return false;
        }
        let text = || def.written().text;
        let fault = match key.strip_suffix(POLICY_SUFFIX) {
            None if is_location && key == "recurse" => Some((
                "`recurse` has no effect".to_owned(),
                "remove it; a section always applies below its location",
            )),
            None if key != IGNORE_PARENTS || !def.prefix().is_empty() => {
                return def.role() == Role::Inherit;
            }
            _ if !is_location => {
                Some((format!("`{key}` has no effect in this file"), "move it to locations.conf"))
            }
            None => parse_bool(&text()).is_none().then(|| {
                (
                    "`ignore_parents` is not a boolean, and has no effect".to_owned(),
                    "write true or false",
                )
            }),
            Some(_) if text() == "norecurse" => Some((
                "the policy `norecurse` has no effect".to_owned(),
                "remove it, and override the option in a section for LOCATION/*",
            )),
            Some(_) if text() != APPEND_PATH && text() != "none" => Some((
                format!("the policy `{}` is unknown, and has no effect", text()),
                "the only policy is appendpath",
            )),
            Some(name) => def.sibling(name).is_none().then(|| {
                (
                    format!("the policy has no effect: this section doesn't set `{name}`"),
                    "set it here, or remove the policy",
                )
            }),
        };
        if let Some((cause, cure)) = fault {
            self.findings.add("ignored-policy", &mistake(&def.origin(), cause, cure), Mark::Line);
        }
        true
    }

    fn option(&mut self, def: &Def, name: &str) -> Result<()> {
        let cx = self.cx;
        let written = def.written();
        let mentions = def
            .references()
            .could_be_in(&written.text)
            .then(|| template::mentions(&written.text, def.references()));
        self.foreign_reference(def, &written.text);
        let mut refused = refusal(cx, def, name)?;
        if let Some(mentions) = &mentions {
            self.references(def, &mentions.names);
            refused = refused.or_else(|| self.forbidden_reference(def, mentions));
        }
        if let Some(refused) = refused {
            self.findings.add(code_of(&refused), &refused, Mark::Line);
        }
        if let Some(reason) = cx.app().conventions.values.objection(name, &written.text) {
            self.findings.add(
                "invalid-value",
                &def.value(written.text.to_string()).invalid(&reason),
                Mark::Value,
            );
        }
        if let Some(fault) = judge::rejection_of_idle_line(cx, def) {
            self.findings.add("invalid-value", &fault.error, Mark::Value);
        }
        match cx.plan().registry.governing(name) {
            Some(declaration)
                if declaration.checks_operand_of(written.operator)
                    && cx.gate().binds(declaration, def.supplier())? =>
            {
                let text = mentions
                    .map_or_else(|| Some(written.text.to_string()), |mentions| mentions.constant);
                if let Some(text) = text {
                    self.value(def, &written, text, declaration);
                }
            }
            None if !written.replaces_with_nothing()
                && !cx.plan().registry.is_left_to_the_host(name) =>
            {
                self.near_miss(name, || def.origin())
            }
            _ => {}
        }
        Ok(())
    }

    fn value(
        &mut self,
        def: &Def,
        written: &Written<'_>,
        text: String,
        declaration: &crate::option::Declaration,
    ) {
        let secret = def.identity(self.cx).is_secret();
        let value = Value { secret, one_item: written.is_one_item(), ..def.value(text) };
        if let Err(reason) = declaration.check(&value) {
            self.findings.add("invalid-value", &value.invalid(&reason), Mark::Value);
        }
    }

    /// Our own forms of reference, in a file that has only `{name}`.
    fn foreign_reference(&mut self, def: &Def, text: &str) {
        if def.references() == template::References::NamesOnly
            && let Some(form) = ["{env:", "{!"].into_iter().find(|form| text.contains(form))
        {
            let error = mistake(
                &def.origin(),
                format!("`{form}...}}` means nothing in this file, and stays as it is"),
                "write the value itself",
            );
            self.findings.add("ignored-reference", &error, Mark::Line);
        }
    }

    /// What the gate would say of the line's references, wherever it applies.
    fn forbidden_reference(&self, def: &Def, mentions: &Mentions) -> Option<Error> {
        let variables = mentions
            .variables
            .iter()
            .map(|variable| (format!("env:{variable}"), Taint::of_variable("", false)));
        let options = mentions.names.iter().map(|name| {
            (name.clone(), Taint::of_option(name, self.cx.plan().registry.is_secret(name)))
        });
        variables.chain(options).find_map(|(name, taint)| {
            let allowed = self.cx.gate().reference(
                (def.supplier(), &Taint::default()),
                &taint,
                false,
                || name.clone(),
            );
            allowed.err().map(|error| error.at(&def.origin()))
        })
    }

    fn references(&mut self, def: &Def, names: &[String]) {
        let plan = self.cx.plan();
        let is_secret = def.identity(self.cx).is_secret() && !plan.show_secrets;
        for name in names {
            if is_part_of_location(def, name) || self.is_defined(name) {
                continue;
            }
            let shown = if is_secret { MASK } else { name };
            let suggests = !is_secret && self.suggestions_left > 0;
            self.suggestions_left -= usize::from(suggests);
            let defined = self
                .views
                .iter()
                .flat_map(|view| view.names())
                .chain(self.declared.iter().copied());
            let error = Error::new(ErrorKind::Invalid, format!("`{{{shown}}}` is defined nowhere"))
                .at(&def.origin())
                .suggesting(
                    name,
                    suggests.then_some(defined).into_iter().flatten(),
                    &def.references().cure("define it", shown),
                );
            self.findings.add("undefined-reference", &error, Mark::Text(format!("{{{name}}}")));
        }
    }

    fn near_miss(&mut self, name: &str, origin: impl Fn() -> Origin) {
        if self.within_reach.is_empty() {
            return;
        }
        // In a short name, one different letter is more often another word than a typo.
        if let Some(near) = near_names(name, self.within_reach.iter().copied())
            .first()
            .filter(|near| near.len() > 3)
        {
            let cause = format!("`{name}` is not declared, but `{near}` is");
            let error =
                Error::new(ErrorKind::Invalid, cause).at(&origin()).suggesting(name, [*near], "");
            self.findings.add(
                "near-miss",
                &error,
                Mark::Text(name.rsplit('.').next().unwrap_or(name).to_owned()),
            );
        }
    }
}
