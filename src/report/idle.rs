//! Lines that can have no effect anywhere, since a stronger one of the same layer always hides them.

use std::sync::Arc;

use super::finding::{Findings, Mark};
use super::lint::mistake;
use crate::document::Operator;
use crate::matcher::Header;
use crate::name::Name;
use crate::resolve::{Context, Def, File, View};
use crate::template;

pub(super) fn report(cx: &Context<'_>, view: &Arc<View>, findings: &mut Findings<'_>) {
    let Ok(index) = view.name_index() else { return };
    for (number, name) in index.names.iter().enumerate() {
        if index.only_hit(number).is_none() {
            let mut defs = view.all_lines_for(&Name::dotted(name).exact());
            defs.retain(|def| {
                def.name().len() == name.len() && def.file().is_some_and(|file| !file.is_skipped)
            });
            among(cx, view, &defs, findings);
        }
    }
}

/// `defs` are the lines of one option, last first.
fn among(cx: &Context<'_>, view: &View, defs: &[Def], findings: &mut Findings<'_>) {
    let mut later = foldhash::HashMap::<Vec<&str>, &Def>::default();
    let mut unconditional = None;
    for def in defs {
        let Some((file, block, _)) = def.line() else { continue };
        let in_sections =
            view.includers(file).chain([(file, block.section)]).flat_map(narrowing_headers);
        let circumstances: Vec<&str> = in_sections.collect();
        // A conditional include has no strength of its own, so a later line hides what it brings.
        let is_only_included =
            circumstances.iter().all(|header| is_include_condition(view, file, header));
        let always = if is_only_included { unconditional } else { None };
        let is_unconditional = circumstances.is_empty();
        let next = later.insert(circumstances, def).or(always).filter(|next| hides(cx, next, def));
        unconditional = if is_unconditional { Some(def) } else { unconditional };
        let Some((next, line)) = next.zip(def.origin().line()) else { continue };
        if next.id() == def.id() {
        } else if next.origin().path == def.origin().path {
            let cause = format!("`{}` is set again, so line {line} has no effect", next.name());
            findings.add(
                "duplicate",
                &mistake(&next.origin(), cause, "remove one of the two"),
                Mark::Line,
            );
        } else if view
            .includers(file)
            .chain(next.file().into_iter().flat_map(|next| view.includers(next)))
            .next()
            .is_some()
        {
            let cause = format!(
                "this `{}` has no effect anywhere: {} always hides it",
                def.name(),
                next.origin()
            );
            findings.add(
                "always-shadowed",
                &mistake(&def.origin(), cause, "remove one of the two, or change their order"),
                Mark::Line,
            );
        }
    }
}

/// The headers around a section that keep it from applying everywhere.
fn narrowing_headers((file, section): (&File, usize)) -> impl Iterator<Item = &str> {
    let contents = file.contents();
    let narrows = move |&outer: &usize| {
        file.index.condition(outer).is_some()
            || (outer > 0 && file.index.matcher.narrows())
            || (contents.parent(outer).is_none()
                && !matches!(file.index.kind(outer), Some(Header::Prefix | Header::Unnamed)))
            || contents.is_include_condition(contents.header(outer))
    };
    contents.outwards(section).filter(narrows).map(|outer| contents.header(outer))
}

fn is_include_condition(view: &View, file: &File, header: &str) -> bool {
    view.includers(file).any(|(outer, _)| outer.contents().is_include_condition(header))
}

fn hides(cx: &Context<'_>, later: &Def, earlier: &Def) -> bool {
    let written = later.written();
    let name = later.name();
    let mentions = template::mentions(&written.text, later.references());
    let builds_on_it = mentions.names.iter().any(|other| later.answers_to(cx, other));
    let adds_up = earlier
        .line()
        .is_some_and(|(file, block, _)| file.contents().may_add_up(block.section, &name));
    // A `-= *` is there for the names below its own too.
    written.operator == Operator::Set
        && !builds_on_it
        && !adds_up
        && !earlier.written().replaces_with_nothing()
}
