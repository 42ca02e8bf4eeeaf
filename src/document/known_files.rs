//! Whose file a name is: the one table of names and paths.

use std::sync::LazyLock;

use super::FileName;
use super::ini::Rules;
use super::ini::syntax::{self, plain, python};

/// The files of one program, or of several that read alike.
pub(super) struct KnownFiles {
    pub(super) syntax: KnownSyntax,
    /// Patterns for the end of a path, with spaces between them. `*` stays within a name, and `**` is any directories.
    patterns: &'static str,
    /// A new one is for its owner's eyes only.
    pub(super) hold_secrets: bool,
    /// An app that is named as the file is reads it so too. Otherwise such an app keeps the name for its own file.
    pub(super) bind_namesakes: bool,
}

pub(super) enum KnownSyntax {
    Ini(&'static dyn Rules),
    /// `json`, `toml` or `yaml`.
    Nested(&'static str),
    /// Its program takes either, so the content says which. A new file is JSON.
    JsonOrYaml,
}

const fn ini(rules: &'static dyn Rules, patterns: &'static str) -> KnownFiles {
    KnownFiles {
        syntax: KnownSyntax::Ini(rules),
        patterns,
        hold_secrets: false,
        bind_namesakes: false,
    }
}

const fn nested(format: &'static str, patterns: &'static str) -> KnownFiles {
    KnownFiles {
        syntax: KnownSyntax::Nested(format),
        patterns,
        hold_secrets: false,
        bind_namesakes: false,
    }
}

impl KnownFiles {
    const fn secret(self) -> Self {
        Self { hold_secrets: true, ..self }
    }

    const fn for_any_app(self) -> Self {
        Self { bind_namesakes: true, ..self }
    }
}

/// The first row that has a file decides.
const TABLE: &[KnownFiles] = &[
    nested("json", "package.json package-lock.json npm-shrinkwrap.json composer.json composer.lock tsconfig.json tsconfig.*.json \
        jsconfig.json deno.json deno.jsonc biome.json renovate.json turbo.json nx.json lerna.json angular.json vercel.json \
        devcontainer.json .devcontainer.json .vscode/*.json User/settings.json *.code-workspace appsettings.json \
        appsettings.*.json docker/daemon.json .eslintrc.json .prettierrc.json .babelrc .swcrc .jshintrc Pipfile.lock"),
    nested("json", ".docker/config.json").secret(),
    KnownFiles { syntax: KnownSyntax::JsonOrYaml, ..nested("json", ".prettierrc .eslintrc .stylelintrc .releaserc .lintstagedrc .nycrc") },
    nested("toml", "Cargo.toml Cargo.lock .cargo/config.toml .cargo/config rustfmt.toml .rustfmt.toml clippy.toml \
        rust-toolchain.toml deny.toml release.toml cliff.toml book.toml pyproject.toml Pipfile poetry.lock uv.toml uv.lock \
        ruff.toml .ruff.toml netlify.toml hugo.toml starship.toml alacritty.toml containerd/config.toml"),
    nested("toml", ".cargo/credentials.toml gitlab-runner/config.toml").secret(),
    nested("yaml", ".github/**/*.yml .github/**/*.yaml action.yml action.yaml .gitlab-ci.yml .travis.yml .circleci/config.yml \
        azure-pipelines.yml appveyor.yml .appveyor.yml docker-compose*.yml docker-compose*.yaml compose.yml compose.yaml \
        mkdocs.yml .pre-commit-config.yaml .readthedocs.yml .readthedocs.yaml Chart.yaml values.yaml kustomization.yaml \
        pubspec.yaml pnpm-workspace.yaml .yarnrc.yml .eslintrc.yml .prettierrc.yml .prettierrc.yaml .yamllint .yamllint.yml \
        .yamllint.yaml .clang-format .clang-tidy .rubocop.yml .golangci.yml .goreleaser.yaml openapi.yaml netplan/*.yaml \
        cloud/cloud.cfg cloud.cfg.d/*.cfg CITATION.cff"),
    nested("yaml", ".kube/config").secret(),
    ini(syntax::GIT, ".gitconfig gitconfig *.gitconfig .gitmodules config.worktree git/config *.git/**/config").for_any_app(),
    ini(syntax::MERCURIAL, "hgrc .hgrc mercurial.ini hgrc.d/*.rc").for_any_app(),
    ini(&python::PYTHON, "setup.cfg tox.ini pytest.ini mypy.ini .flake8 .pylintrc .coveragerc").for_any_app(),
    ini(&python::PIP, "pip.conf pip.ini").for_any_app(),
    ini(&python::PYTHON, ".pypirc").secret(),
    ini(&python::PYTHON, "pylintrc .mypy.ini .isort.cfg yum.conf dnf.conf yum.repos.d/*.repo repos.d/*.repo"),
    ini(&python::INTERPOLATING, "alembic.ini").for_any_app(),
    ini(&python::INTERPOLATING, "airflow.cfg"),
    ini(&python::ANSIBLE, "ansible.cfg .ansible.cfg"),
    ini(&python::SUPERVISOR, "supervisord.conf supervisor/conf.d/*.conf supervisord.d/*.ini supervisord.d/*.conf supervisor.d/*.ini"),
    ini(&python::PLATFORMIO, "platformio.ini"),
    ini(&python::FAIL2BAN, "fail2ban/**/*.conf fail2ban/**/*.local jail.conf jail.local fail2ban.local"),
    ini(syntax::AWS_CONFIG, ".aws/config").for_any_app(),
    ini(syntax::AWS_CREDENTIALS, ".aws/credentials").secret().for_any_app(),
    ini(syntax::SYSTEMD, "*.service *.socket *.device *.mount *.automount *.swap *.target *.path *.timer *.slice *.scope \
        *.network *.netdev *.link *.nspawn *.container *.volume *.kube *.image *.build *.pod *.artifact \
        *service.d/*.conf *socket.d/*.conf *device.d/*.conf *mount.d/*.conf *swap.d/*.conf *target.d/*.conf *path.d/*.conf \
        *timer.d/*.conf *slice.d/*.conf *scope.d/*.conf *network.d/*.conf *netdev.d/*.conf *link.d/*.conf *nspawn.d/*.conf \
        *container.d/*.conf *volume.d/*.conf *kube.d/*.conf *image.d/*.conf *build.d/*.conf *pod.d/*.conf \
        *artifact.d/*.conf").for_any_app(),
    ini(syntax::SYSTEMD, "systemd/*.conf systemd/*.conf.d/*.conf journald.conf logind.conf resolved.conf timesyncd.conf networkd.conf"),
    ini(syntax::DESKTOP, "*.desktop *mimeapps.list").for_any_app(),
    ini(syntax::DESKTOP, "*.nmconnection NetworkManager/system-connections/*").secret(),
    ini(syntax::DESKTOP, "NetworkManager.conf NetworkManager/conf.d/*.conf gtk-3.0/settings.ini gtk-4.0/settings.ini index.theme *.flatpakref"),
    ini(&plain::KDE, "kdeglobals kwinrc kwinrulesrc kglobalshortcutsrc kcminputrc kscreenlockerrc ksmserverrc kxkbrc konsolerc \
        dolphinrc katerc plasmarc plasmashellrc plasma-*rc baloofilerc"),
    ini(syntax::PHP_FPM, "php-fpm.conf php-fpm.d/*.conf fpm/pool.d/*.conf"),
    ini(syntax::PHP, "php.ini* .user.ini php/*.ini php/**/conf.d/*.ini php/**/mods-available/*.ini").for_any_app(),
    ini(syntax::PHP, "php.d/*.ini php-zts.d/*.ini php5*/conf.d/*.ini php7*/conf.d/*.ini php8*/conf.d/*.ini"),
    ini(syntax::MYSQL, ".my.cnf").secret(),
    ini(syntax::MYSQL, "my.cnf my.ini mysql/**/*.cnf").for_any_app(),
    ini(syntax::MYSQL, "my.cnf.d/*.cnf mariadb.cnf mariadb.conf.d/*.cnf"),
    ini(syntax::EDITORCONFIG, ".editorconfig"),
    ini(syntax::NPM, ".npmrc").secret(),
    ini(syntax::NPM, "npmrc"),
    ini(syntax::SAMBA, "smb.conf smb4.conf").for_any_app(),
    ini(&plain::WIREGUARD, "wg*.conf").secret().for_any_app(),
    ini(&plain::WIREGUARD, "wireguard/*.conf").secret(),
    ini(&plain::PLAIN, "odbc.ini .odbc.ini").for_any_app(),
    ini(&plain::PLAIN, "odbcinst.ini"),
    ini(&plain::PLAIN, ".pg_service.conf").secret(),
    ini(syntax::RCLONE, "rclone.conf .rclone.conf").secret(),
    ini(syntax::SYSCTL, "sysctl.conf sysctl.d/*.conf"),
    ini(&plain::UWSGI, "uwsgi.ini *.uwsgi.ini *_uwsgi.ini uwsgi/apps-*/*.ini uwsgi.d/*.ini vassals/*.ini"),
    ini(&plain::PACMAN, "pacman.conf"),
    ini(syntax::GO, "grafana.ini grafana/conf/*.ini gitea/**/app.ini forgejo/**/app.ini custom/conf/app.ini"),
    ini(syntax::POSTGRESQL, "postgresql.conf postgresql.auto.conf postgresql/*/*/conf.d/*.conf"),
    ini(syntax::PROPERTIES, "*.properties"),
    ini(syntax::ENV, ".env .env.* *.env").secret(),
    ini(syntax::ENV, "etc/default/* etc/sysconfig/* os-release lsb-release etc/locale.conf etc/vconsole.conf"),
];

/// What package managers, editors and people put after a file's name.
const ENDINGS: &str = "pacnew pacsave pacorig rpmnew rpmsave rpmorig dpkg-dist dpkg-new dpkg-old dpkg-bak ucf-dist ucf-new \
    ucf-old apk-new orig bak old new dist example sample template";

/// `path`, and then what is left of it without each such ending.
pub(crate) fn with_endings_passed_over(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |own| without_ending(own))
}

fn without_ending(path: &str) -> Option<&str> {
    let (stem, ending) = path.rsplit_once('.')?;
    (ENDINGS.split(' ').any(|known| known == ending) && !stem.ends_with(['/', '\\']))
        .then_some(stem)
}

/// One pattern of the table, cut into the part for the file's name and that for its directories.
struct PathPattern {
    name: NamePattern<'static>,
    directories: Option<&'static str>,
    row: &'static KnownFiles,
}

/// Every stack asks about each of its files, so the table is cut up only once.
static PATTERNS: LazyLock<Vec<PathPattern>> = LazyLock::new(|| {
    let of_row = |row: &'static KnownFiles| {
        row.patterns.split(' ').map(move |pattern| {
            let (directories, name) = match pattern.rsplit_once('/') {
                Some((directories, name)) => (Some(directories), name),
                None => (None, pattern),
            };
            PathPattern { name: NamePattern::new(name), directories, row }
        })
    };
    TABLE.iter().flat_map(of_row).collect()
});

pub(super) fn rows_for(file: FileName<'_>) -> impl Iterator<Item = &'static KnownFiles> {
    let has_file = move |pattern: &&PathPattern| {
        pattern.name.fits(file.name())
            && pattern.directories.is_none_or(|own| lies_in(own.rsplit('/'), file.directories()))
    };
    PATTERNS.iter().filter(has_file).map(|pattern| pattern.row)
}

/// Both run outwards.
fn lies_in<'a>(
    mut patterns: impl Iterator<Item = &'a str> + Clone,
    mut directories: impl Iterator<Item = &'a str> + Clone,
) -> bool {
    match patterns.next() {
        None => true,
        Some("**") => loop {
            if lies_in(patterns.clone(), directories.clone()) {
                return true;
            } else if directories.next().is_none() {
                return false;
            }
        },
        Some(pattern) => {
            directories.next().is_some_and(|name| NamePattern::new(pattern).fits(name))
                && lies_in(patterns, directories)
        }
    }
}

/// A name with at most one `*`. Letter case doesn't count, as it doesn't on Windows and macOS.
struct NamePattern<'a> {
    start: &'a [u8],
    /// What follows the `*`, if there is one.
    end: Option<&'a [u8]>,
}

impl<'a> NamePattern<'a> {
    fn new(pattern: &'a str) -> Self {
        match pattern.split_once('*') {
            Some((start, end)) => Self { start: start.as_bytes(), end: Some(end.as_bytes()) },
            None => Self { start: pattern.as_bytes(), end: None },
        }
    }

    fn fits(&self, name: &str) -> bool {
        let name = name.as_bytes();
        let Some(end) = self.end else { return name.eq_ignore_ascii_case(self.start) };
        name.len() >= self.start.len() + end.len()
            && name[..self.start.len()].eq_ignore_ascii_case(self.start)
            && name[name.len() - end.len()..].eq_ignore_ascii_case(end)
    }
}
