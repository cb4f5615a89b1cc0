//! Reads numbers and durations, any of which may be written as an expression.
//!
//! An expression's true value is known only in a run. Here it is tried with sample values, which is
//! enough to find an unknown name, or to tell a number from a duration.

use super::expr::{Expr, ExprError, Quantity};
use super::scope::Scope;
use crate::document::{Kind, Node, Problem};
use std::ops::RangeInclusive;

/// An expression whose names are all known.
pub(super) struct Checked {
    pub expr: Expr,
    /// Its value with each timer at its default, and each field at 1.
    pub sample: Quantity,
}

impl Scope<'_> {
    pub fn duration(&self, node: &Node) -> Result<Expr, Problem> {
        if node.text().is_err() {
            // This fails, with advice on how to write a duration.
            node.duration()?;
        }
        let checked = self.expression(node)?;
        if let Quantity::Number(number) = checked.sample {
            let problem = node.span.problem(format!("`{number}` has no unit"));
            return Err(problem.help(format!("write \"{number}s\" or \"{number}ms\"")));
        }
        Ok(checked.expr)
    }

    /// A whole number that is known now. A quotient is rounded down.
    pub fn constant(&self, node: &Node, range: RangeInclusive<i64>) -> Result<i64, Problem> {
        let Kind::Text(_) = node.kind else { return node.int_in(range) };
        let checked = self.expression(node)?;
        match checked.sample {
            Quantity::Number(number) if checked.expr.leaves().is_empty() => {
                let rounded = Node { span: node.span.clone(), kind: Kind::Int(number.floor() as i64) };
                rounded.int_in(range)
            }
            _ => Err(node.wrong("a whole number")),
        }
    }

    /// The expression in `node`, if it is a number that only a run can work out.
    pub fn variable_number(&self, node: &Node) -> Result<Option<Expr>, Problem> {
        let Kind::Text(_) = node.kind else { return Ok(None) };
        let checked = self.expression(node)?;
        let is_number = matches!(checked.sample, Quantity::Number(_));
        let is_variable = !checked.expr.leaves().is_empty();
        Ok((is_number && is_variable).then_some(checked.expr))
    }

    pub fn expression(&self, node: &Node) -> Result<Checked, Problem> {
        let wrong = |error: ExprError| node.span.problem(error.to_string());
        let expr = Expr::parse(node.text()?).map_err(wrong)?;
        for leaf in expr.leaves() {
            self.check_leaf(leaf, node)?;
        }
        let sample = expr.evaluate(&|leaf| Ok(self.sample(leaf))).map_err(wrong)?;
        Ok(Checked { expr, sample })
    }

    fn check_leaf(&self, leaf: &Expr, node: &Node) -> Result<(), Problem> {
        match leaf {
            Expr::Timer(name) => {
                node.span.choice(name, "timer", self.catalogue.all_timers(), |timer| timer.name)?;
            }
            Expr::Field { mark, field } => {
                let spec = self.marked_field(mark, field, &node.span)?;
                if spec.is_some_and(|spec| !spec.kind.is_number()) {
                    return Err(node.span.problem(format!("`${mark}.{field}` is not a number")));
                }
            }
            Expr::Constant(_) | Expr::Binary(..) => {}
        }
        Ok(())
    }

    fn sample(&self, leaf: &Expr) -> Quantity {
        let Expr::Timer(name) = leaf else { return Quantity::Number(1.0) };
        let timer = self.catalogue.all_timers().find(|timer| timer.name == name);
        Quantity::Time(timer.map(|timer| timer.default).unwrap_or_default())
    }
}
