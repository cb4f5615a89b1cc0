//! Runs one attempt at a case.
//!
//! The engine does no I/O, reads no clock and names no protocol. Its caller asks it for the next
//! [`Output`], carries that out, and hands back what happened as an `Input`. So its result is a
//! function of its inputs, and the same code runs on a port, on the virtual clock and from a record.
//!
//! # A worked example
//!
//! ```toml
//! steps = [
//!   { send = "poll", mark = "poll" },
//!   { expect = "ack", since = "poll.end", within = "1s" },
//! ]
//! ```
//!
//! | The engine gives | The caller hands back | What happens inside |
//! |---|---|---|
//! | `Send(octets)` | `Sent`, with bounds on when they left | The tester has coded the poll. The step leaves the mark `poll`, and the flow moves on |
//! | `Wait`, until the limit | `Received`, some octets | The observer holds them, since they are no whole frame yet |
//! | `Wait` | `Received`, the rest | The observer gives an `ack`, which the tester sees first, and then the inbox |
//! | `Done` | | The step has taken the `ack`, measured it from the mark, and noted a finding |
//!
//! Had nothing come, the caller would have handed back `Quiet`, and the step would have halted with
//! a miss. Time that has merely passed proves nothing: only `Quiet` shows that the line was empty.
//!
//! # The parts
//!
//! | File | Knows |
//! |---|---|
//! | `attempt` | How the others fit together |
//! | `attempt/manual` | How to take steps a few at a time, for the console |
//! | `background` | What the rig did, and what else a reader needs beside a miss |
//! | `flow` | Which step is next |
//! | `steps` | What each kind of step does with one turn |
//! | `halt` | Why a step cannot go on |
//! | `stage` | All that a step can see and change: |
//! | `line`, `inbox` | what was heard, and what is to leave; |
//! | `marks` | what earlier steps left; |
//! | `findings` | what was checked, and what a miss would rest on |
//! | `operator` | What a person was asked, and what they say of a miss |
//! | `values`, `matching` | What a step's values come to, and whether fields fit them |
//! | `window`, `span` | What a step's window comes to, and where a time lies in it |

mod attempt;
mod background;
mod findings;
mod flow;
mod halt;
mod inbox;
mod line;
mod marks;
mod matching;
mod operator;
mod output;
mod span;
mod stage;
mod steps;
mod values;
mod window;

#[cfg(test)]
mod tests;

pub use attempt::Attempt;
pub use attempt::manual::Manual;
pub use output::{Output, Request, Wake};
