//! The path to where a reading failed, so that the next can continue from there.
//!
//! Each entry of a long map may have a hint of its own, and starting over for each would take
//! quadratic time. A reading that leaves out what went before only learns: it never gives a value.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use smol_str::SmolStr;

use super::deserializer::Reader;
use super::problem::Problem;
use crate::structure::Subtree;

/// An item of a list has an empty key.
pub(super) type KeyedSubtree<'a> = (Cow<'a, str>, Subtree<'a>);

#[derive(Default)]
pub(super) struct ResumePoint<'a> {
    /// For each table or list on the way, by name and depth, its members from the one that failed.
    left: RefCell<foldhash::HashMap<(SmolStr, usize), VecDeque<KeyedSubtree<'a>>>>,
    is_followed: Cell<bool>,
}

impl ResumePoint<'_> {
    /// Makes later readings start at this point. Returns false if there is none.
    pub(super) fn follow(&self) -> bool {
        self.is_followed.set(true);
        !self.left.borrow().is_empty()
    }
}

impl<'a> Reader<'a> {
    /// What is left of its members, if the last reading failed in one.
    pub(super) fn resumed(&self) -> Option<Queue<'a>> {
        let left = self.resume.is_followed.get().then_some(&self.resume.left)?;
        let mut rest =
            left.borrow_mut().remove(&(self.subtree.name.clone(), self.subtree.depth))?;
        if rest
            .front()
            .is_some_and(|(_, failed)| self.attempt.hints().absent.contains(&failed.name))
        {
            rest.pop_front();
        }
        Some(Queue { rest, failed: None, is_resumed: true, has_run_out: false })
    }
}

/// The members that are yet to be read.
pub(super) struct Queue<'a> {
    pub(super) rest: VecDeque<KeyedSubtree<'a>>,
    failed: Option<KeyedSubtree<'a>>,
    pub(super) is_resumed: bool,
    has_run_out: bool,
}

impl<'a> Queue<'a> {
    pub(super) fn of(members: Vec<KeyedSubtree<'a>>) -> Self {
        Self { rest: members.into(), failed: None, is_resumed: false, has_run_out: false }
    }

    pub(super) fn next(&mut self) -> Result<Option<KeyedSubtree<'a>>, Problem> {
        self.failed = None;
        match self.rest.pop_front() {
            // The host's type must not go on to miss what was left out.
            None if self.is_resumed && !std::mem::replace(&mut self.has_run_out, true) => {
                Err(Problem::Again)
            }
            next => Ok(next),
        }
    }

    /// Runs a host's type over the member with this key, and adds the file and line to its error.
    pub(super) fn read<T>(
        &mut self,
        (key, member): (&Cow<'a, str>, &Reader<'a>),
        work: impl FnOnce(&Reader<'a>) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        work(member).map_err(|problem| {
            let problem = member.locate(problem);
            self.failed = Some((key.clone(), member.subtree.clone()));
            problem
        })
    }

    /// Passes on what the host's type made of the members of `outer`, and notes where it failed.
    pub(super) fn finish<T>(
        mut self,
        outer: &Reader<'a>,
        outcome: Result<T, Problem>,
    ) -> Result<T, Problem> {
        match self.failed {
            Some(failed) if outcome.is_err() => {
                self.rest.push_front(failed);
                let subtree = (outer.subtree.name.clone(), outer.subtree.depth);
                outer.resume.left.borrow_mut().insert(subtree, self.rest);
                outcome
            }
            // The next reading takes `outer` whole.
            _ if self.is_resumed => {
                outer.attempt.learn(|_| true);
                Err(Problem::Again)
            }
            _ => outcome,
        }
    }
}
