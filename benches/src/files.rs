//! `inistack file` on INI files, against `config --file`, crudini and `git merge-file`.

use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::command::installed;
use crate::data::{self, Home};
use crate::measure::{expect_output, expect_status, medians, row, time};

const ROUNDS: usize = 31;

struct FileContest<'a> {
    home: Home,
    ours: &'a Path,
}

pub fn compare(binary: &Path) -> Result<()> {
    let contest = FileContest { home: Home::new()?, ours: binary };
    contest.get_and_set("100 options", 10, 301)?;
    contest.get_and_set("100,000 options", 10_000, ROUNDS)?;

    contest.merge()
}

impl FileContest<'_> {
    fn command(&self, program: &Path, arguments: &str) -> Command {
        self.home.command(program, &arguments.split(' ').collect::<Vec<_>>())
    }

    /// Each round sets a new value, so that there is always something to write.
    fn setter(
        &self,
        program: &Path,
        arguments: impl Fn(usize) -> String,
    ) -> impl FnMut() -> Result<()> {
        let mut round = 0;
        move || {
            round += 1;
            expect_output(&mut self.command(program, &arguments(round)), "")
        }
    }

    fn get_and_set(&self, size: &str, sections: usize, rounds: usize) -> Result<()> {
        let crudini = installed("crudini")?;
        for file in ["a.ini", "b.ini", "c.ini"] {
            self.home.write(file, data::named(sections))?;
        }
        let value = data::value(5, 5);
        let mut file = self.command(self.ours, "file get a.ini section5.option5");
        let mut config = self.command(self.ours, "config --file a.ini section5.option5");
        let mut peer = self.command(&crudini, "--get a.ini section5 option5");
        let [file, config] = medians(
            rounds,
            [&mut || expect_output(&mut file, &value), &mut || expect_output(&mut config, &value)],
        )?;
        let [peer] = medians(5, [&mut || expect_output(&mut peer, &value)])?;
        row(&format!("`file get`, {size}"), file, ("`config --file`", config), time);
        row("the same", file, ("crudini", peer), time);

        let [file, config] = medians(
            rounds,
            [
                &mut self
                    .setter(self.ours, |round| format!("file set a.ini section5.option5 {round}")),
                &mut self.setter(self.ours, |round| {
                    format!("config --file b.ini section5.option5={round}")
                }),
            ],
        )?;
        let [peer] = medians(
            5,
            [&mut self.setter(&crudini, |round| format!("--set c.ini section5 option5 {round}"))],
        )?;
        expect_status(&mut self.command(self.ours, "file diff a.ini b.ini"), 0)?;
        row(&format!("`file set`, {size}"), file, ("`config --file`", config), time);
        row("the same", file, ("crudini", peer), time);
        Ok(())
    }

    fn merge(&self) -> Result<()> {
        for (file, first) in [("base.ini", None), ("ours.ini", Some(0)), ("theirs.ini", Some(50))] {
            self.home.write(file, data::named(10_000))?;
            if let Some(first) = first {
                let pairs = (0..100)
                    .map(|number| format!(" section{}.option5 {file}", first + number * 100));
                expect_output(
                    &mut self.command(
                        self.ours,
                        &format!("file set {file}{}", pairs.collect::<String>()),
                    ),
                    "",
                )?;
            }
        }
        let mut ours = self.command(self.ours, "file merge -p ours.ini base.ini theirs.ini");
        let mut git =
            self.command(&installed("git")?, "merge-file -p ours.ini base.ini theirs.ini");
        if ours.output()?.stdout != git.output()?.stdout {
            return Err("the two merges differ".into());
        }
        let [ours, git] = medians(
            ROUNDS,
            [&mut || expect_status(&mut ours, 0), &mut || expect_status(&mut git, 0)],
        )?;
        row(
            "`file merge`, 100,000 options and 100 changes a side",
            ours,
            ("`git merge-file`", git),
            time,
        );
        Ok(())
    }
}
