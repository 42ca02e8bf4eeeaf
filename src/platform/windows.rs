//! Windows.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

pub(crate) const HOME_VARIABLE: &str = "USERPROFILE";
pub(crate) const CONFIG_VARIABLE: &str = "APPDATA";
/// Any user can make a directory in ProgramData, and only an administrator here.
pub(crate) const SYSTEM_DIRECTORY: &str = r"C:\Program Files";
pub(crate) const IGNORES_CASE: bool = true;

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

/// A directory can't be locked here. All its writers open one file in it alone, which goes when it is closed.
pub(crate) fn open_lock(directory: &Path) -> io::Result<File> {
    const DELETE_ON_CLOSE: u32 = 0x0400_0000;
    let mut options = OpenOptions::new();
    options
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .share_mode(0)
        .custom_flags(DELETE_ON_CLOSE);
    options.open(directory.join(".inistack.lock"))
}

/// A file that is open elsewhere, or on its way out, gives "access denied" or a sharing violation.
pub(crate) fn is_passing(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(5 | 32 | 303))
}

pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// A new file gets its directory's access control list.
pub(crate) fn keep_attributes(_file: &File, _old: &Path) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}

pub(crate) fn is_mounted_alone(_path: &Path, _error: &io::Error) -> bool {
    false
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

    /// `cmd` splits the editor's words, and finds scripts like `code.cmd`.
    pub(crate) fn editor_command(editor: &str, file: &Path) -> Command {
        use std::os::windows::process::CommandExt;

        let editor =
            if Path::new(editor).is_file() { format!("\"{editor}\"") } else { editor.to_owned() };
        let mut command = Command::new("cmd");
        command.raw_arg(format!("/d /s /c \"{editor} \"{}\"\"", file.display()));
        command
    }
}
