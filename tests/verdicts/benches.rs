//! Benches whose device is never understood. The test itself is the device, on a loopback socket.

use crate::support::Folder;
use std::io::Write;
use std::net::TcpListener;
use std::time::Duration;

const RUN: &str = "run --bench bench.toml --filter own own.toml --out out";

const SUITE: &str = r#"
protocol = "stutel"
role = "st"
case = [{ id = "own", title = "Polls", requirements = ["ST-09"], from = "idle", steps = [{ expect = "poll" }] }]
"#;

/// The bench's emulator only names the port on which `listener` waits.
fn with_bench(listener: &TcpListener) -> Folder {
    let port = listener.local_addr().unwrap().port();
    let bench = format!(
        r#"
device = {{ role = "st" }}
line = {{ bit-rate = 19200 }}
declared = {{ boot-time = "1s" }}

[emulator]
command = ["sh", "-c", "echo listening on {port}; exec sleep 60"]
line-port = "listening on {{port}}"
"#
    );
    let folder = Folder::new();
    folder.write("bench.toml", &bench);
    folder.write("own.toml", SUITE);
    folder
}

#[test]
fn the_record_of_an_emulator_that_never_became_ready_verifies() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let folder = with_bench(&listener);
    let ran = folder.run(RUN);
    assert_eq!(ran.code, 3, "{}", ran.transcript());
    assert!(folder.read("out/record.jsonl").contains(r#"{"silent":{"after-start":"#));
    // A record that fails its verification gives another code than its run did.
    let verified = folder.run("report out --verify");
    assert_eq!(verified.code, 3, "{}", verified.transcript());
}

#[test]
fn advice_on_garbled_octets_names_the_bit_rate_of_the_bench() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let folder = with_bench(&listener);
    std::thread::spawn(move || {
        let (mut line, _) = listener.accept().unwrap();
        while line.write_all(&[0xF8, 0x80]).is_ok() {
            std::thread::sleep(Duration::from_millis(200));
        }
    });
    let ran = folder.run(RUN);
    assert_eq!(ran.code, 3, "{}", ran.transcript());
    let advice = ran.stdout.lines().find(|line| line.contains("F8 80") && line.contains("19200 bit/s"));
    assert!(advice.is_some(), "{}", ran.transcript());
    assert!(!ran.stdout.contains("4800 bit/s"), "{}", ran.transcript());
}
