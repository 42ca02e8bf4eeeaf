//! The standard layout.

use std::path::{Path, PathBuf};

use crate::environment::Environment;
use crate::matcher::Matcher;
use crate::resolve::{FileSource, LayerSpec, Source, scope};

pub(crate) const PROJECT: &str = "project";

/// `$XDG_CONFIG_HOME/APP`.
pub(crate) fn config_directory(app: &str, environment: &Environment) -> Option<PathBuf> {
    Some(environment.config_home()?.join(app))
}

/// The layers between `runtime` and `default`, strongest first.
pub(crate) fn layers(app: &str, environment: &Environment) -> Vec<LayerSpec> {
    let (config, own_file) = (config_directory(app, environment), format!("{app}.conf"));
    let in_config = |file: &str, base: Option<&Path>| match &config {
        Some(config) => FileSource::Usual(config.join(file).into(), base.map(Into::into)),
        None => FileSource::Homeless,
    };
    let system = environment.system_dir().join(app).join(&own_file);
    let standard =
        |scope: &str, source: FileSource| LayerSpec::file(scope, source, Matcher::Standard);
    vec![
        LayerSpec::new(scope::ENV, Source::Variables),
        LayerSpec::file("locations", in_config("locations.conf", None), Matcher::Location),
        standard("tree", FileSource::Above),
        standard("branch", FileSource::Above),
        standard("repository", FileSource::Above),
        standard(PROJECT, FileSource::Above),
        standard("organization", FileSource::Organization),
        standard(scope::USER, in_config(&own_file, environment.home())),
        standard("system", FileSource::Usual(system.into(), None)),
    ]
}
