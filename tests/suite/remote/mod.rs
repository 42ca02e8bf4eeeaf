//! Files on servers. The tests that need real servers are ignored by default.

mod access;
mod apache;
mod cache;
mod conformance;
mod daemon;
mod etcd;
mod http;
pub mod mock;
mod relay;
mod servers;
mod sftp;
mod trust;
