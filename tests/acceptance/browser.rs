//! The report in headless Chromium, on a screen and printed.

use crate::recording::{FAILED, FAULT, Recording, assert_holds, waiver};
use crate::support::{Folder, has_tool};
use std::os::unix::fs::MetadataExt;
use std::process::Command;

const HOSTILE: &str = r#"</title></style><script>alert(1)</script><img src=x> &amp; \u001B[2J\u202E"#;
const AS_TEXT: &str = r"</title></style><script>alert(1)</script><img src=x> &amp; \u{1b}[2J\u{202e}";

/// Opens the report in a frame of each width, clicks a case and a frame, and writes what it finds.
const PROBE: &str = r#"<!DOCTYPE html><meta charset="utf-8"><pre id="found"></pre>
<iframe src="a/report.html" width="1200" height="800"></iframe><iframe src="a/report.html" width="390" height="800"></iframe>
<script>
onload = () => { for (const frame of document.querySelectorAll("iframe")) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const passed = page.querySelector("details.case:not([open])"), octets = passed.querySelector("pre");
  const shown = [octets.checkVisibility()];
  passed.querySelector("summary").click();
  octets.previousElementSibling.click();
  shown.push(octets.checkVisibility());
  const facts = {
    width: frame.width,
    foreign: all("script, img, iframe, link, object, [src]").length,
    deadLinks: all("a").filter(link => !page.getElementById(link.getAttribute("href").slice(1))).length,
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    shown,
    offending: page.querySelector(".offending + pre").checkVisibility(),
    plotted: page.querySelector("rect").getBoundingClientRect().height > 0,
    name: page.querySelector("h1").textContent,
  };
  found.textContent += Object.entries(facts).map(([key, value]) => `${key}=${value}`).join(" ") + "\n";
} };
</script>"#;

fn output_of(folder: &Folder, command: &mut Command) -> String {
    let output = command.current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn chromium(folder: &Folder, arguments: &[&str], file: &str) -> String {
    let is_root = std::fs::metadata(folder.path("")).unwrap().uid() == 0;
    let mut command = Command::new("chromium");
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
    ]);
    command.arg("--host-resolver-rules=MAP * ~NOTFOUND").args(is_root.then_some("--no-sandbox"));
    command.arg(format!("--user-data-dir={}", folder.path("profile").display()));
    output_of(folder, command.args(arguments).arg(format!("file://{}", folder.path(file).display())))
}

#[test]
fn on_a_screen_frames_open_and_hostile_text_stays_text() {
    if !has_tool("chromium") {
        return;
    }
    let hostile = ["Example UDT", "Example maker", "Bench 3"];
    let folder = hostile
        .iter()
        .fold(Recording::new(), |it, text| it.replacing(text, HOSTILE))
        .fault(FAULT)
        .only("ETP-08,UDT-02")
        .saved();
    folder.write("w.toml", waiver(FAILED, "2999-01-01").replace("Agreed", HOSTILE));
    assert!(
        !folder.run("report a --waivers w.toml").assert(0, &[AS_TEXT]).text.contains(['\x1B', '\u{202E}'])
    );
    assert!(!folder.read("a/report.html").contains(['\x1B', '\u{202E}']));
    folder.write("probe.html", PROBE);
    let dom = chromium(&folder, &["--allow-file-access-from-files", "--dump-dom"], "probe.html");
    let name = AS_TEXT.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    for width in [1200, 390] {
        let facts = "foreign=0 deadLinks=0 overflows=false shown=false,true offending=true plotted=true";
        assert_holds(&dom, &[&format!("width={width} {facts} name={name}\n")]);
    }
}

#[test]
fn printed_the_first_a4_page_stands_alone_and_failures_follow() {
    if !["chromium", "pdftotext", "pdfinfo"].into_iter().all(has_tool) {
        return;
    }
    let folder = Recording::new().fault(FAULT).saved();
    folder.write("w.toml", waiver(FAILED, "2999-01-01"));
    let ran = folder.run("report a --waivers w.toml");
    let digest = &ran.text.split("digest: ").nth(1).unwrap()[..64];
    chromium(&folder, &["--no-pdf-header-footer", "--print-to-pdf=report.pdf"], "a/report.html");
    assert_holds(&output_of(&folder, Command::new("pdfinfo").arg("report.pdf")), &["(A4)"]);
    let text = output_of(&folder, Command::new("pdftotext").args(["-layout", "report.pdf", "-"]));
    let pages: Vec<&str> = text.split_terminator('\x0C').collect();
    assert_holds(
        pages[0],
        &["Accepted with waivers", "Agreed for this delivery", "0042", "Signature", "no accreditation"],
    );
    assert_holds(pages[1], &["1 Failures and doubts", "stutel-rig run --bench bench.toml", "octets: 1F 3E"]);
    assert!(pages.len() < 25, "{} pages", pages.len());
    for (page, number) in pages.iter().zip(1..) {
        assert_holds(page, &["Example UDT", digest, &format!("Page {number} of {}", pages.len())]);
    }
}
