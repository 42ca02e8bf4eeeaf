//! From a FILE on the command line to a document.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;

use super::FileFlags;
use crate::cli::run::{Run, usage};
use crate::document::DecidedBy;
use crate::file::FileContext;
use crate::resolve::settings;
use crate::store::{ReadOptions, Store};
use crate::transport::Address;
use crate::util::limits;
use crate::{Document, Error, ErrorKind, Result, Stack};

pub(super) fn is_standard_input(file: &Path) -> bool {
    file == Path::new("-")
}

/// Whether a file is only read, so that a server's may come from the cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Read,
    Write,
}

pub(super) struct Opener {
    /// The user's usual stack, for `inistack.*` and the names of secrets.
    usual: Stack,
    context: FileContext,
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
        let usual = run.stack()?;
        let context = FileContext {
            environment: run.app.environment().clone(),
            settings: Default::default(),
            registry: usual.state.plan.registry.clone(),
            warnings: run.warnings.clone(),
        };
        Ok(Self { usual, context, asked, has_read_input: Cell::new(false) })
    }

    pub(super) fn open(&self, file: &Path, mode: Mode) -> Result<Document> {
        self.open_as(file, &self.asked, mode)
    }

    pub(super) fn open_as(&self, file: &Path, asked: &ReadOptions, mode: Mode) -> Result<Document> {
        let store = self.store(file, asked)?;
        if is_standard_input(file) {
            return Ok(Document::of_bytes(store, self.standard_input()?, self.context.clone()));
        }
        self.document(store, mode)
    }

    /// The document for `file`, and its bytes whether or not they parse.
    pub(super) fn unparsed(&self, file: &Path) -> Result<(Document, Vec<u8>)> {
        let document = self.document(self.store(file, &self.asked)?, Mode::Write)?;
        let bytes = if is_standard_input(file) {
            self.standard_input()?
        } else {
            document.with_store(Store::read_bytes)?.ok_or_else(|| document.store.missing())?
        };
        Ok((document, bytes))
    }

    fn document(&self, store: Store, mode: Mode) -> Result<Document> {
        let cx = self.usual.state.context();
        let access = match mode {
            Mode::Read => settings::for_reading(&cx, &store, cx.plan().freshness)?,
            Mode::Write => settings::for_writing(&cx, &store)?,
        };
        Ok(Document::of_store(
            store,
            FileContext { settings: access.settings, ..self.context.clone() },
        ))
    }

    fn store(&self, file: &Path, asked: &ReadOptions) -> Result<Store> {
        let address = if is_standard_input(file) {
            Address::from_path(file.to_owned())
        } else {
            Address::parse(file, None, &self.context.environment)?
        };
        let cx = self.usual.state.context();
        let reading = settings::with_listed_syntax(&cx, asked.path(&address), asked)?;
        cx.app().stores.unshared(address, &reading)
    }

    fn standard_input(&self) -> Result<Vec<u8>> {
        if self.has_read_input.replace(true) {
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

    /// `document`, which is `file`; or if nothing says what it is, its text in the syntax that `model` is known to have.
    pub(super) fn like(
        &self,
        document: Document,
        file: &Path,
        model: &Document,
    ) -> Result<Document> {
        let contents = document.contents_quietly()?;
        let is_known = |own: &Document| own.store.syntax().1 != DecidedBy::Nothing;
        // Nested values show in the content, so a file that doesn't show them has none.
        if is_known(&document)
            || !is_known(model)
            || model.contents_quietly()?.traits.nests
            || !contents.exists
        {
            return Ok(document);
        }
        let asked = ReadOptions {
            syntax: Some(model.store.syntax().0.into()),
            read_as: Some(model.store.path().clone()),
            ..self.asked.clone()
        };
        Ok(Document::of_bytes(self.store(file, &asked)?, contents.to_bytes(), self.context.clone()))
    }
}
