//! The tools at the bench, and the words of a failure: on files, on the virtual clock, and on
//! pseudo-terminals.

#![cfg(unix)]

mod captures;
mod console;
mod exchange;
mod failures;
mod files;
mod frames;
mod listening;
mod live;
#[path = "../program/support.rs"]
#[allow(dead_code, reason = "the program's other tests use the rest")]
mod support;
mod tools;
