//! Durations as people write them. A number must have its unit, since a guess between seconds and
//! milliseconds would change a verdict.

use crate::time::Duration;

/// No wait in a suite or a bench file is longer.
const LONGEST: Duration = Duration::from_secs(3600);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DurationError {
    #[error("`{0}` is not a duration, such as \"80ms\" or \"15s\"")]
    NoNumber(String),
    #[error("`{0}` has no unit: write \"{0}s\" or \"{0}ms\"")]
    NoUnit(String),
    #[error("`{0}` has a comma: write decimals with a point")]
    Comma(String),
    #[error("`{0}` is not a unit of time: use us, ms, s or min")]
    UnknownUnit(String),
    #[error("`{0}` is longer than the limit of one hour")]
    TooLong(String),
}

/// Reads "80ms", "80 ms" or "0.08s".
pub fn parse_duration(text: &str) -> Result<Duration, DurationError> {
    let text = text.trim();
    let number_end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (number, unit) = text.split_at(number_end);
    let number: f64 = number.parse().map_err(|_| DurationError::NoNumber(text.into()))?;
    let micros = match unit.trim().to_lowercase().as_str() {
        "us" | "µs" | "μs" => 1.0,
        "ms" => 1e3,
        "s" | "sec" | "second" | "seconds" => 1e6,
        "min" | "minute" | "minutes" => 6e7,
        "" => return Err(DurationError::NoUnit(text.into())),
        unit if unit.starts_with(',') => return Err(DurationError::Comma(text.into())),
        unit => return Err(DurationError::UnknownUnit(unit.into())),
    };
    let duration = Duration::from_micros((number * micros).round() as i64);
    if duration > LONGEST {
        return Err(DurationError::TooLong(text.into()));
    }
    Ok(duration)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn durations_read_in_any_usual_spelling(
        #[values("80ms", " 80 ms", "0.08s", "80 MS", "80000us", ".08 s")] text: &str,
    ) {
        assert_eq!(parse_duration(text), Ok(Duration::from_millis(80)));
    }

    #[rstest]
    #[case("80", "has no unit")]
    #[case("0,08s", "has a comma")]
    #[case("3m", "not a unit")]
    #[case("-3s", "not a duration")]
    #[case("99999999999999999999s", "longer than the limit")]
    fn a_doubtful_duration_names_its_cause(#[case] text: &str, #[case] cause: &str) {
        assert!(parse_duration(text).unwrap_err().to_string().contains(cause));
    }
}
