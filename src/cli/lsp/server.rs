//! The open documents, and which handler each message goes to.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value as Json, json};

use super::document::{OpenDocument, Unit};
use super::subject::SubjectFinder;
use super::{completion, diagnostics, navigation};
use crate::App;
use crate::cli::Flags;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Uninitialized,
    Serving,
    ShutDown,
}

/// What was last published for a document.
#[derive(Default)]
struct Checked {
    diagnostics: Vec<Json>,
    /// The real paths of the files that bore on it.
    drew_on: BTreeSet<PathBuf>,
}

pub(super) struct LanguageServer {
    finder: SubjectFinder,
    unit: Unit,
    takes_markdown: bool,
    stage: Stage,
    /// These three are by URI.
    documents: BTreeMap<String, OpenDocument>,
    checked: BTreeMap<String, Checked>,
    /// Another file has changed since these were checked.
    outdated: BTreeSet<String>,
}

pub(super) fn notification(method: &str, params: Json) -> Message {
    Message::Notification(Notification::new(method.to_owned(), params))
}

fn publication(uri: &str, diagnostics: &[Json]) -> Message {
    notification(
        "textDocument/publishDiagnostics",
        json!({ "uri": uri, "diagnostics": diagnostics }),
    )
}

fn path_of(uri: &Json) -> Option<PathBuf> {
    url::Url::parse(uri.as_str()?).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

impl LanguageServer {
    pub(super) fn new(app: App, flags: Flags, serves_any_app: bool) -> Self {
        Self {
            finder: SubjectFinder { app, flags, serves_any_app, root: None },
            unit: Unit::Utf16,
            takes_markdown: false,
            stage: Stage::Uninitialized,
            documents: BTreeMap::new(),
            checked: BTreeMap::new(),
            outdated: BTreeSet::new(),
        }
    }

    pub(super) fn is_shut_down(&self) -> bool {
        self.stage == Stage::ShutDown
    }

    pub(super) fn answer(
        &mut self,
        method: &str,
        params: &Json,
    ) -> Result<Json, (ErrorCode, &'static str)> {
        let handler = match (self.stage, method) {
            (Stage::ShutDown, _) => {
                return Err((ErrorCode::InvalidRequest, "the server is shut down"));
            }
            (Stage::Uninitialized, "initialize") => return Ok(self.initialize(params)),
            (Stage::Uninitialized, _) => {
                return Err((ErrorCode::ServerNotInitialized, "send `initialize` first"));
            }
            (_, "initialize") => {
                return Err((ErrorCode::InvalidRequest, "the server is initialized already"));
            }
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.outdated.clear();
                return Ok(Json::Null);
            }
            (_, "textDocument/hover") if self.takes_markdown => navigation::hover_in_markdown,
            (_, "textDocument/hover") => navigation::hover,
            (_, "textDocument/definition") => navigation::definition,
            (_, "textDocument/references") => navigation::references,
            (_, "textDocument/completion") => completion::offers,
            (_, "textDocument/codeAction") => diagnostics::fixes,
            _ => return Err((ErrorCode::MethodNotFound, "there is no such method")),
        };
        let uri = params["textDocument"]["uri"].as_str().unwrap_or("");
        let document = self
            .documents
            .get(uri)
            .ok_or((ErrorCode::InvalidParams, "that document is not open"))?;
        let spot = document.spot(&params["position"]);
        let mut texts = self.texts();
        // A line that is being typed may not parse, and completion needs only what is around it.
        if let Some(spot) = spot
            && method.ends_with("/completion")
        {
            texts.insert(document.real_path.clone(), document.with_line(spot.line, ""));
        }
        let subject = self.finder.subject(document, texts, spot.map(|spot| spot.line));
        let mut answer =
            subject.ok().and_then(|subject| handler(&subject, params)).unwrap_or_default();
        // The editor may know the document by another URI than its path has, as it does an untitled one.
        for place in answer.as_array_mut().into_iter().flatten() {
            if path_of(&place["uri"]).is_some_and(|path| path == document.path) {
                place["uri"] = uri.into();
            }
        }
        Ok(answer)
    }

    fn initialize(&mut self, params: &Json) -> Json {
        let capabilities = &params["capabilities"];
        let mut offered =
            capabilities["general"]["positionEncodings"].as_array().into_iter().flatten();
        let (encoding, unit) = offered
            .find_map(|offer| Unit::NAMES.into_iter().find(|(name, _)| offer == name))
            .unwrap_or(("utf-16", Unit::Utf16));
        self.unit = unit;
        self.takes_markdown =
            capabilities["textDocument"]["hover"]["contentFormat"][0] == "markdown";
        self.finder.root =
            path_of(&params["workspaceFolders"][0]["uri"]).or(path_of(&params["rootUri"]));
        self.stage = Stage::Serving;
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

    /// The document that it is about is checked at once. Those that it bears on wait for `check_an_outdated_one`.
    pub(super) fn notice(&mut self, method: &str, params: &Json) -> Option<Message> {
        let about = &params["textDocument"];
        let uri = about["uri"].as_str().unwrap_or("");
        match method {
            _ if self.stage != Stage::Serving => return None,
            "textDocument/didChange" => {
                for change in params["contentChanges"].as_array().into_iter().flatten() {
                    let changed =
                        self.documents.get(uri).and_then(|document| document.changed(change));
                    self.documents.extend(changed.map(|document| (uri.to_owned(), document)));
                }
                let path = &self.documents.get(uri)?.real_path;
                let affected =
                    self.checked.iter().filter(|(_, checked)| checked.drew_on.contains(path));
                self.outdated.extend(affected.map(|(uri, _)| uri.clone()));
            }
            "textDocument/didOpen" => {
                let path = path_of(&about["uri"])
                    .unwrap_or_else(|| self.made_up_path(uri, &about["languageId"]));
                let real_path = self.finder.real(&path);
                self.documents.insert(
                    uri.to_owned(),
                    OpenDocument::new((path, real_path), about["text"].as_str()?, self.unit),
                );
                self.outdated.extend(self.documents.keys().cloned());
            }
            "textDocument/didClose" => {
                self.documents.remove(uri)?;
                self.checked.remove(uri);
                self.outdated = self.documents.keys().cloned().collect();
                return Some(publication(uri, &[]));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.outdated.extend(self.documents.keys().cloned())
            }
            _ => return None,
        }
        self.check(uri)?;
        Some(publication(uri, &self.checked[uri].diagnostics))
    }

    /// For a document that is no file yet. Only its language says what it is.
    fn made_up_path(&self, uri: &str, language: &Json) -> PathBuf {
        let extension = language
            .as_str()
            .filter(|language| ["json", "jsonc", "toml", "yaml"].contains(language));
        let directory = self.finder.root.as_deref().or(self.finder.app.environment().current_dir());
        let name = uri.replace(|c: char| !c.is_alphanumeric(), "-");
        directory.unwrap_or("/".as_ref()).join(format!("{name}.{}", extension.unwrap_or("conf")))
    }

    pub(super) fn has_outdated_ones(&self) -> bool {
        !self.outdated.is_empty()
    }

    /// Returns its new diagnostics, if they differ.
    pub(super) fn check_an_outdated_one(&mut self) -> Option<Message> {
        let uri = self.outdated.pop_first()?;
        self.check(&uri)?.then(|| publication(&uri, &self.checked[&uri].diagnostics))
    }

    /// Says whether its diagnostics have changed; `None` if it isn't open.
    fn check(&mut self, uri: &str) -> Option<bool> {
        self.outdated.remove(uri);
        let document = self.documents.get(uri)?;
        let checked = match self.finder.subject(document, self.texts(), None) {
            Ok(subject) => {
                Checked { diagnostics: diagnostics::all(&subject), drew_on: subject.real_paths() }
            }
            Err(error) => Checked {
                diagnostics: Vec::from_iter(diagnostics::of_failure(document, &error)),
                ..Checked::default()
            },
        };
        let earlier = self.checked.insert(uri.to_owned(), checked).unwrap_or_default();
        Some(earlier.diagnostics != self.checked[uri].diagnostics)
    }

    fn texts(&self) -> HashMap<PathBuf, Arc<str>> {
        self.documents
            .values()
            .map(|document| (document.real_path.clone(), document.text.clone()))
            .collect()
    }
}
