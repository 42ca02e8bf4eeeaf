//! One file of rules for each INI syntax, or for a family of them that differ in their grammar alone.

mod aws;
mod breezy;
mod desktop;
mod editorconfig;
mod env;
pub(crate) mod git;
mod go;
mod hg;
mod mysql;
mod npm;
mod php;
pub(crate) mod plain;
mod postgresql;
mod properties;
pub(crate) mod python;
mod quotes;
mod samba;
mod standard;
mod sysctl;
mod systemd;
mod unknown;

use super::Rules;

pub(crate) const STANDARD: &dyn Rules = &standard::Standard { is_portable: false };
/// The standard syntax in a file that may be another program's.
pub(crate) const PORTABLE: &dyn Rules = &standard::Standard { is_portable: true };
/// The plain syntax in a file whose owner isn't known.
pub(crate) const UNKNOWN: &dyn Rules = &unknown::Unknown;
pub(crate) const AWS_CONFIG: &dyn Rules = &aws::Aws::Config;
pub(crate) const AWS_CREDENTIALS: &dyn Rules = &aws::Aws::Credentials;
pub(crate) const DESKTOP: &dyn Rules = &desktop::Desktop;
pub(crate) const EDITORCONFIG: &dyn Rules = &editorconfig::EditorConfig;
pub(crate) const ENV: &dyn Rules = &env::EnvFile;
pub(crate) const GIT: &dyn Rules = &git::Git;
pub(crate) const GO: &dyn Rules = &go::GoIni::Usual;
pub(crate) const RCLONE: &dyn Rules = &go::GoIni::Rclone;
pub(crate) const MERCURIAL: &dyn Rules = &hg::Mercurial;
pub(crate) const MYSQL: &dyn Rules = &mysql::MySql;
pub(crate) const NPM: &dyn Rules = &npm::Npm;
pub(crate) const PHP: &dyn Rules = &php::Php::Ini;
pub(crate) const PHP_FPM: &dyn Rules = &php::Php::Fpm;
pub(crate) const POSTGRESQL: &dyn Rules = &postgresql::PostgreSql;
pub(crate) const PROPERTIES: &dyn Rules = &properties::Properties;
pub(crate) const SAMBA: &dyn Rules = &samba::Samba;
pub(crate) const SYSCTL: &dyn Rules = &sysctl::Sysctl;
pub(crate) const SYSTEMD: &dyn Rules = &systemd::Systemd;

/// Those that `--syntax` can name.
pub(crate) const ALL: &[&dyn Rules] = &[
    STANDARD,
    &breezy::Breezy,
    GIT,
    MERCURIAL,
    &python::PYTHON,
    &python::INTERPOLATING,
    &python::ANSIBLE,
    &python::SUPERVISOR,
    &python::PLATFORMIO,
    &python::FAIL2BAN,
    AWS_CONFIG,
    SYSTEMD,
    DESKTOP,
    PHP,
    PHP_FPM,
    MYSQL,
    EDITORCONFIG,
    ENV,
    PROPERTIES,
    POSTGRESQL,
    NPM,
    SAMBA,
    GO,
    RCLONE,
    SYSCTL,
    &plain::WIREGUARD,
    &plain::UWSGI,
    &plain::PACMAN,
    &plain::KDE,
    &plain::PLAIN,
];
