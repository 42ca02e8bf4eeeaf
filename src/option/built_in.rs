//! The `inistack.*` options, which steer the library itself.

use std::path::PathBuf;
use std::time::Duration;

use super::{Declaration, OnInvalid, Opt, Owner};

/// The prefix that only the user's own files can set.
pub(crate) const PREFIX: &str = "inistack";
pub(crate) const DEFAULT_AXES: &str = "profile, project, config, task";

pub(crate) const ORGANIZATION: Opt<String> =
    Opt::new("inistack.organization").help("The path or URL of the organization's file.");
pub(crate) const TRUSTED: Opt<Vec<String>> = Opt::new("inistack.trusted")
    .help("Base directories and URLs whose files may use the environment and secrets (globs).");
pub(crate) const AXES: Opt<Vec<String>> =
    Opt::new("inistack.axes").default(DEFAULT_AXES).help("The selector axes, weightiest first.");
pub(crate) const DETECT: Opt<Vec<String>> = Opt::new("inistack.detect")
    .help("The axes on which a name that is unset takes the first value that defines it.");
pub(crate) const SYNTAXES: Opt<Vec<String>> = Opt::new("inistack.syntaxes").help(
    "The syntaxes of files that you name, each as `GLOB SYNTAX`. The first that fits counts.",
);
pub(crate) const TIMEOUT: Opt<Duration> =
    Opt::new("inistack.timeout").default("10s").help("How long to wait for a lock or a server.");
pub(crate) const CACHE_TTL: Opt<Duration> = Opt::new("inistack.cache_ttl")
    .default("5m")
    .help("How long a remote file's cached copy is used without asking the server.");
pub(crate) const CA_FILE: Opt<PathBuf> = Opt::new("inistack.ca_file")
    .on_invalid(OnInvalid::Error)
    .help("A PEM file of certificate authorities to trust, beside the system's.");
pub(crate) const CLIENT_CERT: Opt<PathBuf> = Opt::new("inistack.client_cert")
    .on_invalid(OnInvalid::Error)
    .help("A PEM file with the certificate to show to servers that ask for one.");
pub(crate) const CLIENT_KEY: Opt<PathBuf> = Opt::new("inistack.client_key")
    .on_invalid(OnInvalid::Error)
    .help("A PEM file with that certificate's key, if it is not in the same file.");
pub(crate) const TOKENS: Opt<Vec<String>> = Opt::new("inistack.tokens")
    .secret()
    .help("Bearer tokens, each as `URL TOKEN`, for the files at and below that URL.");
pub(crate) const HEADERS: Opt<Vec<String>> = Opt::new("inistack.headers")
    .secret()
    .help("HTTP headers, each as `URL Name: value`, for the files at and below that URL.");
pub(crate) const SSH_CONFIG: Opt<PathBuf> = Opt::new("inistack.ssh_config")
    .on_invalid(OnInvalid::Error)
    .help("The configuration file for ssh, in place of ~/.ssh/config.");
pub(crate) const UNGUARDED_WRITES: Opt<bool> = Opt::new("inistack.unguarded_writes")
    .default("false")
    .help("Write to web servers that can't keep two writers apart.");

pub(crate) fn declarations() -> [Declaration; 14] {
    let owner = Owner::host("the inistack library");
    [
        ORGANIZATION.declaration(&owner),
        TRUSTED.declaration(&owner),
        AXES.declaration(&owner),
        DETECT.declaration(&owner),
        SYNTAXES.declaration(&owner),
        TIMEOUT.declaration(&owner),
        CACHE_TTL.declaration(&owner),
        CA_FILE.declaration(&owner),
        CLIENT_CERT.declaration(&owner),
        CLIENT_KEY.declaration(&owner),
        TOKENS.declaration(&owner),
        HEADERS.declaration(&owner),
        SSH_CONFIG.declaration(&owner),
        UNGUARDED_WRITES.declaration(&owner),
    ]
}

/// Whether `name` steers only features that this build lacks.
pub(crate) fn is_idle(name: &str) -> bool {
    let needs = [
        (CACHE_TTL.name(), cfg!(feature = "_remote")),
        (CA_FILE.name(), cfg!(feature = "_web")),
        (CLIENT_CERT.name(), cfg!(feature = "_web")),
        (CLIENT_KEY.name(), cfg!(feature = "_web")),
        (TOKENS.name(), cfg!(feature = "http")),
        (HEADERS.name(), cfg!(feature = "http")),
        (SSH_CONFIG.name(), cfg!(feature = "sftp")),
        (UNGUARDED_WRITES.name(), cfg!(feature = "http")),
    ];
    needs.contains(&(name, false))
}

/// Whether `name` is under `inistack.`, in any letter case.
pub(crate) fn is_reserved(name: &str) -> bool {
    crate::name::Case::Ignored.below(PREFIX, name).is_some()
}
