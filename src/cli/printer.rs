//! Prints on a thread of its own while a run goes on.
//!
//! A pager or Ctrl-S blocks whoever writes to the console. The thread that keeps the record must
//! never be that one.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// After an interruption, a console that has not caught up in this time is left behind.
const PATIENCE: Duration = Duration::from_secs(2);

type Task = Box<dyn FnOnce() + Send>;

struct Printer {
    tasks: Sender<Task>,
    interrupted: Arc<AtomicBool>,
}

static PRINTER: OnceLock<Printer> = OnceLock::new();

thread_local! {
    static IS_PRINTER: Cell<bool> = const { Cell::new(false) };
}

pub fn start(interrupted: Arc<AtomicBool>) {
    PRINTER.get_or_init(|| {
        let (tasks, queue) = mpsc::channel::<Task>();
        std::thread::spawn(move || {
            IS_PRINTER.set(true);
            for task in queue {
                task();
            }
        });
        Printer { tasks, interrupted }
    });
}

/// Does it after all that was asked before. Without [`start`], that is at once.
pub fn print(task: impl FnOnce() + Send + 'static) {
    match PRINTER.get().filter(|_| !IS_PRINTER.get()) {
        Some(printer) => {
            // The thread ends only with the program.
            let _ = printer.tasks.send(Box::new(task));
        }
        None => task(),
    }
}

/// Waits until all is printed. False if the console is blocked, and the user has asked to stop.
pub fn catch_up() -> bool {
    let Some(printer) = PRINTER.get() else { return true };
    let (done, finished) = mpsc::channel::<()>();
    print(move || drop(done));
    while finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
        if printer.interrupted.load(Ordering::Relaxed) {
            return false;
        }
    }
    true
}
