//! The suites, benches, waivers and calibration of release 0.1.0 still load and work.

use crate::support::{Folder, released};
use std::net::TcpListener;

const CALIBRATION: &str = "calibration-7f94313c9c1d9edb.json";

fn folder_with(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in names {
        folder.copy(&released(name), name);
    }
    folder
}

#[test]
fn the_released_files_load() {
    let folder = folder_with(&["suites", "benches", "hylafax", "raw", "waivers.toml"]);
    for files in ["suites", "raw", "waivers.toml"] {
        let ran = folder.run(&format!("check {files}"));
        assert_eq!(ran.code, 0, "{}", ran.transcript());
    }
    let ran = folder.run("check benches");
    // One bench names a probe, which a build without that feature refuses.
    let only_lacks_a_probe = ran.stderr.matches("error: ").count() == 1
        && ran.stderr.contains("this build of the rig cannot flash");
    assert!(ran.code == 0 || only_lacks_a_probe, "{}", ran.transcript());
}

#[test]
fn the_reference_devices_pass_the_released_suites() {
    let ran = folder_with(&["suites"]).run("run suites --reference");
    assert_eq!(ran.code, 0, "{}", ran.transcript());
    let total = "194 of 194 mandatory requirements were checked: 194 passed, 0 failed.";
    assert!(ran.stdout.contains(total), "{}", ran.transcript());
}

/// A calibration's file is named after its adapter.
fn file_name(adapter: &str) -> String {
    let checksum = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(adapter.as_bytes());
    format!("calibration-{checksum:016x}.json")
}

#[rstest::rstest]
#[case::as_released("{", "{", "a loopback calibration of 2026-12-28")]
#[case::with_a_bom("{", "\u{FEFF}{\r", "a loopback calibration of 2026-12-28")]
#[case::damaged("false", "false,", ".json: trailing comma at line 9 column 1")]
#[case::of_a_later_rig("\"format\": 1", "\"format\": 2", ".json: has format 2")]
fn a_run_cites_the_released_calibration(#[case] old: &str, #[case] new: &str, #[case] cited: &str) {
    let stored = std::fs::read_to_string(released(CALIBRATION)).unwrap();
    let fields: serde_json::Value = serde_json::from_str(&stored).unwrap();
    let measured_adapter = fields["adapter"].as_str().unwrap();
    assert_eq!(file_name(measured_adapter), CALIBRATION);

    // The port that was measured may be taken, so the calibration moves to a free one.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = format!("tcp://{}", listener.local_addr().unwrap());
    let (measured_port, _) = measured_adapter.split_once(' ').unwrap();
    let name = file_name(&measured_adapter.replace(measured_port, &port));
    let folder = Folder::new();
    folder
        .write(&format!("state/stutel-rig/{name}"), &stored.replace(measured_port, &port).replace(old, new));

    // Hanging up at the first octet ends the run as soon as the line is open.
    std::thread::spawn(move || {
        let (connection, _) = listener.accept().unwrap();
        connection.peek(&mut [0]).unwrap();
    });
    folder.run(&format!("run --port {port} --role udt --requirement ETP-08"));
    let ran = folder.run("report stutel-rig-out");
    assert!(ran.stdout.contains(cited), "{}", ran.transcript());
}
