//! The library, against the Rust crates that do the same job.

use std::collections::BTreeMap;
use std::hint::black_box;

use figment::providers::{Format, Toml};
use inistack::{App, Environment};

use crate::Result;
use crate::data::{self, Home};
use crate::measure::{expect, medians, row, time};

const NAME: &str = "section500.option5";

pub fn app(home: &Home) -> Result<App> {
    let environment = Environment::empty()
        .with_home(home.path())
        .with_var("INISTACK_SYSTEM_DIR", home.path().join("etc"));
    Ok(App::builder("bench").environment(environment).build()?)
}

fn repeat(times: usize, mut work: impl FnMut() -> Result<()>) -> impl FnMut() -> Result<()> {
    move || (0..times).try_for_each(|_| work())
}

pub fn compare() -> Result<()> {
    let (home, expected) = (Home::new()?, data::value(500, 5));
    let ini_file = home.write(".config/bench/bench.conf", data::named(1000))?;
    // Figment reads no INI.
    let toml_file = home
        .write("bench.toml", data::sections(1000, |section| format!("section{section}"), "\""))?;
    let load_config = || {
        config::Config::builder()
            .add_source(config::File::from(&*ini_file).format(config::FileFormat::Ini))
            .build()
    };

    let [ours, gix, rust_ini, figment, config] = medians(
        200,
        [
            &mut || expect(&app(&home)?.stack("/work")?.get(NAME)?, &expected),
            &mut || {
                let file = gix_config::File::from_path_no_includes(
                    ini_file.clone(),
                    gix_config::Source::User,
                )?;
                expect(&file.string(NAME).ok_or("not set")?.to_string(), &expected)
            },
            &mut || {
                expect(
                    ini::Ini::load_from_file(&ini_file)?
                        .get_from(Some("section500"), "option5")
                        .ok_or("not set")?,
                    &expected,
                )
            },
            &mut || {
                expect(
                    &figment::Figment::from(Toml::file(&toml_file))
                        .extract_inner::<String>(NAME)?,
                    &expected,
                )
            },
            &mut || expect(&load_config()?.get_string(NAME)?, &expected),
        ],
    )?;
    row("library: load 10,000 options and get one", ours, ("gix-config", gix), time);
    for peer in [("rust-ini", rust_ini), ("figment", figment), ("config", config)] {
        row("the same", ours, peer, time);
    }

    const GETS: usize = 100_000;
    let (stack, ini, config) =
        (app(&home)?.stack("/work")?, ini::Ini::load_from_file(&ini_file)?, load_config()?);
    let [ours, rust_ini, config] = medians(
        31,
        [
            &mut repeat(GETS, || expect(&stack.get(black_box(NAME))?, &expected)),
            &mut repeat(GETS, || {
                expect(
                    ini.get_from(Some(black_box("section500")), black_box("option5"))
                        .ok_or("not set")?,
                    &expected,
                )
            }),
            &mut repeat(GETS, || expect(&config.get_string(black_box(NAME))?, &expected)),
        ],
    )?
    .map(|seconds| seconds / GETS as f64);
    row("library: a repeated get", ours, ("rust-ini", rust_ini), time);
    row("the same", ours, ("config", config), time);
    new_locations()?;
    layered_toml()
}

#[derive(serde::Deserialize, PartialEq)]
struct Settings {
    services: BTreeMap<String, Service>,
}

#[derive(serde::Deserialize, PartialEq)]
struct Service {
    host: String,
    user: String,
    path: String,
    level: String,
    port: u16,
    workers: u32,
    retries: u8,
    ratio: f64,
    enabled: bool,
    tags: Vec<String>,
}

/// A file of 1,000 options, and a stronger one that overrides a tenth of them.
fn layered_toml() -> Result<()> {
    let service = |n: usize| {
        format!(
            "[services.s{n}]\nhost = \"host{n}\"\nuser = \"ann\"\npath = \"/srv/{n}\"\n\
             level = \"info\"\nport = {n}\nworkers = 4\nretries = 3\nratio = 0.5\n\
             enabled = true\ntags = [\"a\", \"b\"]\n"
        )
    };
    let overriding = |n: usize| format!("[services.s{n}]\nport = {}\n", 8000 + n);
    let home = Home::new()?;
    let system = home.write("etc/bench/bench.toml", (0..100).map(service).collect::<String>())?;
    let user =
        home.write(".config/bench/bench.toml", (0..100).map(overriding).collect::<String>())?;
    let by_figment = || -> Result<Settings> {
        Ok(figment::Figment::from(Toml::file(&system)).merge(Toml::file(&user)).extract()?)
    };
    let expected = by_figment()?;
    let check = |found: Settings| -> Result<()> {
        if found == expected { Ok(()) } else { Err("the settings differ".into()) }
    };
    let [ours, figment, config] = medians(
        300,
        [
            &mut || check(app(&home)?.stack("/work")?.deserialize("")?),
            &mut || check(by_figment()?),
            &mut || {
                let files = [&system, &user].map(|path| config::File::from(path.as_path()));
                let built = config::Config::builder().add_source(files.to_vec()).build()?;
                check(built.try_deserialize()?)
            },
        ],
    )?;
    row(
        "library: load and deserialize 1,000 options of layered TOML",
        ours,
        ("figment", figment),
        time,
    );
    row("the same", ours, ("config", config), time);
    Ok(())
}

fn new_locations() -> Result<()> {
    const STACKS: usize = 500;
    let (few, many) = (Home::new()?, Home::new()?);
    let contender = |home: &Home, sections: usize| -> Result<_> {
        home.write(".config/bench/locations.conf", data::locations(sections))?;
        let (app, mut section) = (app(home)?, 0);
        Ok(repeat(STACKS, move || {
            section = (section + 37) % sections;
            expect(
                &app.stack(format!("/work/project{section}/src"))?.get("option5")?,
                &data::value(section, 5),
            )
        }))
    };
    let [many, few] = medians(41, [&mut contender(&many, 10_000)?, &mut contender(&few, 100)?])?
        .map(|seconds| seconds / STACKS as f64);
    row("library: a new location and one get, 10,000 sections", many, ("100 sections", few), time);
    Ok(())
}
