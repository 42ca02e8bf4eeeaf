//! Declared options: their types, defaults and owners.

pub(crate) mod built_in;
mod declaration;
mod handle;
mod identity;
mod kind;
mod registry;
#[cfg(feature = "schema")]
pub(crate) mod schema;
mod secret_pattern;
mod size;
mod types;
mod value;

pub use declaration::OnInvalid;
pub(crate) use declaration::{Declaration, DefaultValue, Preset};
pub use handle::{Key, NamedOpt, Opt};
pub(crate) use identity::{Identity, RowIdentifier};
pub use kind::Kind;

pub(crate) use registry::{Owner, Registry, collision};
pub(crate) use secret_pattern::SecretPattern;
pub use size::Size;
pub use types::{OptionType, Parsed};
pub use value::Value;
