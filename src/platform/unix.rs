//! Linux, macOS and their kin.

use std::fs::{DirBuilder, File, Metadata, OpenOptions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

use rustix::io::Errno;
use rustix::process::{Pid, geteuid, test_kill_process};

pub(crate) const HOME_VARIABLE: &str = "HOME";
pub(crate) const CONFIG_VARIABLE: &str = "XDG_CONFIG_HOME";
pub(crate) const SYSTEM_DIRECTORY: &str = "/etc";
/// In paths and in the names of variables.
pub(crate) const IGNORES_CASE: bool = false;

/// A path as sections see it: with `/` between components.
pub(crate) fn slashed(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

pub(crate) fn canonical(path: &Path) -> io::Result<std::path::PathBuf> {
    path.canonicalize()
}

/// Opens for reading without waiting for the writer of a FIFO.
pub(crate) fn open_without_blocking(path: &Path) -> io::Result<File> {
    let flags = rustix::fs::OFlags::NONBLOCK | rustix::fs::OFlags::NOCTTY;
    OpenOptions::new().read(true).custom_flags(flags.bits().cast_signed()).open(path)
}

/// Waits a moment for a pipe to have data.
pub(crate) fn await_input(file: &File) {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let _ = poll(
        &mut [PollFd::new(file, PollFlags::IN)],
        Some(&Timespec { tv_sec: 0, tv_nsec: 50_000_000 }),
    );
}

/// What writers in `directory` lock: the directory itself, which leaves no file behind.
pub(crate) fn open_lock(directory: &Path) -> io::Result<File> {
    File::open(directory)
}

/// Whether the same call may work in a moment, when another process is done with the file.
pub(crate) fn is_passing(_error: &io::Error) -> bool {
    false
}

/// macOS asks the drive itself to flush, which a network share can't.
pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| {
        let is_unknown = [Errno::NOTSUP, Errno::NOTTY, Errno::INVAL]
            .map(Some)
            .contains(&Errno::from_io_error(&error));
        if is_unknown { Ok(rustix::fs::fsync(file)?) } else { Err(error) }
    })
}

/// Gives `file` the access control list and extended attributes of `old`, and no others. Returns the attributes that it couldn't.
#[cfg(any(target_os = "linux", target_os = "android", target_os = "macos"))]
pub(crate) fn keep_attributes(file: &File, old: &Path) -> io::Result<Vec<String>> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
    const ACL: &str = "system.posix_acl_access";

    // A new file inherits its directory's list, which the old one may not have had.
    let _ = fremovexattr(file, ACL);
    // The most that Linux allows for either.
    let mut names = vec![0_u8; 1 << 16];
    let mut value = vec![0_u8; 1 << 16];
    let mut lost = Vec::new();
    let length = match listxattr(old, &mut names[..]) {
        Err(Errno::NOTSUP | Errno::NOSYS) => 0,
        listed => listed?,
    };
    // These two vouch for the old bytes.
    let is_kept =
        |name: &&[u8]| !name.is_empty() && ![&b"security.ima"[..], b"security.evm"].contains(name);
    for name in names[..length].split(|&byte| byte == 0).filter(is_kept) {
        let copied = getxattr(old, name, &mut value[..])
            .and_then(|length| fsetxattr(file, name, &value[..length], XattrFlags::empty()));
        match copied {
            // Without its list, the file's group would get what the list gave to others.
            Err(error) if name == ACL.as_bytes() => return Err(error.into()),
            Err(_) => lost.push(String::from_utf8_lossy(name).into_owned()),
            Ok(()) => {}
        }
    }
    Ok(lost)
}

#[cfg(not(any(target_os = "linux", target_os = "android", target_os = "macos")))]
pub(crate) fn keep_attributes(_file: &File, _old: &Path) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}

/// Whether `error` came of `path` being mounted on its own, so that nothing can take its place.
pub(crate) fn is_mounted_alone(path: &Path, error: &io::Error) -> bool {
    let is_mount_root = || {
        let mounts = std::fs::read_to_string("/proc/self/mountinfo").unwrap_or_default();
        let real = canonical(path).map(|real| real.to_string_lossy().replace(' ', "\\040"));
        real.is_ok_and(|real| mounts.lines().any(|mount| mount.split(' ').nth(4) == Some(&real)))
    };
    match error.kind() {
        io::ErrorKind::ResourceBusy => true,
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => is_mount_root(),
        _ => false,
    }
}

pub(crate) fn sync_directory(directory: &Path) -> io::Result<()> {
    File::open(directory)?.sync_all()
}

pub(crate) fn create_new(path: &Path, private: bool) -> io::Result<File> {
    OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(if private { 0o600 } else { 0o666 })
        .open(path)
}

pub(crate) fn create_directories(path: &Path, private: bool) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(if private { 0o700 } else { 0o777 }).create(path)
}

/// Gives `file` the owner and group of `old`, or at least the group. Says if both are kept.
pub(crate) fn keep_owner(file: &File, old: &Metadata) -> bool {
    let same = file.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()));
    if same || fchown(file, Some(old.uid()), Some(old.gid())).is_ok() {
        return true;
    }
    let _ = fchown(file, None, Some(old.gid()));
    false
}

pub(crate) fn may_write(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok()
}

pub(crate) fn is_pipe(metadata: &Metadata) -> bool {
    metadata.file_type().is_fifo()
}

pub(crate) fn has_other_names(metadata: &Metadata) -> bool {
    metadata.nlink() > 1
}

pub(crate) fn owned_by_another_user(metadata: &Metadata) -> bool {
    metadata.uid() != 0 && metadata.uid() != user_id()
}

pub(crate) fn user_id() -> u32 {
    geteuid().as_raw()
}

pub(crate) fn owner(metadata: &Metadata) -> Option<(u32, u32)> {
    Some((metadata.uid(), metadata.gid()))
}

fn name_in(table: &str, id: u32) -> Option<String> {
    let accounts = std::fs::read_to_string(table).ok()?;
    let id = id.to_string();
    let account = accounts.lines().find(|line| line.split(':').nth(2) == Some(&id))?;
    account.split(':').next().map(str::to_owned)
}

pub(crate) fn user_name() -> Option<String> {
    name_in("/etc/passwd", user_id())
}

/// One that has no name goes by its number.
pub(crate) fn account_names(user: u32, group: u32) -> (String, String) {
    let name = |table, id| name_in(table, id).unwrap_or_else(|| id.to_string());
    (name("/etc/passwd", user), name("/etc/group", group))
}

pub(crate) fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

pub(crate) fn process_is_dead(pid: i32) -> bool {
    pid > 0 && Pid::from_raw(pid).is_some_and(|pid| test_kill_process(pid) == Err(Errno::SRCH))
}

#[cfg(feature = "cli")]
pub(crate) mod process {
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::path::Path;
    use std::process::{Command, ExitStatus};

    pub(crate) const DEFAULT_EDITOR: &str = "vi";

    /// Becomes `command`, so that signals reach it and its end is ours.
    pub(crate) fn replace_with(command: &mut Command) -> io::Result<ExitStatus> {
        Err(command.exec())
    }

    /// The status as a shell would report it.
    pub(crate) fn exit_code(status: ExitStatus) -> i32 {
        status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))
    }

    /// `$VISUAL` may hold arguments, so a shell splits it. The file is never part of the script.
    pub(crate) fn editor_command(editor: &str, file: &Path) -> Command {
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(format!("{editor} \"$@\"")).arg(editor).arg(file);
        command
    }
}
