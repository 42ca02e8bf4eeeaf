//! Choosing the section and key that a change goes to.

use std::sync::Arc;

use crate::error::Result;
use crate::format::ini::{Dialect, Slot, trim};
use crate::matcher::{
    Header, Matcher, PROFILE, condition_in, escape_glob, join_prefix, name_prefix,
};
use crate::origin::NESTED;
use crate::resolve::{Change, Context, Def, Resolver, Standing, View};

pub(crate) struct Placement {
    /// The option's full name.
    pub(crate) name: String,
    /// Where it stands now, strongest first. Empty if it is new.
    pub(crate) existing: Vec<Slot>,
    pub(crate) fresh: Slot,
}

fn slot(headers: &[&str], key: &str) -> Slot {
    Slot { headers: headers.iter().map(|&header| header.to_owned()).collect(), key: key.to_owned() }
}

impl Context<'_> {
    pub(crate) fn place(&self, change: &Change, layer: usize, view: &View) -> Result<Placement> {
        if let Some(section) = &change.section {
            return Ok(self.place_in_section(&change.name, section, view));
        }
        let (name, contents) = (change.name.as_str(), view.contents());
        // The top-level sections that the change is confined to, and the header to create if there are none.
        let confined = match &view.outline.matcher {
            Matcher::Location | Matcher::PathPrefix => Some(self.own_location_sections(view)?),
            Matcher::Standard if !self.plan().selectors.is_empty() && !change.ignores_selectors => {
                Some(self.own_selector_sections(view))
            }
            _ => None,
        };
        let fresh = match (&confined, &view.outline.matcher) {
            (Some((tops, header)), _) => {
                slot(&[tops.first().map_or(header.as_str(), |&top| contents.header(top))], name)
            }
            (None, Matcher::Name(header)) if header.is_empty() => slot(&[], name),
            (None, Matcher::Name(header)) => slot(&[header], name),
            (None, _) => self.place_new(name, view),
        };
        let is_ours = |def: &Arc<Def>| match &confined {
            Some((tops, _)) => tops.contains(&view.outline.top(def.position.section)),
            None => !matches!(
                view.outline.kind(view.outline.top(def.position.section)),
                Some(Header::Selector(_))
            ),
        };
        let existing = self.applying_in(layer, name, view)?.into_iter().filter(is_ours);
        let mut existing: Vec<Slot> = existing
            .map(|def| slot(&contents.headers(def.position.section), &def.name[def.key_start..]))
            .collect();
        existing.dedup();
        Ok(Placement { name: name.to_owned(), existing, fresh })
    }

    /// The layer's own lines for `name` whose conditions hold, strongest first.
    fn applying_in(&self, layer: usize, name: &str, view: &View) -> Result<Vec<Arc<Def>>> {
        let dialect = self.app().dialect;
        let mut found: Vec<Arc<Def>> =
            view.definitions(&dialect.fold(name)).into_iter().map(Arc::new).collect();
        // Only conditions make it necessary to read other files.
        if found.iter().any(|def| !def.guards.is_empty()) {
            found.clear();
            Resolver::new(self).walk(name, |def, standing| {
                let reached = def.position.layer;
                // A line under a broken condition is left alone.
                if reached == layer
                    && matches!(standing, Ok(Standing::Applies | Standing::Refused(_)))
                {
                    found.push(def);
                }
                Ok(reached <= layer)
            })?;
        }
        found.retain(|def| dialect.same_name(&def.name, name));
        Ok(found)
    }

    fn place_in_section(&self, name: &str, section: &str, view: &View) -> Placement {
        let (dialect, contents) = (self.app().dialect, view.contents());
        let section = section
            .strip_prefix('[')
            .and_then(|inside| inside.strip_suffix(']'))
            .unwrap_or(section);
        let mut headers: Vec<&str> =
            section.split(NESTED).map(trim).filter(|header| !header.is_empty()).collect();
        let is_prefix = |&(depth, header): &(usize, &&str)| match depth {
            0 => view.outline.matcher == Matcher::Standard && Header::of(header) == Header::Prefix,
            _ => condition_in(header).is_none(),
        };
        let prefix = headers
            .iter()
            .enumerate()
            .filter(is_prefix)
            .fold(String::new(), |prefix, (_, header)| join_prefix(&prefix, &name_prefix(header)));
        if let [header] = &mut headers[..]
            && !prefix.is_empty()
            && let Some(same) = view.sections.iter().find(|other| {
                contents.parent(other.section).is_none()
                    && dialect.same_name(&other.prefix, &prefix)
            })
        {
            *header = contents.header(same.section);
        }
        let fresh = slot(&headers, dialect.below(&prefix, name).unwrap_or(name));
        let stands =
            contents.document().is_some_and(|document| !document.entries_in(&fresh).is_empty());
        Placement {
            name: join_prefix(&prefix, &fresh.key),
            existing: stands.then(|| fresh.clone()).into_iter().collect(),
            fresh,
        }
    }

    fn own_location_sections(&self, view: &View) -> Result<(Vec<usize>, String)> {
        let (location, outline) = (&self.plan().location, &view.outline);
        let (header, literal) = (location.header()?, escape_glob(location.text()));
        let is_own = |other: &str| match self.app().dialect {
            // `brz` knows a location's section by its exact name alone.
            Dialect::Breezy => other == header,
            Dialect::Standard => {
                other == header
                    || outline.anchors.pattern(other).is_some_and(|pattern| {
                        pattern.trim_end_matches('/') == literal.trim_end_matches('/')
                    })
            }
        };
        let mut tops: Vec<usize> = outline
            .matching_paths(location)
            .into_iter()
            .map(|(top, _)| top)
            .filter(|&top| is_own(outline.contents.header(top)))
            .collect();
        tops.sort_by_key(|&top| std::cmp::Reverse((outline.contents.header(top), top)));
        Ok((tops, header))
    }

    /// The sections for exactly the strongest value that is selected on each axis.
    fn own_selector_sections(&self, view: &View) -> (Vec<usize>, String) {
        let mut chosen: Vec<(&str, &str)> = Vec::new();
        for (axis, value) in &self.plan().selectors {
            chosen.retain(|(other, _)| other != axis);
            chosen.push((axis, value));
        }
        let is_own = |pairs: &[(&str, &str)]| {
            pairs.len() == chosen.len() && chosen.iter().all(|pair| pairs.contains(pair))
        };
        let tops = view
            .outline
            .selectors()
            .filter(|(_, pairs)| is_own(pairs))
            .map(|(top, _)| top)
            .collect();
        let header = match chosen[..] {
            [(PROFILE, profile)] => format!("{PROFILE} {profile}"),
            _ => chosen
                .iter()
                .fold("for".to_owned(), |header, (axis, value)| format!("{header} {axis}={value}")),
        };
        (tops, header)
    }

    /// A new name goes to the section that holds most of it, else `a.b` goes to a new `[a]`.
    fn place_new(&self, name: &str, view: &View) -> Slot {
        let (outline, contents, dialect) = (&view.outline, view.contents(), self.app().dialect);
        let always_applies = |&section: &usize| {
            matches!(outline.kind(outline.top(section)), Some(Header::Prefix | Header::Unnamed))
                && contents.outwards(section).all(|outer| outline.condition(outer).is_none())
        };
        let homes = (0..contents.section_count())
            .filter(always_applies)
            .filter_map(|section| Some((section, dialect.below(&outline.prefix(section), name)?)));
        let home = homes.filter(|(_, key)| !key.is_empty()).max_by_key(|&(section, key)| {
            (name.len() - key.len(), section == 0 && !contents.entries(0).is_empty())
        });
        let (section, key) = home.unwrap_or((0, name));

        let is_header = |header: &str| {
            Header::of(header) == Header::Prefix
                && trim(header) == header
                && !header.contains(['[', ']', '"'])
        };
        let Some((first, rest)) =
            name.split_once('.').filter(|(first, rest)| is_header(first) && !rest.is_empty())
        else {
            return slot(&contents.headers(section), key);
        };
        // A file with `[remote "a"]` wants `[remote "b"]`, and git could read nothing else.
        let has_subsections = (1..contents.section_count()).any(|other| {
            contents.header(other).strip_prefix(first).is_some_and(|after| after.starts_with(" \""))
        });
        match rest.rsplit_once('.') {
            Some((middle, last))
                if has_subsections && key.len() >= rest.len() && !last.is_empty() =>
            {
                slot(&[&format!("{first} \"{middle}\"")], last)
            }
            _ if key.len() < name.len() => slot(&contents.headers(section), key),
            _ => slot(&[first], rest),
        }
    }
}
