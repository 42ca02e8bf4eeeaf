//! `config NAME=VALUE`, `--add` and `--remove`.

use super::{Config, given_value};
use crate::cli::run::Run;
use crate::{Change, Result, Stack, Value, template, write};

pub(super) fn run(config: &Config, run: &mut Run<'_>) -> Result<()> {
    let (stack, mut changes) = (run.stack()?, Vec::new());
    for argument in &config.arguments {
        let mut change = if config.remove { Change::remove(argument) } else { argument.parse()? };
        change.literal = config.literal;
        if config.add {
            change = change.adding_a_line();
        }
        check_type(config, run, &stack, &change)?;
        changes.push(config.section.iter().fold(change, |change, section| change.section(section)));
    }
    carry_out(config, run, &stack, changes)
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
    run.print(super::preview::unified_diff(&transaction, run.paint())?)
}

fn check_type(config: &Config, run: &Run<'_>, stack: &Stack, change: &Change) -> Result<()> {
    let Some((kind, assignment)) = config.kind.zip(change.assignment()) else { return Ok(()) };
    let style = if change.literal {
        template::References::Off
    } else {
        run.app.shared.conventions.references
    };
    let Some(text) = template::mentions(&assignment.value, style).constant else { return Ok(()) };
    let value = Value {
        secret: stack.state.plan.registry.is_secret(&change.name),
        ..given_value(run, &change.name, text)
    };
    kind.canonical(&value).map(drop).map_err(|reason| value.refused(&reason))
}
