//! A hardware-in-the-loop conformance rig for serial protocols.
//!
//! The stable API is [`harness`], which runs suites as `cargo test` trials, and [`firmware`], the
//! reference ST. Without the default `host` feature only the latter is built, with `core` alone.

#![cfg_attr(not(feature = "host"), no_std)]
#![warn(missing_docs)]

pub mod firmware;
#[cfg(feature = "host")]
pub mod harness;

/// What the program and its tests need. Anything here may change in any release.
#[doc(hidden)]
#[path = ""]
pub mod internal {
    pub mod protocols;
    pub mod time;

    #[cfg(feature = "host")]
    pub mod bench;
    #[cfg(feature = "host")]
    pub mod capture;
    #[cfg(feature = "host")]
    pub mod cli;
    #[cfg(feature = "host")]
    pub mod doctor;
    #[cfg(feature = "host")]
    pub mod document;
    #[cfg(feature = "host")]
    pub mod engine;
    #[cfg(feature = "host")]
    pub mod generated;
    #[cfg(feature = "host")]
    pub mod judge;
    #[cfg(feature = "host")]
    pub mod model;
    #[cfg(feature = "host")]
    pub mod plan;
    #[cfg(feature = "host")]
    pub mod project;
    #[cfg(feature = "host")]
    pub mod record;
    #[cfg(feature = "host")]
    pub mod report;
    #[cfg(feature = "host")]
    pub mod runner;
    #[cfg(feature = "host")]
    pub mod sim;
    #[cfg(feature = "host")]
    pub mod suite;
}

use internal::*;
