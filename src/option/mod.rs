//! Declared options: their types, defaults and owners.

pub(crate) mod built_in;
mod declaration;
mod handle;
mod kind;
mod registry;
mod types;
mod value;

pub use declaration::OnInvalid;
pub(crate) use declaration::{Declaration, DefaultValue, Preset};
pub use handle::{Key, Opt};
pub use kind::Kind;
pub(crate) use registry::{Owner, Registry, collision};
pub use types::{OptionType, Size};
pub use value::Value;
