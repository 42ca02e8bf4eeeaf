//! Putting off Ctrl-C and `SIGTERM` while another program's lock is held, so that the lock isn't left behind.
//!
//! No handler is installed. The signals are blocked in the calling thread, and then do what they would have done.

#[cfg(all(unix, feature = "cli"))]
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

/// Until this is dropped, the signals that ask the process to end have to wait.
pub(crate) struct DeferredSignals {
    #[cfg(all(unix, feature = "cli"))]
    earlier_mask: Option<SigSet>,
}

#[cfg(all(unix, feature = "cli"))]
impl DeferredSignals {
    pub(crate) fn new() -> Self {
        let ending =
            SigSet::from_iter([Signal::SIGHUP, Signal::SIGINT, Signal::SIGQUIT, Signal::SIGTERM]);
        Self { earlier_mask: ending.thread_swap_mask(SigmaskHow::SIG_BLOCK).ok() }
    }
}

#[cfg(all(unix, feature = "cli"))]
impl Drop for DeferredSignals {
    fn drop(&mut self) {
        if let Some(mask) = &self.earlier_mask {
            let _ = mask.thread_set_mask();
        }
    }
}

#[cfg(not(all(unix, feature = "cli")))]
impl DeferredSignals {
    pub(crate) fn new() -> Self {
        Self {}
    }
}
