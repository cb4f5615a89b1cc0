//! Job objects, exit codes and the console's signals, on Windows.

use crate::model::Crash;
use crate::time::Duration;
use process_wrap::std::{ChildWrapper, CommandWrap, CreationFlags, JobObject, KillOnDrop};
use std::fs::File;
use std::io::{self, PipeReader};
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;
use tokio::signal::windows;

/// CREATE_NO_WINDOW. The program gets a hidden console of its own, so neither Ctrl-C nor the closing of
/// the rig's console ends it.
const OWN_CONSOLE: u32 = 0x0800_0000;
/// STATUS_CONTROL_C_EXIT.
const CONTROL_C_EXIT: u32 = 0xC000_013A;
/// An exception's code starts with these bits.
const EXCEPTION: u32 = 0xC000_0000;

/// A wait may last until the next tick of the system's timer.
pub const TIMER_PERIOD: Duration = Duration::from_micros(15_625);

pub struct Group {
    job: Box<dyn ChildWrapper>,
    is_released: bool,
}

impl Group {
    /// Nothing of this group outlives the rig: the system ends the job once the rig's handle closes.
    pub fn start(command: Command) -> io::Result<Self> {
        let job = in_job(command).wrap(KillOnDrop).spawn()?;
        Ok(Self { job, is_released: false })
    }

    /// It is ended when it is dropped, unless it has been released.
    pub fn start_releasable(command: Command) -> io::Result<Self> {
        Ok(Self { job: in_job(command).spawn()?, is_released: false })
    }

    /// It lies under at most two wrappers, and a bare child is its own inside.
    pub fn program(&mut self) -> &mut dyn ChildWrapper {
        self.job.inner_mut().inner_mut()
    }

    /// False if the system has no gentle way.
    pub fn ask_to_end(&self) -> bool {
        false
    }

    /// Lets whatever still runs in the group live on.
    pub fn release(mut self) {
        self.is_released = true;
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if !self.is_released {
            let _ = self.job.kill();
        }
    }
}

fn in_job(command: Command) -> CommandWrap {
    let mut command = CommandWrap::from(command);
    command.wrap(CreationFlags(OWN_CONSOLE)).wrap(JobObject);
    command
}

/// Windows has no shell that could stand by for a rig that is killed.
pub struct Standby;

impl Standby {
    pub fn new(_command: &Command, _limit: Duration, _lock: Option<File>) -> io::Result<Self> {
        Ok(Self)
    }
}

/// Each user has a temporary folder of their own.
pub fn share(_file: &File) -> io::Result<()> {
    Ok(())
}

/// The file stays, since another run could not tell that it had been removed.
pub fn remove_open_file(_path: &Path) {}

pub fn is_removed(_file: &File) -> bool {
    false
}

/// A write to a pipe that has no reader only fails here, and ends no program.
pub fn keep_draining(_pipe: PipeReader) {}

/// How a program has ended by its own fault. `None` if it was ended from outside. Windows gives a
/// program that `taskkill` has ended the code 1, as if it had exited.
pub fn crash_of(status: ExitStatus) -> Option<Crash> {
    let code = status.code()?;
    match code.cast_unsigned() {
        CONTROL_C_EXIT => None,
        exception if exception & 0xF000_0000 == EXCEPTION => {
            Some(Crash::Signal(format!("the exception {exception:#010X}")))
        }
        _ => Some(Crash::Exited(code)),
    }
}

/// Has Ctrl-C, Ctrl-Break and the closing of the console set the flag.
///
/// Windows ends a program as soon as its handler returns from a closing console. Tokio's handler does not
/// return, which leaves the rig the five seconds that Windows grants.
pub fn set_on_stop_signal(flag: &Arc<AtomicBool>) {
    // Without a handler the signal still ends the program, and the record holds what was done.
    let _ = try_set_on_stop_signal(flag.clone());
}

fn try_set_on_stop_signal(flag: Arc<AtomicBool>) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let _context = runtime.enter();
    let mut control_c = windows::ctrl_c()?;
    let mut control_break = windows::ctrl_break()?;
    let mut close = windows::ctrl_close()?;
    std::thread::spawn(move || {
        // The listeners must stay, or a second Ctrl-C would end the rig at once.
        runtime.block_on(std::future::poll_fn::<(), _>(|context| {
            while control_c.poll_recv(context).is_ready()
                || control_break.poll_recv(context).is_ready()
                || close.poll_recv(context).is_ready()
            {
                flag.store(true, Ordering::Relaxed);
            }
            Poll::Pending
        }))
    });
    Ok(())
}
