//! The files behind a stack.

use crate::error::Result;
use crate::resolve::{Context, Opened, Reach, files as layer_files, layers};
use crate::write::target;

/// One file of a stack. See [`Stack::files`](crate::Stack::files).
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
    /// Its syntax, unless that is the standard one.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub syntax: Option<String>,
    /// What decided its syntax: `flag`, `layer`, `inistack.syntaxes`, `name`, `content` or `default`. For the
    /// standard syntax it is given only if the user named the file.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub syntax_by: Option<String>,
}

/// The `syntax` and the `syntax_by` of a report.
pub(super) fn syntax_of(opened: &Opened) -> (Option<String>, Option<String>) {
    let Some((name, decided_by)) = opened.store().map(|store| store.syntax()) else {
        return (None, None);
    };
    let is_standard = name == "standard";
    (
        (!is_standard).then_some(name),
        (!is_standard || opened.named_by_user)
            .then(|| decided_by.word(opened.named_by_user).to_owned()),
    )
}

pub(crate) fn files(cx: &Context<'_>) -> Result<Vec<FileInfo>> {
    let target = target::layer_for(cx, None).ok();
    let mut files = Vec::new();
    for layer in cx.plan().visible_layers() {
        // `path` must still list the other files when a broken file keeps one layer from being found.
        let own = match layer_files::of_layer(cx, layer) {
            Err(error) if cx.plan().only.is_none() => {
                cx.warn(error);
                continue;
            }
            own => own?,
        };
        let written = if target == Some(layer) { target::writable(cx, layer)? } else { None };
        let describe = |opened: &Opened| {
            if opened.store()?.detection.asks_content() && opened.exists(cx) == Some(true) {
                // If it can't be read, its name has to do.
                let _ = opened.load(&cx.quiet(), cx.plan().freshness);
            }
            let (syntax, syntax_by) = syntax_of(opened);
            Some(FileInfo {
                scope: cx.plan().layers[layer].scope.to_string(),
                path: opened.path()?.to_string(),
                exists: opened.exists(cx),
                write_target: written.is_some_and(|written| std::ptr::eq(written, opened)),
                syntax,
                syntax_by,
            })
        };
        files.extend(own.iter().filter_map(describe));
        // A server isn't asked, and a pipe can be read only once.
        if own.iter().all(|opened| opened.exists(cx).is_some() && !opened.named_by_user) {
            let lenient = Context::detached(cx.state, true);
            let view = layers::view(&lenient, layer, Reach::All)?;
            let included = view.files.iter().filter(|file| view.includers(file).next().is_some());
            files.extend(included.filter_map(|file| describe(&file.opened)));
        }
    }
    Ok(files)
}
