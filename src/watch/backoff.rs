//! Longer and longer pauses between the tries of something that keeps failing.

use std::time::Duration;

use crate::error::{Error, ErrorKind};

#[derive(Default)]
pub(super) struct Backoff {
    failures: u32,
}

impl Backoff {
    /// How long to wait after one more `failure`.
    pub(super) fn after(&mut self, failure: &Error) -> Duration {
        // A server that is down takes no harm from a try. Failed logins can lock an account.
        let (first, longest) = match failure.kind() {
            ErrorKind::Unreachable => (Duration::from_millis(100), Duration::from_secs(5)),
            _ => (Duration::from_secs(1), Duration::from_secs(60)),
        };
        let pause = first.saturating_mul(2_u32.saturating_pow(self.failures)).min(longest);
        self.failures = self.failures.saturating_add(1);
        // Random pauses keep the watchers of a restarted server from all coming at once.
        pause.mul_f64(0.75 + fastrand::f64() / 2.0)
    }
}
