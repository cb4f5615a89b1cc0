//! One line that the program writes on its standard output.

use super::error::Breach;
use crate::model::text::parse_hex;
use crate::time::Duration;

/// Above the hex of the largest datagram.
pub(super) const LONGEST_LINE: usize = 256 << 10;

#[derive(Debug, PartialEq, Eq)]
pub enum Answer<'a> {
    Tx(Vec<u8>),
    Reply(&'a str),
    Log(&'a str),
    /// With the time, since the program's start, at which to wake it.
    Wait(Option<Duration>),
    Blank,
}

impl<'a> Answer<'a> {
    pub fn parse(line: &'a str) -> Result<Self, Breach> {
        let is_cut = line.len() >= LONGEST_LINE;
        let line = line.trim_start_matches('\u{FEFF}').trim();
        let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let value = rest.trim_start();
        match word {
            "log" => Ok(Self::Log(rest)),
            _ if is_cut => Err(Breach::LongLine(LONGEST_LINE)),
            "" => Ok(Self::Blank),
            "tx" => octets(value).map(Self::Tx).ok_or(Breach::BadHex),
            "reply" if value.is_empty() => Err(Breach::EmptyReply),
            "reply" => Ok(Self::Reply(value)),
            "wait" if value.is_empty() => Ok(Self::Wait(None)),
            "wait" => time(value).map(|time| Self::Wait(Some(time))).ok_or(Breach::BadTime),
            _ => Err(Breach::UnknownAnswer),
        }
    }
}

/// The contract takes no other spelling than bare digits.
pub(super) fn octets(hex: &str) -> Option<Vec<u8>> {
    let is_bare = hex.bytes().all(|digit| digit.is_ascii_hexdigit());
    parse_hex(hex).ok().filter(|_| is_bare)
}

/// A time too great to hold, such as `UINT64_MAX`, never comes.
fn time(digits: &str) -> Option<Duration> {
    let is_number = digits.bytes().all(|digit| digit.is_ascii_digit());
    is_number.then(|| Duration::from_micros(digits.parse().unwrap_or(i64::MAX)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("tx 05aF\r", Ok(Answer::Tx(vec![0x05, 0xAF])))]
    #[case("\u{FEFF}wait", Ok(Answer::Wait(None)))]
    #[case("wait  80000 ", Ok(Answer::Wait(Some(Duration::from_millis(80)))))]
    #[case("wait 18446744073709551615", Ok(Answer::Wait(Some(Duration::from_micros(i64::MAX)))))]
    #[case("reply ok count=1", Ok(Answer::Reply("ok count=1")))]
    #[case("log   r0 = 1", Ok(Answer::Log("  r0 = 1")))]
    #[case("\r", Ok(Answer::Blank))]
    #[case("tx 05 05", Err(Breach::BadHex))]
    #[case("tx 5", Err(Breach::BadHex))]
    #[case("tx +5", Err(Breach::BadHex))]
    #[case("wait -1", Err(Breach::BadTime))]
    #[case("wait 1.5e6", Err(Breach::BadTime))]
    #[case("reply", Err(Breach::EmptyReply))]
    #[case("waiting for the clock", Err(Breach::UnknownAnswer))]
    fn an_answer_is_read_or_refused(#[case] line: &str, #[case] wanted: Result<Answer, Breach>) {
        assert_eq!(Answer::parse(line), wanted);
    }
}
