//! A file as a store: read once, shared between stacks, edited in memory, merged on save.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::{Contents, Edit, Format, OnConflict};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::format::ini::{Dialect, Document};
use crate::limits;
use crate::sync::lock;
use crate::transport::{self, Address, Forecast, Request, Settings, Transport};

/// All the stores of an app, one for each address.
pub(crate) struct Stores {
    dialect: Dialect,
    transports: HashMap<String, Arc<dyn Transport>>,
    open: Mutex<foldhash::HashMap<Address, Arc<Store>>>,
    /// Counts changes to any store, so that one load tells a stack that its cache is current.
    changes: Arc<AtomicU64>,
}

impl Stores {
    pub(crate) fn new(dialect: Dialect, transports: HashMap<String, Arc<dyn Transport>>) -> Self {
        Self { dialect, transports, open: Mutex::default(), changes: Arc::default() }
    }

    pub(crate) fn open(&self, address: Address) -> Arc<Store> {
        let create = |address: &Address| {
            Arc::new(Store {
                format: Format::of(address.extension(), self.dialect),
                transport: address.scheme().and_then(|scheme| self.transports.get(scheme).cloned()),
                address: address.clone(),
                state: Mutex::default(),
                changes: self.changes.clone(),
            })
        };
        lock(&self.open).entry(address).or_insert_with_key(create).clone()
    }

    pub(crate) fn supports(&self, scheme: &str) -> bool {
        self.transports.contains_key(scheme) || transport::built_in(scheme).is_some()
    }

    pub(crate) fn changes(&self) -> u64 {
        self.changes.load(Ordering::Acquire)
    }

    pub(crate) fn count_change(&self) {
        self.changes.fetch_add(1, Ordering::AcqRel);
    }
}

/// The terms on which a stack reaches a store.
pub(crate) struct Access<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) settings: Settings,
    pub(crate) named_by_user: bool,
}

/// What a write knows beforehand.
#[derive(Default)]
pub(crate) struct Writing<'a> {
    /// The file will hold a secret.
    pub(crate) private: bool,
    pub(crate) forecast: Option<Forecast<'a>>,
}

pub(crate) struct Store {
    pub(crate) address: Address,
    pub(crate) format: Format,
    transport: Option<Arc<dyn Transport>>,
    state: Mutex<State>,
    changes: Arc<AtomicU64>,
}

#[derive(Default)]
struct State {
    /// As read or last saved. A failure is kept too, until a reload.
    base: Option<Result<Arc<Contents>>>,
    pending: Vec<Edit>,
    /// `base` with `pending` applied, if there are any.
    edited: Option<Arc<Contents>>,
}

impl State {
    fn current(&self) -> Option<Result<Arc<Contents>>> {
        self.edited.clone().map(Ok).or_else(|| self.base.clone())
    }
}

impl Store {
    pub(crate) fn path(&self) -> &Arc<str> {
        self.address.shown()
    }

    /// The contents, if the file has been read.
    pub(crate) fn loaded(&self) -> Option<Result<Arc<Contents>>> {
        lock(&self.state).current()
    }

    /// The contents, and whether this call read the file.
    pub(crate) fn load(&self, access: &Access<'_>) -> (Result<Arc<Contents>>, bool) {
        let mut state = lock(&self.state);
        match state.current() {
            Some(current) => (current, false),
            None => (state.base.insert(self.read(access)).clone(), true),
        }
    }

    /// Reads the file again and says whether it changed. If it no longer parses, the old contents stay.
    pub(crate) fn reload(&self, access: &Access<'_>) -> Result<bool> {
        let mut state = lock(&self.state);
        let fresh = self.read(access)?;
        if matches!(&state.base, Some(Ok(base)) if base.exists == fresh.exists && base.source() == fresh.source())
        {
            return Ok(false);
        }
        fresh.ensure_sound(self.path())?;
        state.edited = self.replay(&fresh, &state.pending)?;
        state.base = Some(Ok(fresh));
        self.count_change();
        Ok(true)
    }

    /// Makes an edit in memory. The store must be loaded.
    pub(crate) fn edit(&self, edit: Edit) -> Result<()> {
        let mut state = lock(&self.state);
        let current = state
            .current()
            .unwrap_or_else(|| Err(self.error(ErrorKind::Io, "the file has not been read")))?;
        state.edited = self.replay(&current, std::slice::from_ref(&edit))?;
        state.pending.push(edit);
        self.count_change();
        Ok(())
    }

    /// Drops the pending edits of `owner`: all of them, or just the latest.
    pub(crate) fn discard(&self, owner: u64, only_latest: bool) {
        let mut state = lock(&self.state);
        let Some(latest) = state.pending.iter().rposition(|edit| edit.owner == owner) else {
            return;
        };
        state.pending.remove(latest);
        state.pending.retain(|edit| only_latest || edit.owner != owner);
        self.rebase(&mut state);
    }

    /// Writes the edits of `owner` into the file as it is now. Says whether there were any.
    pub(crate) fn save(
        &self,
        owner: u64,
        on_conflict: OnConflict,
        access: &Access<'_>,
        warnings: &mut Vec<Error>,
    ) -> Result<bool> {
        let mut state = lock(&self.state);
        let ours: Vec<Edit> =
            state.pending.iter().filter(|edit| edit.owner == owner).cloned().collect();
        let (Some(Ok(base)), false) = (&state.base, ours.is_empty()) else { return Ok(false) };
        let ready = state.edited.as_ref().filter(|_| ours.len() == state.pending.len());
        let (mut saved, mut conflicts) = (None, Vec::new());
        let mut merge = |bytes: Option<&[u8]>| {
            let base_document = self.document(base)?;
            conflicts.clear();
            let merged =
                if ready.is_some() && base_document.is_encoded_as(bytes.unwrap_or_default()) {
                    ready.cloned()
                } else {
                    let theirs =
                        Contents::parse(bytes.map(<[u8]>::to_vec), self.format, self.path())?;
                    let their_document = self.document(&theirs)?;
                    conflicts.extend(ours.iter().filter_map(|edit| {
                        edit.conflict(base_document, their_document, self.path())
                    }));
                    if let Some(conflict) =
                        conflicts.first().filter(|_| on_conflict == OnConflict::Fail)
                    {
                        return Err(conflict
                            .clone()
                            .with_cure("reload, then save again if ours should still win"));
                    }
                    self.replay(&theirs, &ours)?
                };
            Ok(self.document(saved.insert(merged.unwrap_or_else(|| base.clone())))?.to_bytes())
        };
        let forecast = ready.and_then(|ready| {
            let new = ready.document()?.as_bytes().filter(|new| new.len() <= limits::FILE_BYTES)?;
            Some(Forecast { old: base.document()?.as_bytes()?, new })
        });
        self.update(
            access,
            Writing { private: ours.iter().any(|edit| edit.secret), forecast },
            warnings,
            &mut merge,
        )?;
        warnings.extend(conflicts.into_iter().map(|conflict| {
            conflict.with_cure("ours was saved; set it again if theirs was right")
        }));
        // Where the forecast held, nothing was merged.
        state.base = saved.or(ready.cloned()).map(Ok).or(state.base.take());
        state.pending.retain(|edit| edit.owner != owner);
        self.rebase(&mut state);
        Ok(true)
    }

    /// The file's bytes as they are now, whether or not they parse.
    pub(crate) fn read_bytes(
        &self,
        access: &Access<'_>,
        warnings: &mut Vec<Error>,
    ) -> Result<Option<Vec<u8>>> {
        let bytes =
            self.with_transport(access, Writing::default(), warnings, |transport, request| {
                transport.read(request)
            })?;
        if bytes.as_ref().is_some_and(|bytes| bytes.len() > limits::FILE_BYTES) {
            return Err(limits::file_too_large(self.path()));
        }
        Ok(bytes)
    }

    /// Rewrites the file under the transport's guard.
    pub(crate) fn update(
        &self,
        access: &Access<'_>,
        writing: Writing<'_>,
        warnings: &mut Vec<Error>,
        rewrite: &mut transport::Rewrite<'_>,
    ) -> Result<()> {
        let mut bounded = |old: Option<&[u8]>| match rewrite(old)? {
            new if new.len() > limits::FILE_BYTES => Err(limits::file_too_large(self.path())),
            new => Ok(new),
        };
        self.with_transport(access, writing, warnings, |transport, request| {
            transport.update(request, &mut bounded)
        })
    }

    /// Fails unless edits can be made to this format.
    pub(crate) fn ensure_editable(&self) -> Result<()> {
        if matches!(self.format, Format::Ini(_)) {
            return Ok(());
        }
        let error = self.error(
            ErrorKind::Refused,
            &format!("this is a {} file, and those are only read", self.format.name()),
        );
        Err(error.with_cure("change it in an editor, or write to another scope with --scope"))
    }

    fn read(&self, access: &Access<'_>) -> Result<Arc<Contents>> {
        let mut warnings = Vec::new();
        let mut contents =
            Contents::parse(self.read_bytes(access, &mut warnings)?, self.format, self.path())?;
        contents.warnings.append(&mut warnings);
        Ok(Arc::new(contents))
    }

    fn with_transport<T>(
        &self,
        access: &Access<'_>,
        Writing { private, forecast }: Writing<'_>,
        warnings: &mut Vec<Error>,
        work: impl FnOnce(&dyn Transport, &Request<'_>) -> Result<T>,
    ) -> Result<T> {
        let (environment, warnings) = (access.environment, std::cell::RefCell::new(warnings));
        let remote = match self.address.scheme() {
            Some(scheme) if self.transport.is_none() && environment.memory.is_none() => Some(transport::built_in(scheme).ok_or_else(|| {
                let error = self.error(ErrorKind::Unknown, &format!("this program has no transport for {scheme}:// URLs"));
                error.with_cure("use a path, or a build with the http, sftp or etcd feature that the URL needs")
            })?),
            _ => self.transport.clone(),
        };
        let request = Request {
            address: &self.address,
            environment,
            settings: &access.settings,
            private,
            forecast,
            named_by_user: access.named_by_user,
            takes_breezy_lock: self.format == Format::Ini(Dialect::Breezy),
            warn: &|warning| warnings.borrow_mut().push(warning),
            is_sound: &|bytes| {
                Contents::parse(Some(bytes.to_vec()), self.format, "")
                    .is_ok_and(|contents| contents.ensure_sound("").is_ok())
            },
        };
        work(remote.as_deref().unwrap_or(environment.files()), &request)
    }

    fn document<'a>(&self, contents: &'a Contents) -> Result<&'a Document> {
        self.ensure_editable()?;
        contents.ensure_sound(self.path())?;
        contents.document().ok_or_else(|| self.error(ErrorKind::Refused, "this store is read-only"))
    }

    fn replay(&self, onto: &Contents, edits: &[Edit]) -> Result<Option<Arc<Contents>>> {
        let mut edited = None;
        for edit in edits {
            let next = edit.apply(edited.as_ref().map_or_else(|| self.document(onto), Ok)?);
            edited = Some(next.map_err(|error| {
                error.in_file(self.path()).with_note(format!("while changing `{}`", edit.name))
            })?);
        }
        Ok(edited.map(|document| Arc::new(document.into())))
    }

    /// An edit that no longer applies stays pending, so that its owner's save reports it.
    fn rebase(&self, state: &mut State) {
        state.edited = match &state.base {
            Some(Ok(base)) => self.replay(base, &state.pending).unwrap_or(None),
            _ => None,
        };
        self.count_change();
    }

    fn count_change(&self) {
        self.changes.fetch_add(1, Ordering::AcqRel);
    }

    fn error(&self, kind: ErrorKind, cause: &str) -> Error {
        Error::new(kind, cause).in_file(self.path())
    }
}
