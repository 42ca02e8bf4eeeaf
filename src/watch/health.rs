//! What is wrong with the watching, so that each fault is told once, and so is its end.

use std::time::Instant;

use super::backoff::Backoff;
use super::loader::Loader;
use crate::error::{Error, ErrorKind};

#[derive(Default)]
pub(super) struct Health {
    /// Why the latest load failed.
    failure: Option<Error>,
    /// Why a server's changes don't reach us, though the settings load.
    server_fault: Option<Error>,
    backoff: Backoff,
    /// When to ask a failing server again.
    pub(super) retry_at: Option<Instant>,
}

/// What one load came to.
pub(super) struct LoadReport {
    pub(super) failure: Option<Error>,
    /// The warning for a cached copy that stands in. The host has had it.
    pub(super) stale_copy: Option<Error>,
    pub(super) stream_fault: Option<Error>,
    pub(super) asked_servers: bool,
    pub(super) follows_an_edit: bool,
}

fn is_of_a_server(error: &Error) -> bool {
    // A file that doesn't parse is no fault of its server's.
    error.path().is_some_and(|path| path.contains("://")) && error.line().is_none()
}

impl Health {
    pub(super) fn has_failure(&self) -> bool {
        self.failure.is_some()
    }

    /// Otherwise the host has been told of a fault.
    fn is_well(&self) -> bool {
        self.failure.is_none() && self.server_fault.is_none()
    }

    /// An edit's fault is told each time. One that is merely still there is told once.
    pub(super) fn note<T>(&mut self, report: LoadReport, loader: &mut Loader<T>) {
        let LoadReport { failure, stale_copy, stream_fault, asked_servers, follows_an_edit } =
            report;
        let was_well = self.is_well();
        if let Some(error) = &failure {
            let is_same = self.failure.as_ref().is_some_and(|known| {
                known == error
                    || (is_of_a_server(error)
                        && (known.kind(), known.path()) == (error.kind(), error.path()))
            });
            if !is_same || (follows_an_edit && !is_of_a_server(error)) {
                loader.report(error.clone());
            }
        } else if was_well
            && stale_copy.is_none()
            && let Some(fault) = &stream_fault
        {
            loader.warn(
                fault.clone().with_note("until it opens, the server is asked every few seconds"),
            );
        }
        if asked_servers || stale_copy.is_some() || stream_fault.is_some() {
            self.server_fault = stale_copy.or(stream_fault);
        }
        self.failure = failure;

        if self.is_well() && !was_well {
            loader.warn(Error::new(ErrorKind::Io, "the settings are up to date again"));
        }
        match self
            .failure
            .iter()
            .filter(|error| is_of_a_server(error))
            .chain(&self.server_fault)
            .next()
        {
            Some(fault) if asked_servers || self.retry_at.is_none() => {
                self.retry_at = Some(Instant::now() + self.backoff.after(fault));
            }
            Some(_) => {}
            None => {
                self.retry_at = None;
                self.backoff = Backoff::default();
            }
        }
    }
}
