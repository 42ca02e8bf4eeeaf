//! The language server, over its protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::effort::scaled;
use crate::world::{USER_FILE, World};

struct Editor<'a> {
    world: &'a World,
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
}

impl<'a> Editor<'a> {
    fn spawn(world: &'a World) -> Self {
        let mut server = world
            .shell("SECRET=hunter2 exec inistack lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Self {
            world,
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            uri: String::new(),
        }
    }

    fn start(world: &'a World, encodings: &[&str]) -> Self {
        let mut editor = Self::spawn(world);
        let agreed = editor.ask(
            "initialize",
            json!({"capabilities": {"general": {"positionEncodings": encodings}}}),
        );
        assert_eq!(
            agreed["capabilities"]["positionEncoding"],
            *encodings.first().unwrap_or(&"utf-16")
        );
        editor
    }

    fn send_raw(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn send(&mut self, message: Value) {
        self.send_raw(
            format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len()).as_bytes(),
        );
    }

    fn receive(&mut self, is_it: impl Fn(&Value) -> bool) -> Value {
        loop {
            let head: Vec<String> = self
                .output
                .by_ref()
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty())
                .collect();
            let mut body = vec![0; head[0].rsplit(' ').next().unwrap().parse().unwrap()];
            self.output.read_exact(&mut body).unwrap();
            match serde_json::from_slice(&body).unwrap() {
                message if is_it(&message) => return message,
                _ => {}
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}));
        self.receive(|message| message["id"] == 1)["result"].take()
    }

    fn at(&mut self, method: &str, line: usize, character: usize) -> Value {
        let position = json!({"line": line, "character": character});
        self.ask(&format!("textDocument/{method}"), json!({"textDocument": {"uri": self.uri}, "position": position, "range": {"start": position, "end": position}}))
    }

    fn labels(&mut self, line: usize, character: usize) -> Vec<String> {
        self.at("completion", line, character)
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Opens a file with this text, and gives each diagnostic's code, line, start and end.
    fn open(&mut self, name: &str, text: &str) -> Value {
        self.uri = format!("file://{}/{name}", self.world.home.display());
        self.ask("$/flush", json!({}));
        self.send(json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": {"uri": self.uri, "text": text}}}));
        self.diagnostics(&self.uri.clone())
    }

    fn diagnostics(&mut self, uri: &str) -> Value {
        let found = self.receive(|message| message["params"]["uri"] == uri);
        let brief = |one: &Value| {
            json!([
                one["code"],
                one["range"]["start"]["line"],
                one["range"]["start"]["character"],
                one["range"]["end"]["character"]
            ])
        };
        found["params"]["diagnostics"].as_array().unwrap().iter().map(brief).collect()
    }

    fn end(mut self) {
        self.ask("shutdown", Value::Null);
        self.send(json!({"jsonrpc": "2.0", "method": "exit"}));
        assert!(self.server.wait().unwrap().success());
    }
}

fn world() -> World {
    let world = World::new();
    world.write(".config/inistack/plugins/a.conf", "[option log.level]\nchoices = info, debug\nhelp = How much to say.\n[option token]\nsecret = yes\n");
    world.write(USER_FILE, "host = example.org\ntoken = hunter2\n[profile ci]\nx = 1\n");
    world
}

#[test]
fn it_works_on_unsaved_text_within_its_whole_stack() {
    let world = world();
    world.write("p/.inistack/more.conf", "");
    let mut editor = Editor::start(&world, &[]);
    let text = "url = 😀{host}{hots}\n!include more.conf\nhost = here\n[log]\nlevl = info\nlevel = \n[profile ]\n";
    let found = editor.open("p/.inistack/project.conf", text);
    assert_eq!(
        (&found[0], &found[1]),
        (&json!(["undefined-reference", 0, 14, 20]), &json!(["near-miss", 4, 0, 4]))
    );
    let hover = editor.at("hover", 0, 10)["contents"]["value"].as_str().unwrap().to_owned();
    assert!(hover.contains("host = here") && hover.contains("example.org"), "{hover}");
    assert_eq!(editor.at("definition", 0, 10)[0]["range"]["start"]["line"], 2);
    assert!(editor.at("definition", 1, 12)[0]["uri"].as_str().unwrap().ends_with("/more.conf"));
    assert_eq!(editor.at("references", 2, 0)[0]["range"]["start"]["line"], 0);
    assert_eq!(
        [editor.labels(4, 2), editor.labels(5, 8), editor.labels(6, 9)],
        [vec!["level"], vec!["info", "debug"], vec!["ci"]]
    );
    assert!(
        editor.at("completion", 4, 2)[0]["documentation"].as_str().unwrap().contains("How much")
    );
    let edits = [(0, 15), (4, 0)].map(|(line, character)| editor.at("codeAction", line, character)[0]["edit"]["changes"][&editor.uri][0]["newText"].take());
    assert_eq!(edits, ["{host}", "level"]);
    editor.end();
    assert!(!world.home.join("p/.inistack/project.conf").exists());
}

#[test]
fn the_file_picks_the_layout_and_the_editor_the_encoding() {
    let world = world();
    world.write(".gitconfig", "[include]\npath = work.inc\n");
    world.write("p/README", "");
    let mut editor = Editor::start(&world, &["utf-8", "utf-16"]);
    assert_eq!(editor.open(USER_FILE, "é = é{x}"), json!([["undefined-reference", 0, 7, 10]]));
    assert_eq!(editor.open("work.inc", "[a]\nb = {x} \\q\n")[0][0], "syntax");
    assert_eq!(
        editor.open(".gitconfig", "[includeIf \"gitDir:x\"]\npath = ~/none\n")[0][0],
        "never-matches"
    );
    assert_eq!(editor.open("p/.editorconfig", "[./x]\na = 1\n")[0][0], "never-matches");
    assert_eq!(editor.open(".config/breezy/breezy.conf", "[DEFAULT]\n; note\n")[0][0], "syntax");
    assert_eq!(editor.open(".config/other/other.conf", "a = {b}\nb = {a}\n")[0][0], "loop");
    editor.open(".config/inistack/conf.d/../x.yaml", "log:\n  l\n");
    assert!(editor.labels(1, 3).contains(&"level".to_owned()));
    editor.end();
}

#[test]
fn trust_and_masking_hold_and_no_server_is_asked() {
    let (world, server) = (world(), crate::remote::mock::Mock::serving("a = 1\n"));
    world
        .sh(&format!(
            "inistack config inistack.organization={}; mkdir -p p/.inistack",
            server.url("f")
        ))
        .ok();
    let mut editor = Editor::start(&world, &[]);
    for (name, code) in
        [("p/.inistack/project.conf", json!("untrusted")), ("stray.conf", Value::Null)]
    {
        let found = editor.open(name, "a = {env:SECRET}\nb = {token}\n");
        assert_eq!((&found[0][0], &found[1][0]), (&code, &code));
        for (method, line, character) in
            [("hover", 0, 0), ("hover", 1, 0), ("hover", 1, 7), ("completion", 1, 5)]
        {
            assert!(!editor.at(method, line, character).to_string().contains("hunter2"));
        }
    }
    assert_eq!(
        editor
            .open(USER_FILE, &format!("inistack.organization = {}\nb = {{a}}\n", server.url("f"))),
        json!([])
    );
    editor.end();
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_file_of_no_known_owner_gets_no_diagnostics() {
    let world = world();
    let mut editor = Editor::start(&world, &[]);
    let foreign = "worker_processes auto;\nformat = {level}\npath = {path}:/x\nformat = again\n";
    for name in ["stray.conf", "etc/nginx/nginx.conf", ".config/tmux/tmux.conf", "p/notes.ini"] {
        assert_eq!(editor.open(name, foreign), json!([]), "{name}");
    }
    assert_eq!(editor.open("p/Cargo.toml", "[package]\nlog.levl = '{name}'\n"), json!([]));
    assert_eq!(editor.open("p/other.toml", "a = '{name}"), json!([]));
    assert_eq!(editor.open("p/Cargo.toml", "[package")[0][0], "syntax");
    world.write(".config/tmux/plugins/a.conf", "[option a]\n");
    assert_eq!(editor.open(".config/tmux/tmux.conf", foreign)[0][0], "syntax");
    editor.end();
}

#[test]
fn an_editorconfig_has_the_values_of_the_specification() {
    let world = world();
    let mut editor = Editor::start(&world, &[]);
    world.write("p/README", "");
    let text = "root = true\n[*]\nindent_size = 4\nend_of_line = LF\nown = any\n[{src,lib}/**.{js,ts}]\nindent_size = 2\nindent_style = tabs\ntab_width = wide\n\n";
    assert_eq!(
        editor.open("p/.editorconfig", text),
        json!([["invalid-value", 7, 15, 19], ["invalid-value", 8, 12, 16]])
    );
    for (line, value) in [(2, 4), (6, 2)] {
        let hover = editor.at("hover", line, 0)["contents"]["value"].take();
        assert!(
            hover.as_str().unwrap().starts_with(&format!("indent_size = {value}\n")),
            "{hover}"
        );
    }
    assert_eq!(editor.labels(7, 15), ["space", "tab", "unset"]);
    let names = editor.labels(9, 0);
    assert!(
        names.contains(&"charset".to_owned())
            && names.iter().all(|name| !name.starts_with("inistack")),
        "{names:?}"
    );
    editor.end();
}

#[test]
fn it_follows_the_protocol() {
    let world = world();
    let mut editor = Editor::spawn(&world);
    editor.send(json!({"jsonrpc": "2.0", "id": 7, "method": "shutdown"}));
    assert_eq!(editor.receive(|message| message["id"] == 7)["error"]["code"], -32002);
    editor.ask("initialize", json!({"capabilities": {"textDocument": {"hover": {"contentFormat": ["markdown", "plaintext"]}}}}));
    assert_eq!(
        editor.open(USER_FILE, "\u{feff}a = {x}{host}\nhost = h\n"),
        json!([["undefined-reference", 0, 5, 8]])
    );
    let hover = editor.at("hover", 0, 8);
    assert_eq!(
        (&hover["contents"]["kind"], &hover["range"]["start"]["character"]),
        (&json!("markdown"), &json!(9))
    );

    editor.uri = "untitled:Untitled-1".to_owned();
    let document = json!({"uri": editor.uri, "languageId": "ini", "text": "a = {b}\nb = 1\n"});
    editor.send(json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": document}}));
    assert_eq!(editor.at("definition", 0, 5)[0]["uri"], "untitled:Untitled-1");
    editor.end();

    let mut editor = Editor::start(&world, &[]);
    editor.open(USER_FILE, "a = 1\n");
    assert_eq!(editor.at("hover", 0, 0)["contents"]["kind"], "plaintext");
    editor.end();
}

#[test]
fn a_change_reaches_the_other_documents_that_it_bears_on() {
    let world = world();
    world.sh("mkdir -p p/.inistack").ok();
    let mut editor = Editor::start(&world, &[]);
    assert_eq!(editor.open("p/.inistack/project.conf", "a = {host}\n"), json!([]));
    let project = editor.uri.clone();
    editor.open(USER_FILE, "host = h\n");
    let change =
        json!({"textDocument": {"uri": editor.uri}, "contentChanges": [{"text": "hots = h\n"}]});
    editor.send(json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": change}));
    assert_eq!(editor.diagnostics(&project)[0][0], "undefined-reference");
    editor.end();
}

#[test]
fn nothing_broken_ends_it() {
    let world = world();
    let mut editor = Editor::start(&world, &[]);
    editor.send_raw(b"nonsense\r\n\r\nContent-Length: 3\r\n\r\n{\xff}Content-Length: 99999999999999\r\n\r\nContent-Length: 1\r\n\r\n[]");
    editor.send(json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": 7}));
    for seed in 0..scaled(150) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let text = crate::owners::soup(
            random,
            &[
                "a",
                "log",
                ".",
                " = ",
                ": ",
                "{",
                "}",
                "[",
                "]",
                "\n",
                "\r",
                "😀",
                "\"",
                "!include ",
                "if ",
                "\0",
                "\u{feff}",
            ],
            14,
        );
        editor.open(
            crate::owners::pick(random, &[USER_FILE, "a.yaml", "a.toml", "a.json", ".gitconfig"]),
            &text,
        );
        for method in ["hover", "definition", "references", "completion", "codeAction"] {
            editor.at(method, random.usize(..3), random.usize(..12));
        }
    }
    editor.end();
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_its_diagnostics_and_hover() {
    let world = world();
    let manual =
        std::fs::read_to_string(format!("{}/docs/live.md", crate::world::REPOSITORY)).unwrap();
    let snippet = manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    // Debian's Neovim is older than this function.
    let start = "vim.lsp.start = vim.lsp.start or function(own) vim.lsp.buf_attach_client(0, vim.lsp.start_client(own)) end";
    world.write("init.lua", format!("{start}\n{snippet}"));
    world.write("check.lua", r#"assert(vim.wait(30000, function() return next(vim.lsp.buf_get_clients(0)) ~= nil end), "no server is attached")
        vim.wait(30000, function() return vim.lsp.buf.server_ready == nil or vim.lsp.buf.server_ready() end)
        vim.api.nvim_buf_set_lines(0, 0, 1, false, { "host = {nowhere}" })
        vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end)
        vim.api.nvim_win_set_cursor(0, { 2, 0 })
        local _, hover = next(vim.lsp.buf_request_sync(0, "textDocument/hover", vim.lsp.util.make_position_params(), 30000))
        io.stdout:write(vim.diagnostic.get(0)[1].message, "\n", hover.result.contents.value)"#,
    );
    let shown = world.sh(&format!(
        "timeout 120 nvim --headless -u init.lua -i NONE -n {USER_FILE} -c 'luafile check.lua' -c 'qa!'"
    ));
    assert!(
        shown.ok().contains("`{nowhere}` is defined nowhere")
            && shown.out.contains("token = ********"),
        "{shown:?}"
    );
}
