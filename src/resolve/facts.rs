//! The `ctx.*` facts that conditions can test.

use super::Context;
use crate::platform;
use crate::source::repository::Repository;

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

/// The fact's text. An override like `-O ctx.os=windows` stands in for it.
pub(super) fn text_of(cx: &Context<'_>, fact: Fact) -> String {
    let environment = &cx.app().environment;
    let name = fact.name();
    if let Some((_, given)) = cx.plan().facts.iter().rfind(|(other, _)| *other == name) {
        return given.clone();
    }
    let variable = |name: &str| {
        Some(
            environment.var(name).filter(|value| !value.is_empty())?.to_string_lossy().into_owned(),
        )
    };
    // A sandbox knows nothing of the real machine.
    let is_real = environment.memory.is_none();
    let known = match fact {
        Fact::Os => Some(std::env::consts::OS.to_owned()),
        Fact::User => variable("USER")
            .or_else(|| variable("LOGNAME"))
            .or_else(|| is_real.then(platform::user_name)?),
        Fact::Host if is_real => Some(platform::host_name()),
        Fact::Host => variable("HOSTNAME"),
        Fact::Location => Some(cx.plan().location.text().to_owned()),
        Fact::Branch => cx
            .snapshot
            .branch
            .get_or_init(|| {
                Repository::around(cx.plan().location.directory.as_ref()?, environment)?
                    .branch(environment)
            })
            .clone(),
    };
    known.unwrap_or_default()
}
