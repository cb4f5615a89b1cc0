//! Works out which files a file imports. A name counts against the file that defines it, through
//! any number of re-exports. To declare a child module, or only to re-export from it, is no import.

use crate::modules::{self, GLOB, Modules, Names, child};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// For each file, the other files that it imports, with the names that it takes from each.
pub type Imports = BTreeMap<String, BTreeMap<String, BTreeSet<String>>>;

/// `root` is the folder of `lib.rs`.
pub fn of_crate(root: &Path) -> Imports {
    let modules = modules::read(root);
    let mut resolver = Resolver { modules: &modules, open_searches: Vec::new() };
    let mut imports = Imports::new();
    for (place, module) in &modules {
        let is_from_child = |path: &Names| path[0] == "self" || modules.contains_key(&child(place, &path[0]));
        let used = module.uses.iter().filter(|it| !(it.is_public && is_from_child(&it.path)));
        for path in used.map(|it| &it.path).chain(&module.mentions) {
            if let Some(Target::Item { file, name }) = resolver.resolve(place, path, Wanted::Item)
                && file != module.file
            {
                imports.entry(module.file.clone()).or_default().entry(file).or_default().insert(name);
            }
        }
    }
    imports
}

enum Target {
    Module(Names),
    Item { file: String, name: String },
}

/// A module and a function may share a name. The place in the path says which is meant.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Module,
    Item,
}

struct Resolver<'a> {
    modules: &'a Modules,
    /// Wildcards can lead a search back to where it began.
    open_searches: Vec<(Names, Wanted)>,
}

impl Resolver<'_> {
    /// `None` for what is outside the crate, or local to a function.
    fn resolve(&mut self, from: &[String], path: &[String], wanted: Wanted) -> Option<Target> {
        let mut module = from.to_vec();
        for (place, name) in path.iter().enumerate() {
            let wanted = if place + 1 == path.len() { wanted } else { Wanted::Module };
            match name.as_str() {
                "crate" => module.clear(),
                "super" => module.truncate(module.len() - 1),
                "self" => {}
                "internal" if module.is_empty() => {}
                _ => match self.find(&module, name, wanted) {
                    Some(Target::Module(inner)) => module = inner,
                    // The module that the path names has it, so a macro defines it there.
                    None if place > 0 => return Some(self.item(&module, name)),
                    found => return found,
                },
            }
        }
        Some(Target::Module(module))
    }

    fn item(&self, module: &[String], name: &str) -> Target {
        Target::Item { file: self.modules[module].file.clone(), name: name.into() }
    }

    fn find(&mut self, module: &[String], name: &str, wanted: Wanted) -> Option<Target> {
        let search = (child(module, name), wanted);
        if self.open_searches.contains(&search) {
            return None;
        }
        self.open_searches.push(search);
        let found = self.search(module, name, wanted);
        self.open_searches.pop();
        found
    }

    fn search(&mut self, place: &[String], name: &str, wanted: Wanted) -> Option<Target> {
        let module = &self.modules[place];
        let inner = child(place, name);
        let is_module = self.modules.contains_key(&inner);
        if is_module && wanted == Wanted::Module {
            return Some(Target::Module(inner));
        }
        let is_defined = module.defined.contains(name);
        if is_defined && wanted == Wanted::Item {
            return Some(self.item(place, name));
        }
        if let Some(binding) = module.uses.iter().find(|it| it.name == name) {
            return self.resolve(place, &binding.path, wanted);
        }
        if is_defined {
            return Some(self.item(place, name));
        }
        if is_module {
            return Some(Target::Module(inner));
        }
        for glob in module.uses.iter().filter(|it| it.name == GLOB) {
            if let Some(Target::Module(source)) = self.resolve(place, &glob.path, Wanted::Module)
                && let Some(found) = self.find(&source, name, wanted)
            {
                return Some(found);
            }
        }
        None
    }
}
