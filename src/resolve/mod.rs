//! From a stack's layers to a name's definitions, and from those to its value.

mod admission;
mod applicability;
mod assemble;
mod cache;
pub(crate) mod condition;
mod context;
mod cursor;
mod definition;
mod derivation;
mod expand;
mod facts;
pub(crate) mod files;
mod fold;
mod guard;

pub(crate) mod judge;
pub(crate) mod layers;
mod lookup;
mod name_index;
mod named_section;
pub(crate) mod names;
mod nesting;
mod plain;
pub(crate) mod read;
mod resolver;
pub(crate) mod scoped;
#[cfg(feature = "cli")]
pub(crate) mod sections;
pub(crate) mod selection;
pub(crate) mod settings;
mod shared;
mod state;
mod view;

pub(crate) use admission::refusal;
pub(crate) use applicability::Applicability;
pub(crate) use context::{Context, Reach};
pub(crate) use definition::{Def, DefinitionId, Role};
pub(crate) use derivation::{Referent, Resolved, Use};
pub(crate) use expand::reference_loop;
pub(crate) use files::Opened;
pub(crate) use lookup::{Among, Lookup};
pub(crate) use nesting::{NodeRef, is_cleared};
pub(crate) use plain::Shortcut;
pub(crate) use resolver::Resolver;
pub use shared::Event;
pub(crate) use shared::{Hook, Mounted, Shared, SharedCaches, Sink};
pub(crate) use state::{StackPlan, StackState};
pub(crate) use view::{File, View};
