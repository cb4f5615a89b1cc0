//! Process groups, signals and lock files, on Unix.

use crate::model::Crash;
use crate::time::Duration;
use process_wrap::std::{ChildWrapper, CommandWrap, ProcessGroup};
use signal_hook::consts::{
    SIGABRT, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGSEGV, SIGSYS, SIGTERM, SIGTRAP,
};
use signal_hook::low_level::signal_name;
use std::fs::{self, File, Permissions};
use std::io::{self, PipeReader, Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// Kills its group once the rig's end of its input closes, as that does even after SIGKILL. A line
/// dismisses it. It prints a line of its own once it outlasts SIGTERM.
const GUARD: &str = "trap '' TERM; echo; read -r line || kill -s KILL 0";

/// Runs its arguments once the rig's end of its input closes, for at most `$0` seconds. A line dismisses
/// it. Only the shell itself keeps its output, which is a lock.
const STANDBY: &str = r#"read -r line && exit
(sleep "$0"; kill -s KILL 0) >/dev/null &
("$@") >/dev/null
kill $!"#;

/// A wait ends when it is due, and not at some later tick.
pub const TIMER_PERIOD: Duration = Duration::ZERO;

/// The signals that a program brings upon itself.
const FAULTS: [i32; 7] = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP];
/// A shell whose program was ended by a signal exits with the signal's number plus this.
const SHELL_SIGNAL_BASE: i32 = 128;

pub struct Group {
    program: Child,
    /// The group's leader. While it lives, the group's number cannot go to another.
    guard: Box<dyn ChildWrapper>,
    is_released: bool,
}

impl Group {
    /// Nothing of this group outlives the rig.
    pub fn start(command: Command) -> io::Result<Self> {
        Self::start_releasable(command)
    }

    /// The same, until it is released.
    pub fn start_releasable(mut command: Command) -> io::Result<Self> {
        let mut shell = shell(GUARD);
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut guard = CommandWrap::from(shell).wrap(ProcessGroup::leader()).spawn()?;
        if let Some(output) = guard.stdout() {
            output.read_exact(&mut [0])?;
        }
        match command.process_group(guard.id() as i32).spawn() {
            Ok(program) => Ok(Self { program, guard, is_released: false }),
            Err(error) => guard.kill().and(Err(error)),
        }
    }

    pub fn program(&mut self) -> &mut dyn ChildWrapper {
        &mut self.program
    }

    /// False if the system has no gentle way.
    pub fn ask_to_end(&self) -> bool {
        self.guard.signal(SIGTERM).is_ok()
    }

    /// Lets whatever still runs in the group live on.
    pub fn release(mut self) {
        self.is_released = self.guard.stdin().as_mut().is_some_and(|input| input.write_all(b"\n").is_ok());
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if !self.is_released {
            let _ = self.guard.start_kill();
        }
        // The program may have left the group.
        let _ = self.program.kill().and_then(|()| self.program.wait());
        let _ = self.guard.inner_mut().wait();
    }
}

/// Runs a command if the rig ends without having dropped this, as after SIGKILL.
pub struct Standby(Child);

impl Standby {
    /// `lock` stays held until the command has ended.
    pub fn new(command: &Command, limit: Duration, lock: Option<File>) -> io::Result<Self> {
        let mut standby = shell(STANDBY);
        standby
            .arg(limit.as_secs_f64().ceil().to_string())
            .arg(command.get_program())
            .args(command.get_args());
        if let Some(folder) = command.get_current_dir() {
            standby.current_dir(folder);
        }
        if let Some(lock) = lock {
            standby.stdout(lock);
        }
        standby.stdin(Stdio::piped()).process_group(0).spawn().map(Self)
    }
}

impl Drop for Standby {
    fn drop(&mut self) {
        if let Some(input) = &mut self.0.stdin {
            let _ = input.write_all(b"\n");
        }
        let _ = self.0.wait();
    }
}

/// Lets other users open the file, whatever this one's umask.
pub fn share(file: &File) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(0o644))
}

pub fn remove_open_file(path: &Path) {
    // Another user's file stays, and does no harm.
    let _ = fs::remove_file(path);
}

pub fn is_removed(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.nlink() == 0)
}

fn shell(script: &str) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", script]).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    shell
}

/// Gives a pipe a reader that outlives the rig. With none, its writer would die of SIGPIPE.
pub fn keep_draining(pipe: PipeReader) {
    if let Ok(mut reader) = shell("exec cat").stdin(pipe).process_group(0).spawn() {
        std::thread::spawn(move || reader.wait());
    }
}

/// How a program has ended by its own fault. `None` if it was ended from outside.
pub fn crash_of(status: ExitStatus) -> Option<Crash> {
    let signal = status.signal().or(status.code().map(|code| code - SHELL_SIGNAL_BASE))?;
    match signal_name(signal) {
        Some(name) if FAULTS.contains(&signal) => Some(Crash::Signal(name.into())),
        Some(_) => None,
        None => status.code().map(Crash::Exited),
    }
}

/// Has SIGINT, SIGTERM and SIGHUP set the flag.
pub fn set_on_stop_signal(flag: &Arc<AtomicBool>) {
    let hang_up = (!is_hang_up_ignored()).then_some(SIGHUP);
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up) {
        // Without a handler the signal still ends the program, and the record holds what was done.
        let _ = signal_hook::flag::register(signal, flag.clone());
    }
}

/// Whether the rig was started under `nohup`. A child inherits that, and so outlives its own SIGHUP.
fn is_hang_up_ignored() -> bool {
    shell("kill -s HUP $$").status().is_ok_and(|status| status.success())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("exit 0", Some(Crash::Exited(0)))]
    #[case("exit 101", Some(Crash::Exited(101)))]
    #[case("exit 255", Some(Crash::Exited(255)))]
    #[case("ulimit -c 0; kill -s SEGV $$", Some(Crash::Signal("SIGSEGV".into())))]
    #[case::through_a_shell("exit 134", Some(Crash::Signal("SIGABRT".into())))]
    #[case("kill -s KILL $$", None)]
    #[case::through_a_shell("exit 143", None)]
    fn only_a_programs_own_fault_is_a_crash(#[case] script: &str, #[case] crash: Option<Crash>) {
        assert_eq!(crash_of(shell(script).status().unwrap()), crash);
    }
}
