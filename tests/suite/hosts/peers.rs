//! The same files and variables, through config and through figment.

use std::collections::BTreeMap;

use figment::providers::{Env, Format, Toml};

use super::*;
use crate::owners::pick;

#[derive(Debug, Deserialize, JsonSchema, PartialEq)]
struct Settings {
    log_level: String,
    debug: bool,
    ratio: f64,
    tags: Vec<String>,
    log: Log,
    db: Net,
    pools: BTreeMap<String, Pool>,
}

#[derive(Debug, Deserialize, JsonSchema, PartialEq)]
struct Log {
    level: String,
    file_name: Option<String>,
}

#[derive(Debug, Default, Deserialize, JsonSchema, PartialEq)]
#[serde(default)]
struct Pool {
    size: u8,
    max_idle: Option<u8>,
}

const BASE: &str = "log_level = 'a'\ndebug = false\nratio = 1\ntags = ['base']\nlog.level = 'b'\ndb = {host = 'h', port = 1}\npools.my.size = 1\n";
const CASES: u64 = 300;

/// A file on top of `BASE`, and variables with the prefix. Only figment takes lists and tables `in_brackets`.
fn case(seed: u64, prefix: &str, in_brackets: bool) -> (String, BTreeMap<String, String>) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let (mut text, mut variables) = (String::new(), BTreeMap::new());
    let texts = ["x", "two words", "a.b/c", "é"];
    let numbers = ["0", "7", "200"];
    let options: [(&str, &[&str]); 12] = [
        ("log_level", &texts),
        ("debug", &["true", "false"]),
        ("ratio", &["0.5", "2", "-1.5"]),
        ("tags", &["x,y", "z"]),
        ("log.level", &texts),
        ("log.file_name", &texts),
        ("db.host", &texts),
        ("db.port", &numbers),
        ("pools.my.max_idle", &numbers),
        ("pools.my_size.size", &numbers),
        ("pools.other.max_idle", &numbers),
        ("db.unknown", &texts),
    ];
    for (name, choices) in options {
        let typed = |value: &str| match name {
            "tags" => format!("{:?}", value.split(',').collect::<Vec<_>>()),
            _ if choices == texts => format!("\"{value}\""),
            _ => value.to_owned(),
        };
        if random.u8(..3) == 0 {
            text += &format!("{name} = {}\n", typed(pick(random, choices)));
        }
        if random.u8(..3) == 0 {
            let value = pick(random, choices);
            let (name, value) = match name {
                "tags" if in_brackets => (name, typed(value)),
                "log.file_name"
                    if in_brackets && !variables.contains_key(&format!("{prefix}LOG__LEVEL")) =>
                {
                    ("log", format!("{{file_name={}}}", typed(value)))
                }
                _ => (name, value.to_owned()),
            };
            variables.insert(format!("{prefix}{}", name.replace('.', "__").to_uppercase()), value);
        }
    }
    (text, variables)
}

fn ours(text: &str, prefix: &str, variables: &BTreeMap<String, String>) -> Settings {
    let variables: Vec<_> = variables.iter().map(|(name, value)| (&**name, &**value)).collect();
    let layout = layout().layer(Layer::text("base", "toml", BASE)).variable_prefix(prefix);
    let loaded =
        stack(app(layout, &world(text, &variables)).settings::<Settings>()).deserialize("");
    loaded.unwrap_or_else(|error| panic!("{error}\n{text}{variables:#?}"))
}

#[test]
fn files_and_variables_give_what_config_gives() {
    for seed in 0..CASES {
        let prefix = ["APP_", "APP__", ""][seed as usize % 3];
        let (text, variables) = case(seed, prefix, false);
        let environment = match prefix.strip_prefix("APP") {
            Some(separator) => config::Environment::with_prefix("APP").prefix_separator(separator),
            None => config::Environment::default(),
        };
        let environment = environment
            .separator("__")
            .try_parsing(true)
            .list_separator(",")
            .with_list_parse_key("tags");
        let theirs = config::Config::builder()
            .add_source(config::File::from_str(BASE, config::FileFormat::Toml))
            .add_source(config::File::from_str(&text, config::FileFormat::Toml))
            .add_source(environment.source(Some(variables.clone().into_iter().collect())));
        let theirs: Settings = theirs.build().unwrap().try_deserialize().unwrap();
        let own_prefix = if prefix.is_empty() { "" } else { "APP_" };
        assert_eq!(ours(&text, own_prefix, &variables), theirs, "{text}{variables:#?}");
    }
}

/// figment reads only the process's own variables, so the test runs itself with those of every case.
#[test]
fn files_and_variables_give_what_figment_gives() {
    const IS_CHILD: &str = "HAS_THE_VARIABLES";
    let cases =
        (0..CASES).map(|seed| (format!("C{seed}_"), case(seed, &format!("C{seed}_"), true)));
    if std::env::var_os(IS_CHILD).is_none() {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child.arg("files_and_variables_give_what_figment_gives").env(IS_CHILD, "1");
        child.envs(cases.flat_map(|(_, (_, variables))| variables));
        assert!(crate::world::Outcome::of(&mut child).ok().contains("1 passed"));
        return;
    }
    for (prefix, (text, variables)) in cases {
        let theirs = figment::Figment::from(Toml::string(BASE))
            .merge(Toml::string(&text))
            .merge(Env::prefixed(&prefix).split("__"));
        assert_eq!(
            ours(&text, &prefix, &variables),
            theirs.extract().unwrap(),
            "{text}{variables:#?}"
        );
    }
}

/// docs/moving.md maps both to a required layer.
#[test]
fn a_file_that_is_named_exactly_is_required_in_both() {
    assert!(figment::Figment::from(Toml::file_exact("/none/a.toml")).extract::<Pool>().is_err());
    assert!(
        config::Config::builder().add_source(config::File::with_name("/none/a")).build().is_err()
    );
}
