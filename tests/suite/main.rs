//! The integration tests, in one binary so that they link once.
#![cfg(unix)]

mod agreement;
mod architecture;
mod docs;
mod documents;
mod effort;
mod embedding;
mod fast_paths;
mod faults;
mod hosts;
mod invariants;
mod limits;
mod live;
mod lsp;
mod merging;
mod model;
mod oversized;
mod own_files;
mod owners;
mod peers;
mod plugins;
mod properties;
mod real_files;
mod remote;
mod stores;
mod structs;
mod surface;
mod transcripts;
mod tree_writes;
mod trust;
mod world;
mod writes;
