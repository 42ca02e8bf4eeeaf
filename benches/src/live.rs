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
    println!(
        "| from a keystroke to diagnostics, 10,000 options | {} |",
        time(diagnostics(binary)?)
    );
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

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
}

impl Editor {
    fn send(&mut self, message: &Value) -> Result<()> {
        let (body, input) = (message.to_string(), self.server.stdin.as_mut().ok_or("no input")?);
        Ok(write!(input, "Content-Length: {}\r\n\r\n{body}", body.len())?)
    }

    /// The next diagnostics that are published.
    fn diagnostics(&mut self) -> Result<String> {
        loop {
            let mut head = String::new();
            self.output.read_line(&mut head)?;
            let length: usize = head.trim().trim_start_matches("Content-Length: ").parse()?;
            let mut body = vec![0; "\r\n".len() + length];
            self.output.read_exact(&mut body)?;
            let message: Value = serde_json::from_slice(&body)?;
            if message["method"] == "textDocument/publishDiagnostics" {
                return Ok(message["params"]["diagnostics"].to_string());
            }
        }
    }
}

/// Each round sends the whole text, with a new fault that must be found.
fn diagnostics(binary: &Path) -> Result<f64> {
    let (home, text) = (Home::new()?, data::named(1000));
    let uri = format!("file://{}", home.write(".config/inistack/inistack.conf", &text)?.display());
    let mut server =
        home.command(binary, &["lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let output = BufReader::new(server.stdout.take().ok_or("no output")?);
    let mut editor = Editor { server, output };
    editor.send(&json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}))?;
    let opened = json!({"textDocument": {"uri": uri, "version": 0, "text": text}});
    editor.send(&json!({"method": "textDocument/didOpen", "params": opened}))?;
    expect(&editor.diagnostics()?, "[]")?;
    let mut round = 0;
    let [seconds] = medians(
        50,
        [&mut || {
            round += 1;
            let changed = json!({
                "textDocument": {"uri": uri, "version": round},
                "contentChanges": [{"text": format!("{text}last = {{missing{round}}}\n")}],
            });
            editor.send(&json!({"method": "textDocument/didChange", "params": changed}))?;
            let is_found = editor.diagnostics()?.contains(&format!("missing{round}"));
            if is_found { Ok(()) } else { Err("the fault was not found".into()) }
        }],
    )?;
    editor.server.kill()?;
    editor.server.wait()?;
    Ok(seconds)
}
