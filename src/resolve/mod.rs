//! Layers, lookup, operators, references, conditions, derivations and writes.

mod accumulator;
mod applicability;
mod cache;
pub(crate) mod condition;
mod context;
mod definition;
mod derivation;
#[cfg(feature = "serde")]
mod deserialize;
mod expand;
mod facts;
mod layer;
mod read;
pub(crate) mod resolver;
mod shared;
mod sources;
mod trust;
mod view;

use std::collections::HashSet;
use std::fmt;
use std::sync::{Arc, Mutex, RwLock};

pub(crate) use crate::template;
pub use crate::write::Change;
pub(crate) use applicability::Standing;
pub(crate) use context::{Context, Reach, missing_file};
pub(crate) use definition::{Def, Role};
pub(crate) use derivation::{Resolved, Target, Use};
pub(crate) use expand::reference_loop;
pub(crate) use layer::{FileSource, LayerSpec, Opened, Source, app_directories, scope};
pub(crate) use resolver::Resolver;
pub use shared::Event;
pub(crate) use shared::{Hook, Shared, Sink};
pub(crate) use trust::EXEC_PREFIX;
pub(crate) use view::View;

use crate::error::{Error, Warning};
use crate::matcher::Location;
use crate::option::Registry;
use crate::store::Store;
use crate::sync::lock;
use crate::transport::Freshness;

/// The options at one location: layers of definitions, strongest first, behind one resolver.
///
/// A file is read when a lookup first reaches it. Changes stay in memory until [`save`](Self::save);
/// dropping the stack drops them. A stack is `Send + Sync`, and every method takes `&self`.
///
/// ```
/// use inistack::{App, Sandbox};
///
/// let sandbox = Sandbox::new()
///     .with_file("~/.config/tool/tool.conf", "email = me@home.example\n")
///     .with_file("/job/.tool/project.conf", "email = me@work.example  # for reviews\n");
/// let app = App::builder("tool").sandbox(&sandbox).build()?;
/// assert_eq!(app.stack("/tmp")?.get("email")?, "me@home.example");
///
/// let stack = app.stack("/job/src")?;
/// assert_eq!(stack.get("email")?, "me@work.example");
/// stack.set("email", "me@lab.example")?;
/// stack.save()?;
/// assert_eq!(sandbox.read("/job/.tool/project.conf").unwrap(), "email = me@lab.example  # for reviews\n");
/// # Ok::<(), inistack::Error>(())
/// ```
pub struct Stack {
    pub(crate) plan: Plan,
    pub(crate) id: u64,
    cache: RwLock<cache::Cache>,
    /// The stores that hold unsaved changes of ours.
    pub(crate) edited: Mutex<Vec<Arc<Store>>>,
    warned: Mutex<HashSet<String>>,
}

/// What a layout decides about a stack. None of it changes afterwards.
pub(crate) struct Plan {
    pub(crate) app: Arc<Shared>,
    pub(crate) registry: Arc<Registry>,
    pub(crate) location: Location,
    /// Strongest first. The last two are always the default's variables and the default.
    pub(crate) layers: Vec<LayerSpec>,
    /// Reads see this scope alone, while their references see all.
    pub(crate) only: Option<Arc<str>>,
    pub(crate) write_scope: Option<Arc<str>>,
    pub(crate) selectors: Vec<(String, String)>,
    pub(crate) freshness: Freshness,
    pub(crate) show_secrets: bool,
    pub(crate) sink: Option<Sink>,
}

impl Stack {
    /// `found` is the `.APP` directories at and above the location, nearest first.
    pub(crate) fn new(plan: Plan, found: Vec<std::path::PathBuf>) -> Self {
        let cache = RwLock::new(cache::Cache::new(&plan, found));
        Self {
            id: plan.app.new_stack_id(),
            plan,
            cache,
            edited: Mutex::default(),
            warned: Mutex::default(),
        }
    }

    /// The absolute path or the URL that this stack is for.
    pub fn location(&self) -> &str {
        self.plan.location.text()
    }

    /// Passes a warning to the host, once.
    pub(crate) fn warn(&self, warning: Error) {
        let Some(sink) = &self.plan.sink else { return };
        let is_new = lock(&self.warned).insert(warning.to_string());
        if is_new {
            sink(&Warning(warning));
        }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        self.discard();
    }
}

impl fmt::Debug for Stack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stack")
            .field("app", &self.plan.app.name)
            .field("location", &self.location())
            .finish_non_exhaustive()
    }
}
