//! `lsp`: a language server for the files of a stack. It writes nothing, and asks no server.

mod completion;
mod diagnostics;
mod document;
mod navigation;
mod server;
mod subject;

use std::io::{self, BufRead, Read};

use lsp_server::{Message, Response};
use serde_json::json;

use self::server::LanguageServer;
use super::run::Run;
use super::{Flags, Status};
use crate::util::limits;
use crate::{Error, ErrorKind, Result};

pub(super) const ABOUT: &str = "Serve an editor, as a language server on standard input and output";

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
        let mut input = io::stdin().lock();
        let broken = |error: io::Error| {
            Error::new(ErrorKind::Io, format!("can't talk to the editor: {error}"))
        };
        while let Some(body) = next_body(&mut input).map_err(broken)? {
            let replies = match serde_json::from_slice(&body) {
                Ok(Message::Notification(notice)) if notice.method == "exit" => break,
                Ok(Message::Notification(notice)) => server.notice(&notice.method, &notice.params),
                Ok(Message::Request(request)) => {
                    vec![Message::Response(match server.answer(&request.method, &request.params) {
                        Ok(result) => Response::new_ok(request.id, result),
                        Err((code, cause)) => {
                            Response::new_err(request.id, code as i32, cause.to_owned())
                        }
                    })]
                }
                Ok(Message::Response(_)) => Vec::new(),
                Err(_) => vec![server::notification(
                    "window/logMessage",
                    json!({ "type": 2, "message": "a message was not JSON-RPC, and is passed over" }),
                )],
            };
            replies
                .iter()
                .try_for_each(|reply| reply.write(&mut run.console.out))
                .map_err(broken)?;
        }
        Ok(if server.is_shut_down { Status::SUCCESS } else { Status::NEGATIVE })
    }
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
