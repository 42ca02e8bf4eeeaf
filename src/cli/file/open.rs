//! From a FILE on the command line to a file that stands alone.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::FileFlags;
use crate::app::lone_file::LoneFile;
use crate::cli::run::{Run, usage};
use crate::document::DecidedBy;
use crate::resolve::StackState;
use crate::store::ReadOptions;
use crate::transport::Address;
use crate::util::limits;
use crate::{Error, ErrorKind, Result};

pub(super) fn is_standard_input(file: &Path) -> bool {
    file == Path::new("-")
}

pub(super) struct Opener {
    /// The user's usual stack, for `inistack.*`.
    usual: Arc<StackState>,
    pub(super) asked: ReadOptions,
    has_read_input: Cell<bool>,
}

impl Opener {
    pub(super) fn new(run: &Run<'_>, flags: &FileFlags) -> Result<Self> {
        if !run.flags.is_for_one_file() {
            return Err(usage(
                "`file` works on its FILE alone, with no --file, --scope, --profile or --for",
                "leave those out",
            ));
        }
        let earlier = run.app.reading_of_named_files();
        let read_as = flags
            .name
            .as_ref()
            .map(|name| Address::parse(name, None, run.app.environment()))
            .transpose()?;
        let asked = ReadOptions {
            syntax: flags.syntax.as_deref().map(Into::into).or(earlier.syntax.clone()),
            encoding: flags.encoding.as_deref().map(Into::into).or(earlier.encoding.clone()),
            read_as: read_as.map(|address| address.shown().clone()),
            ..ReadOptions::default()
        };
        Ok(Self {
            usual: Arc::new(StackState::new(run.stack()?.state.plan.clone(), None)),
            asked,
            has_read_input: Cell::new(false),
        })
    }

    pub(super) fn open(&self, file: &Path) -> Result<LoneFile> {
        self.open_as(file, &self.asked)
    }

    pub(super) fn open_as(&self, file: &Path, asked: &ReadOptions) -> Result<LoneFile> {
        let lone = self.without_reading(file, asked)?;
        if is_standard_input(file) {
            lone.store.suppose(self.bytes(&lone, file)?);
        }
        Ok(lone)
    }

    pub(super) fn without_reading(&self, file: &Path, asked: &ReadOptions) -> Result<LoneFile> {
        let address = if is_standard_input(file) {
            Address::from_path(file.to_owned())
        } else {
            Address::parse(file, None, &self.usual.plan.app.environment)?
        };
        LoneFile::open(&self.usual, address, asked)
    }

    /// The bytes of `lone`, which is `file`, whether or not they parse.
    pub(super) fn bytes(&self, lone: &LoneFile, file: &Path) -> Result<Vec<u8>> {
        if !is_standard_input(file) {
            return lone.bytes();
        } else if self.has_read_input.replace(true) {
            return Err(usage(
                "only one of the files can be the standard input",
                "name the others",
            ));
        }
        let mut bytes = Vec::new();
        std::io::stdin().take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(
            |error| {
                Error::new(ErrorKind::Io, format!("can't read the standard input: {error}"))
                    .with_cure("name a file")
            },
        )?;
        if bytes.len() > limits::FILE_BYTES { Err(limits::file_too_large("-")) } else { Ok(bytes) }
    }

    /// `lone`, which is `file`; or if nothing says what it is, the same file in the syntax that `model` is known to have.
    pub(super) fn like(&self, lone: LoneFile, file: &Path, model: &LoneFile) -> Result<LoneFile> {
        let contents = lone.contents_quietly()?;
        let is_known = |file: &LoneFile| file.store.syntax().1 != DecidedBy::Nothing;
        if is_known(&lone)
            || !is_known(model)
            || model.contents_quietly()?.tree().is_some()
            || !contents.exists
        {
            return Ok(lone);
        }
        let asked = ReadOptions {
            syntax: Some(model.store.syntax().0.into()),
            read_as: Some(model.store.path().clone()),
            ..self.asked.clone()
        };
        let again = self.without_reading(file, &asked)?;
        again.store.suppose(contents.text().map(|text| text.to_bytes()).unwrap_or_default());
        Ok(again)
    }
}
