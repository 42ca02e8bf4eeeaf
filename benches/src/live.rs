//! How soon an edit is seen: by a live handle, and by the language server.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::Result;
use crate::data::{self, Home};
use crate::library::app;
use crate::measure::{expect, medians, megabytes, time};

const USER: &str = ".config/bench/bench.conf";

pub fn run(binary: &Path) -> Result<()> {
    println!("\n| work | result |\n|---|---|");
    println!("| from saving a file of 100 options to `on_change` | {} |", time(edit_is_seen()?));
    let [early, late] = memory_over_reloads()?.map(megabytes);
    println!("| resident memory after 1,000 reloads, and after 10,000 more | {early}, {late} |");
    let [alone, among_many] = keystrokes(binary)?.map(time);
    println!("| from a keystroke to diagnostics, 10,000 options | {alone} |");
    println!("| the same, with 30 files open | {among_many} |");
    Ok(())
}

fn save(home: &Home, round: usize) -> Result<()> {
    let temporary = home.write("new", format!("round = {round}\n{}", data::named(10)))?;
    Ok(std::fs::rename(temporary, home.path().join(USER))?)
}

fn edit_is_seen() -> Result<f64> {
    let (home, (sender, changes)) = (Home::new()?, std::sync::mpsc::channel());
    home.write(USER, data::named(10))?;
    let watcher = app(&home)?.stack_builder("/work").watch();
    let live = watcher.on_change(move |_| _ = sender.send(())).start()?;
    let mut round = 0;
    let [seconds] = medians(
        50,
        [&mut || {
            round += 1;
            save(&home, round)?;
            changes.recv_timeout(Duration::from_secs(10))?;
            expect(&live.get().get("round")?, &round.to_string())
        }],
    )?;
    Ok(seconds)
}

fn resident_bytes() -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).ok_or("no RssAnon")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? * 1024.0)
}

fn memory_over_reloads() -> Result<[f64; 2]> {
    let home = Home::new()?;
    home.write(USER, data::named(10))?;
    let live = app(&home)?.stack_builder("/work").watch().start()?;
    let after = |rounds: std::ops::Range<usize>| -> Result<f64> {
        for round in rounds {
            save(&home, round)?;
            live.reload()?;
            expect(&live.get().get("round")?, &round.to_string())?;
        }
        resident_bytes()
    };
    Ok([after(0..1000)?, after(1000..11_000)?])
}

/// A language server, in which the user's file of 10,000 options is being edited.
struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    uri: String,
    text: String,
    version: usize,
    _home: Home,
}

impl Editor {
    /// Also opens `others` small files of the same stack.
    fn start(binary: &Path, others: usize) -> Result<Self> {
        let home = Home::new()?;
        let mut files = vec![(".config/inistack/inistack.conf".to_owned(), data::named(1000))];
        files.extend(
            (0..others)
                .map(|n| (format!(".config/inistack/conf.d/{n}.conf"), format!("other{n} = 1\n"))),
        );
        let mut documents = Vec::new();
        for (path, text) in files {
            documents.push((format!("file://{}", home.write(&path, &text)?.display()), text));
        }
        let mut server =
            home.command(binary, &["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(server.stdout.take().ok_or("no output")?);
        let (uri, text) = documents[0].clone();
        let mut editor = Self { server, output, uri, text, version: 0, _home: home };
        editor.send(&json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}))?;
        for (uri, text) in &documents {
            let opened = json!({"textDocument": {"uri": uri, "version": 0, "text": text}});
            editor.send(&json!({"method": "textDocument/didOpen", "params": opened}))?;
            expect(&editor.diagnostics(uri)?, "[]")?;
        }
        Ok(editor)
    }

    /// Sends the whole text, with a new fault that must be found.
    fn keystroke(&mut self) -> Result<()> {
        self.version += 1;
        let missing = format!("missing{}", self.version);
        let changed = json!({
            "textDocument": {"uri": self.uri, "version": self.version},
            "contentChanges": [{"text": format!("{}last = {{{missing}}}\n", self.text)}],
        });
        self.send(&json!({"method": "textDocument/didChange", "params": changed}))?;
        let is_found = self.diagnostics(&self.uri.clone())?.contains(&missing);
        if is_found { Ok(()) } else { Err("the fault was not found".into()) }
    }
    fn send(&mut self, message: &Value) -> Result<()> {
        let (body, input) = (message.to_string(), self.server.stdin.as_mut().ok_or("no input")?);
        Ok(write!(input, "Content-Length: {}\r\n\r\n{body}", body.len())?)
    }

    /// The next diagnostics that are published for `uri`.
    fn diagnostics(&mut self, uri: &str) -> Result<String> {
        loop {
            let mut head = String::new();
            self.output.read_line(&mut head)?;
            let length: usize = head.trim().trim_start_matches("Content-Length: ").parse()?;
            let mut body = vec![0; "\r\n".len() + length];
            self.output.read_exact(&mut body)?;
            let message: Value = serde_json::from_slice(&body)?;
            if message["method"] == "textDocument/publishDiagnostics"
                && message["params"]["uri"] == uri
            {
                return Ok(message["params"]["diagnostics"].to_string());
            }
        }
    }
}

/// With one file open, and with 30.
fn keystrokes(binary: &Path) -> Result<[f64; 2]> {
    let mut alone = Editor::start(binary, 0)?;
    let mut among_many = Editor::start(binary, 29)?;
    let seconds = medians(50, [&mut || alone.keystroke(), &mut || among_many.keystroke()])?;
    for mut editor in [alone, among_many] {
        editor.server.kill()?;
        editor.server.wait()?;
    }
    Ok(seconds)
}
