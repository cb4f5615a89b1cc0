//! The command lines of a Hayes modem, as ITU-T V.250, clause 5, gives them.

/// What a command line does to the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hayes {
    Dial,
    HangUp,
    Other,
}

/// One command of a line. A number that is left out is 0 (5.3.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// A letter and its number, such as `E0`.
    Basic(u8, u32),
    /// The same after `&`, such as `&F`.
    Ampersand(u8, u32),
    /// Dials, and goes on line. A dial string that ends in `;` does not, and is [`Command::Other`].
    Dial,
    SetRegister(u32, u32),
    ReadRegister(u32),
    /// In upper case, such as `+FCLASS=?`.
    Extended(Vec<u8>),
    Other,
}

/// A modem passes over what comes before `AT`, such as the commas of Figure 7-2.
pub fn from_prefix(line: &[u8]) -> &[u8] {
    let skipped = line.iter().take_while(|c| !c.is_ascii_alphanumeric()).count();
    &line[skipped..]
}

/// `None` if the line does not begin with `AT`.
pub fn commands(line: &[u8]) -> Option<Vec<Command>> {
    let line: Vec<u8> =
        from_prefix(line).iter().filter(|&&c| c != b' ').map(u8::to_ascii_uppercase).collect();
    let mut rest = line.strip_prefix(b"AT")?;
    let mut commands = Vec::new();
    while let Some(&letter) = rest.split_off_first() {
        commands.push(read_command(letter, &mut rest));
    }
    Some(commands)
}

pub(super) fn effect(commands: &[Command]) -> Hayes {
    if commands.iter().any(|command| matches!(command, Command::Dial | Command::Basic(b'O', _))) {
        return Hayes::Dial;
    }
    let hangs_up =
        commands.iter().any(|command| matches!(command, Command::Basic(b'H', 0) | Command::Basic(b'Z', _)));
    if hangs_up { Hayes::HangUp } else { Hayes::Other }
}

fn read_command(letter: u8, rest: &mut &[u8]) -> Command {
    match letter {
        b'D' => {
            let stays_off_line = rest.contains(&b';');
            read_to_semicolon(rest);
            if stays_off_line { Command::Other } else { Command::Dial }
        }
        b'S' => {
            let register = read_number(rest);
            match rest.split_off_first() {
                Some(b'=') => Command::SetRegister(register, read_number(rest)),
                Some(b'?') => Command::ReadRegister(register),
                _ => Command::Other,
            }
        }
        b'&' | b'\\' | b'%' => {
            let second = rest.split_off_first().copied().unwrap_or_default();
            let number = read_number(rest);
            if letter == b'&' { Command::Ampersand(second, number) } else { Command::Other }
        }
        b'+' | b'#' | b'$' | b'*' | b'-' => Command::Extended([&[letter], read_to_semicolon(rest)].concat()),
        _ => Command::Basic(letter, read_number(rest)),
    }
}

fn read_number(rest: &mut &[u8]) -> u32 {
    let (digits, after) = rest.split_at(rest.iter().take_while(|c| c.is_ascii_digit()).count());
    *rest = after;
    digits
        .iter()
        .fold(0, |number: u32, digit| number.saturating_mul(10).saturating_add((digit - b'0').into()))
}

fn read_to_semicolon<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let (read, after) = rest.split_at(rest.iter().take_while(|&&c| c != b';').count());
    *rest = after.get(1..).unwrap_or_default();
    read
}
