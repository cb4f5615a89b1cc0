//! Finds the groups of files in which each imports all the others, directly or not.

use crate::imports::{self, Imports};
use rstest::rstest;
use std::collections::BTreeSet;

/// Each circle, with the imports that hold it together. It is empty if there is none.
pub fn describe(imports: &Imports) -> String {
    let mut text = String::new();
    for circle in find(imports) {
        text += &format!("A circle of {} files:\n", circle.len());
        for file in &circle {
            for (other, names) in imports[*file].iter().filter(|(other, _)| circle.contains(other.as_str())) {
                let names: Vec<&str> = names.iter().map(String::as_str).collect();
                text += &format!("  {file} -> {other} ({})\n", names.join(", "));
            }
        }
    }
    text
}

fn find(imports: &Imports) -> BTreeSet<BTreeSet<&str>> {
    let mut circles = BTreeSet::new();
    for file in imports.keys() {
        let mut circle = reached_from(file, imports);
        if circle.contains(file.as_str()) {
            circle.retain(|other| reached_from(other, imports).contains(file.as_str()));
            circles.insert(circle);
        }
    }
    circles
}

fn reached_from<'a>(start: &str, imports: &'a Imports) -> BTreeSet<&'a str> {
    let mut reached = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(file) = waiting.pop() {
        let Some(imported) = imports.get(file) else { continue };
        for other in imported.keys() {
            if reached.insert(other.as_str()) {
                waiting.push(other);
            }
        }
    }
    reached
}

/// The circles of a crate whose folder `top` has a `mod.rs`, an `a.rs` and a `b.rs` with these additions.
fn in_made_up_crate(parent: &str, a: &str, b: &str) -> String {
    let root = tempfile::tempdir().unwrap();
    std::fs::create_dir(root.path().join("top")).unwrap();
    let write = |name: &str, text: &str| std::fs::write(root.path().join(name), text).unwrap();
    write("lib.rs", "mod top;");
    write("top/mod.rs", &format!("mod a; mod b; pub use a::A; pub use b::*; pub struct Top; {parent}"));
    write("top/a.rs", &format!("pub struct A; {a}"));
    write("top/b.rs", &format!("pub struct B; {b}"));
    describe(&imports::of_crate(root.path()))
}

#[rstest]
#[case::direct("use super::b::B;")]
#[case::re_exported("use super::B;")]
#[case::renamed("use crate::top::{Top, b::{B as Other}};")]
#[case::through_a_module("use super::b::{self}; fn f(_: b::B) {}")]
#[case::through_a_wildcard("use super::*; fn f(_: B) {}")]
#[case::in_a_macro("fn f() { dbg!(crate::top::B::new()); }")]
#[case::in_an_inline_module("mod inner { use super::super::B; }")]
fn a_circle_of_siblings_is_found(#[case] a: &str) {
    let circle = "A circle of 2 files:\n  top/a.rs -> top/b.rs (B)\n  top/b.rs -> top/a.rs (A)\n";
    assert_eq!(in_made_up_crate("", a, "use super::A;"), circle);
}

#[test]
fn a_circle_through_the_parent_is_found() {
    let circle = "A circle of 3 files:
  top/a.rs -> top/b.rs (B)
  top/b.rs -> top/mod.rs (Top)
  top/mod.rs -> top/a.rs (A)
";
    assert_eq!(in_made_up_crate("fn f(_: A) {}", "use super::B;", "use super::Top;"), circle);
}

#[rstest]
#[case::only_re_exported("use super::Top;")]
#[case::in_a_test("#[cfg(test)] mod tests { use crate::top::B; }")]
#[case::in_a_comment_or_text("/// [`super::B`]\nconst TEXT: &str = \"super::B\";")]
#[case::unused_wildcard("use super::*; fn f(_: Top) {}")]
fn these_make_no_circle(#[case] a: &str) {
    assert_eq!(in_made_up_crate("", a, "use super::{A, Top};"), "");
}
