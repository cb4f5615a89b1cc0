//! Reads statuses out of the program's views, and checks that the views agree.

use crate::support::{Folder, Ran};
use serde_json::Value;

pub fn json(ran: &Ran) -> Value {
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.transcript()))
}

pub fn case<'a>(result: &'a Value, id: &str) -> &'a Value {
    with_id(&result["devices"][0]["cases"], id)
}

pub fn requirement<'a>(result: &'a Value, id: &str) -> &'a Value {
    with_id(&result["devices"][0]["requirements"], id)
}

fn with_id<'a>(list: &'a Value, id: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|item| item["id"] == id).unwrap()
}

/// The rest of the requirement's row in the page's table.
pub fn requirement_row<'a>(page: &'a str, id: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!(r#"<td class="id">{id}</td>"#)).unwrap();
    rest.split_once("</tr>").unwrap().0
}

/// How many requirements the first page gives this status.
pub fn front_count(page: &str, status: &str) -> usize {
    let counts = page.lines().find(|line| line.contains(r#"class="counts""#)).unwrap();
    let (before, _) = counts.split_once(&format!("</b> {status}<")).unwrap();
    before.rsplit_once("<b>").unwrap().1.parse().unwrap()
}

/// The run was interrupted during the second of three cases.
#[test]
fn what_an_interruption_left_is_not_run_in_every_view() {
    let folder = Folder::with_records(&["interrupted"]);
    let console = folder.run("report interrupted");
    assert_eq!(console.code, 3);
    let counts = "1 passed, 0 failed, 0 inconclusive, 0 in error, 0 skipped, 2 not run";
    assert!(console.stdout.contains(counts), "{}", console.transcript());

    let result = json(&folder.run("report interrupted --json"));
    let page = folder.html("interrupted");
    let junit = folder.read("interrupted/junit.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    for (case_id, id) in [("second", "OWN-02"), ("third", "OWN-03")] {
        assert_eq!(case(&result, case_id)["status"], "not run");
        assert_eq!(requirement(&result, id)["status"], "not run");
        assert!(requirement_row(&page, id).contains(">not run<"));
        let name = format!("{case_id} [{id}]");
        let test = junit.descendants().find(|node| node.attribute("name") == Some(&name)).unwrap();
        assert_eq!(test.first_element_child().unwrap().attribute("type"), Some("not run"));
    }
    assert!(!page.contains(">inconclusive<"));
    assert!(page.contains("Not run, wholly or in part: 2 mandatory requirements"));
    for (status, count) in [("pass", 1), ("fail", 0), ("inconclusive", 0), ("not run", 2)] {
        assert_eq!(front_count(&page, status), count, "{status}");
    }
}
