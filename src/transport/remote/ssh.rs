//! An SFTP session through the user's own `ssh`, with blocking calls that time out.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use openssh_sftp_client::{Error as SftpError, Sftp, SftpOptions};
use tokio::io::AsyncReadExt;
use tokio::process::{Child, Command};
use tokio::runtime::{Builder, Handle, Runtime};
use url::{Host, Url};

use super::{percent_decoded, timed_out, unreachable};
use crate::error::{Error, ErrorKind, Result};
use crate::transport::{Deadline, Request};

/// These beat the user's configuration: no prompts, no unknown hosts, nothing forwarded.
///
/// Our ssh ends with our session, so it uses a shared connection that exists, and never offers its own.
const SSH_OPTIONS: [&str; 9] = [
    "ControlMaster=no",
    "BatchMode=yes",
    "StrictHostKeyChecking=yes",
    "NoHostAuthenticationForLocalhost=no",
    "ClearAllForwardings=yes",
    "ForwardAgent=no",
    "ForwardX11=no",
    "PermitLocalCommand=no",
    "RemoteCommand=none",
];

pub(super) struct Session {
    pub(super) sftp: Sftp,
    pub(super) path: PathBuf,
    timeout: Duration,
    /// Once a call has timed out, the clean-up calls after it don't wait again.
    stalled: AtomicBool,
    _ssh: Child,
    runtime: OwnRuntime,
}

/// A runtime that also works when the host calls us from a runtime of its own.
struct OwnRuntime(Option<Runtime>);

impl OwnRuntime {
    /// `None` if the time ran out.
    fn block_on<T: Send>(
        &self,
        timeout: Duration,
        work: impl Future<Output = T> + Send,
    ) -> Option<T> {
        let run =
            || self.0.as_ref()?.block_on(async { tokio::time::timeout(timeout, work).await.ok() });
        if Handle::try_current().is_ok() {
            std::thread::scope(|scope| scope.spawn(run).join().ok()?)
        } else {
            run()
        }
    }
}

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

impl Session {
    pub(super) fn open(request: &Request<'_>) -> Result<Self> {
        let cannot_run = |error: io::Error| {
            request
                .error(ErrorKind::Io, format!("can't run ssh: {error}"))
                .with_cure("install an OpenSSH client")
        };
        let runtime = OwnRuntime(Some(
            Builder::new_current_thread().enable_all().build().map_err(cannot_run)?,
        ));
        let timeout = request.timeout();
        let mut deadline = Deadline::new(request);
        loop {
            let (command, path) = ssh_command(request)?;
            let connected = runtime
                .block_on(deadline.remaining(), connect(command))
                .ok_or_else(|| timed_out(request))?;
            match connected.map_err(cannot_run)? {
                Ok((ssh, sftp)) => {
                    return Ok(Self {
                        sftp,
                        path,
                        timeout,
                        stalled: AtomicBool::new(false),
                        _ssh: ssh,
                        runtime,
                    });
                }
                // Past `MaxStartups`, sshd drops some connections before it says anything.
                Err(said)
                    if said.contains("exchange_identification")
                        && deadline.wait(request, "sshd").is_ok()
                        && !deadline.remaining().is_zero() => {}
                Err(said) => return Err(connection_failure(request, &said)),
            }
        }
    }

    pub(super) fn run<T: Send>(
        &self,
        call: impl Future<Output = Result<T, SftpError>> + Send,
    ) -> Result<T, SftpError> {
        let timeout =
            if self.stalled.load(Ordering::Relaxed) { Duration::ZERO } else { self.timeout };
        self.runtime.block_on(timeout, call).unwrap_or_else(|| {
            self.stalled.store(true, Ordering::Relaxed);
            Err(SftpError::IOError(io::ErrorKind::TimedOut.into()))
        })
    }
}

/// The inner error is what ssh said before it gave up.
async fn connect(mut command: Command) -> io::Result<Result<(Child, Sftp), String>> {
    let mut ssh = command.spawn()?;
    let (Some(input), Some(output), Some(errors)) =
        (ssh.stdin.take(), ssh.stdout.take(), ssh.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    // Read all along, so that a talkative ssh never blocks on a full pipe.
    let complaints = tokio::spawn(async move {
        let mut said = Vec::new();
        let _ = errors.take(1 << 20).read_to_end(&mut said).await;
        String::from_utf8_lossy(&said).into_owned()
    });
    Ok(match Sftp::new(input, output, SftpOptions::new()).await {
        Ok(sftp) => Ok((ssh, sftp)),
        Err(_) => Err(complaints.await.unwrap_or_default()),
    })
}

fn ssh_command(request: &Request<'_>) -> Result<(Command, PathBuf)> {
    let invalid = |cause: &str| {
        request.error(ErrorKind::Usage, cause).with_cure("write sftp://[user@]host[:port]/path")
    };
    let url = Url::parse(request.url()).map_err(|_| invalid("the URL is not valid"))?;
    if url.password().is_some() {
        return Err(
            invalid("ssh takes no password from a URL").with_cure("use a key, or an ssh agent")
        );
    }
    let host = match url.host() {
        Some(Host::Ipv6(address)) => address.to_string(),
        _ => url.host_str().unwrap_or("").to_owned(),
    };
    let user = percent_decoded(url.username());
    // ssh pastes both into a ProxyCommand, which a shell runs.
    let is_plain = |name: &str| {
        !name.starts_with('-')
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-:@".contains(c))
    };
    if host.is_empty() || !is_plain(&host) || !is_plain(&user) {
        return Err(invalid(
            "the host or user is empty, starts with `-`, or holds a character that ssh could misread",
        ));
    }
    let path = percent_decoded(url.path());
    if path.is_empty() || path.ends_with('/') {
        return Err(invalid("the URL names no file"));
    }

    let mut command = Command::new("ssh");
    command.env_clear().envs(request.environment.variables()).arg("-T");
    command.args(SSH_OPTIONS.iter().flat_map(|option| ["-o", option]));
    if let Some(config) = &request.settings.ssh_config {
        command.arg("-F").arg(config);
    }
    if !user.is_empty() {
        command.args(["-l", &user]);
    }
    if let Some(port) = url.port() {
        command.args(["-p", &port.to_string()]);
    }
    command.args(["-s", "--", &host, "sftp"]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    // Ctrl-C reaches the whole group, and ssh must live to give the owner's lock back.
    #[cfg(unix)]
    if request.owners_lock.is_some() {
        command.process_group(0);
    }
    // A session starts in the user's home, so `/~/x` is the relative path `x`.
    Ok((
        command,
        path.strip_prefix("/~/").map_or_else(|| path.clone(), |below| format!("./{below}")).into(),
    ))
}

fn connection_failure(request: &Request<'_>, said: &str) -> Error {
    let last = said
        .lines()
        .map(str::trim)
        .rfind(|line| !line.is_empty())
        .unwrap_or("the connection closed");
    if said.contains("Host key verification failed") {
        let error =
            request.error(ErrorKind::Untrusted, "the server's host key is unknown or has changed");
        error.with_cure("check its fingerprint, and connect once with ssh to record it")
    } else if said.contains("Permission denied")
        || said.contains("Too many authentication failures")
    {
        request
            .error(ErrorKind::Io, format!("access denied: {last}"))
            .with_cure("make `ssh HOST` work without a prompt, by a key or an agent")
    } else {
        unreachable(request, format!("can't reach the server: {last}"))
    }
}
