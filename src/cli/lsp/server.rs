//! The open documents, and which handler each message goes to.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value as Json, json};

use super::document::{OpenDocument, Unit};
use super::subject::{Subject, SubjectFinder};
use super::{completion, diagnostics, navigation};
use crate::App;
use crate::cli::Flags;

pub(super) struct LanguageServer {
    finder: SubjectFinder,
    unit: Unit,
    /// By URI.
    documents: BTreeMap<String, OpenDocument>,
    pub(super) is_shut_down: bool,
}

pub(super) fn notification(method: &str, params: Json) -> Message {
    Message::Notification(Notification::new(method.to_owned(), params))
}

fn path_of(uri: &Json) -> Option<PathBuf> {
    url::Url::parse(uri.as_str()?).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

impl LanguageServer {
    pub(super) fn new(app: App, flags: Flags, serves_any_app: bool) -> Self {
        Self {
            finder: SubjectFinder { app, flags, serves_any_app, root: None },
            unit: Unit::Utf16,
            documents: BTreeMap::new(),
            is_shut_down: false,
        }
    }

    pub(super) fn answer(
        &mut self,
        method: &str,
        params: &Json,
    ) -> Result<Json, (ErrorCode, &'static str)> {
        let handler = match method {
            _ if self.is_shut_down => {
                return Err((ErrorCode::InvalidRequest, "the server is shut down"));
            }
            "initialize" => return Ok(self.initialize(params)),
            "shutdown" => {
                self.is_shut_down = true;
                return Ok(Json::Null);
            }
            "textDocument/hover" => navigation::hover,
            "textDocument/definition" => navigation::definition,
            "textDocument/references" => navigation::references,
            "textDocument/completion" => completion::offers,
            "textDocument/codeAction" => diagnostics::fixes,
            _ => return Err((ErrorCode::MethodNotFound, "there is no such method")),
        };
        let document =
            params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
        let document = document.ok_or((ErrorCode::InvalidParams, "that document is not open"))?;
        let mut texts = self.texts();
        // A line that is being typed may not parse, and completion needs only what is around it.
        if let Some(spot) = document.spot(&params["position"])
            && method.ends_with("/completion")
        {
            texts.insert(self.finder.real(&document.path), document.with_line(spot.line, ""));
        }
        Ok(self
            .finder
            .subject(document, texts)
            .ok()
            .and_then(|subject| handler(&subject, params))
            .unwrap_or_default())
    }

    fn initialize(&mut self, params: &Json) -> Json {
        let mut offered =
            params["capabilities"]["general"]["positionEncodings"].as_array().into_iter().flatten();
        let (encoding, unit) = offered
            .find_map(|offer| Unit::NAMES.into_iter().find(|(name, _)| offer == name))
            .unwrap_or(("utf-16", Unit::Utf16));
        self.unit = unit;
        self.finder.root =
            path_of(&params["workspaceFolders"][0]["uri"]).or(path_of(&params["rootUri"]));
        json!({
            "serverInfo": { "name": self.finder.app.name() },
            "capabilities": {
                "positionEncoding": encoding,
                "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "completionProvider": { "triggerCharacters": ["{", "=", "."] },
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            },
        })
    }

    /// One file's text bears on the others', so all are checked after each change.
    pub(super) fn notice(&mut self, method: &str, params: &Json) -> Vec<Message> {
        let about = &params["textDocument"];
        let mut published = Vec::new();
        let uri = about["uri"].as_str().unwrap_or("");
        match method {
            "textDocument/didOpen" => {
                let opened = path_of(&about["uri"]).zip(about["text"].as_str());
                self.documents.extend(opened.map(|(path, text)| {
                    (uri.to_owned(), OpenDocument::new(path, text, self.unit))
                }));
            }
            "textDocument/didChange" => {
                for change in params["contentChanges"].as_array().into_iter().flatten() {
                    let changed =
                        self.documents.get(uri).and_then(|document| document.changed(change));
                    self.documents.extend(changed.map(|document| (uri.to_owned(), document)));
                }
            }
            "textDocument/didClose" => {
                published.extend(self.documents.remove(uri).map(|_| (uri, Vec::new())))
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Vec::new(),
        }
        let mut open: Vec<(&String, &OpenDocument)> = self.documents.iter().collect();
        open.sort_by_key(|(own, _)| *own != uri);
        published.extend(
            open.into_iter().map(|(uri, document)| (uri.as_str(), self.diagnostics(document))),
        );
        let publish = |(uri, found)| {
            notification(
                "textDocument/publishDiagnostics",
                json!({ "uri": uri, "diagnostics": found }),
            )
        };
        published.into_iter().map(publish).collect()
    }

    fn diagnostics(&self, document: &OpenDocument) -> Vec<Json> {
        let found = self
            .finder
            .subject(document, self.texts())
            .and_then(|subject: Subject<'_>| diagnostics::all(&subject));
        found.unwrap_or_else(|error| vec![diagnostics::of_failure(document, &error)])
    }

    fn texts(&self) -> HashMap<PathBuf, Arc<str>> {
        self.documents
            .values()
            .map(|document| (self.finder.real(&document.path), document.text.clone()))
            .collect()
    }
}
