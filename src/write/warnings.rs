//! Telling the user when a change does less than they may expect.

use super::portability;
use super::target::{self, WriteTarget};
use crate::document::{Action, Assignment, Operator, Slot};
use crate::error::{Error, ErrorKind};
use crate::name::Name;
use crate::origin::Origin;
use crate::resolve::{Applicability, Context, Def, Reach, Resolver, layers, selection};
use crate::source::scope;
use crate::store::OptionEdit;
use crate::template;
use crate::util::text::shell_word;

pub(super) fn about(
    after: &Context<'_>,
    target: &WriteTarget,
    edit: &OptionEdit,
    names_section: bool,
) {
    match &edit.action {
        Action::Assign(slot, assignment) => {
            of_repeats(after, target, &edit.name, (slot, assignment));
            if let Some(twin) = twin_of(target, slot) {
                after.warn(twin);
            }
            if_hidden(after, target, &edit.name, slot);
            if !names_section {
                if_wider(after, target, slot);
            }
            if !after.plan().stands_alone()
                && let Ok(view) = layers::view(after, target.layer(), Reach::All)
                && let Some(warning) = target
                    .lines_of(view, edit)
                    .first()
                    .and_then(|new| portability::warning(target, new))
            {
                after.warn(warning);
            }
        }
        Action::Remove(..) => {
            // The next item of a list takes the name of one that is removed.
            let is_nested = target.contents().tree().is_some();
            let has_moved_up =
                |origin: &Origin| is_nested && origin.path.as_ref() == Some(target.store.path());
            if let Some(origin) =
                places_of(after, &edit.name).iter().find(|origin| !has_moved_up(origin))
            {
                after.warn(
                    Error::refused(
                        format!("`{}` is still defined here", edit.name),
                        how_to_remove(after, origin),
                    )
                    .at(origin),
                );
            }
        }
        Action::Section(..) => {}
    }
}

/// Says so if the file has a key in another letter case, which the user may have meant.
fn twin_of(target: &WriteTarget, slot: &Slot) -> Option<Error> {
    let (twin, line) = target.contents().twin_of(slot)?;
    let cause =
        format!("`{twin}` differs only in letter case, so it is another option and stays as it is");
    Some(
        Error::refused(cause, "if you meant that one, spell it so")
            .at(&target.file().origin(0, line)),
    )
}

/// Says so if one value is set where the file's owner may be using several.
pub(super) fn several_in_effect(
    target: &WriteTarget,
    name: &Name,
    (slot, assignment): (&Slot, &Assignment),
) -> Option<Error> {
    if assignment.operator != Operator::Set {
        return None;
    }
    let document = target.contents().document()?;
    let lines = document.lines_in_effect(&document.entries_in(slot), name);
    (lines.len() > 1 && document.ensure_one_record(slot).is_ok()).then(|| {
        let cause = format!("`{name}` has {} lines that may all count", lines.len());
        Error::refused(cause, "use `add` for one more, or `unset` them first")
            .at(&target.file().origin(0, Some(document.line(lines[0]))))
    })
}

fn of_repeats(
    cx: &Context<'_>,
    target: &WriteTarget,
    name: &Name,
    (slot, assignment): (&Slot, &Assignment),
) {
    let contents = target.contents();
    let mut rows = contents.rows_in(slot);
    // The lines before an empty one are there to be overridden.
    if let Some(document) = contents.document().filter(|document| document.rules.adds_up(name)) {
        rows = document.lines_in_effect(&rows, name);
    }
    let plain = rows.into_iter().filter(|&row| contents.value(row).operator == Operator::Set);
    let lines: Vec<usize> = plain.filter_map(|row| contents.line(row)).collect();
    if let ([first, .., last], Operator::Set) = (&lines[..], assignment.operator) {
        let cause = format!(
            "`{name}` stands on {} lines, from line {first}; only this last one is changed",
            lines.len()
        );
        cx.warn(
            Error::refused(cause, "to replace them all, remove the option first")
                .at(&target.file().origin(0, Some(*last))),
        );
    }
}

fn if_wider(cx: &Context<'_>, target: &WriteTarget, slot: &Slot) {
    let index = &target.file().index;
    if let Some(header) = slot.headers.first()
        && let Ok(place) = selection::place(cx, target.file().supplier(), Reach::All)
        && index.matcher.reaches_further(index, place, header)
    {
        let cause = format!("this changes [{header}], which is for other files too");
        cx.warn(
            Error::refused(cause, "for just one file, name a section of its own with --section")
                .in_file(target.store.path()),
        );
    }
}

fn if_hidden(cx: &Context<'_>, target: &WriteTarget, name: &Name, slot: &Slot) {
    let is_ours = |def: &Def| target.has(def) && def.is_in(slot);
    let applies_here = layers::view(cx, target.layer(), Reach::All)
        .is_ok_and(|view| view.all_lines_for(name).iter().any(is_ours));
    if !applies_here {
        return;
    }
    let mut hider = None;
    // The write stands even if a stronger file is broken; the next read will say so.
    let _ = Resolver::new(cx).walk(&name.inexact(), |def, applicability| {
        let builds_on_ours = || {
            let mentions = template::mentions(&def.written().text, def.references());
            mentions.names.iter().any(|other| def.answers_to(cx, other))
        };
        match applicability {
            Ok(Applicability::Refused(refusal)) if is_ours(&def) => cx.warn(refusal),
            Ok(Applicability::Replaced(origin)) if is_ours(&def) => hider = Some(origin),
            Ok(Applicability::Applies)
                if !is_ours(&def) && def.written().replaces() && !builds_on_ours() =>
            {
                hider = Some(def.origin())
            }
            _ => {}
        }
        Ok(hider.is_none() && !is_ours(&def))
    });
    if let Some(origin) = hider {
        let cure = match (&origin.path, cx.plan().command("explain")) {
            (Some(_), Some(explain)) => {
                format!("change that one too; `{explain} {name}` shows both")
            }
            (Some(_), None) => "change that one too".to_owned(),
            (None, _) => "leave that one out".to_owned(),
        };
        cx.warn(
            Error::refused(
                format!("this definition of `{name}` is stronger, and hides the new value"),
                cure,
            )
            .at(&origin),
        );
    }
}

/// Where the files that apply, and the variables, still define `name`.
fn places_of(cx: &Context<'_>, name: &Name) -> Vec<Origin> {
    let mut origins = Vec::new();
    let _ = Resolver::new(cx).walk(name, |def, applicability| {
        if matches!(applicability, Ok(Applicability::Applies))
            && !def.written().replaces_with_nothing()
        {
            origins.extend(Some(def.origin()).filter(|origin| origin.scope() != scope::DEFAULT));
        }
        Ok(origins.len() < 5)
    });
    origins
}

/// In a file without operators, a `-=` that finds nothing would pass for a change.
pub(super) fn no_such_item(target: &WriteTarget, edit: &OptionEdit) -> Error {
    let cause = format!("`{}` has no such value here, so there is nothing to remove", edit.name);
    Error::new(ErrorKind::NotSet, cause)
        .at(&target.origin_of(edit))
        .with_cure("--get-all prints its values")
}

pub(super) fn nothing_to_remove(
    cx: &Context<'_>,
    target: &WriteTarget,
    (name, slot): (&Name, Option<Slot>),
) -> Error {
    let mut origins = places_of(cx, name);
    if let Ok(all) = layers::full_view(cx, target.layer()) {
        let in_file = all
            .all_lines_for(name)
            .into_iter()
            .filter(|def| !def.written().replaces_with_nothing());
        origins.extend(
            in_file
                .map(|def| def.origin())
                .filter(|origin| !origins.contains(origin))
                .take(5)
                .collect::<Vec<_>>(),
        );
    }
    let error = Error::new(
        ErrorKind::NotSet,
        format!("`{name}` is not set here, so there is nothing to remove"),
    );
    if let Some(twin) = slot.as_ref().and_then(|slot| twin_of(target, slot))
        && origins.is_empty()
    {
        let error = error.with_note(twin.message()).in_file(target.store.path());
        return error.with_cure(twin.cure().unwrap_or_default());
    }
    let cure = match origins.first() {
        _ if slot.is_some_and(|slot| {
            target.contents().at(&slot).is_some_and(|entry| entry.row().is_none())
        }) =>
        {
            format!("it holds other options: use --remove-section {}", shell_word(name.typed()))
        }
        Some(origin) => how_to_remove(cx, origin),
        None => cx
            .plan()
            .command("config")
            .map_or("check its name".to_owned(), |config| format!("`{config}` lists what is set")),
    };
    let error = origins
        .iter()
        .fold(error, |error, origin| error.with_note(format!("it is defined at {origin}")));
    error.in_file(target.store.path()).with_cure(cure)
}

fn how_to_remove(cx: &Context<'_>, origin: &Origin) -> String {
    let section = origin
        .section()
        .map_or_else(String::new, |section| format!(" --section {}", shell_word(section)));
    let written =
        target::layer_for(cx, Some(origin.scope())).and_then(|layer| target::file_of(cx, layer));
    match &origin.path {
        Some(path) if written.is_ok_and(|(_, store)| store.path() == path) => {
            format!("to remove that one, add --scope {}{section}", origin.scope())
        }
        // It is included, or stands beside the file that takes its scope's writes.
        Some(path) => format!("to remove that one, use --file {}{section}", shell_word(path)),
        None => "that one is not in a file: unset it, or leave it out".to_owned(),
    }
}
