//! The control channel, by which a case reaches the device's other side.
//!
//! A [`Server`] turns one request into one reply: by a command, over a second port, or by asking a
//! person. The [`Controller`] runs it on a thread of its own.

mod command;
mod controller;
mod operator;
mod port;
mod reply;
mod server;

pub use command::{ControlCommand, ResetCommand};
pub use controller::Controller;
pub use operator::{Heading, Operator, converse};
pub use port::{ControlPort, exchange};
pub use server::{ControlError, ExchangeError, NoChannel, RESET, Server, WithReset};
