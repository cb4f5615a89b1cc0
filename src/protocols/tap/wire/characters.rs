//! TAP's seven-bit characters, and their names.

pub const STX: u8 = 0x02;
pub const ETX: u8 = 0x03;
pub const EOT: u8 = 0x04;
pub const ACK: u8 = 0x06;
pub const LF: u8 = 0x0A;
pub const CR: u8 = 0x0D;
pub const XON: u8 = 0x11;
pub const XOFF: u8 = 0x13;
pub const NAK: u8 = 0x15;
pub const ETB: u8 = 0x17;
pub const SUB: u8 = 0x1A;
pub const ESC: u8 = 0x1B;
pub const RS: u8 = 0x1E;
pub const US: u8 = 0x1F;

pub const PROMPT: &[u8] = b"ID=";
/// Asks a Hayes modem to leave data mode.
pub const ESCAPE: &[u8] = b"+++";

/// A port at 8N1 hands over the parity bit too.
pub const fn character(octet: u8) -> u8 {
    octet & 0x7F
}

/// Characters as the specification writes them, such as `<ESC>PG1<CR>`.
pub fn spell(characters: &[u8]) -> String {
    const NAMES: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI \
                         DLE XON DC2 XOFF DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US";
    let mut text = String::with_capacity(characters.len());
    for &octet in characters {
        match character(octet) {
            0x7F => text += "<DEL>",
            printable @ b' '.. => text.push(printable.into()),
            control => text.extend(["<", NAMES.split(' ').nth(control.into()).unwrap_or_default(), ">"]),
        }
    }
    text
}
