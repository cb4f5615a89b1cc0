//! Makes up one short case: some traffic, and then one of the events that are rare in service.

mod endings;
mod traffic;

use crate::model::Conditions;
use crate::protocols::script::Script;

pub fn suite(conditions: &Conditions, case_id: &str, seed: u64) -> String {
    let mut case = Script::new(conditions, seed);
    case.play(&traffic::episodes(&case), &endings::all(&case));
    case.also_checks(&["ETP-01", "ETP-02", "ETP-03"]);
    case.suite("stutel", case_id, &[r#"from = "idle""#])
}
