//! The standard layout.

use super::{Layer, Layout};
use crate::environment::Environment;
use crate::matcher::Matcher;
use crate::source::{FixedFiles, Organization, ProjectFile, scope};

const PROJECT: &str = "project";

pub(super) fn layout() -> Layout {
    Layout { complete, ..Layout::new() }.write_to([PROJECT, scope::USER])
}

fn complete(layout: &mut Layout, app: &str, environment: &Environment) {
    let own_file = format!("{app}.conf");
    let system = environment.system_dir().join(app);
    let usual =
        |path| FixedFiles { has_stand_ins: true, has_drop_ins: true, ..FixedFiles::at(path) };
    let shared = environment.config_dirs().into_iter().map(|directory| directory.join(app));
    let beneath = shared
        .filter(|directory| *directory != system)
        .map(|directory| directory.join(&own_file))
        .collect();
    let in_projects =
        ["tree", "branch", "repository", PROJECT].map(|scope| Layer::new(scope, ProjectFile));
    let mut own = vec![Layer::file("locations", "locations.conf").matcher(Matcher::Location)];
    own.extend(in_projects);
    own.extend([
        Layer::new("organization", Organization),
        Layer::new(
            scope::USER,
            FixedFiles { starts_at_home: true, ..usual(own_file.clone().into()) },
        ),
        Layer::new("system", FixedFiles { beneath, ..usual(system.join(own_file)) }),
    ]);
    // Layers that a host added are weaker.
    let built_in = layout.layers.iter().take_while(|layer| layer.is_built_in).count();
    layout.layers.splice(built_in..built_in, own);
    layout.conventions.project_directory = Some(format!(".{app}"));
    let user = (layout.config_directory)(app, environment).filter(|user| *user != system);
    layout.plugin_directories = std::iter::once(system).chain(user).collect();
}
