//! Inputs in which one construct occurs `n` times. In each, the option `a.x` can be asked for.

pub struct Input {
    pub what: &'static str,
    /// Paths from the home directory, and their texts.
    pub files: Vec<(String, String)>,
    /// What makes a command read them.
    pub flags: String,
}

const USER: &str = ".config/inistack/inistack.conf";

pub fn all(n: usize) -> Vec<Input> {
    [standard(n), other_syntaxes(n), several_files(n)].into_iter().flatten().collect()
}

fn times(n: usize, piece: impl Fn(usize) -> String) -> String {
    (0..n).map(piece).collect()
}

fn at(what: &'static str, path: &str, text: String, flags: &str) -> Input {
    Input { what, files: vec![(path.to_owned(), text)], flags: flags.to_owned() }
}

fn standard(n: usize) -> Vec<Input> {
    let user = |what, text: String| at(what, USER, text, "");
    let pieces =
        |what, piece: fn(usize) -> String| user(what, format!("a.x = 1\n{}", times(n, piece)));
    let appending = |i| format!("[/w/{i}]\na.x = v\na.x:policy = appendpath\n");
    let inheriting =
        |i: usize| format!("[profile p{i}]\ninherit = p{}\na.x = {i}\n", i.saturating_sub(1) / 2);
    let profiles = times(n, inheriting).replacen("inherit = p0\n", "", 1);
    vec![
        pieces("options in one section", |i| format!("a.k{i} = {i}\n")),
        pieces("sections", |i| format!("[s{i}]\nk = {i}\n")),
        pieces("repeats of one section", |i| format!("[a]\nk{i} = {i}\n")),
        pieces("nested sections", |i| format!("[s{i}]\n[[t]]\nk = {i}\n")),
        pieces("lines for one name", |i| format!("a.x = {i}\n")),
        pieces("`+=` lines", |i| format!("a.x += i{i}\n")),
        pieces("`+=` and `-=` lines", |i| format!("a.x += i{i}\na.x -= i{}\n", i / 2)),
        pieces("`-= *` lines", |i| format!("b{i} -= *\n")),
        pieces("continuation lines", |i| format!("  line {i}\n")),
        pieces("comments", |i| format!("# a.k{i} = {i}\n")),
        pieces("references to one name", |i| format!("k{i} = {{a.x}}\n")),
        pieces("undefined references", |i| format!("k{i} = {{no{i}}}\n")),
        pieces("loops", |i| format!("k{i} = {{l{i}}}\nl{i} = {{k{i}}}\n")),
        pieces("names that differ in case", |i| format!("env.v{i} = 1\nenv.V{i} = 2\n")),
        pieces("`[if]` sections for one name", |i| format!("[if b == \"{i}\"]\na.x = {i}\n")),
        pieces("`[if]` sections that hold", |i| format!("[if b != \"{i}\"]\na.x += {i}\n")),
        pieces("path sections", |i| format!("[/w/{i}]\na.x = {i}\n")),
        pieces("glob sections", |i| format!("[/w/*{i}]\na.x = {i}\n")),
        at("profiles", USER, profiles, "--profile p7"),
        at(
            "locations with `appendpath`",
            ".config/inistack/locations.conf",
            times(n, appending),
            "-d /w/7/b",
        ),
        user("nested braces", format!("a.x = {}{}\n", "{".repeat(n), "}".repeat(n))),
        user(
            "nested references",
            format!("e =\nx = x\nxx = x\na.x = {}{{e}}{}\n", "{x".repeat(n), "}".repeat(n)),
        ),
        user("nested braces with `!`", format!("a.x = {}b{}\n", "{!".repeat(n), "}".repeat(n))),
        user("references in one value", format!("b = 1\na.x = {}\n", "{b}".repeat(n))),
        user("list items", format!("a.x = {}\n", times(n, |i| format!("i{i}, ")))),
        user("terms of a condition", format!("a.x = 1\n[if b{}]\na.x = 2\n", " or b".repeat(n))),
    ]
}

fn other_syntaxes(n: usize) -> Vec<Input> {
    let named = |what, path: &str, text: String| at(what, path, text, &format!("--file {path}"));
    let sections = format!("[a]\nx=1\n{}", times(n, |i| format!("[s{i}]\nk={i}\n")));
    let repeats = format!("[a]\n{}", times(n, |i| format!("x={i}\n")));
    let in_syntax = |(what, syntax): (&'static str, &str)| {
        at(what, "file", sections.clone(), &format!("--syntax {syntax} --file file"))
    };
    let syntaxes = [
        ("git: sections", "git"),
        ("hg: sections", "hg"),
        ("python: sections", "python"),
        ("aws: sections", "aws"),
        ("systemd: sections", "systemd"),
        ("desktop: sections", "desktop"),
        ("mysql: sections", "mysql"),
        ("editorconfig: sections", "editorconfig"),
        ("plain: sections", "plain"),
        ("breezy: sections", "breezy"),
    ];
    let json = times(n, |i| format!(",\n\"s{i}\": {{\"k\": {i}}}"));
    let others = [
        named("git: repeated keys", "a.gitconfig", repeats.clone()),
        named("systemd: repeated keys", "a.service", repeats.clone()),
        named("mysql: repeated keys", "my.cnf", repeats),
        named(
            "systemd: continued lines",
            "a.service",
            format!("[a]\nx={}\n", "word \\\n".repeat(n)),
        ),
        named(
            "php: options",
            "php.ini",
            format!("a.x=1\n{}", times(n, |i| format!("b.k{i}={i}\n"))),
        ),
        named(
            "plain: repeats of one section",
            "wg0.conf",
            format!("[a]\nx=1\n{}", times(n, |i| format!("[Peer]\nk={i}\n"))),
        ),
        named("TOML: tables", "a.toml", sections.clone()),
        named(
            "TOML: an array of tables",
            "a.toml",
            format!("a.x=1\n{}", times(n, |i| format!("[[s]]\nk={i}\n"))),
        ),
        named("JSON: objects", "a.json", format!("{{\"a\": {{\"x\": 1}}{json}}}")),
        named(
            "YAML: mappings",
            "a.yaml",
            format!("a:\n  x: 1\n{}", times(n, |i| format!("s{i}:\n  k: {i}\n"))),
        ),
        named(
            "YAML: aliases",
            "a.yaml",
            format!("a:\n  x: 1\nb: &b {{k: 1}}\n{}", times(n, |i| format!("s{i}: *b\n"))),
        ),
        named(
            "py: assignments",
            "a.py",
            format!("a = {{'x': 1}}\n{}", times(n, |i| format!("k{i} = {i}\n"))),
        ),
        named(
            "moe: guards",
            "a.moe",
            format!(
                "a.x = \"1\"\n{}",
                times(n, |i| format!("if a.x == \"1\" {{ k{i} = \"{i}\" }}\n"))
            ),
        ),
    ];
    syntaxes.map(in_syntax).into_iter().chain(others).collect()
}

/// Files cost more than lines, and their number is limited, so there are a twentieth as many.
fn several_files(n: usize) -> Vec<Input> {
    let with_files = |what, (path, text): (&str, String), flags: &str, directory: &str| {
        let mut input = at(what, path, text, flags);
        let file = |i| (format!("{directory}/{i}.conf"), format!("[a]\nx = {i}\nk{i} = {i}\n"));
        input.files.extend((0..n / 20).map(file));
        input
    };
    let includes = times(n / 20, |i| format!("!include ~/d/{i}.conf\n"));
    let conditions =
        times(n / 20, |i| format!("[includeIf \"gitdir:/w/{i}/\"]\npath = d/{i}.conf\n"));
    let globs =
        format!("[*]\na.x = 1\n{}", times(n, |i| format!("[*.{{e{i},f{i}}}]\na.x = {i}\n")));
    vec![
        with_files("`!include` lines", (USER, includes), "", "d"),
        with_files("files in `conf.d`", (USER, String::new()), "", ".config/inistack/conf.d"),
        with_files(
            "`includeIf` sections",
            (".gitconfig", format!("[a]\nx = 1\n{conditions}")),
            "--layout git --scope global",
            "d",
        ),
        at(
            "EditorConfig globs",
            ".editorconfig",
            format!("root = true\n{globs}"),
            "--layout editorconfig -d f.e7",
        ),
    ]
}
