//! The one trait between the runner and the world.

use crate::bench::control::Heading;
use crate::bench::device::BenchError;
use crate::engine::{Request, Wake};
use crate::model::{Conditions, Input, Levels};
use crate::record::LineFacts;
use crate::time::Instant;

/// A device's line and control channel, in real time or virtual. Each call answers one output of
/// the engine.
pub trait Rig: Send {
    fn now(&self) -> Instant;

    fn send(&mut self, octets: &[u8]) -> Input;

    /// A later [`Self::wait`] gives the reply.
    fn ask(&mut self, request: &Request);

    /// The requests that follow are for this case.
    fn introduce(&mut self, _heading: Heading) {}

    fn lines(&mut self, set: &Levels) -> Input;

    fn wait(&mut self, wake: Wake) -> Input;

    /// The calling thread serves this line alone from now on.
    fn take_thread(&mut self) {}

    /// Says whether the device has only just been started, and so may still be booting. A device
    /// that has crashed is started again here, if the bench can do that.
    fn begin_case(&mut self) -> Result<bool, BenchError> {
        Ok(false)
    }

    /// An attempt at the case with this id begins.
    fn begin_attempt(&mut self, _case: &str) {}

    /// Starts a device that seems to hang again, by whatever means the bench has: its program, a
    /// reset or its power. False if the bench has none.
    fn restart(&mut self) -> Result<bool, BenchError> {
        Ok(false)
    }

    fn close(&mut self) -> Result<(), BenchError> {
        Ok(())
    }
}

/// A rig that is ready for its first case.
pub struct Opened {
    pub rig: Box<dyn Rig>,
    pub conditions: Conditions,
    pub facts: LineFacts,
}
