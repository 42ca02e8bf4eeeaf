//! A section as the user names it, by its header or by its prefix.

use super::File;
use crate::document::Headers;
use crate::matcher::{Header, condition_in, name_prefix};
use crate::name::{Name, join_prefix};
use crate::origin::NESTED;
use crate::util::scan::trim;

pub(crate) struct NamedSection {
    pub(crate) headers: Vec<String>,
    pub(crate) prefix: String,
}

impl NamedSection {
    /// `name` less the section's prefix, which the user may give or leave out.
    pub(crate) fn key_for(&self, file: &File, name: &Name) -> Name {
        match file.naming.section.below(&self.prefix, name.typed()) {
            Some(rest) if name.is_quoted() => Name::parse(rest),
            Some(rest) => Name::dotted(rest),
            None => name.clone(),
        }
    }

    pub(crate) fn name_for(&self, file: &File, name: &Name) -> Name {
        Name::dotted(&join_prefix(&self.prefix, &self.key_for(file, name)))
    }

    /// `[DEFAULT]` is the top of the file under another name.
    pub(crate) fn covers_top(&self, file: &File) -> bool {
        self.headers == ["DEFAULT"]
            && self.prefix.is_empty()
            && file.index.kind(0) == Some(Header::Unnamed)
    }

    /// Whether `section` is this one, however its header is spelled, or one that nests in it by itself.
    pub(crate) fn covers(&self, file: &File, section: usize) -> bool {
        let contents = file.contents();
        let index = &file.index;
        let section =
            if contents.traits.headers == Headers::Names { contents.top(section) } else { section };
        let is_unconditional = || {
            index.kind(section) == Some(Header::Prefix)
                && contents.outwards(section).all(|outer| index.condition(outer).is_none())
        };
        let has_prefix = || {
            !self.prefix.is_empty() && file.naming.same_prefix(&index.prefix(section), &self.prefix)
        };
        contents.headers(section) == self.headers
            || (section == 0 && self.covers_top(file))
            || (contents.traits.nests && !self.prefix.is_empty())
            || (self.headers.len() == 1 && is_unconditional() && has_prefix())
    }
}

impl File {
    /// Like `section_named`, for a read, which falls back on a header in another letter case.
    #[cfg(feature = "cli")]
    pub(super) fn section_to_read(&self, section: &str) -> NamedSection {
        let named = self.section_named(section);
        let twin = named.headers.first().and_then(|header| self.contents().twin_section(header));
        twin.map_or(named, |twin| self.section_named(self.contents().header(twin)))
    }
    /// The headers that the user's words for a section stand for in this file.
    pub(crate) fn section_named(&self, section: &str) -> NamedSection {
        let index = &self.index;
        let contents = self.contents();
        let naming = self.naming;
        let has_header = |header: &str| {
            (1..contents.section_count()).any(|other| contents.header(other) == header)
        };
        let section = match section.strip_prefix('[').and_then(|inside| inside.strip_suffix(']')) {
            Some(inside) if !has_header(section) => inside,
            _ => section,
        };
        if contents.traits.headers == Headers::Names
            && let Some(header) = contents.header_named(section)
        {
            let prefix = index.matcher.prefix_of(contents, &header).into();
            return NamedSection {
                headers: Some(header).into_iter().filter(|header| !header.is_empty()).collect(),
                prefix,
            };
        }
        let mut headers: Vec<&str> =
            section.split(NESTED).map(trim).filter(|header| !header.is_empty()).collect();
        let prefixes = headers.iter().enumerate().map(|(depth, header)| match depth {
            0 => index.matcher.prefix_of(contents, header),
            _ if condition_in(header).is_some() => "".into(),
            _ => name_prefix(header),
        });
        let prefix = prefixes
            .filter(|part| !part.is_empty())
            .fold(String::new(), |prefix, part| join_prefix(&prefix, &part));
        if let [header] = &mut headers[..]
            && !prefix.is_empty()
            && let Some(same) = (1..contents.section_count()).rfind(|&other| {
                contents.parent(other).is_none()
                    && naming.same_prefix(&index.prefix(other), &prefix)
            })
        {
            *header = contents.header(same);
        }
        NamedSection { headers: headers.into_iter().map(str::to_owned).collect(), prefix }
    }
}
