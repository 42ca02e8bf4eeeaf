//! The Breezy layout: the files, scopes and options of `brz config`.

mod alias;
mod branch;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Arrangement, Layer, Layout, unknown_scope};
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::matcher::{ByLocation, ByName, Location, Matcher, MatcherRef};
use crate::name::Naming;
use crate::option::{Declaration, DefaultValue, Kind, Owner, Preset};
use crate::resolve::Shared;
use crate::source::{Conventions, FixedFiles, FixedTable, LayerSpec, ValueRules, scope};
use crate::template::References;
use crate::transport::Freshness;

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

            values: &BreezyValues,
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

struct BreezyValues;

impl ValueRules for BreezyValues {
    fn reference_fallbacks(&self, name: &str) -> &'static [&'static str] {
        if name == "nick" { &["nickname", branch::OWN_NICKNAME] } else { &[] }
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

fn by_location(writes_url: bool) -> Option<MatcherRef> {
    Some(Arc::new(ByLocation { is_literal: true, writes_url }))
}

/// Each stack fills in its own branch's file.
fn complete(layout: &mut Layout, _app: &str, environment: &Environment) {
    let main = config_directory(environment).map_or("breezy.conf", |(_, main)| main);
    layout.layers.extend([
        Layer::new(LOCATIONS, FixedFiles::at("locations.conf")).matched_by(by_location(false)),
        Layer::new(BRANCH, FixedTable(None)).matcher(Matcher::Name(String::new())),
        Layer::new(NAME, FixedFiles::at(main)).matched_by(Some(Arc::new(ByName {
            header: "DEFAULT".to_owned(),
            owns_the_file: true,
        }))),
    ]);
}

/// Here a scope picks a whole stack: itself and what is weaker, and for `branch` the locations too.
fn arrange(app: &Shared, stack: &mut Arrangement<'_>) -> Result<()> {
    let asked =
        stack.only.take().map(|scope| if &*scope == "bazaar" { NAME.into() } else { scope });
    match asked.as_deref() {
        None | Some(BRANCH) => {}
        Some(LOCATIONS) => stack.leave_out(BRANCH),
        Some(NAME) => {
            stack.leave_out(LOCATIONS);
            stack.leave_out(BRANCH);
        }
        Some(other) => {
            return Err(unknown_scope(
                other,
                [NAME, LOCATIONS, BRANCH].into_iter().chain(stack.stacks.iter().copied()),
            ));
        }
    }
    let given = alias::resolve(app, stack)?;
    stack.location = Location::parse(&given, &app.environment)?;
    let branch = stack
        .layer(BRANCH)
        .is_some()
        .then(|| branch::find(app, &given, &stack.location))
        .transpose()?
        .flatten();
    // A git repository has no file of Breezy's, so its options go to a section for its URL.
    let is_git = branch.as_ref().is_some_and(|branch| branch.is_git);
    let usual_target = if branch.is_some() && !is_git { BRANCH } else { LOCATIONS };
    if let Some(layer) = stack.layer(LOCATIONS) {
        layer.matcher = by_location(is_git);
    }
    match (branch, stack.layer(BRANCH)) {
        (Some(branch), Some(layer)) => {
            let root = branch.root.clone();
            let nickname = branch::Nickname(branch.nickname.clone());
            layer.source = Arc::new(branch);
            stack.layers.push(LayerSpec::new(scope::DEFAULT, nickname));
            // `brz` keeps no copy of a remote branch's file.
            if root.directory.is_none() && stack.freshness == Freshness::Cached {
                stack.freshness = Freshness::Refresh;
            }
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
        stack.write =
            vec![asked.map(|scope| if is_git { LOCATIONS.into() } else { scope }).unwrap_or_else(
                || if stack.has_named_files { scope::RUNTIME } else { usual_target }.into(),
            )];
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
            let value = match name {
                "ssl.ca_certs" => Some(DefaultValue::Function(certificates)),
                _ => (!default.is_empty()).then(|| DefaultValue::Text(default.to_owned())),
            };
            let variables = |list: &str| list.split_terminator(',').map(str::to_owned).collect();
            Declaration {
                kind: Kind::from_name(kind).unwrap_or_default(),
                default: value.map(|value| Preset { value, owner: owner.clone(), base: None }),
                secret: name == "smtp_password",
                default_from_env: variables(default_from_env),
                override_from_env: variables(override_from_env),
                ..Declaration::new(name, owner.clone())
            }
        })
        .collect()
}

/// The system's bundle of certificates, in the usual places.
fn certificates(environment: &Environment) -> Option<String> {
    let usual = [
        "/etc/ssl/certs/ca-certificates.crt",
        "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem",
        "/etc/ssl/cert.pem",
        "/usr/local/share/certs/ca-root-nss.crt",
        "/etc/openssl/certs/ca-certificates.crt",
    ];
    Some(
        usual
            .into_iter()
            .find(|path| environment.files().exists(Path::new(path)))
            .unwrap_or(usual[0])
            .to_owned(),
    )
}
