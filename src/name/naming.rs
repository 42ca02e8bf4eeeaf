//! When two spellings are the same name.

use std::borrow::Cow;

use smol_str::{SmolStr, StrExt};

use super::{join_parts, join_small};

/// Options under this become a program's environment.
pub(crate) const EXEC_PREFIX: &str = "env";

/// The variable that `name` is for, if it is under `env.`.
#[inline]
pub(crate) fn variable_in(name: &str) -> Option<&str> {
    Case::Ignored.below(EXEC_PREFIX, name)
}

/// Whether ASCII letter case tells names apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Case {
    Ignored,
    Exact,
}

impl Case {
    #[inline]
    pub(crate) fn same_name(self, a: &str, b: &str) -> bool {
        match self {
            Self::Ignored => a.eq_ignore_ascii_case(b),
            Self::Exact => a == b,
        }
    }

    /// The form under which equal names compare equal.
    pub(crate) fn fold(self, name: &str) -> Cow<'_, str> {
        if self == Self::Ignored && name.bytes().any(|byte| byte.is_ascii_uppercase()) {
            Cow::Owned(name.to_ascii_lowercase())
        } else {
            Cow::Borrowed(name)
        }
    }

    /// What follows `prefix.` in `name`.
    #[inline]
    pub(crate) fn below<'a>(self, prefix: &str, name: &'a str) -> Option<&'a str> {
        if prefix.is_empty() {
            return Some(name);
        }
        let (head, rest) = name.split_at_checked(prefix.len())?;
        // Sibling sections tend to differ at their ends.
        let ends_alike = head.as_bytes()[head.len() - 1]
            .eq_ignore_ascii_case(&prefix.as_bytes()[prefix.len() - 1]);
        let below = rest.strip_prefix('.')?;
        (ends_alike && self.same_name(head, prefix)).then_some(below)
    }
}

/// What a name finds in a file that has it only in another letter case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OtherCase {
    Nothing,
    /// The option, if there is just one such.
    TheOnlyOne,
    TheStrongest,
}

/// How one file compares names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Naming {
    pub(crate) section: Case,
    /// For what follows the first dot of a section's prefix.
    pub(crate) subsection: Case,
    pub(crate) key: Case,
    /// In a key, `-` equals `_`.
    pub(crate) dashes_alike: bool,
    /// `env.a` and `env.A` are two options, though letter case counts nowhere else.
    pub(crate) exact_variables: bool,
    pub(crate) other_case: OtherCase,
}

/// How a line's name compares with one that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    Same,
    /// They are two options to the file's owner, but a read may fall back on the line.
    OtherCase,
    Different,
}

impl Naming {
    pub(crate) const CASELESS: Self =
        Self { exact_variables: true, ..Self::all(Case::Ignored, OtherCase::Nothing) };
    pub(crate) const EXACT: Self = Self::all(Case::Exact, OtherCase::Nothing);
    pub(crate) const EXACT_FIRST: Self = Self::all(Case::Exact, OtherCase::TheOnlyOne);

    pub(crate) const fn all(case: Case, other_case: OtherCase) -> Self {
        Self {
            section: case,
            subsection: case,
            key: case,
            dashes_alike: false,
            exact_variables: false,
            other_case,
        }
    }

    /// The same rules, blind to letter case.
    pub(crate) fn caseless(self) -> Self {
        Self { dashes_alike: self.dashes_alike, ..Self::CASELESS }
    }

    #[inline]
    pub(crate) fn same_key(self, a: &str, b: &str) -> bool {
        self.key.same_name(a, b)
            || (self.dashes_alike && self.key.same_name(&a.replace('-', "_"), &b.replace('-', "_")))
    }

    pub(crate) fn same_prefix(self, a: &str, b: &str) -> bool {
        let dot = a.find('.').unwrap_or(a.len());
        b.split_at_checked(dot).is_some_and(|(section, subsection)| {
            self.section.same_name(&a[..dot], section)
                && self.subsection.same_name(&a[dot..], subsection)
        })
    }

    /// How the line with this key, in a section with this prefix, compares with `name`.
    pub(crate) fn compare(self, prefix: &str, key: &str, name: &str) -> Likeness {
        let rest = Case::Ignored.below(prefix, name);
        let Some(rest) = rest.filter(|rest| self.caseless().same_key(key, rest)) else {
            return Likeness::Different;
        };
        let is_same = self.same_key(key, rest) && self.same_prefix(prefix, &name[..prefix.len()]);
        let is_other_variable = variable_in(name).is_some_and(|variable| {
            (self.exact_variables || !is_same) && !join_small(prefix, key).ends_with(variable)
        });
        if is_other_variable || (!is_same && self.other_case == OtherCase::Nothing) {
            Likeness::Different
        } else if is_same {
            Likeness::Same
        } else {
            Likeness::OtherCase
        }
    }

    /// The form that all spellings of one key have.
    pub(crate) fn folded_key(self, key: &str) -> SmolStr {
        let key = self.key.fold(key);
        if self.dashes_alike { key.replace_smolstr("-", "_") } else { key.into() }
    }

    /// The form that all spellings of one section's prefix have.
    pub(crate) fn folded_prefix(self, prefix: &str) -> SmolStr {
        match prefix.split_once('.') {
            Some((first, rest)) => {
                join_parts(&self.section.fold(first), &self.subsection.fold(rest))
            }
            None => self.section.fold(prefix).into(),
        }
    }

    /// Whether two full names are one option.
    pub(crate) fn same_option(self, a: &str, b: &str) -> bool {
        self.compare("", a, b) == Likeness::Same
    }

    /// The form that all spellings of one option have, as a key for maps.
    pub(crate) fn canonical(self, name: &str) -> Cow<'_, str> {
        match variable_in(name) {
            Some(variable) if self.exact_variables => format!("{EXEC_PREFIX}.{variable}").into(),
            _ => self.key.fold(name),
        }
    }
}

/// The form that names have in common if any file could take them for one: in lower case, with `_` for `-`.
pub(crate) fn blurred(name: &str) -> Cow<'_, str> {
    let folded = Case::Ignored.fold(name);
    if folded.contains('-') { folded.replace('-', "_").into() } else { folded }
}
