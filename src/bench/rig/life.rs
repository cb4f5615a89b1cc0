//! What the end of an emulator's program means: a crash of the device, a fault of the bench, or nothing.

use crate::bench::device::DeviceExited;
use crate::model::Event;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Life {
    /// The device has yet to say anything, so a program that ends has failed to start.
    #[default]
    Unheard,
    Heard,
    /// Its crash has been reported.
    Crashed,
    /// The program has only started the device, as `qemu -daemonize` does, and then ended.
    Detached,
}

impl Life {
    pub fn hear(&mut self) {
        if *self == Self::Unheard {
            *self = Self::Heard;
        }
    }

    /// Whether this end of the program is the end of the device.
    pub fn is_ended_by(&mut self, exited: &DeviceExited) -> bool {
        if *self == Self::Unheard && exited.status.success() && exited.crash().is_some() {
            *self = Self::Detached;
        }
        *self != Self::Detached
    }

    pub fn report(&mut self, exited: DeviceExited) -> Event {
        match exited.crash() {
            Some(crash) if matches!(self, Self::Heard | Self::Crashed) => {
                *self = Self::Crashed;
                Event::Crash(crash)
            }
            _ => Event::Fault(exited.into()),
        }
    }

    pub fn restart(&mut self) {
        if *self == Self::Crashed {
            *self = Self::Heard;
        }
    }
}
