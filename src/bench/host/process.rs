//! A program that runs beside the rig, and never outlives it.

use std::io::{self, BufRead, BufReader, PipeReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use wait_timeout::ChildExt;

/// From SIGTERM to SIGKILL.
const GRACE: Duration = Duration::from_secs(1);
const LONGEST_LINE: u64 = 4096;
/// Far above any banner. Once no one listens, output is still read, so that the program never blocks.
const MOST_UNREAD_LINES: usize = 4096;

pub struct Process {
    child: Child,
    group: Group,
    /// Of standard output and standard error.
    lines: Receiver<String>,
    last_line: Arc<Mutex<String>>,
}

impl Process {
    pub fn start(mut command: Command) -> io::Result<Self> {
        let (output, input) = io::pipe()?;
        let group = Group::new(&mut command)?;
        // Its standard input stays open, since some programs take the end of it for an order to stop.
        let child = command.stdin(Stdio::piped()).stdout(input.try_clone()?).stderr(input).spawn()?;
        let (sender, lines) = mpsc::sync_channel(MOST_UNREAD_LINES);
        let last_line = Arc::<Mutex<String>>::default();
        let latest = last_line.clone();
        std::thread::spawn(move || read_lines(output, &sender, &latest));
        Ok(Self { child, group, lines, last_line })
    }

    pub fn next_line(&self, timeout: Duration) -> Option<String> {
        let line = self.lines.recv_timeout(timeout);
        if line == Err(RecvTimeoutError::Disconnected) {
            std::thread::sleep(timeout);
        }
        line.ok()
    }

    pub fn last_line(&self) -> String {
        self.last_line.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn ended_within(&mut self, timeout: Duration) -> Option<ExitStatus> {
        self.child.wait_timeout(timeout).ok().flatten()
    }
}

fn read_lines(output: PipeReader, lines: &SyncSender<String>, last_line: &Mutex<String>) {
    let mut output = BufReader::new(output);
    loop {
        let mut octets = Vec::new();
        let read = output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut octets);
        if matches!(read, Ok(0) | Err(_)) {
            return;
        }
        let line = String::from_utf8_lossy(&octets).trim().to_owned();
        if !line.is_empty() {
            last_line.lock().unwrap_or_else(PoisonError::into_inner).clone_from(&line);
            let _ = lines.try_send(line);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.group.ask_to_end() {
            self.ended_within(GRACE);
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// A process group whose leader kills it once the rig's end of a pipe closes, as it does even
/// after SIGKILL. The terminal's Ctrl-C does not reach the group.
#[cfg(unix)]
struct Group(Child);

#[cfg(unix)]
impl Group {
    fn new(member: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        let mut leader = Command::new("/bin/sh");
        leader.args(["-c", "trap '' TERM; echo; read -r line; kill -s KILL 0"]).process_group(0);
        let mut group =
            Self(leader.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        // From its empty line on, it outlasts SIGTERM.
        if let Some(output) = &mut group.0.stdout {
            output.read_exact(&mut [0])?;
        }
        member.process_group(group.0.id() as i32);
        Ok(group)
    }

    fn ask_to_end(&self) -> bool {
        use rustix::process::{Pid, Signal, kill_process_group};
        kill_process_group(Pid::from_child(&self.0), Signal::TERM).is_ok()
    }
}

#[cfg(unix)]
impl Drop for Group {
    /// Waiting closes the pipe first.
    fn drop(&mut self) {
        let _ = self.0.wait();
    }
}

/// Elsewhere only the program itself is stopped, and only by a rig that ends in order.
#[cfg(not(unix))]
struct Group;

#[cfg(not(unix))]
impl Group {
    fn new(_member: &mut Command) -> io::Result<Self> {
        Ok(Self)
    }

    fn ask_to_end(&self) -> bool {
        false
    }
}
