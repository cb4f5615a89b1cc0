//! `monitor`: a live link, heard through two ports.

use super::decode::Options;
use super::failure::Failure;
use super::interrupt::interruption;
use crate::capture::{Sink, Tap};
use crate::document::Problem;
use crate::judge::Exit;
use crate::model::Hearing;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    /// The port that hears what the device sends: by default, an ST
    port: String,
    /// The port that hears what its peer sends
    peer_port: String,
    /// The role that the first port hears [default: the protocol's first, such as st]
    #[arg(long)]
    role: Option<String>,
    /// The line's bit rate [default: the protocol's]
    #[arg(long, value_name = "RATE", value_parser = clap::value_parser!(u32).range(50..=4_000_000))]
    bit_rate: Option<u32>,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { port, peer_port, role, bit_rate, options }: Arguments) -> Result<Exit, Failure> {
    let link = options.link(role.as_deref(), Hearing::Tap)?;
    let real = |port: &str| Path::new(port).canonicalize().unwrap_or_else(|_| port.into());
    if real(&port) == real(&peer_port) {
        return Err(Problem::general(format!("{port} is given twice"))
            .help("each direction needs a port of its own")
            .into());
    }
    let role = &link.conditions.role;
    let bit_rate = bit_rate.unwrap_or(link.protocol.catalogue().bit_rate);
    let peer = link.protocol.peer(role);
    let greeting = format!(
        "listening at {bit_rate} bit/s to {role} on {port} and {peer} on {peer_port}. Ctrl-C stops it"
    );
    let tap = Tap::open(link, [&port, &peer_port], bit_rate, interruption())?;
    let mut outputs = options.outputs(&[Path::new(&port), Path::new(&peer_port)])?;
    let read = outputs.note(&greeting).and_then(|()| tap.read(&mut outputs));
    outputs.conclude(read)
}
