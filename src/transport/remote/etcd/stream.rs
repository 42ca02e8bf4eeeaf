//! Hearing of changes to a key, through etcd's watch stream.

use std::io::{BufRead, BufReader, ErrorKind};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::Cluster;
use crate::transport::Request;
use crate::transport::remote::web::Call;

/// How long a read waits before it is asked whether to stop.
const SLICE: Duration = Duration::from_millis(500);
/// A connection that died silently looks like a quiet key, so each is renewed after this.
const LIFETIME: Duration = Duration::from_secs(60);

/// Each new stream counts as a change. The file is then read again, so no revision is needed
/// to resume from, and a compaction can't take anything away.
pub(crate) fn follow(request: &Request<'_>, is_stopped: &dyn Fn() -> bool, changed: &dyn Fn()) {
    let Ok(mut cluster) = Cluster::new(request) else { return };
    let mut pause = Duration::from_millis(50);
    while !is_stopped() {
        let started = Instant::now();
        cluster.listen(&|| is_stopped() || started.elapsed() > LIFETIME, changed);
        cluster.token = None;
        pause = if started.elapsed() > SLICE * 4 {
            Duration::from_millis(50)
        } else {
            (pause * 2).min(SLICE)
        };
        cluster.endpoints.rotate_left(1);
        // Random pauses keep the watchers of a restarted server from all coming at once.
        std::thread::sleep(if is_stopped() {
            Duration::ZERO
        } else {
            pause.mul_f64(0.5 + fastrand::f64())
        });
    }
}

impl Cluster<'_> {
    /// Returns when the stream ends, for whatever reason.
    fn listen(&mut self, is_over: &dyn Fn() -> bool, changed: &dyn Fn()) -> Option<()> {
        self.log_in(SLICE * 4).ok()?;
        // A member that is cut off from the others would stay silent, unless it is told to need a leader.
        let mut headers =
            vec![("content-type", "application/json"), ("grpc-metadata-hasleader", "true")];
        headers.extend(self.token.as_deref().map(|token| ("authorization", token)));
        let body = json!({ "create_request": { "key": self.key } }).to_string();
        let call = Call { method: "POST", headers, body: Some(body.as_bytes()) };
        let mut stream = BufReader::new(
            self.client.stream(&self.endpoints[0].join("watch").ok()?, &call, SLICE).ok()?,
        );
        let mut line = Vec::new();
        while !is_over() {
            match stream.read_until(b'\n', &mut line) {
                Ok(1..) => {
                    let news: Value = serde_json::from_slice(&std::mem::take(&mut line)).ok()?;
                    (news["result"].is_object() && news["result"]["canceled"] != true)
                        .then(changed)?;
                }
                Err(error)
                    if error.kind() == ErrorKind::TimedOut
                        || error.to_string().contains("timeout") => {}
                Ok(0) | Err(_) => return None,
            }
        }
        Some(())
    }
}
