//! The standard and Breezy tables of layers.

pub(crate) mod breezy;
pub(crate) mod standard;
