//! Refusing a change that could never take effect, or would be invalid.

use super::refusal;
use crate::error::Result;
use crate::format::ini::{Assignment, Dialect, Operator};
use crate::limits;
use crate::matcher::Anchors;
use crate::option::{Kind, Value, built_in};
use crate::origin::Origin;
use crate::resolve::{Context, FileSource, Reach, Resolver, Source, View, scope, template};

impl Context<'_> {
    pub(crate) fn ensure_unpinned(&self, name: &str) -> Result<()> {
        let (dialect, plan) = (self.app().dialect, self.plan());
        let key = dialect.fold(name);
        let in_pinned_map = plan
            .registry
            .governing(&key)
            .is_some_and(|map| self.snapshot.pins.contains_key(&*dialect.fold(&map.name)));
        let by_app = &*plan.layers[0].scope == scope::PINNED
            && !self.definitions(0, name, &key, Reach::All)?.is_empty();
        if by_app || in_pinned_map || self.snapshot.pins.contains_key(&*key) {
            Err(self.app().pinned(name))
        } else {
            Ok(())
        }
    }

    /// Refuses what could never take effect, or would be an invalid value.
    pub(crate) fn vet(
        &self,
        name: &str,
        assignment: &mut Assignment,
        layer: usize,
        view: &View,
    ) -> Result<()> {
        let (dialect, spec) = (self.app().dialect, &self.plan().layers[layer]);
        let sets_own_file = matches!(spec.source, Source::File(FileSource::Organization))
            && Reach::for_name(&dialect.fold(name)) == Reach::Bootstrap;
        if (built_in::is_reserved(name) && view.stranger.is_some()) || sets_own_file {
            return Err(refusal(format!(
                "`{name}` would be ignored in the scope `{}`",
                spec.scope
            ))
            .with_cure("add --scope user"));
        } else if dialect == Dialect::Breezy && assignment.operator != Operator::Set {
            return Err(refusal(format!(
                "Breezy's files have no `{}`",
                assignment.operator.symbol()
            ))
            .with_cure("set the whole value with `=`"));
        } else if assignment.value.len() > limits::VALUE_BYTES {
            return Err(template::too_long());
        }
        let Some(declaration) = self.plan().registry.governing(&dialect.fold(name)) else {
            return Ok(());
        };
        assignment.is_list = declaration.stored_kind() == Kind::List;
        if !declaration.allows_scope(&spec.scope) {
            let error = refusal(format!("`{name}` can't be set in the scope `{}`", spec.scope));
            return Err(error
                .with_cure(format!("add --scope with one of: {}", declaration.scopes.join(", "))));
        } else if declaration.kind == Kind::Map
            && declaration.name.len() == name.len()
            && assignment.operator != Operator::Subtract
        {
            return Err(refusal(format!("`{name}` is a map, and has no value of its own"))
                .with_cure(format!("set `{name}.KEY`")));
        }
        let is_whole = declaration.checks_operand_of(assignment.operator);
        let Some(text) =
            template::mentions(&assignment.value, dialect).constant.filter(|_| is_whole)
        else {
            return Ok(());
        };
        let anchors = Anchors {
            home: self.app().environment.home.clone(),
            base: self.opened(layer)?.and_then(|opened| opened.base.clone()),
        };
        let value = Value {
            secret: declaration.secret,
            one_item: assignment.quoted,
            ..Value::new(name, text, Origin::new(&spec.scope), anchors)
        };
        declaration.check(&value).map_err(|reason| value.refused(&reason))
    }

    /// With references or operators, only the value that results can be checked.
    pub(crate) fn vet_result(
        &self,
        name: &str,
        assignment: &Assignment,
        layer: usize,
    ) -> Result<()> {
        let key = self.app().dialect.fold(name);
        let is_plain = assignment.operator == Operator::Set && !assignment.value.contains('{');
        let Some(declaration) = self.plan().registry.governing(&key).filter(|_| !is_plain) else {
            return Ok(());
        };
        // A reference that isn't set yet is no reason to refuse.
        let resolved = Resolver::within(self, Reach::for_name(&key)).fold(
            name,
            &key,
            crate::resolve::resolver::Cursor::at_layer(layer),
        );
        let ours = resolved.ok().filter(|resolved| {
            resolved.steps.last().is_some_and(|step| {
                step.applied && step.def.position.layer == layer && step.def.raw == assignment.value
            })
        });
        let Some(value) = ours.and_then(|resolved| resolved.value) else { return Ok(()) };
        declaration.check(&value).map_err(|reason| value.refused(&reason))
    }
}
