//! The `ctx.*` facts that conditions can test.

use std::path::Path;

use super::Context;
use crate::platform;
use crate::transport::Address;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fact {
    Os,
    User,
    Host,
    Location,
    Branch,
}

const FACTS: [(&str, Fact); 5] = [
    ("os", Fact::Os),
    ("user", Fact::User),
    ("host", Fact::Host),
    ("location", Fact::Location),
    ("branch", Fact::Branch),
];

impl Fact {
    pub(crate) const ALL: &str = "ctx.os, ctx.user, ctx.host, ctx.location or ctx.branch";

    pub(crate) fn named(name: &str) -> Option<Self> {
        FACTS.iter().find(|(known, _)| *known == name).map(|(_, fact)| *fact)
    }

    pub(crate) fn name(self) -> String {
        format!("ctx.{}", FACTS.iter().find(|(_, fact)| *fact == self).map_or("", |(name, _)| name))
    }
}

impl Context<'_> {
    pub(crate) fn fact(&self, fact: Fact) -> String {
        let environment = &self.app().environment;
        let variable = |name: &str| {
            Some(
                environment
                    .var(name)
                    .filter(|value| !value.is_empty())?
                    .to_string_lossy()
                    .into_owned(),
            )
        };
        // A sandbox knows nothing of the real machine.
        let is_real = environment.memory.is_none();
        let known = match fact {
            Fact::Os => Some(std::env::consts::OS.to_owned()),
            Fact::User => variable("USER")
                .or_else(|| variable("LOGNAME"))
                .or_else(|| is_real.then(platform::user_name)?),
            Fact::Host => {
                if is_real {
                    Some(platform::host_name())
                } else {
                    variable("HOSTNAME")
                }
            }
            Fact::Location => Some(self.plan().location.text().to_owned()),
            Fact::Branch => self.snapshot.git_branch.get_or_init(|| self.git_branch()).clone(),
        };
        known.unwrap_or_default()
    }

    fn git_branch(&self) -> Option<String> {
        let files = self.app().environment.files();
        let marks = self
            .plan()
            .location
            .directory
            .as_ref()?
            .ancestors()
            .map(|directory| directory.join(".git"));
        let mut git_directory = marks.into_iter().find(|mark| files.exists(mark))?;
        if !files.is_directory(&git_directory) {
            // In a linked work tree or a submodule, `.git` is a file that names the directory.
            let link = self.app().read_note(&Address::from_path(git_directory.clone()))?;
            git_directory =
                git_directory.parent()?.join(Path::new(link.strip_prefix("gitdir:")?.trim()));
        }
        let head = self.app().read_note(&Address::from_path(git_directory.join("HEAD")))?;
        // A repository in the reftable format keeps a dummy here.
        head.strip_prefix("ref: refs/heads/")
            .filter(|branch| *branch != ".invalid")
            .map(str::to_owned)
    }
}
