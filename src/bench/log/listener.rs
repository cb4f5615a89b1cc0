//! Reads a log port or an RTT channel on a thread of its own, so that it never delays the line.

use super::decoder::{TableError, decoder, table_for};
use super::store::Log;
use crate::bench::config::{Image, LineSetup, LogSetup};
use crate::bench::host::Countdown;
use crate::bench::transport::{self, REOPENING_PAUSE, Wire};
use crate::model::Trouble;
use crate::time::Duration;
use defmt_decoder::Table;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

const READ_TIME: Duration = Duration::from_millis(20);
/// After this long with nothing more, a line that has no end is taken as it is.
const PAUSE: Duration = Duration::from_millis(250);
/// A call on a port or a probe may hang, and must not hold up the run.
const STOPPING_TIME: Duration = Duration::from_secs(1);

pub type SourceError = Box<dyn Error + Send + Sync>;

pub trait Source: Send {
    /// Waits for octets for up to `timeout`. After an error, the next call tries to get it back.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, SourceError>;
}

/// A board's own USB port vanishes with each reset, and is opened again.
pub struct LogPort {
    pub line: LineSetup,
    pub wire: Option<Box<dyn Wire>>,
}

impl Source for LogPort {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, SourceError> {
        let mut wire = match self.wire.take() {
            Some(wire) => wire,
            // An emulator's port that has closed may soon be another program's.
            None if self.line.is_emulated => return Err("the emulator has closed its port".into()),
            None => transport::open(&self.line)?,
        };
        let count = wire.read(buffer, timeout)?;
        self.wire = Some(wire);
        Ok(count)
    }
}

/// Dropping it ends the reading, and lets go of the source.
pub struct Listener {
    /// Nothing is sent on either. The thread stops when the first hangs up, and then hangs up the second.
    is_wanted: Option<Sender<()>>,
    reading: Receiver<()>,
}

impl Listener {
    /// A source that is away for longer than `patience` is a fault of the bench.
    pub fn start(
        source: Box<dyn Source>,
        setup: &LogSetup,
        image: Option<&Image>,
        log: &Log,
        patience: Duration,
    ) -> Result<Self, TableError> {
        let table = table_for(setup, image)?;
        let (is_wanted, wanted) = mpsc::channel();
        let (is_reading, reading) = mpsc::channel();
        let log = log.clone();
        std::thread::spawn(move || {
            let listening = AssertUnwindSafe(|| listen(source, table.as_ref(), &log, patience, &wanted));
            match catch_unwind(listening) {
                Ok(Ok(())) => {}
                Ok(Err(cause)) => log.lose(Trouble::PortLost(format!("the device's log is lost: {cause}"))),
                Err(_) => log.lose(Trouble::Panic),
            }
            drop(is_reading);
        });
        Ok(Self { is_wanted: Some(is_wanted), reading })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.is_wanted = None;
        let _ = self.reading.recv_timeout(STOPPING_TIME.into());
    }
}

fn listen(
    mut source: Box<dyn Source>,
    table: Option<&Table>,
    log: &Log,
    patience: Duration,
    wanted: &Receiver<()>,
) -> Result<(), SourceError> {
    let mut decoder = decoder(table);
    let mut buffer = [0; 4096];
    let mut pause = Countdown::new(PAUSE);
    let mut absence = Countdown::new(patience);
    while wanted.try_recv() == Err(TryRecvError::Empty) {
        match source.read(&mut buffer, READ_TIME) {
            Ok(count) => {
                absence = Countdown::new(patience);
                if count > 0 {
                    decoder.feed(&buffer[..count], log);
                    pause = Countdown::new(PAUSE);
                } else if pause.is_over() {
                    decoder.pause(log);
                }
            }
            Err(cause) if absence.is_over() => return Err(cause),
            Err(_) => {
                decoder.pause(log);
                std::thread::sleep(REOPENING_PAUSE.into());
            }
        }
    }
    Ok(())
}
