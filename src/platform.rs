//! Everything that differs between operating systems.

pub(crate) use imp::*;

#[cfg(unix)]
mod imp {
    use std::fs::{DirBuilder, File, Metadata, OpenOptions};
    use std::io;
    use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt, fchown};
    use std::path::Path;

    use rustix::process::{Pid, geteuid, test_kill_process};

    pub(crate) const HOME_VARIABLE: &str = "HOME";
    pub(crate) const CONFIG_VARIABLE: &str = "XDG_CONFIG_HOME";
    pub(crate) const SYSTEM_DIRECTORY: &str = "/etc";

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
        let same =
            file.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()));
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
        let (accounts, id) = (std::fs::read_to_string(table).ok()?, id.to_string());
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
        pid > 0
            && Pid::from_raw(pid)
                .is_some_and(|pid| test_kill_process(pid) == Err(rustix::io::Errno::SRCH))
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
}

#[cfg(not(unix))]
mod imp {
    use std::fs::{File, Metadata, OpenOptions};
    use std::io;
    use std::path::Path;

    pub(crate) const HOME_VARIABLE: &str = "USERPROFILE";
    pub(crate) const CONFIG_VARIABLE: &str = "APPDATA";
    pub(crate) const SYSTEM_DIRECTORY: &str = r"C:\ProgramData";

    pub(crate) fn slashed(path: &Path) -> String {
        path.to_string_lossy().replace('\\', "/")
    }

    /// Without the `\\?\` that Windows puts before a drive, which no section's name has.
    pub(crate) fn canonical(path: &Path) -> io::Result<std::path::PathBuf> {
        let real = path.canonicalize()?;
        let plain = real.to_str().and_then(|text| text.strip_prefix(r"\\?\"));
        Ok(plain.filter(|plain| plain.get(1..2) == Some(":")).map_or(real.clone(), Into::into))
    }

    pub(crate) fn open_without_blocking(path: &Path) -> io::Result<File> {
        File::open(path)
    }

    pub(crate) fn await_input(_file: &File) {}

    /// A directory can't be locked here, so all of a user's writers share one lock file.
    pub(crate) fn open_lock(_directory: &Path) -> io::Result<File> {
        OpenOptions::new()
            .append(true)
            .read(true)
            .create(true)
            .open(std::env::temp_dir().join("inistack.lock"))
    }

    pub(crate) fn sync_directory(_directory: &Path) -> io::Result<()> {
        Ok(())
    }

    pub(crate) fn create_new(path: &Path, _private: bool) -> io::Result<File> {
        File::create_new(path)
    }

    pub(crate) fn create_directories(path: &Path, _private: bool) -> io::Result<()> {
        std::fs::create_dir_all(path)
    }

    pub(crate) fn keep_owner(_file: &File, _old: &Metadata) -> bool {
        true
    }

    pub(crate) fn may_write(_path: &Path) -> bool {
        true
    }

    pub(crate) fn is_pipe(_metadata: &Metadata) -> bool {
        false
    }

    pub(crate) fn has_other_names(_metadata: &Metadata) -> bool {
        false
    }

    pub(crate) fn owned_by_another_user(_metadata: &Metadata) -> bool {
        false
    }

    pub(crate) fn user_id() -> u32 {
        0
    }

    pub(crate) fn owner(_metadata: &Metadata) -> Option<(u32, u32)> {
        None
    }

    pub(crate) fn account_names(user: u32, group: u32) -> (String, String) {
        (user.to_string(), group.to_string())
    }

    pub(crate) fn user_name() -> Option<String> {
        std::env::var("USERNAME").ok()
    }

    pub(crate) fn host_name() -> String {
        std::env::var("COMPUTERNAME").unwrap_or_default()
    }

    pub(crate) fn process_is_dead(_pid: i32) -> bool {
        false
    }

    #[cfg(feature = "cli")]
    pub(crate) mod process {
        use std::io;
        use std::path::Path;
        use std::process::{Command, ExitStatus};

        pub(crate) const DEFAULT_EDITOR: &str = "notepad";

        pub(crate) fn replace_with(command: &mut Command) -> io::Result<ExitStatus> {
            command.status()
        }

        pub(crate) fn exit_code(status: ExitStatus) -> i32 {
            status.code().unwrap_or(3)
        }

        pub(crate) fn editor_command(editor: &str, file: &Path) -> Command {
            let mut command = Command::new(editor);
            command.arg(file);
            command
        }
    }
}
