use crate::support::{Folder, PROGRAM, Process, Ran, Sim, await_line, has_tool, repository};
use rstest::rstest;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

fn await_true(what: &str, mut is_true: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_true() {
        assert!(started.elapsed() < Duration::from_secs(60), "{what} never came about");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// Asks the kernel, since a connection would take the server's only place.
fn await_listener(port: u16) {
    let is_listening = |line: &str| line.contains(&format!(":{port:04X} 0000")) && line.contains(" 0A ");
    await_true("a listener", || {
        ["tcp", "tcp6"].iter().any(|table| {
            std::fs::read_to_string(format!("/proc/net/{table}"))
                .unwrap_or_default()
                .lines()
                .any(is_listening)
        })
    });
}

fn quietly(program: &str, arguments: &[&str]) -> Process {
    let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
    Process(
        Command::new(program)
            .args(arguments)
            .env("PATH", path)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    )
}

fn ser2net(folder: &Folder, sim: &Sim, scheme: &str) -> (Process, u16) {
    let (port, telnet) = (free_port(), if scheme == "rfc2217" { "telnet(rfc2217)," } else { "" });
    let connector = format!("serialdev(nouucplock=true),{},9600n81,local", sim.port);
    folder.write("ser2net.yaml", format!("connection: &line\n  accepter: {telnet}tcp(nodelay),127.0.0.1,{port}\n  connector: {connector}\n  options:\n    chardelay: false\n"));
    let server = quietly("ser2net", &["-n", "-c", folder.path("ser2net.yaml").to_str().unwrap()]);
    await_listener(port);
    (server, port)
}

/// A network that delays everything, both ways.
fn delayed(server: u16, delay: Duration) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        let ends = [listener.accept().unwrap().0, TcpStream::connect(("127.0.0.1", server)).unwrap()];
        for (from, to) in [(0, 1), (1, 0)] {
            let (mut from, mut to) = (ends[from].try_clone().unwrap(), ends[to].try_clone().unwrap());
            let (queue, due) = std::sync::mpsc::channel::<(Instant, Vec<u8>)>();
            to.set_nodelay(true).unwrap();
            std::thread::spawn(move || {
                let mut buffer = [0; 4096];
                while let Ok(count @ 1..) = from.read(&mut buffer) {
                    let _ = queue.send((Instant::now() + delay, buffer[..count].into()));
                }
            });
            std::thread::spawn(move || {
                due.iter().try_for_each(|(at, octets)| {
                    std::thread::sleep(at.saturating_duration_since(Instant::now()));
                    to.write_all(&octets)
                })
            });
        }
    });
    port
}

#[rstest]
fn every_octet_passes_through_ser2net(
    #[values("rfc2217", "tcp")] scheme: &str,
    #[values("st", "udt")] role: &str,
) {
    if !has_tool("ser2net") {
        return;
    }
    let folder = Folder::new();
    let sim = folder.sim(&format!("{role} --paced"));
    let (_server, port) = ser2net(&folder, &sim, scheme);
    folder
        .run(&format!("run --bench sim.toml --port {scheme}://127.0.0.1:{port} --requirement PHY-02,ETP-10 --exclude every-frame"))
        .assert(0, &["6 passed"]);
    assert!(folder.read("stutel-rig-out/record.jsonl").contains("a remote port"));
}

#[test]
fn a_slow_network_is_not_blamed_on_the_device() {
    if !has_tool("ser2net") {
        return;
    }
    let folder = Folder::new();
    let sim = folder.sim("udt --paced");
    let (_server, port) = ser2net(&folder, &sim, "rfc2217");
    let steps = r#"[{ send = "poll-signal", mark = "poll" }, { expect = "presence", since = "poll.end", within = "80ms" }]"#;
    folder.write("s.toml", format!("protocol = \"stutel\"\nrole = \"udt\"\n[[case]]\nid = \"c\"\ntitle = \"t\"\nrequirements = \"UDT-02\"\nfrom = \"start-up\"\nsteps = {steps}"));
    let port = delayed(port, Duration::from_millis(90));
    folder
        .run(&format!("run s.toml --role udt --port rfc2217://127.0.0.1:{port}"))
        .assert(3, &["0 outside the limit, 6 too close to call"]);
}

#[test]
fn a_server_that_is_absent_wrong_or_gone_is_the_benchs_fault() {
    let folder = Folder::new();
    folder
        .run(&format!("run --role udt --port tcp://127.0.0.1:{}", free_port()))
        .assert(4, &["check that the server runs"]);
    folder.run("run --role udt --port rfc2217://127.0.0.1").assert(2, &["rfc2217://HOST:PORT"]);
    if !has_tool("ser2net") {
        return;
    }
    let sim = folder.sim("udt");
    let (plain, port) = ser2net(&folder, &sim, "tcp");
    folder
        .run(&format!("run --role udt --port rfc2217://127.0.0.1:{port}"))
        .assert(4, &["does not speak RFC 2217"]);
    drop(plain);
    let (server, port) = ser2net(&folder, &sim, "rfc2217");
    let mut run = folder.spawn(&format!("run --role udt --port rfc2217://127.0.0.1:{port}"));
    await_line(&mut run, "pass");
    drop(server);
    Ran::of(run).assert(4, &[" 0 failed", "the bench broke"]);
}

#[test]
fn the_labgrid_recipe_takes_a_place_and_gives_it_back() {
    if !has_tool("ser2net") || !has_tool("labgrid-coordinator") {
        return;
    }
    let (folder, port) = (Folder::new(), free_port());
    let (sim, address) = (folder.sim("udt --paced"), format!("127.0.0.1:{port}"));
    let in_lab = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(folder.path(""))
            .env("LG_COORDINATOR", &address)
            .env("no_proxy", "127.0.0.1");
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let client =
        |arguments: &str| Ran::of(in_lab("labgrid-client", &arguments.split(' ').collect::<Vec<_>>()));
    let _coordinator = Process(in_lab("labgrid-coordinator", &["--listen", &address]));
    await_listener(port);
    folder.write(
        "exports.yaml",
        format!("bench:\n  RawSerialPort:\n    port: {}\n    speed: 4800\n", sim.port),
    );
    let _exporter =
        Process(in_lab("labgrid-exporter", &["--name", "lab", "--hostname", "127.0.0.1", "exports.yaml"]));
    await_true("the export", || client("resources").text.contains("lab/bench"));
    for arguments in ["create", "add-match lab/bench/*", "set-tags board=udt"] {
        client(&format!("--place one {arguments}")).assert(0, &[]);
    }
    let recipe = repository("rig/labgrid/run-on-place");
    let arguments = ["board=udt", "--", PROGRAM, "run", "--bench", "sim.toml", "--requirement", "UDT-10"];
    Ran::of(in_lab(recipe.to_str().unwrap(), &arguments)).assert(0, &["3 cases passed"]);
    assert!(folder.read("stutel-rig-out/record.jsonl").contains("rfc2217://127.0.0.1:"));
    client("--place one show").assert(0, &["acquired: None"]);
}
