//! The one spelling of a requirement's id. Suites, waivers and the command line may each write an id
//! in their own way, and all of them are compared, stored and shown in this one.

/// `own_01` and ` Own-01 ` are both `OWN-01`.
pub fn normal_id(id: &str) -> String {
    id.trim().to_uppercase().replace('_', "-")
}
