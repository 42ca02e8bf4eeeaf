//! Plugins as files: `plugins/*.conf`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::block::ManifestSection;
use super::plugin::{NamedStack, Registrations};
use crate::error::{Error, Result};
use crate::layout::Layer;
use crate::option::{Declaration, Kind, OnInvalid, Owner};
use crate::origin::Publisher;
use crate::resolve::Shared;
use crate::source::files_in;
use crate::store::{Access, ReadOptions};
use crate::transport::Address;
use crate::trust::Gate;
use crate::util::text::parse_bool;

const OPTION_KEYS: [&str; 9] = [
    "type",
    "default",
    "default_from_env",
    "override_from_env",
    "help",
    "scopes",
    "invalid",
    "choices",
    "secret",
];

/// The manifests in `directory/plugins`, in the order of their names.
pub(super) fn find(app: &Shared, directory: &Path) -> Result<Vec<PathBuf>> {
    files_in(&directory.join("plugins"), &["conf"], &app.environment)
}

/// Adds what a manifest declares, and returns the warnings for what it may not.
///
/// A manifest in `.APP/` has a `publisher`.
pub(super) fn read(
    app: &Shared,
    path: &Path,
    publisher: Option<Arc<Publisher>>,
    into: &mut Registrations,
) -> Result<Vec<Error>> {
    let store = app
        .stores
        .open(Address::from_path(path.to_owned()), &ReadOptions::in_syntax("standard"))?;
    let contents = store.load(&Access::local(&app.environment)).0?;
    contents.ensure_sound(store.path())?;
    let mut warnings = contents.warnings.clone();

    let base =
        if publisher.is_some() { path.ancestors().nth(3) } else { path.parent() }.map(Arc::from);
    let owner =
        Owner { publisher: publisher.clone(), ..Owner::host(&app.name).nested(store.path()) };
    for block in ManifestSection::all(&contents, owner, base) {
        let (what, name) = block.heading();
        let is_known = ["option", "layer", "stack", "defaults"].contains(&what);
        if let Some(warning) = Gate::manifest_section(what, name, publisher.as_ref())
            && is_known
        {
            warnings.push(block.owner.blame(warning));
            continue;
        }
        match what {
            "option" => into.options.push(block.option(name)?),
            "layer" => into.layers.push((block.layer(name)?, block.owner.clone())),
            "stack" => into.stacks.push((block.stack(name)?, block.owner.clone())),
            "defaults" => into.defaults.extend(
                contents
                    .rows(block.section)
                    .map(|row| (contents.key(row).to_owned(), block.preset(row))),
            ),
            _ => {
                return Err(block.error(
                    None,
                    "this is not part of a manifest",
                    "use [option NAME], [layer NAME], [stack NAME] or [defaults]",
                ));
            }
        }
    }
    Ok(warnings)
}

impl ManifestSection<'_> {
    fn option(&self, name: &str) -> Result<Declaration> {
        self.allow_only(&OPTION_KEYS)?;
        let choices = self.list("choices");
        let kind = self.parsed(
            "type",
            &Kind::names().map(|(name, _)| name).collect::<Vec<_>>().join(", "),
            Kind::from_name,
        )?;
        if kind == Some(Kind::Choice) && choices.is_empty() {
            return Err(self.error(
                self.row("type"),
                "a choice has no `choices`",
                "add `choices = a, b`",
            ));
        }
        let policies =
            [("warn", OnInvalid::Warn), ("ignore", OnInvalid::Ignore), ("error", OnInvalid::Error)];
        let on_invalid = self.parsed("invalid", "warn, ignore, error", |text| {
            Some(policies.iter().find(|(name, _)| *name == text)?.1)
        })?;
        Ok(Declaration {
            kind: kind.unwrap_or(if choices.is_empty() { Kind::Text } else { Kind::Choice }),
            default: self.row("default").map(|row| self.preset(row)),
            default_from_env: self.list("default_from_env"),
            override_from_env: self.list("override_from_env"),
            help: self.text("help").unwrap_or_default(),
            on_invalid: on_invalid.unwrap_or_default(),
            choices,
            scopes: self.list("scopes"),
            secret: self.parsed("secret", "true, false", parse_bool)?.unwrap_or(false),
            ..Declaration::new(name, self.owner.clone())
        })
    }

    fn layer(&self, name: &str) -> Result<Layer> {
        self.allow_only(&[
            "file", "matcher", "above", "syntax", "encoding", "trusted", "required",
        ])?;
        let file = self.text("file").filter(|file| !file.is_empty());
        let file = file
            .ok_or_else(|| self.error(None, "the layer has no `file`", "add `file = NAME.conf`"))?;
        let layer = self.read_as_told(Layer::file(name, file))?;
        Ok(self.text("above").iter().fold(layer, |layer, scope| layer.above(scope)))
    }

    fn stack(&self, name: &str) -> Result<NamedStack> {
        self.allow_only(&["layers", "write"])?;
        Ok(NamedStack {
            name: name.to_owned(),
            layers: self.list("layers"),
            write: self.text("write"),
        })
    }
}
