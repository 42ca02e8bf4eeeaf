//! The files behind a stack.

use crate::error::Result;
use crate::resolve::Stack;

/// One file of a stack. See [`Stack::files`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct FileInfo {
    /// Its scope.
    pub scope: String,
    /// Its path, or its URL without credentials.
    pub path: String,
    /// Whether it exists; `None` for a URL, since no server is asked.
    pub exists: Option<bool>,
    /// Whether writes go here.
    pub write_target: bool,
}

impl Stack {
    /// The stack's files, strongest first, whether they exist or not.
    pub fn files(&self) -> Result<Vec<FileInfo>> {
        let context = self.context();
        let (target, mut files) = (context.write_layer(None).ok(), Vec::new());
        for layer in context.visible_layers() {
            // Someone who asks where a broken file is must get an answer, even if it names another.
            let opened = context.opened(layer).or_else(|error| {
                if self.plan.only.is_some() {
                    return Err(error);
                }
                self.warn(error);
                Ok(None)
            })?;
            files.extend(opened.map(|opened| {
                FileInfo {
                    scope: self.plan.layers[layer].scope.to_string(),
                    path: opened.store.path().to_string(),
                    exists: opened
                        .store
                        .address
                        .path()
                        .map(|path| self.plan.app.environment.files().exists(path)),
                    write_target: target == Some(layer),
                }
            }));
        }
        Ok(files)
    }
}
