//! TOML, JSON and YAML of 100,000 options in 10,000 tables, against jq on the same data as JSON.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::command::installed;
use crate::data::{self, Home};
use crate::measure::{expect_output, medians, megabytes, peak_memory, row, time};

const ROUNDS: usize = 21;
const NAME: &str = "section5000.option5";

struct NestedContest<'a> {
    home: Home,
    ours: &'a Path,
    jq: PathBuf,
}

pub fn compare(binary: &Path) -> Result<()> {
    let contest = NestedContest { home: Home::new()?, ours: binary, jq: installed("jq")? };
    contest.home.write("all.conf", data::named(10_000))?;
    contest.write("jq.json", "json")?;
    for format in ["json", "toml", "yaml"] {
        contest.get(format)?;
        contest.set(format)?;
    }
    Ok(())
}

impl NestedContest<'_> {
    fn command(&self, program: &Path, arguments: &str) -> Command {
        self.home.command(program, &arguments.split(' ').collect::<Vec<_>>())
    }

    /// Returns the file's size.
    fn write(&self, file: &str, format: &str) -> Result<usize> {
        let export = format!("export --file all.conf --format {format}");
        let text = self.command(self.ours, &export).output()?.stdout;
        self.home.write(file, &text)?;
        Ok(text.len())
    }

    fn get(&self, format: &str) -> Result<()> {
        self.write(&format!("get.{format}"), format)?;
        let value = data::value(5000, 5);
        let mut ours = self.command(self.ours, &format!("file get get.{format} {NAME}"));
        let mut jq = self.command(&self.jq, &format!("-r .{NAME} jq.json"));
        let [ours, jq] = medians(
            ROUNDS,
            [&mut || expect_output(&mut ours, &value), &mut || expect_output(&mut jq, &value)],
        )?;
        row(&format!("{}: get", format.to_uppercase()), ours, ("jq", jq), time);
        Ok(())
    }

    /// Jq writes to another file, which is neither read back nor synced.
    fn set_by_jq(&self) -> Result<()> {
        let output = std::fs::File::create(self.home.path().join("new.json"))?;
        let filter = format!(".{NAME}=\"new\" jq.json");
        expect_output(self.command(&self.jq, &filter).stdout(output), "")
    }

    fn set(&self, format: &str) -> Result<()> {
        let size = self.write(&format!("one.{format}"), format)?;
        self.write(&format!("many.{format}"), format)?;
        // Each round sets new values, so that there is always something to write.
        let setter = |file: &'static str, count: usize| {
            let mut round = 0;
            move || {
                round += 1;
                let pair = |number: usize| {
                    format!(" section{}.option5 v{round}", (5000 + number * 100) % 10_000)
                };
                let pairs: String = (0..count).map(pair).collect();
                expect_output(
                    &mut self.command(self.ours, &format!("file set {file}.{format}{pairs}")),
                    "",
                )
            }
        };
        let [one, jq, many] = medians(
            ROUNDS,
            [&mut setter("one", 1), &mut || self.set_by_jq(), &mut setter("many", 100)],
        )?;
        for file in ["one", "many"] {
            let get = format!("file get {file}.{format} {NAME}");
            expect_output(&mut self.command(self.ours, &get), &format!("v{ROUNDS}"))?;
        }
        expect_output(&mut self.command(&self.jq, &format!("-r .{NAME} new.json")), "new")?;
        let empty = peak_memory(&self.command(self.ours, "config"))?;
        let memory =
            peak_memory(&self.command(self.ours, &format!("file set one.{format} {NAME} last")))?
                - empty;

        let format = format.to_uppercase();
        row(&format!("{format}: set, verified and synced"), one, ("jq", jq), time);
        row(
            &format!("{format}: peak memory of a set"),
            memory,
            ("the file", size as f64),
            megabytes,
        );
        row(&format!("{format}: 100 sets in one command"), many, ("one set", one), time);
        Ok(())
    }
}
