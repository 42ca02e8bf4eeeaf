//! The examples in the README and `docs/`, and the man page. `UPDATE_DOCS=1` rewrites them.

use std::fs;

use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use crate::world::{REPOSITORY, World};

fn assert_current(name: &str, current: &str) {
    let path = format!("{REPOSITORY}/{name}");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, current).unwrap();
    }
    assert!(
        fs::read_to_string(&path).unwrap() == current,
        "{name} is out of date; UPDATE_DOCS=1 makes it:\n{current}"
    );
}

fn pages() -> Vec<(String, String)> {
    let in_docs = fs::read_dir(format!("{REPOSITORY}/docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let names = in_docs.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]);
    names
        .map(|name| (name.clone(), fs::read_to_string(format!("{REPOSITORY}/{name}")).unwrap()))
        .collect()
}

fn new_world() -> World {
    let world = World::new();
    std::os::unix::fs::symlink(format!("{REPOSITORY}/fixtures"), world.home.join("fixtures"))
        .unwrap();
    world
}

/// `git init -q DIRECTORY`, as far as finding a repository goes, so that these tests need no git.
const GIT_INIT: &str =
    "git() { mkdir -p $3/.git/objects $3/.git/refs && echo ref: refs/heads/main > $3/.git/HEAD; }";

/// The page with the output that each command gives today.
fn replay(page: &str) -> String {
    let (mut world, mut lines, mut current) =
        (new_world(), page.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        current += line;
        // Numbered sections are the steps of one story.
        if line.strip_prefix("## ").is_some_and(|title| !title.starts_with(char::is_numeric)) {
            world = new_world();
        } else if line.starts_with("```") {
            let block: String = lines.by_ref().take_while(|line| *line != "```\n").collect();
            if let Some(path) = block.lines().next().and_then(|first| first.strip_prefix("# ~/")) {
                world.write(path, &block);
            }
            let run = |command: &str| {
                let shown = world
                    .sh(&format!(
                        "exec 2>&1; {GIT_INIT}; {}",
                        command.replace("cargo run -q --", "inistack")
                    ))
                    .out;
                format!("$ {command}\n{}", shown.replace(world.home.to_str().unwrap(), "/home/ann"))
            };
            current += &if line == "```console\n" {
                block.lines().filter_map(|line| line.strip_prefix("$ ")).map(run).collect()
            } else {
                block
            };
            current += "```\n";
        }
    }
    current
}

#[test]
fn the_examples_show_what_the_commands_print() {
    let pages = pages();
    assert!(pages.iter().map(|(_, text)| text.matches("\n$ ").count()).sum::<usize>() > 30);
    pages.iter().for_each(|(name, text)| assert_current(name, &replay(text)));
}

#[test]
#[ignore = "needs crudini, git and yq"]
fn each_recipe_does_what_the_other_program_does() {
    let page = fs::read_to_string(format!("{REPOSITORY}/docs/recipes.md")).unwrap();
    let blocks =
        page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1);
    let files: Vec<(&str, &str)> =
        blocks.map(|text| (&text.lines().next().unwrap()["# ~/".len()..], text)).collect();
    let effect = |command: &str| {
        let world = World::new();
        for (path, text) in &files {
            world.write(path, text);
        }
        let printed = world.sh(&command.trim_matches('`').replace("\\|", "|")).ok().to_owned();
        let list = |(path, _): &(&str, &str)| {
            let listed = world.sh(&format!("inistack file list --json {path}"));
            let mut entries: Vec<serde_json::Value> = serde_json::from_str(listed.ok()).unwrap();
            // Git removes the header of a section that it empties, and we keep it with its comments.
            entries.retain(|entry| *path != ".gitconfig" || !entry["value"].is_object());
            entries
        };
        (printed, files.iter().map(list).collect::<Vec<_>>())
    };
    let rows: Vec<&str> = page.lines().filter(|line| line.ends_with("` |")).collect();
    assert!(rows.len() > 20);
    let nothing = effect("true");
    for row in rows {
        let cells: Vec<&str> = row.trim_end_matches(" |").split(" | ").collect();
        let ours = effect(cells[2]);
        assert_eq!(ours, effect(cells[1]), "{row}");
        assert_ne!(ours, nothing, "{row}");
    }
}

#[test]
fn links_lead_to_files_and_headings() {
    for (name, text) in pages() {
        let page = std::path::Path::new(REPOSITORY).join(&name);
        for link in text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .to_lowercase()
                    .replace(['.', ',', '?'], "")
                    .replace(' ', "-")
                    .contains(&format!("#-{anchor}\n"))
            };
            assert!(target.exists() && (anchor.is_empty() || has_heading()), "{name}: {link}");
        }
    }
}

/// One page for all commands, where `clap_mangen` alone would make one for each.
#[test]
fn the_man_page_matches_the_parser() {
    let (parser, mut page) = (inistack::cli::parser(), Vec::new());
    let man = Man::new(parser.clone());
    for render in [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_options_section,
    ] {
        render(&man, &mut page).unwrap();
    }
    let verbatim =
        |text: &str| Roff::new().control("nf", []).text([roman(text)]).control("fi", []).to_roff();
    let mut page = String::from_utf8(page).unwrap() + ".SH COMMANDS\n";
    let mut built = parser.clone();
    built.build();
    let below = |outer: &clap::Command| -> Vec<clap::Command> {
        outer.get_subcommands().filter(|command| command.get_name() != "help").cloned().collect()
    };
    let with_actions = |command: clap::Command| {
        let actions = below(&command)
            .into_iter()
            .map(|action| (format!("{} {}", command.get_name(), action.get_name()), action));
        [(command.get_name().to_owned(), command.clone())]
            .into_iter()
            .chain(actions)
            .collect::<Vec<_>>()
    };
    for (name, command) in below(&built).into_iter().flat_map(with_actions) {
        let shared = |argument: &clap::Arg| {
            parser.get_arguments().any(|other| other.get_id() == argument.get_id())
                || argument.get_id() == "help"
        };
        let mut roff = Roff::new();
        roff.control("SS", [name.as_str()]).text([roman(command.get_about().unwrap().to_string())]);
        for argument in command.get_arguments().filter(|argument| {
            !shared(argument) && !argument.is_hide_set() && argument.get_help().is_some()
        }) {
            let values: Vec<String> = argument
                .get_possible_values()
                .iter()
                .map(|value| value.get_name().to_owned())
                .collect();
            let values =
                if values.is_empty() { String::new() } else { format!(": {}", values.join(", ")) };
            roff.control("TP", [])
                .text([bold(argument.to_string())])
                .text([roman(format!("{}{values}", argument.get_help().unwrap()))]);
        }
        page += &roff.control("PP", []).to_roff();
        page.extend(command.get_after_help().map(|examples| verbatim(&examples.to_string())));
    }
    page += &format!(
        ".SH EXAMPLES\n{}",
        verbatim(parser.get_after_help().unwrap().to_string().trim_start_matches("Examples:\n"))
    );
    for (title, text) in [("ENVIRONMENT", VARIABLES), ("FILES", FILES), ("SEE ALSO", SEE_ALSO)] {
        page += &format!(".SH {title}\n{}", verbatim(text));
    }
    assert_current("docs/inistack.1", &page);
}

const VARIABLES: &str = "\
APP_DB_HOST, APP_DB__HOST      set db.host; APP is INISTACK, or the app's name
INISTACK_APP                   the default for --app
INISTACK_SYSTEM_DIR            takes the place of /etc
INISTACK_CREDENTIALS           https://user:password@host, for remote files
XDG_CONFIG_HOME                takes the place of ~/.config
VISUAL, EDITOR                 the editor for `edit`
NO_COLOR                       turns colour off";

const SEE_ALSO: &str = "\
The manual, in docs/ of the source or in /usr/share/doc/inistack/docs/.
walkthrough.md introduces the layers, and recipes.md has examples for `file`.";

const FILES: &str = "\
~/.config/APP/locations.conf   the user's overrides, by directory or URL
.APP/project.conf              the nearest one; also tree, branch, repository
~/.config/APP/APP.conf         the user's settings
/etc/APP/APP.conf              the system's settings
conf.d/*.conf                  beside either of those, and stronger
~/.config/APP/plugins/*.conf   declared options, layers and stacks
~/.cache/inistack/             copies of remote files";
