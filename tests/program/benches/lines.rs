//! Lines that are busy, slow, paused or not what the bench file says.

use super::toy::{GET, RUN, Toy, VALUE, folder_for, open, serve};
use crate::support::{PROGRAM, Ran, await_line, signal};
use rstest::rstest;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::time::Duration;
use stutel_rig::internal::bench::Rig;
use stutel_rig::internal::engine::{Request, Wake};
use stutel_rig::internal::model::{Event, LineErrors};

/// The first event that is neither octets nor silence, within 20 s.
fn next_news(rig: &mut dyn Rig) -> Event {
    let until = rig.now() + Duration::from_secs(20).into();
    loop {
        match rig.wait(Wake { at: Some(until), quiet: None }).event {
            Event::Received(_) | Event::Quiet(_) if rig.now() < until => {}
            other => return other,
        }
    }
}

fn reply_to(rig: &mut dyn Rig, line: &str) -> Event {
    rig.ask(&Request { line: line.into(), prompt: None, reply_keys: Vec::new() });
    next_news(rig)
}

#[test]
fn what_a_device_says_at_power_on_is_heard_and_what_came_before_is_not() {
    let mut toy = Toy::mute();
    toy.far_end.write_all(b"STALE\n").unwrap();
    let power_on =
        format!("[commands]\npower-on = ['bash', '-c', 'echo VALUE >&{}']", toy.far_end.as_raw_fd());
    folder_for(&toy.port, &power_on, &[VALUE]).run(RUN).assert(0, &["1 passed"]);
}

#[test]
fn a_case_does_not_pass_on_the_reply_to_the_case_before() {
    let toy = Toy::answering(Duration::from_millis(50));
    let first = format!("{GET}, {VALUE}, {GET}");
    let second = format!(r#"{{ send = "frame", with = {{ text = "UNKNOWN" }} }}, {VALUE}"#);
    folder_for(&toy.port, "", &[&first, &second]).run(RUN).assert(1, &["1 passed, 1 failed"]);
}

#[test]
fn a_device_that_never_pauses_does_not_starve_the_control_channel() {
    let toy = Toy::mute();
    let mut far_end = toy.far_end.try_clone_native().unwrap();
    let folder = folder_for(&toy.port, "[control]\ncommand = ['echo', 'ok']", &[]);
    let mut rig = open(&folder);
    rig.ask(&Request { line: "alarm".into(), prompt: None, reply_keys: Vec::new() });
    // Each wait finds octets waiting.
    let has_reply = (0..2_000).any(|_| {
        far_end.write_all(b"x").unwrap();
        std::thread::sleep(Duration::from_millis(5));
        matches!(rig.wait(Wake::default()).event, Event::Reply(_))
    });
    assert!(has_reply);
}

#[test]
fn a_second_copy_of_a_reply_is_not_taken_for_the_next() {
    let (toy, control) = (Toy::mute(), Toy::mute());
    let requests = BufReader::new(control.far_end.try_clone_native().unwrap());
    let mut replies = control.far_end.try_clone_native().unwrap();
    std::thread::spawn(move || {
        for request in requests.lines().map_while(Result::ok) {
            for _ in 0..2 {
                std::thread::sleep(Duration::from_millis(50));
                let _ = writeln!(replies, "ok {request}");
            }
        }
    });
    let folder = folder_for(&toy.port, &format!("[control]\nport = '{}'", control.port), &[]);
    let mut rig = open(&folder);
    for request in ["first", "second", "third"] {
        assert_eq!(reply_to(rig.as_mut(), request), Event::Reply(format!("ok {request}")));
    }
}

/// The write lasts longer than the rig waits for a call on the port.
#[test]
fn a_long_write_that_the_port_takes_steadily_is_no_hang() {
    let toy = Toy::mute();
    let mut far_end = toy.far_end.try_clone_native().unwrap();
    std::thread::spawn(move || {
        let mut buffer = [0; 1_000];
        while let Ok(count) = far_end.read(&mut buffer) {
            std::thread::sleep(Duration::from_micros(100) * count as u32);
            if buffer[..count].contains(&b'\n') {
                far_end.write_all(b"VALUE\n").unwrap();
            }
        }
    });
    let send = r#"{ send = "octets", with = { data = { pattern = "41", length = 60000 } } }"#;
    let steps = format!(
        r#"{send}, {send}, {send}, {{ send = "octets", with = {{ data = "0A" }} }}, {}"#,
        VALUE.replace("2s", "30s")
    );
    folder_for(&toy.port, "", &[&steps]).run(RUN).assert(0, &["1 passed"]);
}

#[test]
fn a_pause_of_the_rig_uses_up_no_time_limit_and_fails_nothing() {
    let toy = Toy::answering(Duration::ZERO);
    let control = "[control]\ncommand = ['sh', '-c', 'sleep 0.5; echo ok']\ntimeout = '2s'";
    let case = format!(r#"{{ control = "reset" }}, {GET}, {VALUE}"#);
    let folder = folder_for(&toy.port, control, &[&case, &case, &case]);
    let mut run = folder.spawn(RUN);
    await_line(&mut run, "pass");
    std::thread::sleep(Duration::from_millis(200));
    signal(&run, "STOP");
    std::thread::sleep(Duration::from_secs(3));
    signal(&run, "CONT");
    Ran::of(run).assert(0, &["3 passed"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_benchs_folder_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let toy = Toy::answering(Duration::ZERO);
    let folder = folder_for("tty", "", &[&format!("{GET}, {VALUE}")]);
    let latin = folder.path("").join(std::ffi::OsStr::from_bytes(b"caf\xE9"));
    std::fs::create_dir(&latin).unwrap();
    std::fs::rename(folder.path("bench.toml"), latin.join("bench.toml")).unwrap();
    std::os::unix::fs::symlink(&toy.port, latin.join("tty")).unwrap();
    let mut run = std::process::Command::new(PROGRAM);
    run.args(["run", "suite.toml", "--bench"]).arg(latin.join("bench.toml")).current_dir(folder.path(""));
    let output = run.output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// It says these octets, whatever the client does.
fn saying(octets: Vec<u8>) -> String {
    serve(move |mut client| {
        client.write_all(&octets).unwrap();
        let _ = std::io::copy(&mut client, &mut std::io::sink());
    })
}

const DO_COM_PORT: &[u8] = b"\xFF\xFD\x2C";

fn answer(number: u8, value: &[u8]) -> Vec<u8> {
    [&[0xFF, 0xFA, 0x2C, 100 + number], value, &[0xFF, 0xF0]].concat()
}

#[rstest]
#[case("tcp", b"\xFF\xFB\x03\xFF\xFD\x03".to_vec(), "its server speaks Telnet")]
#[case("tcp", b"Port already in use\r\n".to_vec(), "its server has another client")]
#[case("rfc2217", b"Port already in use\r\n".to_vec(), "its server has another client")]
#[case("rfc2217", b"\xFF\xFE\x2C".to_vec(), "does not speak RFC 2217")]
#[case("rfc2217", [DO_COM_PORT, b"\xFF\xFC\x00"].concat(), "refuses Telnet's binary mode")]
#[case("rfc2217", [DO_COM_PORT, &answer(2, &[8])].concat(), "does not take the format 7E1")]
#[case("rfc2217", [DO_COM_PORT, &answer(5, &[2])].concat(), "keeps flow control on")]
#[case("rfc2217", [DO_COM_PORT, &answer(1, &[0, 0, 1, 44])].concat(), "uses 300 bit/s")]
fn a_server_that_does_not_give_the_line_is_the_benchs_fault(
    #[case] scheme: &str,
    #[case] said: Vec<u8>,
    #[case] told: &str,
) {
    let port = format!("{scheme}://{}", saying(said));
    folder_for(&port, "format = '7E1'", &[&format!("{GET}, {VALUE}")])
        .run(RUN)
        .assert(4, &[told, " 0 failed"]);
}

/// It answers each request for the bit rate after 20 ms, and any line of text with `reply`, in two pieces.
fn slow_rfc2217(reply: Vec<u8>) -> String {
    let address = serve(move |mut client| {
        client.set_nodelay(true).unwrap();
        client.write_all(DO_COM_PORT).unwrap();
        let mut buffer = [0; 4096];
        while let Ok(count @ 1..) = client.read(&mut buffer) {
            let heard = &buffer[..count];
            if heard.ends_with(b"\n") {
                std::thread::sleep(Duration::from_millis(150));
                let _ = client.write_all(&reply[..1]);
                std::thread::sleep(Duration::from_millis(5));
                let _ = client.write_all(&reply[1..]);
            }
            if heard.windows(4).any(|octets| octets == b"\xFF\xFA\x2C\x01") {
                std::thread::sleep(Duration::from_millis(20));
                let _ = client.write_all(&answer(1, &9_600u32.to_be_bytes()));
            }
        }
    });
    format!("rfc2217://{address}")
}

#[test]
fn a_remote_control_port_may_lie_idle() {
    let toy = Toy::mute();
    let control = format!("[control]\nport = '{}'\nbit-rate = 9600", slow_rfc2217(b"ok\n".into()));
    let mut rig = open(&folder_for(&toy.port, &control, &[]));
    assert_eq!(reply_to(rig.as_mut(), "first"), Event::Reply("ok".into()));
    std::thread::sleep(Duration::from_millis(5_500));
    assert_eq!(reply_to(rig.as_mut(), "second"), Event::Reply("ok".into()));
}

#[test]
fn a_servers_line_errors_reach_the_engine() {
    let mut rig = open(&folder_for(&slow_rfc2217(answer(6, &[0x0A])), "bit-rate = 9600", &[]));
    rig.send(b"GET\n");
    assert_eq!(next_news(rig.as_mut()), Event::LineErrors(LineErrors { framing: 1, parity: 0, overruns: 1 }));
}
