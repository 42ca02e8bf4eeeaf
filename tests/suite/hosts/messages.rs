use clap::Parser;
use inistack::cli;

use super::*;

#[test]
fn a_missing_field_says_where_it_was_looked_for() {
    #[derive(Debug, Deserialize, JsonSchema, PartialEq)]
    struct Range {
        min: u8,
        mid: u8,
    }
    let layout = layout().layer(Layer::file("system", "/etc/t.toml"));
    let error =
        stack(app(layout, &world("[a]\nmin = 1", &[]))).deserialize::<One<Range>>("").unwrap_err();
    let wanted = "/c/t.toml:1: `a.mid` is not set\n  files tried: /c/t.toml, /etc/t.toml (no such file)\n  variable tried: $T_A_MID\n  help: give it a value";
    assert_eq!(error.to_string(), wanted);
}

#[test]
fn a_misspelt_key_has_its_line() {
    let error = load::<One<Net>>("[a]\nport = 1\nhots = 'h'", &[]).unwrap_err();
    assert_eq!((error.line(), error.cure()), (Some(3), Some("did you mean `host`?")));
    let error = load::<One<Net>>("a.port = 1", &[("T_A__HOTS", "h")]).unwrap_err();
    assert!(error.message().contains("$T_A__HOTS"), "{error}");
}

#[test]
fn a_cure_names_only_the_commands_that_the_host_has() {
    #[derive(Parser)]
    enum Host {
        Config(cli::Config),
    }
    let sandbox = world("", &[]).with_file("~/p.conf", "a = {env:X}\n");
    let app = app(layout().layer(Layer::nearest("project", ["p.conf"])), &sandbox).build().unwrap();
    let cure =
        |name: &str| app.stack(".").unwrap().get(name).unwrap_err().cure().unwrap().to_owned();
    assert!(!cure("unset").contains("`t ") && !cure("a").contains("`t "));

    let errors = |name: &str| {
        let Host::Config(config) = Host::parse_from(["t", "config", name]);
        let mut errors = Vec::new();
        let _ = config.run(&app, cli::Console::new(Vec::new(), &mut errors));
        String::from_utf8(errors).unwrap()
    };
    assert!(
        errors("unset").contains("`t config unset=VALUE`") && !errors("a").contains("`t trust")
    );
    assert!(crate::world::run_mounted(&app, &["t", "config", "a"]).2.contains("`t trust"));
}
