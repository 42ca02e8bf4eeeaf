//! A layout as a file, for `--layout ./FILE`.

use std::path::{Path, PathBuf};

use super::block::ManifestSection;
use crate::document::Formats;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::layout::{Layer, Layout};
use crate::option::Owner;
use crate::source::scope;
use crate::store::{Access, ReadOptions, Stores};
use crate::transport::{Address, url_scheme};
use crate::util::text::parse_bool;

impl Layout {
    /// The layout that a file describes, with `[layout]` and a `[layer NAME]` for each scope.
    pub fn from_file(path: impl AsRef<Path>, environment: &Environment) -> Result<Self> {
        let stores = Stores::new(Formats::new("", Vec::new(), "standard")?, Default::default());
        let store = stores.open(
            Address::parse(path.as_ref(), None, environment)?,
            &ReadOptions::in_syntax("standard"),
        )?;
        let contents =
            store.load(&Access { named_by_user: true, ..Access::local(environment) }).0?;
        contents.ensure_sound(store.path())?;
        let unusable = |cause: &str| {
            Error::new(ErrorKind::Declaration, cause)
                .in_file(store.path())
                .with_cure("name a file that has a [layout] section")
        };
        if !contents.exists {
            return Err(unusable("there is no such file"));
        }

        let base = store.address.path().and_then(Path::parent).map(Into::into);
        let (heads, layers): (Vec<_>, Vec<_>) =
            ManifestSection::all(&contents, Owner::host(store.path()), base)
                .partition(|block| block.heading() == ("layout", ""));
        let stray = heads.get(1).or(layers.iter().find(|block| block.heading().0 != "layer"));
        if let Some(stray) = stray {
            return Err(stray.error(
                None,
                "this is not part of a layout",
                "use one [layout], and a [layer NAME] for each scope",
            ));
        }
        layout(heads.first().ok_or_else(|| unusable("this is not a layout"))?, &layers)
    }
}

fn layout(head: &ManifestSection<'_>, layers: &[ManifestSection<'_>]) -> Result<Layout> {
    head.allow_only(&["layers", "write", "env_prefix", "references", "secrets"])?;
    let mut layout = Layout::new();
    let described = || layers.iter().map(|block| block.heading().1);
    let mut order = head.list("layers");
    if order.is_empty() {
        order.extend([scope::ENV].into_iter().chain(described()).map(str::to_owned));
    }
    if !order.iter().any(|name| name == scope::ENV) {
        layout = layout.without_variables();
    }
    for name in order.iter().filter(|name| *name != scope::DEFAULT) {
        layout = match layers.iter().rfind(|block| block.heading().1 == name) {
            Some(block) => layout.layer(layer(block)?),
            None if [scope::CMDLINE, scope::RUNTIME, scope::ENV].contains(&name.as_str()) => {
                layout.layer(Layer::built_in(name))
            }
            None => {
                let cause = format!("the layer `{name}` is not described");
                let cure = format!("add a [layer {name}] section");
                return Err(head.error(head.row("layers"), &cause, &cure).suggesting(
                    name,
                    described(),
                    &cure,
                ));
            }
        };
    }
    // Unless they are placed, `--file`s come just below `-O`.
    if !order.iter().any(|name| name == scope::RUNTIME)
        && layout.layers.len() > 1
        && &*layout.layers[1].spec.scope == scope::CMDLINE
    {
        layout.layers.swap(0, 1);
    }
    if let Some(idle) =
        layers.iter().find(|block| !order.iter().any(|name| name == block.heading().1))
    {
        return Err(idle.error(
            None,
            "this layer is not among the layout's `layers`",
            "list it there, or remove it",
        ));
    } else if let Some(unknown) =
        head.list("write").iter().find(|name| !described().any(|known| known == *name))
    {
        return Err(head.error(
            head.row("write"),
            &format!("the layer `{unknown}` is not described"),
            "name layers that have a `file`",
        ));
    }
    layout = layout.write_to(head.list("write"));
    layout.variable_prefix = head.text("env_prefix");
    layout.secrets = head.list("secrets");
    Ok(if head.parsed("references", "yes, no", parse_bool)? == Some(false) {
        layout.without_references()
    } else {
        layout
    })
}

fn layer(block: &ManifestSection<'_>) -> Result<Layer> {
    block.allow_only(&[
        "file",
        "path",
        "directory",
        "search",
        "matcher",
        "syntax",
        "encoding",
        "trusted",
        "required",
    ])?;
    let name = block.heading().1;
    let mut places =
        ["file", "path", "directory"].into_iter().filter(|key| block.row(key).is_some());
    if let (Some(first), Some(second)) =
        (places.next(), places.next().or(block.row("search").and(Some("search"))))
        && (first, second) != ("file", "search")
    {
        return Err(block.error(
            block.row(second),
            &format!("`{second}` doesn't go with `{first}`"),
            "remove one of them",
        ));
    } else if let Some(path) = block.text("path") {
        return block.read_as_told(Layer::path(name, path));
    } else if let Some(directory) = block.text("directory") {
        return block.read_as_told(Layer::directory(name, directory));
    }
    let files = block.list("file");
    if files.is_empty() {
        return Err(block.error(None, "the layer has no `file`", "add `file = NAME`"));
    }
    let beside = |file: &String| match &block.base {
        Some(base) if !file.starts_with('~') && url_scheme(file).is_none() => base.join(file),
        _ => PathBuf::from(file),
    };
    let searched = block.parsed("search", "nearest, all", |text| match text {
        "nearest" => Some(Layer::nearest(name, &files)),
        "all" => Some(Layer::all_above(name, &files)),
        _ => None,
    })?;
    block.read_as_told(searched.unwrap_or_else(|| Layer::first_of(name, files.iter().map(beside))))
}
