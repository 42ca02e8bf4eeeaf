//! Telling the user when a change does less than they may expect.

use super::portability;
use super::step::WriteStep;
use super::target::{self, WriteTarget};
use crate::document::{FileEdit, Slot};
use crate::error::{Error, ErrorKind};
use crate::name::Name;
use crate::origin::Origin;
use crate::resolve::{Applicability, Context, Def, Reach, Resolver, layers, selection};
use crate::source::scope;

use crate::template;
use crate::util::text::shell_word;

pub(super) fn about(after: &Context<'_>, target: &WriteTarget, step: &WriteStep) {
    let WriteStep { name, slots, edits, .. } = step;
    if let (Some(_), [slot]) = (&step.operation, &slots[..]) {
        for warning in
            edits.last().into_iter().flat_map(|edit| target.contents().warnings_about(name, edit))
        {
            after.warn(warning.in_file(target.store.path()));
        }
        if_hidden(after, target, name, slot);
        if !step.names_section {
            if_wider(after, target, slot);
        }
        if let Ok(view) = layers::view(after, target.layer(), Reach::All)
            && let Some(new) = target.lines_of(view, step).first()
            && let Some(warning) = portability::warning(target, new)
        {
            after.warn(warning);
        }
    } else if let [FileEdit::Remove(..), ..] = edits[..] {
        // The next item of a list takes the name of one that is removed.
        let has_moved_up = |origin: &Origin| {
            target.contents().traits.nests && origin.path.as_ref() == Some(target.store.path())
        };
        if let Some(origin) = places_of(after, name).iter().find(|origin| !has_moved_up(origin)) {
            let cause = format!("`{name}` is still defined here");
            after.warn(Error::refused(cause, how_to_remove(after, origin)).at(origin));
        }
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
pub(super) fn no_such_item(target: &WriteTarget, step: &WriteStep) -> Error {
    let cause = format!("`{}` has no such value here, so there is nothing to remove", step.name);
    Error::new(ErrorKind::NotSet, cause)
        .at(&target.origin_of(&step.slots))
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
    if let Some(twin) = slot.as_ref().and_then(|slot| target.contents().twin_of(slot))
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
