//! When two spellings are the same name.

use std::borrow::Cow;

/// Options under this become a program's environment.
pub(crate) const EXEC_PREFIX: &str = "env";

/// The variable that `name` is for, if it is under `env.`. In every file, its letter case counts.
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
        rest.strip_prefix('.').filter(|_| ends_alike && self.same_name(head, prefix))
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
    pub(crate) other_case: OtherCase,
}

impl Naming {
    pub(crate) const CASELESS: Self = Self::all(Case::Ignored, OtherCase::Nothing);
    pub(crate) const EXACT: Self = Self::all(Case::Exact, OtherCase::Nothing);
    pub(crate) const EXACT_FIRST: Self = Self::all(Case::Exact, OtherCase::TheOnlyOne);

    pub(crate) const fn all(case: Case, other_case: OtherCase) -> Self {
        Self { section: case, subsection: case, key: case, dashes_alike: false, other_case }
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

    /// Whether `key`, in a section with this prefix, is the option `name`.
    pub(crate) fn matches(self, prefix: &str, key: &str, name: &str) -> bool {
        Case::Ignored.below(prefix, name).is_some_and(|rest| {
            self.same_key(key, rest) && self.same_prefix(prefix, &name[..prefix.len()])
        })
    }
}
