//! What can be wrong in a line of hex. Whatever is doubtful is refused, since an octet that was lost or
//! made up would be decoded as a device's fault.

/// The most that one `*` of a dump may stand for.
pub const MOST_REPEATED: u64 = 64 << 20;

/// A mistake in the line at hand.
pub struct Mistake {
    /// Counted in characters, from 1.
    pub column: usize,
    pub cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error("`{}` is not a hex digit. If these are raw octets, add `--as raw`", .0.escape_debug())]
    NotHex(char),
    #[error("no hex digit follows this prefix")]
    BarePrefix,
    #[error("this word has an odd number of hex digits ({0}), and an octet is two")]
    OddDigits(usize),
    #[error("this word has an odd number of hex digits, and an octet is two")]
    OddDigitsInRow,
    #[error("plain `hexdump` and `od` swap the octets of each pair: use `hexdump -C` or `xxd`")]
    SwappedPairs,
    #[error("`xxd -e` reverses the octets of each group: leave out `-e`")]
    ReversedGroups,
    #[error("this offset is not octal")]
    NotOctal,
    #[error("no offset follows the `*`, so its length is unknown")]
    EndlessStar,
    #[error("the `*` before this row stands for more than the limit of {} MiB", MOST_REPEATED >> 20)]
    LongStar,
    #[error(
        "this row is at offset {offset:#X}, and the rows before it end at {next:#X}: something is missing or doubled"
    )]
    Gap { offset: u64, next: u64 },
}

impl Cause {
    pub fn at(self, column: usize) -> Mistake {
        Mistake { column, cause: self }
    }
}
