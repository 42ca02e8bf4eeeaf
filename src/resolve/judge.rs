//! Asking the host's struct which values it takes. Only deserializing it can tell.

use super::{Context, Def, Lookup, Resolver, StackPlan, StackState};
use crate::document::Operator;
use crate::error::{Error, ErrorKind, Result};
use crate::name::Name;
use crate::option::{Kind, Value};
use crate::template;

/// Deserializes a struct from the stack, or from one value alone. It fails if a file can't be read.
pub(crate) type Judge = fn(&Context<'_>, Option<&Value>) -> Result<Judgement>;

#[derive(Default)]
pub(crate) struct Judgement {
    pub(crate) faults: Vec<StructFault>,
    /// The environment variables that the struct took values from.
    pub(crate) variables_read: Vec<String>,
}

/// Something that keeps the struct from loading.
#[derive(Clone, Debug)]
pub(crate) struct StructFault {
    /// The option or the table at fault.
    pub(crate) name: String,
    pub(crate) error: Error,
}

impl StructFault {
    pub(crate) fn is_missing(&self) -> bool {
        self.error.kind() == ErrorKind::NotSet
    }

    /// Whether the struct rejects a value. Other faults are those of references and limits.
    pub(crate) fn is_rejection(&self) -> bool {
        self.error.kind() == ErrorKind::Invalid
    }

    /// Lines move, so they are not compared.
    pub(crate) fn is_among(&self, others: &[Self]) -> bool {
        others
            .iter()
            .any(|other| other.name == self.name && other.error.message() == self.error.message())
    }
}

/// What the host's structs make of the whole stack, whatever `--scope` says.
pub(crate) fn verdict(cx: &Context<'_>) -> Result<Judgement> {
    let plan = cx.plan();
    if plan.only.is_some() && !plan.judges.is_empty() {
        let whole = StackState::new(StackPlan { only: None, ..plan.clone() }, None);
        return verdict(&cx.in_stack(&whole));
    }
    let mut all = Judgement::default();
    for judge in &plan.judges {
        let Judgement { faults, variables_read } = judge(&cx.quiet(), None)?;
        all.faults.extend(faults);
        all.variables_read.extend(variables_read);
    }
    Ok(all)
}

/// Why a struct would reject a line that gives no value here, if that line ever came to count.
pub(crate) fn rejection_of_idle_line(cx: &Context<'_>, def: &Def) -> Option<StructFault> {
    let plan = cx.plan();
    let written = def.written();
    if plan.judges.is_empty() || !matches!(written.operator, Operator::Set | Operator::SetIfUnset) {
        return None;
    }
    let cx = &cx.quiet();
    let found = Resolver::within(cx, super::Reach::All)
        .lookup(&Name::dotted(&def.name()), Lookup::from_layer(0));
    if found
        .is_ok_and(|found| found.value.as_ref().is_some_and(|value| value.origin == def.origin()))
    {
        return None;
    }
    let text = template::mentions(&written.text, def.references()).constant?;
    let value = Value {
        kind: def.shape().map(Kind::from),
        one_item: written.is_one_item(),
        secret: def.identity(cx).is_secret(),
        ..def.value(text)
    };
    // A fault of the table around it may come from all that is left out.
    let is_its_own = |fault: &StructFault| {
        let case = crate::name::Case::Ignored;
        fault.is_rejection()
            && (case.same_name(&fault.name, &value.name)
                || case.below(&value.name, &fault.name).is_some())
    };
    plan.judges
        .iter()
        .flat_map(|judge| judge(cx, Some(&value)))
        .flat_map(|verdict| verdict.faults)
        .find(is_its_own)
}
