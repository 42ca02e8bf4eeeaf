//! What the program that owns a file makes of its lines and headers. A format with no such rule gives the plain answer.

use std::borrow::Cow;

use super::ini::Meaning;
use super::{Contents, Include};
use crate::name::join_prefix;

impl Contents {
    /// What a header that is only a name says about the names below it.
    pub(crate) fn meaning(&self, section: usize) -> Meaning<'_> {
        self.meaning_of(self.header(section))
    }

    pub(crate) fn meaning_of<'h>(&self, header: &'h str) -> Meaning<'h> {
        match self.ini() {
            Some(ini) if !header.is_empty() => ini.rules.meaning(header),
            _ => Meaning::prefix(header),
        }
    }

    /// What the names in `section` start with, if every header is taken for a name.
    pub(crate) fn name_prefix(&self, section: usize) -> Cow<'_, str> {
        let meaning = self.meaning(section);
        match self.parent(section) {
            Some(outer) => join_prefix(&self.name_prefix(outer), self.header(section)).into(),
            None if meaning.is_inherited => self.header(section).into(),
            None => meaning.prefix,
        }
    }

    /// False for the top of the file, and for a header that is no part of names, as most in `php.ini` are.
    pub(super) fn has_name(&self, section: usize) -> bool {
        section > 0 && !self.name_prefix(section).is_empty()
    }

    /// Whether a line may have other names than the one that its header and key spell.
    #[inline]
    pub(crate) fn has_aliases(&self) -> bool {
        self.ini().is_some_and(|ini| ini.has_aliases)
    }

    /// The option that `name` is another way to ask for, if it is one.
    pub(crate) fn unaliased<'n>(&self, name: &'n str) -> Option<Cow<'n, str>> {
        let ini = self.ini().filter(|ini| ini.has_aliases)?;
        ini.rules
            .unaliased(ini, name)
            .map(Cow::from)
            .or_else(|| ini.rules.usual_key(name).map(Cow::from))
    }

    pub(crate) fn has_header_in_any_case(&self, header: &str) -> bool {
        self.ini().is_some_and(|ini| ini.has_header_in_any_case(header))
    }

    /// The header of the section that the user names by its header or its prefix, if the owner has a rule for that.
    pub(crate) fn header_named(&self, section: &str) -> Option<String> {
        Some(self.ini()?.header_named(section))
    }

    /// For a header that the file lacks: the section whose header differs from it in case alone, if just one does.
    pub(crate) fn twin_section(&self, header: &str) -> Option<usize> {
        self.ini()?.twin_section(header)
    }

    /// Whether the values of this key are secret in files of this syntax.
    #[inline]
    pub(crate) fn is_secret_key(&self, key: &str) -> bool {
        let ends_in = |end: &&str| {
            let start = key.len().checked_sub(end.len());
            start.is_some_and(|start| key.as_bytes()[start..].eq_ignore_ascii_case(end.as_bytes()))
        };
        self.ini().is_some_and(|ini| ini.rules.grammar().secret_keys.iter().any(ends_in))
    }

    /// Whether the owner is known to use every line of the option `name`.
    pub(crate) fn adds_up(&self, name: &str) -> bool {
        self.ini().is_some_and(|ini| ini.rules.adds_up(name))
    }

    /// Whether the owner might use every line of the option `name` in `section`, and not just the last.
    pub(crate) fn may_add_up(&self, section: usize, name: &str) -> bool {
        let key = name.rsplit('.').next().unwrap_or(name);
        self.ini().is_some_and(|ini| {
            ini.rules.may_be_record(self.header(section))
                || (ini.rules.repeats(key) && !ini.rules.has_one_value(name))
        })
    }

    /// Whether the key of `row` stands with no value.
    #[cfg(feature = "cli")]
    pub(super) fn is_bare(&self, row: usize) -> bool {
        self.ini().is_some_and(|ini| ini.is_bare(row))
    }

    /// Whether each line with this key adds a value.
    pub(super) fn repeats(&self, key: &str) -> bool {
        self.ini().is_some_and(|ini| ini.rules.repeats(key))
    }

    /// Whether the owner could make use of two lines with one key.
    pub(super) fn takes_repeats(&self) -> bool {
        self.ini().is_some_and(|ini| ini.takes_repeats())
    }

    /// Whether it is read in our own syntax, but may be another program's.
    pub(crate) fn is_portable(&self) -> bool {
        self.ini().is_some_and(|ini| ini.rules.grammar().is_portable)
    }

    pub(crate) fn includes(&self) -> Vec<Include> {
        self.ini().map_or_else(Vec::new, |ini| ini.rules.includes(ini))
    }

    /// Whether `header` gives the includes under it a condition.
    pub(crate) fn is_include_condition(&self, header: &str) -> bool {
        self.ini().is_some_and(|ini| ini.rules.include_condition(header).is_some())
    }

    /// The column of a comment in `row` that looks more like the rest of the value.
    pub(crate) fn doubtful_comment(&self, row: usize) -> Option<usize> {
        self.ini()?.doubtful_comment(row)
    }
}
