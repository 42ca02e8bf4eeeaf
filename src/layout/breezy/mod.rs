//! The Breezy layout: the files, scopes and options of `brz config`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Arrangement, Layer, Layout, unknown_scope};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{ByLocation, Location, Matcher};
use crate::name::Naming;
use crate::option::{Declaration, DefaultValue, Kind, Owner, Preset};
use crate::resolve::Shared;
use crate::source::{Conventions, File, Found, Held, LayerSource, Site, Supply, Writes, scope};
use crate::template::References;
use crate::transport::{Address, url_scheme};

pub(super) const NAME: &str = "breezy";
const LOCATIONS: &str = "locations";
const BRANCH: &str = "branch";

/// Name, type, default, `default_from_env` and `override_from_env`, between tabs.
const OPTIONS: &str = include_str!("options.tsv");

pub(super) fn layout() -> Layout {
    let usual = Layout::new().without_variables();
    Layout {
        conventions: Conventions {
            naming: Naming::EXACT,
            references: References::NamesOnly,
            user_scope: NAME,
            names_the_top: false,
            has_one_failure: true,
            ..usual.conventions
        },
        usual_syntax: NAME,
        declarations,
        config_directory: |_, environment| Some(config_directory(environment)?.0),
        complete,
        arrange,
        ..usual
    }
}

/// The directory of the user's files, and the name of the main one.
fn config_directory(environment: &Environment) -> Option<(PathBuf, &'static str)> {
    let exists = |directory: &PathBuf| environment.files().is_directory(directory);
    let breezy = environment
        .path_in("BRZ_HOME")
        .or_else(|| environment.config_home())
        .map(|base| base.join(NAME));
    let bazaar = || match environment.path_in("BZR_HOME") {
        Some(base) => Some(base.join(".bazaar")),
        None => environment
            .config_home()
            .map(|base| base.join("bazaar"))
            .filter(exists)
            .or_else(|| Some(environment.home()?.join(".bazaar"))),
    };
    let legacy = if breezy.as_ref().is_some_and(exists) { None } else { bazaar().filter(exists) };
    legacy
        .map(|directory| (directory, "bazaar.conf"))
        .or(breezy.map(|directory| (directory, "breezy.conf")))
}

/// Each stack fills in its own branch's file.
fn complete(layout: &mut Layout, _app: &str, environment: &Environment) {
    let main = config_directory(environment).map_or("breezy.conf", |(_, main)| main);
    layout.layers.extend([
        Layer::new(LOCATIONS, File::at("locations.conf"))
            .matched_by(Some(Arc::new(ByLocation { is_literal: true }))),
        Layer::new(BRANCH, Held(None)).matcher(Matcher::Name(String::new())),
        Layer::new(NAME, File::at(main)).matcher(Matcher::Name("DEFAULT".to_owned())),
    ]);
}

/// Here a scope picks a whole stack: itself and what is weaker, and for `branch` the locations too.
fn arrange(app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    let asked =
        stack.only.take().map(|scope| if &*scope == "bazaar" { NAME.into() } else { scope });
    match asked.as_deref() {
        None | Some(BRANCH) => {}
        Some(LOCATIONS) => stack.leave_out(BRANCH),
        Some(NAME) => [LOCATIONS, BRANCH].into_iter().for_each(|scope| stack.leave_out(scope)),
        Some(other) => {
            return Err(unknown_scope(
                other,
                [NAME, LOCATIONS, BRANCH].into_iter().chain(stack.stacks.iter().copied()),
            ));
        }
    }
    let branch = if stack.layer(BRANCH).is_some() {
        find_branch(app, stack.given, &stack.location)?
    } else {
        None
    };
    let usual_target = if branch.is_some() { BRANCH } else { LOCATIONS };
    match (branch, stack.layer(BRANCH)) {
        (Some(branch), Some(layer)) => {
            let root = branch.root.clone();
            layer.source = Arc::new(branch);
            stack.location = root;
        }
        _ if asked.as_deref() == Some(BRANCH) => {
            let error =
                Error::new(ErrorKind::Unknown, format!("not a branch: {}", stack.location.text()));
            return Err(error.with_cure("run this inside a branch, or name one with -d"));
        }
        _ => stack.leave_out(BRANCH),
    }
    if !stack.is_named {
        stack.write = vec![asked.unwrap_or_else(|| {
            if stack.has_named_files { scope::RUNTIME } else { usual_target }.into()
        })];
    }
    Ok(())
}

fn declarations() -> Vec<Declaration> {
    let owner = Owner::host(NAME);
    OPTIONS
        .lines()
        .skip(1)
        .map(move |line| {
            let mut columns = line.split('\t');
            let [name, kind, default, default_from_env, override_from_env] =
                std::array::from_fn(|_| columns.next().unwrap_or(""));
            let variables = |list: &str| list.split_terminator(',').map(str::to_owned).collect();
            Declaration {
                kind: Kind::from_name(kind).unwrap_or_default(),
                default: (!default.is_empty()).then(|| Preset {
                    value: DefaultValue::Text(default.to_owned()),
                    owner: owner.clone(),
                    base: None,
                }),
                default_from_env: variables(default_from_env),
                override_from_env: variables(override_from_env),
                ..Declaration::new(name, owner.clone())
            }
        })
        .collect()
}

struct Branch {
    root: Location,
    file: Address,
}

impl LayerSource for Branch {
    fn supply(&self) -> Supply {
        Supply::FoundFiles
    }

    fn find(&self, _site: &dyn Site, _scope: &str) -> Result<Vec<Found>> {
        let found = match self.file.path().zip(self.root.directory.as_ref()) {
            Some((path, root)) => Found::published(path.to_owned(), root),
            None => Found::file(self.file.clone()),
        };
        Ok(vec![Found { writes: Writes::Always, ..found }])
    }
}

/// The branch that holds `location`. A URL is taken for a branch's root, without asking the server.
fn find_branch(app: &Shared, given: &Path, location: &Location) -> Result<Option<Branch>> {
    let files = app.environment.files();
    let Some(directory) = &location.directory else {
        let is_reachable = given
            .to_str()
            .and_then(url_scheme)
            .is_some_and(|scheme| app.environment.memory.is_some() || app.stores.supports(scheme));
        return is_reachable.then(|| branch_at(app, given)).transpose();
    };
    let Some(root) =
        directory.ancestors().find(|root| files.is_directory(&root.join(".bzr/branch")))
    else {
        return Ok(None);
    };
    let reference = root.join(".bzr/branch/location");
    if !files.exists(&reference) {
        // The location's own `,branch=` still names the branch.
        let branch = branch_at(app, root)?;
        return Ok(Some(if root == directory {
            Branch { root: location.clone(), ..branch }
        } else {
            branch
        }));
    }
    let broken = |cause: &str| {
        let error =
            Error::new(ErrorKind::Io, format!("this lightweight checkout's branch {cause}"));
        error
            .in_file(&reference.to_string_lossy())
            .with_cure("point the checkout at its branch with `brz switch --force`")
    };
    let target = files
        .note(&reference)
        .filter(|target| !target.is_empty())
        .ok_or_else(|| broken("is not named"))?;
    let branch = branch_at(
        app,
        &if url_scheme(&target).is_some() { target.into() } else { root.join(target) },
    )?;
    match branch.file.path().and_then(Path::parent) {
        Some(directory) if !files.is_directory(directory) => {
            Err(broken(&format!("is not at {}", branch.root.text())))
        }
        _ => Ok(Some(branch)),
    }
}

fn branch_at(app: &Shared, given: &Path) -> Result<Branch> {
    let root = Location::parse(given, &app.environment)?;
    let file = match &root.directory {
        Some(directory) => Address::from_path(directory.join(".bzr/branch/branch.conf")),
        None => {
            let url = format!(
                "{}/.bzr/branch/branch.conf",
                Location::without_parameters(&given.to_string_lossy())
            );
            Address::parse(Path::new(&url), None, &app.environment)?
        }
    };
    Ok(Branch { root, file })
}
