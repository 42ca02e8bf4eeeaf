//! One file: its contents, its unsaved changes, and the merge that saves them.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::pending::{Pending, StoreState};
use super::{OnConflict, Revision, conflict};

use crate::document::{Contents, DecidedBy, Detection, FileEdit, OptionEdit, Outcome};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::transport::{self, Address, Forecast, Request, Settings, Transport};
use crate::util::limits;
use crate::util::sync::lock;

/// What a store needs from a stack in order to read or write.
pub(crate) struct Access<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) settings: Settings,
    pub(crate) named_by_user: bool,
}

impl<'a> Access<'a> {
    pub(crate) fn local(environment: &'a Environment) -> Self {
        Self { environment, settings: Settings::default(), named_by_user: false }
    }
}

/// What a write tells the transport in advance.
#[derive(Default)]
struct Writing<'a> {
    /// The file will hold a secret.
    private: bool,
    forecast: Option<Forecast<'a>>,
}

/// Fails for contents that parse, but that the store's users can't work with.
pub(super) type ContentsCheck = fn(&Contents) -> Result<()>;

pub(crate) struct Store {
    pub(crate) address: Address,
    pub(crate) detection: Detection,
    check: ContentsCheck,
    transport: Option<Arc<dyn Transport>>,
    /// Never held during I/O, so that no reader waits for a lock or a server.
    state: Mutex<StoreState>,
    /// Held during I/O, so that reads and saves take effect in the order in which they happen.
    in_transit: Mutex<()>,
    changes: Arc<AtomicU64>,
}

impl Store {
    pub(super) fn new(
        address: Address,
        detection: Detection,
        check: ContentsCheck,
        transport: Option<Arc<dyn Transport>>,
        changes: Arc<AtomicU64>,
    ) -> Self {
        let (state, in_transit) = Default::default();
        Self { address, detection, check, transport, state, in_transit, changes }
    }

    pub(crate) fn path(&self) -> &Arc<str> {
        self.address.shown()
    }

    /// The error for this file being missing, where the user named it.
    pub(crate) fn missing(&self) -> Error {
        let error = Error::new(ErrorKind::Io, "there is no such file").in_file(self.path());
        error.with_cure("check the name, or create the file by setting an option in it")
    }

    /// The name of its syntax and what decided that, as far as is known without reading the file.
    pub(crate) fn syntax(&self) -> (String, DecidedBy) {
        match self.loaded() {
            Some(Ok(own)) if own.is_known_by_content => {
                (own.syntax().to_owned(), DecidedBy::Content)
            }
            _ => (self.detection.format.name().to_owned(), self.detection.decided_by),
        }
    }

    /// Takes `bytes` for the file, which is then never read.
    pub(crate) fn suppose(&self, bytes: Vec<u8>) {
        lock(&self.state).base = Some(self.parse(Some(bytes)).map(Arc::new));
    }

    /// The contents, if the file has been read.
    pub(crate) fn loaded(&self) -> Option<Result<Arc<Contents>>> {
        lock(&self.state).current()
    }

    /// The contents, and whether this call read the file.
    pub(crate) fn load(&self, access: &Access<'_>) -> (Result<Arc<Contents>>, bool) {
        if let Some(current) = self.loaded() {
            return (current, false);
        }
        let _turn = lock(&self.in_transit);
        if let Some(current) = self.loaded() {
            return (current, false);
        }
        let read = self.read(access);
        lock(&self.state).base = Some(read.clone());
        (read, true)
    }

    /// Reads the file again and says whether it changed. If it no longer parses, the old contents stay.
    pub(crate) fn reload(&self, access: &Access<'_>) -> Result<bool> {
        let _turn = lock(&self.in_transit);
        let fresh = self.read(access)?;
        let mut state = lock(&self.state);
        if matches!(&state.base, Some(Ok(base)) if base.exists == fresh.exists && base.source() == fresh.source())
        {
            return Ok(false);
        }
        fresh.ensure_sound(self.path())?;
        self.replay(fresh.clone(), &state.pending)?;
        state.base = Some(Ok(fresh));
        self.rebase(&mut state);
        Ok(true)
    }

    /// What `revision` would make of `onto`.
    fn revised(&self, onto: &Contents, revision: &Revision) -> Result<Arc<Contents>> {
        match revision {
            Revision::Whole { old, new, .. }
                if onto.text().is_some_and(|text| text.is_encoded_as(old)) =>
            {
                Ok(new.clone())
            }
            Revision::Whole { .. } => Err(conflict::with_draft(self.path())),
            Revision::Edits(edits) => Ok(self.edited(onto, edits)?.0),
        }
    }

    /// What `edits` would make of `onto`, and what each would come to. The store doesn't change.
    pub(crate) fn edited(
        &self,
        onto: &Contents,
        edits: &[OptionEdit],
    ) -> Result<(Arc<Contents>, Vec<Outcome>)> {
        onto.ensure_sound(self.path())?;
        let all: Vec<&FileEdit> = edits.iter().map(|own| &own.edit).collect();
        let (contents, outcomes) = onto.edited(&all).map_err(|error| {
            // The first edit that can't be made after those before it.
            let lengths: Vec<usize> = (1..all.len()).collect();
            let sound = lengths.partition_point(|&length| onto.edited(&all[..length]).is_ok());
            let note = edits.get(sound).map(|edit| format!("while changing `{}`", edit.name));
            note.into_iter().fold(error.in_file(self.path()), Error::with_note)
        })?;
        Ok((Arc::new(self.checked(contents)?), outcomes))
    }

    fn checked(&self, contents: Contents) -> Result<Contents> {
        (self.check)(&contents).map_err(|error| error.in_file(self.path()))?;
        Ok(contents)
    }

    /// Makes `revised`, the result of `revision` on `seen`, the contents. Returns false if the contents are no
    /// longer `seen`.
    pub(crate) fn commit(
        &self,
        owner: u64,
        revision: Revision,
        (seen, revised): (Option<&Arc<Contents>>, Arc<Contents>),
    ) -> bool {
        let mut state = lock(&self.state);
        let is_current =
            |seen| state.current().is_some_and(|now| now.is_ok_and(|now| Arc::ptr_eq(&now, seen)));
        if !seen.is_none_or(is_current) {
            return false;
        }
        state.is_partial |= seen.is_none();
        state.pending.push(Pending { owner, revision: Arc::new(revision) });
        state.edited = Some(revised);
        self.changes.fetch_add(1, Ordering::AcqRel);
        true
    }

    /// Drops the pending changes of `owner`.
    pub(crate) fn discard(&self, owner: u64) {
        let mut state = lock(&self.state);
        if state.pending.iter().any(|pending| pending.owner == owner) {
            state.pending.retain(|pending| pending.owner != owner);
            self.rebase(&mut state);
        }
    }

    /// Writes the changes of `owner` into the file as it is now. Says whether there were any.
    pub(crate) fn save(
        &self,
        owner: u64,
        on_conflict: OnConflict,
        access: &Access<'_>,
        warnings: &mut Vec<Error>,
    ) -> Result<bool> {
        let _turn = lock(&self.in_transit);
        let state = lock(&self.state);
        let ours: Vec<Pending> =
            state.pending.iter().filter(|pending| pending.owner == owner).cloned().collect();
        let base = state.base.clone().and_then(Result::ok);
        let is_all_ours = ours.len() == state.pending.len() && !state.is_partial;
        let ready = if is_all_ours { state.edited.clone() } else { None };
        drop(state);
        if ours.is_empty() {
            return Ok(false);
        }

        let texts = base
            .as_ref()
            .and_then(|base| base.text())
            .zip(ready.as_ref().and_then(|ready| ready.text()));
        let mut saved = ready.clone();
        let mut conflicts = Vec::new();
        let mut merge = |bytes: Option<&[u8]>| {
            conflicts.clear();
            let merged = match &ready {
                Some(ready)
                    if texts
                        .is_some_and(|(old, _)| old.is_encoded_as(bytes.unwrap_or_default())) =>
                {
                    ready.clone()
                }
                _ => self.merge(bytes, base.as_deref(), &ours, &mut conflicts)?,
            };
            if let Some(conflict) = conflicts.first()
                && on_conflict == OnConflict::Fail
            {
                return Err(conflict
                    .clone()
                    .with_cure("reload, then save again if ours should still win"));
            }
            match saved.insert(merged).to_bytes() {
                new if new.len() > limits::FILE_BYTES => Err(limits::file_too_large(self.path())),
                new => Ok(new),
            }
        };
        let forecast = texts.and_then(|(old, new)| {
            Some(Forecast {
                old: old.as_bytes()?,
                new: new.as_bytes().filter(|new| new.len() <= limits::FILE_BYTES)?,
            })
        });
        let private = self.detection.holds_secrets
            || ours.iter().any(|pending| pending.revision.holds_secret());
        self.with_transport(
            access,
            Writing { private, forecast },
            warnings,
            |transport, request| transport.update(request, &mut merge),
        )?;
        let cure = "ours was saved; set it again if theirs was right";
        warnings.extend(conflicts.into_iter().map(|conflict| conflict.with_cure(cure)));

        let mut state = lock(&self.state);
        state.base = saved.map(Ok).or(state.base.take());
        state.pending.retain(|pending| {
            !ours.iter().any(|done| Arc::ptr_eq(&done.revision, &pending.revision))
        });
        self.rebase(&mut state);
        Ok(true)
    }

    /// Replaces the file's bytes with `new`, which needn't parse, if they are still `old`.
    #[cfg(feature = "cli")]
    pub(crate) fn replace_bytes(
        &self,
        (old, new): (&[u8], &[u8]),
        access: &Access<'_>,
        warnings: &mut Vec<Error>,
    ) -> Result<()> {
        let mut rewrite = |bytes: Option<&[u8]>| {
            (bytes == Some(old)).then(|| new.to_owned()).ok_or_else(|| {
                Error::new(ErrorKind::Conflict, "someone else changed the file meanwhile")
                    .in_file(self.path())
                    .with_cure("try again")
            })
        };
        self.with_transport(access, Writing::default(), warnings, |transport, request| {
            transport.update(request, &mut rewrite)
        })
    }

    /// `ours` made again on the file's present `bytes`, which someone may have changed since `base`.
    fn merge(
        &self,
        bytes: Option<&[u8]>,
        base: Option<&Contents>,
        ours: &[Pending],
        conflicts: &mut Vec<Error>,
    ) -> Result<Arc<Contents>> {
        // A draft from an editor may be mending a file that doesn't parse, so that file isn't parsed here.
        if let Revision::Whole { old, new, .. } = &*ours[0].revision {
            let is_unchanged = bytes.unwrap_or_default() == old;
            return is_unchanged
                .then(|| self.replay(new.clone(), &ours[1..]))
                .ok_or_else(|| conflict::with_draft(self.path()))?;
        }
        let theirs = self.parse(bytes.map(<[u8]>::to_vec))?;
        theirs.ensure_sound(self.path())?;
        let edits = ours.iter().flat_map(|pending| pending.revision.edits());
        conflicts.extend(edits.filter_map(|edit| conflict::of(edit, base?, &theirs, self.path())));
        self.replay(Arc::new(theirs), ours)
    }

    /// The file's bytes as they are now, whether or not they parse.
    pub(crate) fn read_bytes(
        &self,
        access: &Access<'_>,
        warnings: &mut Vec<Error>,
    ) -> Result<Option<Vec<u8>>> {
        if let Some(text) = access
            .environment
            .observed
            .as_ref()
            .zip(self.address.path())
            .and_then(|(observed, path)| observed.unsaved(path))
        {
            // The mark says that this is UTF-8, whatever the file's own encoding is.
            return Ok(Some(
                ["\u{feff}", text.trim_start_matches('\u{feff}')].concat().into_bytes(),
            ));
        }
        let bytes =
            self.with_transport(access, Writing::default(), warnings, |transport, request| {
                transport.read(request)
            })?;
        if bytes.as_ref().is_some_and(|bytes| bytes.len() > limits::FILE_BYTES) {
            return Err(limits::file_too_large(self.path()));
        }
        Ok(bytes)
    }

    /// Calls `changed` whenever the file may have changed, until `is_stopped` or the end of the server's stream.
    ///
    /// `None` if the server has no such stream, as most haven't.
    #[cfg(feature = "watch")]
    pub(crate) fn follow(
        &self,
        access: &Access<'_>,
        is_stopped: &dyn Fn() -> bool,
        changed: &dyn Fn(),
    ) -> Option<Result<()>> {
        if self.transport.is_some() || access.environment.memory.is_some() {
            return None;
        }
        let follow = |_: &dyn Transport, request: &Request<'_>| {
            transport::follow(request, is_stopped, changed).transpose()
        };
        self.with_transport(access, Writing::default(), &mut Vec::new(), follow).transpose()
    }

    /// What these bytes would mean in this file.
    pub(crate) fn parse(&self, bytes: Option<Vec<u8>>) -> Result<Contents> {
        self.checked(Contents::parse(bytes, &self.detection, self.path())?)
    }

    fn read(&self, access: &Access<'_>) -> Result<Arc<Contents>> {
        let mut warnings = Vec::new();
        let read = self.read_bytes(access, &mut warnings).and_then(|bytes| self.parse(bytes));
        warnings.dedup();
        // A warning from the transport may explain the error.
        let mut contents = read.map_err(|error| {
            warnings.iter().fold(error, |error, warning| error.with_note(warning.message()))
        })?;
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
        let environment = access.environment;
        let warnings = RefCell::new(warnings);
        let missing = |scheme: &str| {
            Error::new(
                ErrorKind::Unknown,
                format!("this program has no transport for {scheme}:// URLs"),
            )
            .in_file(self.path())
            .with_cure(
                "use a path, or a build with the http, sftp or etcd feature that the URL needs",
            )
        };
        let remote = match self.address.scheme() {
            Some(scheme) if self.transport.is_none() && environment.memory.is_none() => {
                Some(transport::built_in(scheme).ok_or_else(|| missing(scheme))?)
            }
            _ => self.transport.clone(),
        };
        let request = Request {
            address: &self.address,
            environment,
            settings: &access.settings,
            private,
            forecast,
            named_by_user: access.named_by_user,
            owners_lock: self.detection.format.owners_lock(),
            warn: &|warning| warnings.borrow_mut().push(warning),
            is_sound: &|bytes| {
                self.parse(Some(bytes.to_vec())).is_ok_and(|new| new.ensure_sound("").is_ok())
            },
        };
        work(remote.as_deref().unwrap_or(transport::for_paths(environment)), &request)
    }

    fn replay(&self, onto: Arc<Contents>, pending: &[Pending]) -> Result<Arc<Contents>> {
        pending.iter().try_fold(onto, |onto, pending| self.revised(&onto, &pending.revision))
    }

    fn rebase(&self, state: &mut StoreState) {
        state.rebase(|onto, revision| self.revised(onto, revision));
        self.changes.fetch_add(1, Ordering::AcqRel);
    }
}
