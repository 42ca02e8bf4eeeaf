//! `lsp`: a language server for the files of a stack. It writes nothing, and asks no server.

mod completion;
mod diagnostics;
mod document;
mod navigation;
mod server;
mod subject;

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{Message, Response};
use serde_json::json;

use self::server::LanguageServer;
use super::run::Run;
use super::{Flags, Status};
use crate::util::limits;
use crate::{Error, ErrorKind, Result};

pub(super) const ABOUT: &str = "Serve an editor, as a language server on standard input and output";

/// Other documents than the one that is typed in are checked once the editor has been quiet for this long.
const PAUSE: Duration = Duration::from_millis(150);

/// The `lsp` command. It is not part of [`Command`](super::Command): mount it on its own.
#[derive(Clone, Debug, clap::Args)]
#[command(about = ABOUT, after_help = "Examples:\n  lsp\n  lsp --profile prod")]
pub struct Lsp {
    /// Some editors pass this. It is the only way there is.
    #[arg(long, hide = true)]
    stdio: bool,
    /// No app was named, so each file's name picks one.
    #[arg(skip)]
    pub(super) serves_any_app: bool,
    #[command(flatten)]
    pub(super) flags: Box<Flags>,
}

impl Lsp {
    pub(super) fn execute(&self, run: &mut Run<'_>) -> Result<Status> {
        let mut server =
            LanguageServer::new(run.app.clone(), run.flags.clone(), self.serves_any_app);
        let broken = |error: io::Error| {
            Error::new(ErrorKind::Io, format!("can't talk to the editor: {error}"))
        };
        let bodies = bodies_from_stdin().map_err(broken)?;
        let mut pause = PAUSE;
        loop {
            let next =
                bodies.recv_timeout(if server.has_outdated_ones() { pause } else { Duration::MAX });
            pause = if next.is_ok() { PAUSE } else { Duration::ZERO };
            let reply = match next {
                Ok(body) => match serde_json::from_slice(&body.map_err(broken)?) {
                    Ok(Message::Notification(notice)) if notice.method == "exit" => break,
                    message => reply_to(message.ok(), &mut server),
                },
                Err(RecvTimeoutError::Timeout) => server.check_an_outdated_one(),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            if let Some(reply) = reply {
                reply.write(&mut run.console.out).map_err(broken)?;
            }
        }
        Ok(if server.is_shut_down() { Status::SUCCESS } else { Status::NEGATIVE })
    }
}

/// `message` is `None` if it didn't parse.
fn reply_to(message: Option<Message>, server: &mut LanguageServer) -> Option<Message> {
    match message {
        Some(Message::Notification(notice)) => server.notice(&notice.method, &notice.params),
        Some(Message::Request(request)) => {
            Some(Message::Response(match server.answer(&request.method, &request.params) {
                Ok(result) => Response::new_ok(request.id, result),
                Err((code, cause)) => Response::new_err(request.id, code as i32, cause.to_owned()),
            }))
        }
        Some(Message::Response(_)) => None,
        None => {
            let complaint =
                json!({ "type": 2, "message": "a message was not JSON-RPC, and is passed over" });
            Some(server::notification("window/logMessage", complaint))
        }
    }
}

/// A thread reads them, so that the server can tell when none is waiting.
fn bodies_from_stdin() -> io::Result<Receiver<io::Result<Vec<u8>>>> {
    let (sender, bodies) = mpsc::sync_channel(0);
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = next_body(&mut input).transpose()
            && sender.send(body).is_ok()
        {}
    })?;
    Ok(bodies)
}

/// The next message's body; `None` at the end. Unlike the crate's reader, this gets past a broken header.
fn next_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        // What is left of a body whose length was wrong may stand before the header.
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => {
                length = number
                    .trim()
                    .parse::<u64>()
                    .ok()
                    .filter(|&length| length <= 4 * limits::FILE_BYTES as u64)
            }
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                return input.take(length).read_to_end(&mut body).map(|_| Some(body));
            }
            _ => {}
        }
    }
}
