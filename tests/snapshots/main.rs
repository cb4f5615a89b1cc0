//! What the program prints and writes, compared whole with stored snapshots. These tests know only
//! the command line, so they stay as they are when the code behind it is reshaped.
//!
//! After an intended change, `INSTA_UPDATE=always cargo test --test snapshots` rewrites the
//! snapshots; read their `git diff` before you commit it. `STUTEL_RIG_PROGRAM` names another program
//! to test, such as that of a release.

#![cfg(unix)]

mod errors;
mod live;
mod records;
mod stored;
mod support;
