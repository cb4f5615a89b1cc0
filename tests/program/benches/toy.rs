//! A raw device that a test plays itself, with a suite and a bench for it.

use crate::support::Folder;
use serialport::{SerialPort, TTYPort};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};
use stutel_rig::internal::bench::{Bench, Rig, Signals, WhenBusy};
use stutel_rig::internal::protocols;

pub const RUN: &str = "run suite.toml --bench bench.toml --out out";
pub const GET: &str = r#"{ send = "frame", with = { text = "GET" } }"#;
pub const VALUE: &str = r#"{ expect = "frame", within = "2s", with = { text = "VALUE" } }"#;

/// A pseudo-terminal, of which the test holds both ends.
pub struct Toy {
    pub port: String,
    pub far_end: TTYPort,
    _near_end: TTYPort,
}

impl Toy {
    pub fn mute() -> Self {
        let (mut far_end, near_end) = TTYPort::pair().unwrap();
        far_end.set_timeout(Duration::from_secs(120)).unwrap();
        Self { port: near_end.name().unwrap(), far_end, _near_end: near_end }
    }

    /// It answers `GET` with `VALUE` after `delay`, and nothing else.
    pub fn answering(delay: Duration) -> Self {
        let toy = Self::mute();
        let requests = BufReader::new(toy.far_end.try_clone_native().unwrap());
        let mut replies = toy.far_end.try_clone_native().unwrap();
        std::thread::spawn(move || {
            for _ in requests.lines().map_while(Result::ok).filter(|request| request == "GET") {
                std::thread::sleep(delay);
                let _ = replies.write_all(b"VALUE\n");
            }
        });
        toy
    }
}

/// `more` follows the port in the bench file. Each case is the text of its steps.
pub fn folder_for(port: &str, more: &str, cases: &[&str]) -> Folder {
    let folder = Folder::new();
    folder.write("bench.toml", format!("[device]\nrole = 'raw'\n[line]\nport = '{port}'\n{more}\n"));
    let mut suite = String::from("protocol = 'raw'\nrole = 'raw'\n[framing]\nend = '0A'\n");
    for (index, steps) in cases.iter().enumerate() {
        suite += &format!(
            "[[requirement]]\nid = 'R-{index}'\nclause = '1'\ntext = 'It holds'\n\
             [[case]]\nid = 'c{index}'\ntitle = 'A case'\nrequirements = ['R-{index}']\nsteps = [{steps}]\n"
        );
    }
    folder.write("suite.toml", suite);
    folder
}

pub fn open(folder: &Folder) -> Box<dyn Rig> {
    let bench = Bench::read(&folder.path("bench.toml"), &protocols::all()).unwrap();
    bench.open(&Signals::default(), WhenBusy::Fail).unwrap().rig
}

/// A server on loopback for one client. Gives its `HOST:PORT`.
pub fn serve(talk: impl FnOnce(TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || talk(listener.accept().unwrap().0));
    address
}

pub fn await_file(folder: &Folder, name: &str) {
    let started = Instant::now();
    while !folder.path(name).exists() {
        assert!(started.elapsed() < Duration::from_secs(30), "`{name}` was never made");
        std::thread::sleep(Duration::from_millis(20));
    }
}
