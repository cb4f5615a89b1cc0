//! What a buyer relies on: the outcome, waivers, reruns, the evidence, and the report in a browser.

#![cfg(unix)]

mod browser;
mod evidence;
mod operator;
mod outcome;
mod page;
mod paperwork;
mod person;
mod recording;
mod reruns;
// Each test target uses a part of it.
#[allow(dead_code)]
#[path = "../program/support.rs"]
mod support;
mod waivers;
