//! Arithmetic on durations and numbers: `t1 + 2s`, `t3 * 0.6`, `$before.count + 1`.
//!
//! An expression is parsed when its suite is loaded, and evaluated when its step runs. Only then are
//! its leaves known: the bench declares the timers, and the marked messages hold the fields.

use crate::document::{DurationError, parse_duration};
use crate::time::Duration;

/// Stands in the place of a mark in `$declared.rfsi`.
pub const DECLARED: &str = "declared";
/// Keeps the parser's recursion shallow.
const LONGEST: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Number(f64),
    Time(Duration),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Constant(Quantity),
    Timer(String),
    Field { mark: String, field: String },
    Binary(Box<Expr>, Operator, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExprError {
    #[error("an expression has at most {LONGEST} characters")]
    TooLong,
    #[error("`{0}` has a comma: write decimals with a point")]
    Comma(String),
    #[error("`{rest}` is left over in `{text}`")]
    LeftOver { rest: String, text: String },
    #[error("a `)` is missing")]
    Unclosed,
    #[error("`${0}` is not a value of the case, the call or the suite")]
    UnknownValue(String),
    #[error("a number, a duration or a timer's name is missing")]
    NoOperand,
    #[error("`{0}` is not a number")]
    NotANumber(String),
    #[error(transparent)]
    Duration(#[from] DurationError),
    #[error("this divides by zero")]
    DivisionByZero,
    #[error("a number that is added to a duration needs a unit")]
    SumWithoutUnit,
    #[error("a duration can only be multiplied or divided by a number")]
    ScaledByDuration,
}

impl Expr {
    pub fn parse(text: &str) -> Result<Self, ExprError> {
        if text.len() > LONGEST {
            return Err(ExprError::TooLong);
        }
        let mut parser = Parser { rest: &text.to_lowercase() };
        let expr = parser.sum()?;
        match parser.rest.trim() {
            "" => Ok(expr),
            rest if rest.starts_with(',') => Err(ExprError::Comma(text.into())),
            rest => Err(ExprError::LeftOver { rest: rest.into(), text: text.into() }),
        }
    }

    /// The timers and fields that it names.
    pub fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Timer(_) | Self::Field { .. } => vec![self],
            Self::Binary(left, _, right) => [left.leaves(), right.leaves()].concat(),
        }
    }

    /// `leaf` gives the value of each timer and field.
    pub fn evaluate<E: From<ExprError>>(
        &self,
        leaf: &impl Fn(&Self) -> Result<Quantity, E>,
    ) -> Result<Quantity, E> {
        match self {
            Self::Constant(quantity) => Ok(*quantity),
            Self::Timer(_) | Self::Field { .. } => leaf(self),
            Self::Binary(left, operator, right) => {
                Ok(operator.apply(left.evaluate(leaf)?, right.evaluate(leaf)?)?)
            }
        }
    }
}

impl Operator {
    fn sign(self) -> char {
        match self {
            Self::Add => '+',
            Self::Subtract => '-',
            Self::Multiply => '*',
            Self::Divide => '/',
        }
    }

    fn apply(self, left: Quantity, right: Quantity) -> Result<Quantity, ExprError> {
        use Quantity::{Number, Time};
        match (left, self, right) {
            (_, Self::Divide, Number(0.0)) => Err(ExprError::DivisionByZero),
            (Number(a), Self::Add, Number(b)) => Ok(Number(a + b)),
            (Number(a), Self::Subtract, Number(b)) => Ok(Number(a - b)),
            (Number(a), Self::Multiply, Number(b)) => Ok(Number(a * b)),
            (Number(a), Self::Divide, Number(b)) => Ok(Number(a / b)),
            (Time(a), Self::Add, Time(b)) => Ok(Time(a + b)),
            (Time(a), Self::Subtract, Time(b)) => Ok(Time(a - b)),
            (Time(time), Self::Multiply, Number(factor)) => Ok(Time(time.scaled(factor))),
            (Number(factor), Self::Multiply, Time(time)) => Ok(Time(time.scaled(factor))),
            (Time(time), Self::Divide, Number(divisor)) => Ok(Time(time.scaled(1.0 / divisor))),
            (_, Self::Add | Self::Subtract, _) => Err(ExprError::SumWithoutUnit),
            (_, Self::Multiply | Self::Divide, _) => Err(ExprError::ScaledByDuration),
        }
    }
}

/// Reads by recursive descent: a sum of products of atoms.
struct Parser<'a> {
    /// What is still to be read.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result<Expr, ExprError> {
        self.chain([Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Result<Expr, ExprError> {
        self.chain([Operator::Multiply, Operator::Divide], Self::atom)
    }

    /// Operands with any of `operators` between them, grouped from the left.
    fn chain(
        &mut self,
        operators: [Operator; 2],
        operand: fn(&mut Self) -> Result<Expr, ExprError>,
    ) -> Result<Expr, ExprError> {
        let mut expr = operand(self)?;
        while let Some(operator) = operators.into_iter().find(|operator| self.eat(operator.sign())) {
            expr = Expr::Binary(Box::new(expr), operator, Box::new(operand(self)?));
        }
        Ok(expr)
    }

    fn atom(&mut self) -> Result<Expr, ExprError> {
        if self.eat('(') {
            let inner = self.sum()?;
            if !self.eat(')') {
                return Err(ExprError::Unclosed);
            }
            return Ok(inner);
        }
        if self.eat('$') {
            let mark = self.name();
            // Every value has been filled in by now, so only `$mark.field` can remain.
            if !self.eat('.') {
                return Err(ExprError::UnknownValue(mark));
            }
            return Ok(Expr::Field { mark, field: self.name() });
        }
        let digits = self.take_while(|c| c.is_ascii_digit() || c == '.');
        if !digits.is_empty() {
            return self.quantity(digits).map(Expr::Constant);
        }
        let name = self.name();
        if name.is_empty() {
            return Err(ExprError::NoOperand);
        }
        Ok(Expr::Timer(name))
    }

    /// The number in `digits`, or a duration if a unit follows.
    fn quantity(&mut self, digits: &str) -> Result<Quantity, ExprError> {
        let unit = self.take_while(char::is_alphabetic);
        if unit.is_empty() {
            return digits.parse().map(Quantity::Number).map_err(|_| ExprError::NotANumber(digits.into()));
        }
        Ok(Quantity::Time(parse_duration(&format!("{digits}{unit}"))?))
    }

    /// A hyphen belongs to a name when a letter follows it.
    fn name(&mut self) -> String {
        let text = self.rest.trim_start();
        let ends_name = |&(index, c): &(usize, char)| match c {
            '-' => !text[index + 1..].starts_with(char::is_alphabetic),
            _ => !c.is_alphanumeric() && c != '_',
        };
        let end = text.char_indices().find(ends_name).map_or(text.len(), |(index, _)| index);
        self.rest = &text[end..];
        text[..end].replace('_', "-")
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|c| !belongs(c)).unwrap_or(text.len());
        self.rest = &text[end..];
        &text[..end]
    }

    /// Takes `sign` if it comes next.
    fn eat(&mut self, sign: char) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(sign) else { return false };
        self.rest = rest;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn value(text: &str) -> Result<Quantity, ExprError> {
        Expr::parse(text)?.evaluate(&|leaf| match leaf {
            Expr::Timer(name) if name == "t1" || name == "poll-period" => {
                Ok(Quantity::Time(Duration::from_secs(10)))
            }
            Expr::Field { mark, field } if mark == "before" && field == "count" => Ok(Quantity::Number(4.0)),
            other => panic!("{other:?} has no value"),
        })
    }

    #[rstest]
    #[case("t1 + 2s", 12_000)]
    #[case("T1-2 s", 8_000)]
    #[case("poll_period - t1 / 4", 7_500)]
    #[case("(t1 + 500ms) * 2", 21_000)]
    #[case("0.6 * poll-period", 6_000)]
    #[case("1s * ($before.count + 1)", 5_000)]
    fn durations_combine(#[case] text: &str, #[case] millis: i64) {
        assert_eq!(value(text), Ok(Quantity::Time(Duration::from_millis(millis))));
    }

    #[rstest]
    #[case("t1 + 2", "needs a unit")]
    #[case("t1 * t1", "by a number")]
    #[case("t1 / 0", "by zero")]
    #[case("(t1", "`)` is missing")]
    #[case("t1 +", "is missing")]
    #[case("1,5s", "comma")]
    #[case("$size", "not a value")]
    fn a_wrong_expression_names_its_cause(#[case] text: &str, #[case] cause: &str) {
        assert!(value(text).unwrap_err().to_string().contains(cause), "{:?}", value(text));
    }
}
