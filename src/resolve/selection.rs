//! Which profiles and axes' values are selected, once their parents are counted in.

use super::{Context, File, Reach, files, layers, settings};
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{Delegation, Header, Hierarchy, INHERIT, MatchContext, PROFILE};
use crate::option::built_in;
use crate::trust::Supplier;
use crate::util::list;
use crate::util::sync::once;

/// Whose sections a delegation is for. From first to last, they follow the `inherit` lines of more and more
/// files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SectionOwner {
    Settings,
    Trusted,
    Anyone,
}

/// Fails for an unknown profile or axis, even if no file is needed for an answer.
pub(crate) fn ensure_known(cx: &Context<'_>, reach: Reach) -> Result<()> {
    delegation(cx, if reach == Reach::All { SectionOwner::Anyone } else { SectionOwner::Settings })
        .map(drop)
}

/// The location and the selectors that the sections of a file from `supplier` are matched against.
pub(crate) fn place<'c>(
    cx: &'c Context<'_>,
    supplier: Supplier<'_>,
    reach: Reach,
) -> Result<MatchContext<'c>> {
    let plan = cx.plan();
    let owner = match reach {
        Reach::All if plan.selectors.is_empty() || !cx.gate().trusts(supplier)? => {
            SectionOwner::Anyone
        }
        Reach::All => SectionOwner::Trusted,
        _ => SectionOwner::Settings,
    };
    Ok(MatchContext {
        location: &plan.location,
        delegation: delegation(cx, owner)?,
        selectors: &plan.selectors,
    })
}

pub(super) fn delegation<'c>(cx: &'c Context<'_>, owner: SectionOwner) -> Result<&'c Delegation> {
    let selectors = &cx.plan().selectors;
    once(&cx.snapshot.delegations[owner as usize], || match owner {
        _ if selectors.is_empty() => Ok(Delegation::default()),
        SectionOwner::Settings => {
            // `inistack.axes` may be the very setting that is being looked up.
            let mut axes = list::split(built_in::DEFAULT_AXES);
            axes.extend(selectors.iter().map(|(axis, _)| axis.clone()));
            Delegation::new(selectors, &axes, &hierarchy(cx, owner)?, false)
        }
        SectionOwner::Anyone => {
            Delegation::new(selectors, &axes(cx)?, &hierarchy(cx, owner)?, true)
        }
        SectionOwner::Trusted => {
            let own = Delegation::new(selectors, &axes(cx)?, &hierarchy(cx, owner)?, true)?;
            warn_of_unheeded(cx, &own, delegation(cx, SectionOwner::Anyone)?)?;
            Ok(own)
        }
    })
}

pub(crate) fn axes(cx: &Context<'_>) -> Result<Vec<String>> {
    let mut axes = settings::get(cx, &built_in::AXES)?.unwrap_or_default();
    for axis in
        cx.plan().layers.iter().flat_map(|layer| &layer.matcher).flat_map(|matcher| matcher.axes())
    {
        axes.extend(axes.iter().all(|known| known != axis).then(|| (*axis).to_owned()));
    }
    Ok(axes)
}

pub(crate) fn hierarchy(cx: &Context<'_>, owner: SectionOwner) -> Result<Hierarchy> {
    let mut hierarchy = Hierarchy::default();
    let reach = if owner == SectionOwner::Settings { Reach::Bootstrap } else { Reach::All };
    each_file(cx, reach, |file| {
        let is_heeded = owner != SectionOwner::Trusted || cx.gate().trusts(file.supplier())?;
        for (section, pairs) in file.index.matcher.selectors(&file.index) {
            let parent =
                if is_heeded && pairs.len() == 1 { parent_in(file, section) } else { None };
            pairs.iter().for_each(|(axis, value)| hierarchy.add(axis, value, parent.clone()));
        }
        Ok(())
    })?;
    for matcher in cx.plan().layers.iter().flat_map(|layer| &layer.matcher) {
        for profile in matcher.implied_profiles() {
            hierarchy.add(PROFILE, profile, None);
        }
    }
    Ok(hierarchy)
}

fn parent_in(file: &File, section: usize) -> Option<(String, crate::origin::Origin)> {
    let contents = file.contents();
    if file.index.kind(section) == Some(Header::Prefix) {
        return None;
    }
    let row = contents.find(section, INHERIT)?;
    let parent = Some(contents.value(row).text.into_owned()).filter(|parent| !parent.is_empty())?;
    Some((parent, file.origin(section, contents.line(row))))
}

/// The files whose sections could apply at this location, strongest first.
fn each_file(
    cx: &Context<'_>,
    reach: Reach,
    mut visit: impl FnMut(&File) -> Result<()>,
) -> Result<()> {
    for layer in cx.plan().all_layers() {
        if files::reaches(cx, layer, reach)? {
            let view = layers::full_view(cx, layer)?;
            let is_here = |(file, section): (&File, usize)| {
                file.index.kind(section) != Some(Header::Path)
                    || file
                        .index
                        .path_depth(file.contents().top(section), &cx.plan().location)
                        .is_some()
            };
            let counts = |file: &&File| file.unmet.is_none() && view.includers(file).all(is_here);
            view.files.iter().filter(counts).try_for_each(&mut visit)?;
        }
    }
    Ok(())
}

/// Says so if an untrusted `inherit` would have changed which of the user's own sections apply.
fn warn_of_unheeded(cx: &Context<'_>, own: &Delegation, anyones: &Delegation) -> Result<()> {
    if own == anyones {
        return Ok(());
    }
    let differs = |pair: &(&str, &str)| {
        own.pairs().position(|other| other == *pair)
            != anyones.pairs().position(|other| other == *pair)
    };
    let mut matters = false;
    let mut lines = Vec::new();
    each_file(cx, Reach::All, |file| {
        let is_trusted = cx.gate().trusts(file.supplier())?;
        for (section, pairs) in file.index.matcher.selectors(&file.index) {
            matters |= is_trusted && pairs.iter().any(differs);
            let applies = !is_trusted && anyones.pairs().any(|pair| pairs == [pair]);
            if applies {
                lines.extend(parent_in(file, section));
            }
        }
        Ok(())
    })?;
    if !matters {
        return Ok(());
    }
    for (_, origin) in lines {
        let warning = Error::new(
            ErrorKind::Untrusted,
            "this file is not trusted, so its `inherit` holds among untrusted files only",
        );
        let cure = match cx.plan().command("trust") {
            Some(trust) => format!("if you trust it, run `{trust}`"),
            None => "if you trust it, add its directory to inistack.trusted".to_owned(),
        };
        cx.warn(warning.at(&origin).with_cure(cure));
    }
    Ok(())
}
