//! Refuses a file whose tree would fill the memory. Each parsed table costs over 1 KB, however short
//! it is, so the tables and values are counted before parsing.

use super::problem::Problem;
use super::source::{Source, Span};
use std::sync::Arc;
use toml_parser::lexer::TokenKind;

const MOST_TABLES: usize = 250_000;
const MOST_VALUES: usize = 1_000_000;

pub(super) fn check(source: &Arc<Source>) -> Result<(), Problem> {
    let mut tables = 0;
    let mut values = 0;
    let mut starts_line = true;
    for token in toml_parser::Source::new(&source.text).lex() {
        match token.kind() {
            TokenKind::Whitespace => continue,
            TokenKind::LeftSquareBracket if starts_line => tables += 1,
            TokenKind::LeftCurlyBracket | TokenKind::Dot => tables += 1,
            TokenKind::LeftSquareBracket | TokenKind::Comma | TokenKind::Equals => values += 1,
            _ => {}
        }
        starts_line = token.kind() == TokenKind::Newline;
        if tables > MOST_TABLES || values > MOST_VALUES {
            let span = Span { source: source.clone(), range: token.span().start()..token.span().end() };
            let limit = format!("a file has at most {MOST_TABLES} tables and {MOST_VALUES} keys and values");
            return Err(span.problem(limit).help("split it"));
        }
    }
    Ok(())
}
