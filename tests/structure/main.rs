//! Holds the code under `src/` to the shape that docs/architecture.md describes.

mod circles;
mod imports;
mod modules;

use std::path::{Path, PathBuf};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `bench` for both `bench.rs` and `bench/host/ports.rs`.
fn top_module(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

#[test]
fn a_module_uses_only_those_above_it_in_the_architectures_table() {
    let page = std::fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `"));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split(','));
    let order: Vec<&str> = names.map(|name| name.trim_matches([' ', '`'])).collect();
    assert!(order.len() > 10);
    let place = |file: &str| order.iter().position(|name| *name == top_module(file));

    let imports = imports::of_crate(&repository("src"));
    assert!(imports.len() > 100, "the imports of only {} files were found", imports.len());
    let mut breaches = Vec::new();
    for (file, imported) in &imports {
        let Some(own_place) = place(file) else { continue };
        for other in imported.keys() {
            if place(other).is_some_and(|other_place| other_place > own_place) {
                breaches.push(format!("{file} uses {other}"));
            }
        }
    }
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles = circles::describe(&imports::of_crate(&repository("src")));
    assert!(circles.is_empty(), "\n{circles}");
}
