//! The configuration system of a version control tool, for any program: layered INI files,
//! per-directory settings, `{references}`, write-back that keeps comments, and an answer to
//! "why is it this value?".
//!
//! ```
//! use inistack::{App, Opt};
//!
//! const JOBS: Opt<u32> = Opt::new("build.jobs").default("4").help("Parallel jobs.");
//!
//! # let sandbox = inistack::Sandbox::new();
//! let app = App::builder("mytool").option(&JOBS)
//! #     .sandbox(&sandbox)
//!     .build()?;
//! let stack = app.stack(".")?;
//! let jobs: u32 = stack.get(&JOBS)?;
//! stack.set("ui.editor", "hx")?;
//! stack.save()?;
//! # assert_eq!(jobs, 4);
//! # Ok::<(), inistack::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | declare options | [`Opt`], [`OptionType`], [`AppBuilder`] |
//! | read, write and reload | [`Stack`], [`Value`], [`Change`], [`StackBuilder`] |
//! | explain, check, diff, export | methods of [`Stack`], which return the types in [`report`] |
//! | edit any one file, as `inistack file` does | [`Document`] |
//! | give your program `mytool config` | the `cli` module |
//! | use files of your own, or another program's | [`Layout`], [`Layer`], [`Matcher`] |
//! | extend | [`Plugin`], [`Format`], [`SectionMatcher`], [`Source`], [`Transport`] |
//! | test | [`Sandbox`] |
//!
//! The library has no global state, never prints and never exits.
//!
//! | feature | adds |
//! |---|---|
//! | `cli` | the commands as `clap` types, and the `inistack` binary |
//! | `serde` | `Stack::deserialize`, and `Serialize` for the reports |
//! | `schema` | `AppBuilder::settings`, which declares a struct's fields as options |
//! | `yaml`, `json`, `toml` | files in those formats |
//! | `http`, `sftp`, `etcd` | files on those servers |
//! | `watch` | `Live` settings that follow their files, and the `watch` command |
//! | `lsp` | the `lsp` command |
//!
//! All are on by default.

mod app;
#[cfg(feature = "cli")]
pub mod cli;

#[cfg(feature = "serde")]
mod deserialize;
mod document;
mod environment;
mod error;
mod file;
mod file_system;
mod layout;
mod matcher;
mod name;
mod option;
mod origin;
mod platform;
pub mod report;
mod resolve;
mod source;
mod stack;
mod store;
mod structure;
mod template;
mod transport;
mod trust;
mod util;
#[cfg(feature = "watch")]
mod watch;
mod write;

pub use app::{App, AppBuilder, Plugin, Registrar, Sandbox, StackBuilder};
pub use document::{Entry, Format, Operator};
pub use environment::Environment;
pub use error::{Error, ErrorKind, Result, Warning};
pub use file::Document;
pub use layout::{Layer, Layout};
pub use matcher::{Matcher, SectionMatcher, Situation};
pub use option::{Key, Kind, NamedOpt, OnInvalid, Opt, OptionType, Parsed, Size, Value};
pub use origin::Origin;
pub use resolve::Event;
pub use source::Source;
pub use stack::Stack;
pub use store::OnConflict;
pub use transport::{Freshness, Request, Rewrite, Transport};
#[cfg(feature = "watch")]
pub use watch::{Live, Update, Watcher};
pub use write::{Change, Settable};

/// The manual's Rust examples run as doctests.
#[cfg(all(doctest, feature = "cli", feature = "schema", feature = "toml", feature = "watch"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
#[doc = include_str!("../docs/file.md")]
#[doc = include_str!("../docs/live.md")]
#[doc = include_str!("../docs/moving.md")]
#[doc = include_str!("../docs/plugins.md")]
mod manual {}
