//! Reads a crate's modules: what each defines, imports and mentions. Test code is left out.
//!
//! It reads tokens and not a syntax tree, so that it also sees the paths in a macro's arguments.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The names in a path such as `super::wire::Frame`.
pub type Names = Vec<String>;
/// Each module under its path from the crate's root.
pub type Modules = BTreeMap<Names, Module>;

/// The name that a `use` with a wildcard binds.
pub const GLOB: &str = "*";
const DEFINING_WORDS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];

#[derive(Default)]
pub struct Module {
    /// Relative to the folder of `lib.rs`.
    pub file: String,
    pub defined: BTreeSet<String>,
    pub uses: Vec<Use>,
    /// The paths and lone names in its code.
    pub mentions: BTreeSet<Names>,
}

pub struct Use {
    pub path: Names,
    pub name: String,
    pub is_public: bool,
}

pub fn read(root: &Path) -> Modules {
    let mut reader = Reader { root, modules: Modules::new() };
    reader.file(&[], "lib.rs");
    reader.modules
}

pub fn child(parent: &[String], name: &str) -> Names {
    [parent, &[name.to_owned()]].concat()
}

struct Reader<'a> {
    root: &'a Path,
    modules: Modules,
}

impl Reader<'_> {
    fn file(&mut self, module: &[String], file: &str) {
        let text =
            std::fs::read_to_string(self.root.join(file)).unwrap_or_else(|error| panic!("{file}: {error}"));
        self.module(module, file, text.parse().unwrap());
    }

    fn module(&mut self, module: &[String], file: &str, tokens: TokenStream) {
        self.modules.entry(module.to_vec()).or_default().file = file.into();
        let tokens = without_tests(tokens);
        for pair in tokens.windows(2) {
            if DEFINING_WORDS.contains(&word(&pair[0]).as_str()) {
                self.entry(module).defined.insert(word(&pair[1]));
            }
        }
        self.code(module, &tokens);
    }

    fn entry(&mut self, module: &[String]) -> &mut Module {
        self.modules.get_mut(module).unwrap()
    }

    fn code(&mut self, module: &[String], tokens: &[TokenTree]) {
        let mut done = 0;
        while done < tokens.len() {
            let (before, rest) = tokens.split_at(done);
            done += match rest {
                [keyword, name, body, ..] if word(keyword) == "mod" => {
                    self.declaration(module, &word(name), body, before.last().and_then(path_on_unix));
                    3
                }
                [keyword, next, ..] if word(keyword) == "use" && !is_sign(next, '<') => {
                    let end = rest.iter().position(|token| is_sign(token, ';')).unwrap();
                    let is_public = before.iter().rev().take(2).any(|token| word(token) == "pub");
                    read_use(&rest[1..end], Names::new(), is_public, &mut self.entry(module).uses);
                    end
                }
                // `pub(super)` mentions nothing.
                [keyword, TokenTree::Group(_), ..] if word(keyword) == "pub" => 2,
                [TokenTree::Group(group), ..] => {
                    self.code(module, &without_tests(group.stream()));
                    1
                }
                [TokenTree::Ident(_), ..] => self.mention(module, before, rest),
                _ => 1,
            };
        }
    }

    /// `body` is what follows `mod name`, and `path` is what an attribute gives for its file.
    fn declaration(&mut self, parent: &[String], name: &str, body: &TokenTree, path: Option<String>) {
        let module = child(parent, name);
        if let TokenTree::Group(body) = body {
            let file = self.entry(parent).file.clone();
            // lib.rs declares its folders inside `internal`, and imports them all into the root.
            let module = if module == ["internal"] { parent } else { &module };
            return self.module(module, &file, body.stream());
        }
        if let Some(path) = path {
            return self.file(&module, &format!("{}/{path}", parent.join("/")));
        }
        let stem = module.join("/");
        let single = format!("{stem}.rs");
        let file = if self.root.join(&single).exists() { single } else { format!("{stem}/mod.rs") };
        self.file(&module, &file);
    }

    /// Notes the path at the start of `rest`, and gives its length in tokens.
    fn mention(&mut self, module: &[String], before: &[TokenTree], rest: &[TokenTree]) -> usize {
        let mut path = vec![word(&rest[0])];
        let mut length = 1;
        while let [first, second, TokenTree::Ident(name), ..] = &rest[length..]
            && is_sign(first, ':')
            && is_sign(second, ':')
        {
            path.push(name.to_string());
            length += 3;
        }
        let is_member = matches!(before, [.., owner, dot] if is_sign(dot, '.') && !is_sign(owner, '.'));
        let is_label = matches!(rest.get(1), Some(TokenTree::Punct(sign)) if sign.as_char() == ':' && sign.spacing() == Spacing::Alone);
        if !is_member && !is_label {
            self.entry(module).mentions.insert(path);
        }
        length
    }
}

/// Reads a tree such as `a::{self, b::C as D, e::*}`, which continues `path`.
fn read_use(tree: &[TokenTree], mut path: Names, is_public: bool, uses: &mut Vec<Use>) {
    for (place, token) in tree.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let inner: Vec<TokenTree> = group.stream().into_iter().collect();
            for branch in inner.split(|token| is_sign(token, ',')).filter(|branch| !branch.is_empty()) {
                read_use(branch, path.clone(), is_public, uses);
            }
            return;
        }
        if is_sign(token, '*') {
            return uses.push(Use { path, name: GLOB.into(), is_public });
        }
        match word(token).as_str() {
            "as" => return uses.push(Use { path, name: word(&tree[place + 1]), is_public }),
            "self" if !path.is_empty() => {}
            "" => {}
            name => path.push(name.into()),
        }
    }
    let name = path.last().unwrap().clone();
    uses.push(Use { path, name, is_public });
}

/// Leaves out each item that is built only for tests.
fn without_tests(tokens: TokenStream) -> Vec<TokenTree> {
    let mut kept = Vec::new();
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        if is_test_attribute(&token) {
            tokens.find(ends_an_item);
        } else {
            kept.push(token);
        }
    }
    kept
}

fn is_test_attribute(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else { return false };
    if group.delimiter() != Delimiter::Bracket {
        return false;
    }
    let text = group.stream().to_string().replace(' ', "");
    text == "cfg(test)" || text.starts_with("cfg(all(test,")
}

/// A module with a file for each system is read as on Unix, whose attribute stands last.
fn path_on_unix(attribute: &TokenTree) -> Option<String> {
    let text = attribute.to_string().replace(' ', "");
    Some(text.strip_prefix("[cfg_attr(unix,path=\"")?.strip_suffix("\")]")?.into())
}

fn ends_an_item(token: &TokenTree) -> bool {
    is_sign(token, ';') || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

/// Empty for a token that is no name or keyword.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Ident(name) => name.to_string(),
        _ => String::new(),
    }
}

fn is_sign(token: &TokenTree, sign: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == sign)
}
