//! Hearing of changes to a key, through etcd's watch stream.

use std::io::{BufRead, BufReader, ErrorKind};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::Cluster;
use crate::error::Result;
use crate::transport::Request;
use crate::transport::remote::unreachable;
use crate::transport::remote::web::Call;

/// How long a read waits, at the least, before it is asked whether to stop.
const SLICE: Duration = Duration::from_millis(500);
/// A connection that died silently looks like a quiet key, so each is renewed after this.
const LIFETIME: Duration = Duration::from_secs(60);

/// Listens to one stream until it ends. It fails if the stream can't be opened.
///
/// Each new stream counts as a change. The file is then read again, so no revision is needed
/// to resume from, and a compaction can't take anything away.
pub(crate) fn follow(
    request: &Request<'_>,
    is_stopped: &dyn Fn() -> bool,
    changed: &dyn Fn(),
) -> Result<()> {
    let mut cluster = Cluster::new(request)?;
    // This logs in, finds a member that answers, and shows how long it takes to.
    let started = Instant::now();
    cluster.call("kv/range", &json!({ "key": cluster.key, "count_only": true }))?;
    let mut slice = SLICE.max(started.elapsed() * 2).min(request.timeout());
    loop {
        let started = Instant::now();
        match cluster.listen(slice, &|| is_stopped() || started.elapsed() > LIFETIME, changed) {
            // The wait for the reply's head is as short as that for any other read.
            Err(_) if started.elapsed() >= slice && slice < request.timeout() && !is_stopped() => {
                slice = (slice * 2).min(request.timeout());
            }
            ended => return ended,
        }
    }
}

impl Cluster<'_> {
    fn listen(
        &self,
        slice: Duration,
        is_over: &dyn Fn() -> bool,
        changed: &dyn Fn(),
    ) -> Result<()> {
        let request = self.client.request;
        // A member that is cut off from the others would stay silent, unless it is told to need a leader.
        let mut headers =
            vec![("content-type", "application/json"), ("grpc-metadata-hasleader", "true")];
        headers.extend(self.token.as_deref().map(|token| ("authorization", token)));
        let body = json!({ "create_request": { "key": self.key } }).to_string();
        let call = Call { method: "POST", headers, body: Some(body.as_bytes()) };
        let url = self.endpoints[0].join("watch").map_err(|_| self.not_etcd())?;
        let mut stream = BufReader::new(self.client.stream(&url, &call, slice)?);
        let started = Instant::now();
        let mut is_open = false;
        let mut line = Vec::new();
        let reason = loop {
            match stream.read_until(b'\n', &mut line) {
                _ if is_over() => return Ok(()),
                Ok(1..) => {
                    let news: Value =
                        serde_json::from_slice(&std::mem::take(&mut line)).unwrap_or_default();
                    if !news["result"].is_object() || news["result"]["canceled"] == true {
                        let said = [
                            &news["result"]["cancel_reason"],
                            &news["error"]["message"],
                            &news["message"],
                        ];
                        break said
                            .into_iter()
                            .find_map(Value::as_str)
                            .unwrap_or("it was refused")
                            .to_owned();
                    }
                    is_open = true;
                    changed();
                }
                Err(error)
                    if error.kind() == ErrorKind::TimedOut
                        || error.to_string().contains("timeout") =>
                {
                    if !is_open && started.elapsed() > request.timeout() {
                        break "nothing comes through it".to_owned();
                    }
                }
                Ok(0) | Err(_) => break "it was closed".to_owned(),
            }
        };
        if is_open {
            Ok(())
        } else {
            Err(unreachable(request, format!("can't open the stream of changes: {reason}")))
        }
    }
}
