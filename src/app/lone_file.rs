//! One file that stands alone: a stack of one layer, with no other scope, variable, reference or declaration.
#![cfg(feature = "cli")]

use std::sync::Arc;

use crate::document::{Contents, Purpose};
use crate::error::{Error, Result};
use crate::option::{Declaration, Registry};
use crate::resolve::{Opened, Reach, StackPlan, StackState, files, layers, settings};
use crate::source::{LayerSpec, NamedFile, scope};
use crate::store::{Access, ReadOptions, Store};
use crate::transport::Address;

pub(crate) struct LoneFile {
    pub(crate) state: StackState,
    pub(crate) store: Arc<Store>,
    opened: Opened,
}

impl LoneFile {
    /// `usual` is the stack that has the user's `inistack.*`, and that knows which options are secret.
    pub(crate) fn open(
        usual: &Arc<StackState>,
        address: Address,
        asked: &ReadOptions,
    ) -> Result<Self> {
        let path = asked.read_as.as_ref().unwrap_or(address.shown());
        let reading = ReadOptions {
            purpose: Purpose::Alone,
            ..settings::with_listed_syntax(&usual.context(), path, asked)?
        };
        let store = usual.plan.app.stores.open(address.clone(), &reading)?;
        let mut registry = Registry::new(usual.plan.registry.naming());
        for secret in usual.plan.registry.declarations().filter(|declaration| declaration.secret) {
            let bare = Declaration::new(&secret.name, secret.owner.clone());
            let kind =
                if secret.kind == crate::option::Kind::Map { secret.kind } else { bare.kind };
            registry.declare(Declaration { secret: true, is_opaque: true, kind, ..bare })?;
        }
        for pattern in usual.plan.registry.secret_patterns() {
            registry.add_secret_pattern(pattern.clone());
        }
        let plan = StackPlan {
            registry: Arc::new(registry),
            layers: vec![LayerSpec {
                reading,
                ..LayerSpec::new(scope::RUNTIME, NamedFile(address))
            }],
            only: None,
            write_scopes: vec![scope::RUNTIME.into()],
            selectors: Vec::new(),
            settings: Some(usual.clone()),
            judges: Vec::new(),
            ..usual.plan.clone()
        };
        let state = StackState::new(plan, Some(Vec::new()));
        let opened = files::of_layer(&state.context(), 0)?[0].clone();
        Ok(Self { state, store, opened })
    }

    /// What the file holds. It must exist and parse.
    pub(crate) fn contents(&self) -> Result<Arc<Contents>> {
        Ok(layers::view_to_read(&self.state.context(), 0, Reach::All)?.files[0]
            .index
            .contents
            .clone())
    }

    /// The same for a file that is to be written, and may be missing.
    pub(crate) fn contents_to_change(&self) -> Result<Arc<Contents>> {
        let cx = self.state.context();
        let contents = self.opened.load(&cx, settings::freshest(&cx))?;
        contents.ensure_sound(self.store.path())?;
        Ok(contents)
    }

    /// What it holds, with none of the warnings, since it may yet be read in another syntax.
    pub(crate) fn contents_quietly(&self) -> Result<Arc<Contents>> {
        self.with_access(|access, _| self.store.load(access).0)
    }

    /// Its bytes, whether or not they parse.
    pub(crate) fn bytes(&self) -> Result<Vec<u8>> {
        let bytes = self.with_access(|access, warnings| self.store.read_bytes(access, warnings))?;
        Ok(match self.opened.missing() {
            Some(missing) => bytes.ok_or(missing)?,
            None => bytes.unwrap_or_default(),
        })
    }

    /// Makes `new` its bytes, under the usual lock, if they are still `old`.
    pub(crate) fn replace_bytes(&self, old: &[u8], new: &[u8]) -> Result<()> {
        self.with_access(|access, warnings| self.store.replace_bytes((old, new), access, warnings))
    }

    fn with_access<T>(
        &self,
        work: impl FnOnce(&Access<'_>, &mut Vec<Error>) -> Result<T>,
    ) -> Result<T> {
        let access = Access {
            named_by_user: true,
            ..settings::for_writing(&self.state.context(), &self.store)?
        };
        let mut warnings = Vec::new();
        let outcome = work(&access, &mut warnings);
        warnings.into_iter().for_each(|warning| self.state.warn(warning));
        outcome
    }
}
