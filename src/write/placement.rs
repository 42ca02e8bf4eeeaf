//! Choosing the section and key that a change goes to.

use super::target::WriteTarget;
use super::{Change, portability};

use crate::document::{EntryRef, FileEdit, Headers, Outline, Removal, Slot};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{AppliesAs, Header, Home, MatchContext, SectionIndex, name_prefix};
use crate::name::{Case, Name, OtherCase, join_prefix, variable_in};
use crate::resolve::{Applicability, Context, Def, Reach, Resolver, names, selection};
use crate::util::scan::trim;
use crate::util::sort;

pub(super) struct Placement {
    /// The option's full name.
    pub(super) name: Name,
    /// Where it stands now, strongest first. Empty if it is new.
    pub(super) existing: Vec<Slot>,
    /// Where it would go if it were new.
    pub(super) fresh: Result<Slot>,
}

impl Placement {
    /// Makes each slot stricter, and drops the existing ones that then hold no line.
    fn narrow(&mut self, target: &WriteTarget, restrict: impl Fn(&mut Slot)) {
        self.existing.iter_mut().chain(&mut self.fresh).for_each(restrict);
        self.existing.retain(|slot| !target.contents().rows_in(slot).is_empty());
    }
}

pub(super) fn of_option(
    cx: &Context<'_>,
    target: &WriteTarget,
    change: &Change,
) -> Result<Placement> {
    let name = name_in(cx, target, change)?;
    if let Some(pick) = &change.pick
        && target.contents().traits.nests
    {
        let slot = target
            .contents()
            .place_picked(&name, pick)
            .map_err(|error| error.in_file(target.store.path()))?;
        let existing = Vec::from_iter(target.contents().at(&slot).map(|_| slot.clone()));
        return Ok(Placement { name, existing, fresh: Ok(slot) });
    }
    let mut placement = match &change.section {
        Some(section) => in_section(target, &name, section),
        None => match portability::key_in_default(target, &name) {
            Some(key) if cx.plan().selectors.is_empty() => in_section(target, &key, "DEFAULT"),
            _ => by_name(cx, target, &name, change)?,
        },
    };
    placement.name.ensure_within_limit()?;
    if variable_in(&placement.name).is_some() && target.contents().traits.headers == Headers::ByForm
    {
        placement.narrow(target, |slot| slot.is_exact = true);
    }
    if let Some(pick) = &change.pick {
        target.contents().ensure_can_pick()?;
        placement.narrow(target, |slot| slot.pick = Some(pick.clone()));
    }
    Ok(placement)
}

/// The name that `change` is for, in exactly the letter case that was typed or declared.
fn name_in(cx: &Context<'_>, target: &WriteTarget, change: &Change) -> Result<Name> {
    let contents = target.contents();
    let mut name = names::parse(cx, &change.name);
    if contents.traits.headers == Headers::Names {
        name = contents.name_to_write(name);
    }
    name.ensure_within_limit()?;
    if contents.traits.nests {
        name = as_written(cx, contents.root(), name)
            .map_err(|error| error.in_file(target.store.path()))?;
    }
    let name = name.exact();
    let minds_case = target.file().naming.other_case != OtherCase::Nothing;
    if let Some(declared) = cx.plan().registry.governing(&name)
        && minds_case
        && change.section.is_none()
        && !name.starts_with(&declared.name)
        && target.view.all_lines_for(&name).is_empty()
    {
        return Ok(name.respelled(&[&declared.name, &name[declared.name.len()..]].concat()));
    }
    Ok(name)
}

/// `name` by the file's own keys, where the layout's program reads some of them under other names.
fn as_written(cx: &Context<'_>, root: EntryRef<'_>, name: Name) -> Result<Name> {
    let mut keys: Vec<&str> = Vec::new();
    let mut table = root;
    let mut rest = &*name;
    let mut is_respelled = false;
    while !rest.is_empty() && !name.is_quoted() {
        let after = |key: &str| {
            rest.strip_prefix(key)
                .and_then(|after| after.strip_prefix('.').or(after.is_empty().then_some("")))
        };
        let first = rest.split('.').next().unwrap_or(rest);
        let exact = table.member(first).zip(after(first));
        let mut others = table.members_backwards().filter_map(|child| {
            Some((child, after(cx.app().conventions.values.key_as_read(child.key())?)?))
        });
        let Some(found) = exact.or_else(|| others.next()) else { break };
        if exact.is_none()
            && let Some((second, _)) = others.next()
        {
            let [one, other] = [second, found.0].map(EntryRef::key);
            return Err(Error::refused(
                format!("`{name}` could lead through `{one}` or `{other}`"),
                "spell the key as the file does, in double quotes",
            ));
        }
        is_respelled |= exact.is_none();
        (table, rest) = found;
        keys.push(table.key());
    }
    keys.extend(rest.split_terminator('.'));
    Ok(if is_respelled { Name::of_keys(&keys) } else { name.clone() })
}

fn by_name(
    cx: &Context<'_>,
    target: &WriteTarget,
    name: &Name,
    change: &Change,
) -> Result<Placement> {
    let index = &target.file().index;
    let contents = target.contents();
    let place = selection::place(cx, target.file().supplier(), Reach::All)?;
    let place = MatchContext {
        selectors: if change.ignores_selectors { &[] } else { place.selectors },
        ..place
    };
    let home = index.matcher.home(index, place)?;
    let is_ours = |def: &Def| {
        let section = def
            .line()
            .filter(|(_, block, _)| block.applies_as != AppliesAs::Inherited)
            .map(|(_, block, _)| block.section);
        section.is_some_and(|section| match &home {
            Some(home) => home.sections.contains(&contents.top(section)),
            None => !matches!(index.kind(section), Some(Header::Selector(_))),
        })
    };
    let applying = applying_in(cx, target, name)?;
    let mut existing: Vec<Slot> = applying
        .iter()
        .filter(|def| is_ours(def))
        .filter_map(|def| Some(contents.slot_of(def.hit()?.1)))
        .collect();
    existing.dedup();
    let fresh = match home {
        // It would not be used, and finding it takes a pass over all sections.
        _ if !existing.is_empty() && change.pick.is_none() => Ok(existing[0].clone()),
        Some(Home { sections, header }) => {
            let header = sections.first().map_or(header.as_str(), |&top| contents.header(top));
            if contents.traits.nests && index.matcher.names_start().is_some() && !header.is_empty()
            {
                contents.place(&Name::parse(&format!("{header}.{}", name.typed())))
            } else {
                Ok(contents.place_under(
                    &[header].into_iter().filter(|header| !header.is_empty()).collect::<Vec<_>>(),
                    name,
                ))
            }
        }
        None if contents.traits.headers == Headers::ByForm => Ok(portability::among_flat_keys(
            contents,
            name,
            by_form(index, target.file().naming.key, name),
        )),
        None => existing.first().cloned().map_or_else(|| contents.place(name), Ok),
    };
    // A null, or one item of a list of scalars, has no row of its own.
    let is_unnamed = |entry: EntryRef<'_>| {
        entry.row().is_none() && matches!(entry.outline(), Outline::Null | Outline::Text)
    };
    existing.extend(fresh.iter().filter(|slot| contents.at(slot).is_some_and(is_unnamed)).cloned());
    Ok(Placement {
        name: name.clone(),
        existing,
        fresh: fresh.map_err(|error| error.in_file(target.store.path())),
    })
}

/// The file's own lines for `name` whose conditions hold, strongest first.
fn applying_in(cx: &Context<'_>, target: &WriteTarget, name: &Name) -> Result<Vec<Def>> {
    let mut found = target.view.all_lines_for(name);
    // Only conditions make it necessary to read other files.
    if found.iter().any(Def::is_guarded) {
        found.clear();
        Resolver::new(cx).walk(name, |def, applicability| {
            let reached = def.layer();
            // A line under a broken condition is left alone.
            if !matches!(applicability, Err(_) | Ok(Applicability::Guarded(_))) {
                found.push(def);
            }
            Ok(reached <= target.layer())
        })?;
    }
    let is_about_a_parent =
        |def: &Def| def.written().clears_below() && def.name().len() < name.len();
    found.retain(|def| target.has(def) && !is_about_a_parent(def));
    Ok(found)
}

fn in_section(target: &WriteTarget, name: &Name, section: &str) -> Placement {
    let file = target.file();
    let section = target.file().section_named(section);
    let key = &section.key_for(file, name);
    let fresh = target
        .contents()
        .place_under(&section.headers.iter().map(String::as_str).collect::<Vec<_>>(), key);
    let slots =
        [fresh.clone()].into_iter().chain(section.covers_top(file).then(|| Slot::new(&[], key)));
    let existing = slots.filter(|slot| !file.contents().rows_in(slot).is_empty()).collect();
    Placement { name: section.name_for(file, name).exact(), existing, fresh: Ok(fresh) }
}

/// The edits that remove the section which the change names, or give it the `new` name.
pub(super) fn of_section(
    cx: &Context<'_>,
    target: &WriteTarget,
    change: &Change,
    new: Option<&str>,
) -> Result<Vec<FileEdit>> {
    let file = target.file();
    let contents = target.contents();
    let mut slots = Vec::new();
    if contents.traits.nests {
        let slot = contents.place(&name_in(cx, target, change)?)?;
        slots.extend(contents.at(&slot).filter(|table| table.row().is_none()).map(|_| slot));
    } else {
        let named = file.section_named(&change.name);
        let is_meant = |&section: &usize| {
            let is_own =
                contents.traits.headers == Headers::ByForm || contents.parent(section).is_none();
            is_own
                && named.covers(file, section)
                && (section > 0 || (new.is_none() && !contents.rows(0).is_empty()))
        };
        for section in (0..contents.section_count()).filter(is_meant) {
            for row in contents.rows(section) {
                let name = join_prefix(&file.index.prefix(section), contents.key(row));
                super::validation::ensure_unpinned(cx, &Name::dotted(&name))?;
            }
            slots.push(Slot::new(&contents.headers(section), "").picking(change.pick.as_ref()));
        }
    }
    sort::by(&mut slots, |a, b| a.headers.cmp(&b.headers));
    slots.dedup();
    if slots.is_empty() {
        let error =
            Error::new(ErrorKind::NotSet, format!("there is no section [{}] here", change.name));
        let cure = cx
            .plan()
            .command("config")
            .map_or("check its name".to_owned(), |config| format!("`{config}` lists the sections"));
        return Err(error.in_file(target.store.path()).with_cure(cure));
    }
    let header = |new: &str| {
        file.section_named(new)
            .headers
            .pop()
            .ok_or_else(|| Error::refused("the new name is empty", "give one"))
    };
    let edit = |slot: Slot| {
        if slot.pick.is_some() {
            contents
                .ensure_one_record(&slot)
                .map_err(|error| error.in_file(target.store.path()))?;
        }
        Ok(match new {
            Some(new) => FileEdit::RenameSection(slot, header(new)?),
            None => FileEdit::RemoveSection(slot, Removal::Delete),
        })
    };
    slots.into_iter().map(edit).collect()
}

/// A new name goes to the section that holds most of it, else `a.b` goes to a new `[a]`.
fn by_form(index: &SectionIndex, case: Case, name: &str) -> Slot {
    let contents = &index.contents;
    let always_applies = |section: usize| {
        matches!(index.kind(section), Some(Header::Prefix | Header::Unnamed))
            && contents.outwards(section).all(|outer| index.condition(outer).is_none())
    };
    let homes = (0..contents.section_count())
        .filter_map(|section| Some((section, case.below(&index.prefix(section), name)?)));
    let home = homes
        .filter(|&(section, key)| !key.is_empty() && always_applies(section))
        .max_by_key(|&(section, key)| {
            (name.len() - key.len(), section == 0 && !contents.rows(0).is_empty())
        });
    let (section, key) = home.unwrap_or((0, name));

    let is_header = |header: &str| {
        Header::of(header) == Header::Prefix
            && trim(header) == header
            && !header.contains(['[', ']'])
    };
    let Some((first, rest)) = name
        .split_once('.')
        .filter(|(first, rest)| is_header(first) && !first.contains('"') && !rest.is_empty())
    else {
        return Slot::new(&contents.headers(section), key);
    };
    // A file with `[remote "a"]` wants `[remote "b"]`, where that means what it seems to.
    let has_subsections = || {
        (1..contents.section_count()).any(|other| {
            contents.header(other).strip_prefix(first).is_some_and(|after| after.starts_with(" \""))
        })
    };
    let subsection =
        rest.rsplit_once('.').map(|(middle, last)| (format!("{first} \"{middle}\""), last));
    match subsection.filter(|(header, last)| {
        is_header(header) && join_prefix(&name_prefix(header), last) == name
    }) {
        Some((header, last))
            if key.len() >= rest.len() && !last.is_empty() && has_subsections() =>
        {
            Slot::new(&[&header], last)
        }
        _ if key.len() < name.len() => Slot::new(&contents.headers(section), key),
        _ => Slot::new(&[first], rest),
    }
}
