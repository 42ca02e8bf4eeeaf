//! What a publisher's definitions may set, read and take part in.

use std::sync::Arc;

use super::{Gate, Supplier};
use crate::error::{Error, ErrorKind, Result};
use crate::name::variable_in;
use crate::option::built_in;
use crate::origin::Publisher;
use crate::util::text::holds_password;

/// What went into a piece of text.
#[derive(Clone, Default)]
pub(crate) struct Taint {
    /// An option that is declared secret, whoever set it. The text is masked.
    pub(crate) secret: bool,
    /// A secret or a URL's password that the user supplied.
    private: bool,
    /// A URL's password, whoever supplied it. The user's own files may lie among a publisher's.
    password: bool,
    /// An `{env:...}`, or a variable that nothing ties to this program.
    pub(crate) environment: bool,
    /// A variable that gave an option its value. Any file may refer to that, but none that is untrusted may get a copy.
    pub(crate) variable: bool,
    /// One of `inistack.*`.
    setting: bool,
    publishers: Vec<Arc<Publisher>>,
}

impl Taint {
    /// Before any definition of `name`.
    pub(crate) fn of_option(name: &str, secret: bool) -> Self {
        Self { secret, setting: built_in::is_reserved(name), ..Self::default() }
    }

    pub(crate) fn of_variable(text: &str, secret: bool) -> Self {
        Self {
            secret,
            private: secret || holds_password(text),
            environment: true,
            ..Self::default()
        }
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.secret |= other.secret;
        self.private |= other.private;
        self.password |= other.password;
        self.environment |= other.environment;
        self.setting |= other.setting;
        self.variable |= other.variable;
        other.publishers.iter().for_each(|publisher| self.add_publisher(publisher));
    }

    /// Notes that the text comes from more than one file, so that no one author wrote all of it.
    pub(crate) fn note_several_files(&mut self) {
        self.private |= self.secret || self.password;
    }

    fn add_publisher(&mut self, publisher: &Arc<Publisher>) {
        if !self.publishers.contains(publisher) {
            self.publishers.push(publisher.clone());
        }
    }
}

fn subject(publisher: &Publisher) -> String {
    format!(
        "{}{}",
        if publisher.directory.is_none() { "" } else { "a file under " },
        publisher.identity
    )
}

impl Gate<'_> {
    /// Why a definition of `name` doesn't count, if it doesn't.
    pub(crate) fn definition(self, name: &str, supplier: Supplier<'_>) -> Result<Option<Error>> {
        if supplier.is_some() && built_in::is_reserved(name) {
            let cause = format!("`{name}` is ignored: only your own files can set inistack.*");
            Ok(Some(
                Error::new(ErrorKind::Untrusted, cause).with_cure("move it to the user's file"),
            ))
        } else if variable_in(name).is_some() {
            self.refusal(supplier, |_| {
                format!("this file is not trusted, so its `{name}` is left out")
            })
        } else {
            Ok(None)
        }
    }

    /// Adds to `taint` that `supplier` wrote `written`, which gave `text`, for an option that `is_secret` or not.
    pub(crate) fn note_part(
        self,
        taint: &mut Taint,
        supplier: Supplier<'_>,
        (written, text): (&str, &str),
        is_secret: bool,
    ) -> Result<()> {
        if let Some(publisher) = supplier {
            taint.add_publisher(publisher);
        }
        let holds = |text: &str| holds_password(text) && !taint.private;
        if is_secret || holds(written) {
            taint.private |= self.trusts(supplier)?;
        } else if holds(text) {
            taint.private |= self.first_untrusted(&taint.publishers)?.is_none();
        }
        taint.secret |= is_secret;
        taint.password |= holds_password(text);
        Ok(())
    }

    /// Fails if `supplier` may not use what `reference` gives. The same holds for whoever supplied part of its
    /// name (`in_name`).
    pub(crate) fn reference(
        self,
        (supplier, in_name): (Supplier<'_>, &Taint),
        given: &Taint,
        in_condition: bool,
        reference: impl Fn() -> String,
    ) -> Result<()> {
        let what = match given {
            Taint { secret: true, .. } => "a secret",
            Taint { environment: true, .. } if !in_condition => "the environment",
            Taint { private: true, .. } | Taint { password: true, .. } => "a password",
            Taint { setting: true, .. } => "inistack.*",
            _ => return Ok(()),
        };
        self.forbid(supplier.into_iter().chain(&in_name.publishers), || {
            format!("use {what} through `{{{}}}`", reference())
        })
    }

    /// Fails if text from an untrusted file and a secret of the user's meet in the value of `name`.
    pub(crate) fn value(self, name: &str, taint: &Taint) -> Result<()> {
        if !taint.private {
            return Ok(());
        }
        self.forbid(taint.publishers.iter(), || {
            format!("supply text for `{name}`, which also holds a secret")
        })
    }

    /// Fails if `supplier` could spell out a variable with a `~=` on text of this taint.
    pub(crate) fn pattern_test(self, supplier: Supplier<'_>, taint: &Taint) -> Result<()> {
        if !taint.environment && !taint.private {
            return Ok(());
        }
        let involved = supplier.into_iter().chain(&taint.publishers);
        self.forbid(involved, || "use `~=` on the environment".to_owned())
    }

    /// Whether text of this taint may be copied into a file of `supplier`'s.
    pub(crate) fn may_copy(self, taint: &Taint, supplier: Supplier<'_>) -> Result<bool> {
        let others: Vec<_> =
            taint.publishers.iter().filter(|other| Some(*other) != supplier).cloned().collect();
        let is_personal = taint.environment || taint.variable || taint.setting;
        if is_personal && !self.trusts(supplier)? {
            return Ok(false);
        }
        Ok(!taint.secret
            && !taint.private
            && !taint.password
            && self.first_untrusted(&others)?.is_none())
    }

    fn first_untrusted(self, publishers: &[Arc<Publisher>]) -> Result<Option<usize>> {
        for (position, publisher) in publishers.iter().enumerate() {
            if !self.trusts(Some(publisher))? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    fn forbid<'p>(
        self,
        mut publishers: impl Iterator<Item = &'p Arc<Publisher>>,
        action: impl Fn() -> String,
    ) -> Result<()> {
        publishers.try_for_each(|publisher| {
            let cause = |publisher: &Publisher| {
                format!("{} is not trusted, so it can't {}", subject(publisher), action())
            };
            self.refusal(Some(publisher), cause)?.map_or(Ok(()), Err)
        })
    }
}
