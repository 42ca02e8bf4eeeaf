//! The definitions and references that built a value.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Definition, Reference, Step};
use crate::resolve::{Context, Referent, Resolved, Use};
use crate::util::text::{MASK, excerpt, masked};

/// Deeper references are named but not opened: JSON readers stop at about 128 levels.
const DEEPEST_SHOWN: usize = 24;

/// Turns the resolver's record into a tree that opens each option once.
pub(super) struct StepTree<'a> {
    cx: &'a Context<'a>,
    opened: HashSet<*const Resolved>,
}

impl StepTree<'_> {
    pub(super) fn steps_of(cx: &Context<'_>, resolved: &Resolved) -> Vec<Step> {
        StepTree { cx, opened: HashSet::new() }.steps(resolved, false, 0)
    }

    /// All that goes into a declared secret is masked, since it would give the secret away.
    fn steps(&mut self, resolved: &Resolved, in_secret: bool, depth: usize) -> Vec<Step> {
        let in_secret = in_secret || resolved.is_secret;
        let mut steps = Vec::new();
        for step in &resolved.steps {
            let mut seen = HashSet::new();
            let references = resolved.uses[step.uses.clone()]
                .iter()
                .filter(|used| seen.insert(&used.name))
                .map(|used| self.reference(used, in_secret, depth))
                .collect();
            steps.push(Step {
                definition: Definition::of(self.cx, &step.def, in_secret),
                references,
            });
        }
        steps
    }

    fn reference(&mut self, used: &Use, in_secret: bool, depth: usize) -> Reference {
        let show_secrets = self.cx.plan().show_secrets;
        let text = match &used.target {
            Referent::Option(resolved) => resolved.value.as_ref().map(|value| value.text.as_str()),
            Referent::Text(text) => Some(text.as_str()),
            Referent::SoFar => None,
        };
        let hides_name = used.secret_name && !show_secrets;
        let unopened = used.resolved().filter(|resolved| {
            depth < DEEPEST_SHOWN && !hides_name && self.opened.insert(Arc::as_ptr(resolved))
        });
        let shorten = |text: &str| {
            if show_secrets && text.len() <= 120 {
                text.to_owned()
            } else {
                excerpt(text).into_owned()
            }
        };
        Reference {
            name: if hides_name { MASK } else { &used.name }.to_owned(),
            value: text.map(|text| {
                shorten(&masked(
                    text,
                    in_secret || used.taint.secret || used.secret_name,
                    show_secrets,
                ))
            }),
            steps: unopened
                .map_or_else(Vec::new, |resolved| self.steps(resolved, in_secret, depth + 1)),
        }
    }
}
