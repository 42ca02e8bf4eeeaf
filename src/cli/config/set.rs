//! `config NAME=VALUE`, `--add` and `--remove`.

use super::Config;
use crate::cli::run::{Run, usage};
use crate::matcher::PROFILE;
use crate::name::Name;
use crate::resolve::{Reach, StackPlan, StackState, read, scoped, selection};
use crate::write::target;
use crate::{Change, ErrorKind, Result, Stack, write};

pub(super) fn run(
    config: &Config,
    run: &mut Run<'_>,
    stack: &Stack,
    given: Vec<Change>,
) -> Result<()> {
    let mut changes = Vec::new();
    for mut change in given {
        change.literal = config.literal;
        if config.add {
            change = change.adding_a_line()?;
        }
        if let Some(flag) = config.kind {
            change = flag.applied_to(change, run, &stack.state.plan.registry)?;
        }
        changes.push(config.section.iter().fold(change, |change, section| change.section(section)));
    }
    if config.section.is_none()
        && let Some((plain, header)) = for_new_profile(stack)
    {
        return carry_out(
            config,
            run,
            &plain,
            changes.into_iter().map(|change| change.section(&header)).collect(),
        );
    }
    let scoped = if config.section.is_none() { scoped_stack(stack, &mut changes) } else { None };
    carry_out(config, run, scoped.transpose()?.as_ref().unwrap_or(stack), changes)
}

/// If the one selected profile is yet to be made in another program's file: the stack without it, and its header.
fn for_new_profile(stack: &Stack) -> Option<(Stack, String)> {
    let plan = &stack.state.plan;
    let [(axis, profile)] = &plan.selectors[..] else { return None };
    let unknown = selection::ensure_known(&stack.state.context(), Reach::All).err()?;
    if axis != PROFILE || unknown.kind() != ErrorKind::Unknown {
        return None;
    }
    let plain =
        Stack { state: StackState::new(StackPlan { selectors: Vec::new(), ..plan.clone() }, None) };
    let cx = plain.state.context();
    let file = target::writable(&cx, target::layer_for(&cx, None).ok()?).ok()??;
    let header = file.store()?.detection.format.profile_header(profile)?;
    drop(cx);
    Some((plain, header))
}

/// The stack that the changes' scoped keys stand for, whose names then lose their scopes.
///
/// A key with no `:` is written as it is, since `a/b` is a name that a file can hold.
fn scoped_stack(stack: &Stack, changes: &mut [Change]) -> Option<Result<Stack>> {
    let cx = stack.state.context();
    let split = |change: &Change| {
        if !change.name.contains(':') || !scoped::takes_scoped_keys(&cx) {
            return None;
        }
        let (selectors, name) = scoped::split(&change.name)?;
        read::lookup(&cx, &Name::dotted(&change.name))
            .is_ok_and(|whole| whole.value.is_none())
            .then(|| (selectors, name.to_owned()))
    };
    let keys: Vec<_> = changes.iter().map(split).collect();
    let (selectors, _) = keys.iter().flatten().next()?.clone();
    for (change, key) in changes.iter_mut().zip(keys) {
        match key.filter(|(own, _)| *own == selectors) {
            Some((_, name)) => change.name = name,
            None => {
                return Some(Err(usage(
                    "these keys have different scopes",
                    "set each in a command of its own",
                )));
            }
        }
    }
    Some(Ok(Stack { state: scoped::with_selectors(&stack.state, selectors) }))
}

/// Saves the changes in one write, or prints what that would do.
pub(super) fn carry_out(
    config: &Config,
    run: &mut Run<'_>,
    stack: &Stack,
    mut changes: Vec<Change>,
) -> Result<()> {
    changes.iter_mut().for_each(|change| change.pick.clone_from(&config.pick));
    if !config.dry_run {
        return write::apply(&stack.state, &changes).and_then(|()| stack.save());
    }
    let transaction = write::plan(&stack.state, &changes)?;
    transaction.warn();
    run.print(crate::cli::preview::of_transaction(&transaction, run.paint())?)
}
