//! What the built-in suites catch, and what they must not accuse, on the virtual clock.

mod benches;
mod coverage;
mod faults;
mod generated;
mod protocols;
mod stimuli;
mod support;
mod unlocks;
mod variety;
