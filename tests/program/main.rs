//! The program as its users run it: on files, and on pseudo-terminals in real time.

#![cfg(unix)]

mod benches;
mod doctor;
mod files;
mod install;
mod lockstep;
mod log;
mod manual;
mod output;
mod ports;
mod raw;
mod readings;
mod remote;
mod reports;
mod support;
