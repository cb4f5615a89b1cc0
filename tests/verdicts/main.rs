//! Each case and requirement has one status, whatever the order of the run and whichever view shows it.

#![cfg(unix)]

mod benches;
mod cable;
mod chaos;
mod hangs;
mod line;
mod looping;
mod order;
mod releases;
mod statuses;
#[expect(dead_code, reason = "these tests take no snapshots")]
#[path = "../snapshots/support.rs"]
mod support;
mod views;
