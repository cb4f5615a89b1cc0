//! Subscriber numbers (clause 16). As text, an RFSI is its nine digits, and an X.400 O/R name is
//! `/C=FR/ADMD=ATLAS/S=Name`, with `/OU=` and `/DD.type=value` as often as needed.

const MORE_FOLLOW: u8 = 0x80;
const RFSI: u8 = 1;
const OR_NAME: u8 = 2;
/// A field that the network cannot fill in is all ones (12.5).
pub(super) const MEANINGLESS: &str = "none";

/// The attributes that occur once, in order. A typed one says whether it is numeric.
const ATTRIBUTES: [(&str, bool); 11] = [
    ("C", true),
    ("ADMD", true),
    ("X121", false),
    ("T-ID", false),
    ("PRMD", true),
    ("O", false),
    ("UA-ID", false),
    ("S", false),
    ("G", false),
    ("I", false),
    ("GQ", false),
];

/// `None` if `text` is no address.
pub(super) fn write(text: &str, more_follow: bool) -> Option<Vec<u8>> {
    if text == MEANINGLESS {
        return Some(vec![0xFF; 5]);
    }
    let mut octets = match text.strip_prefix('/') {
        Some(attributes) => write_or_name(attributes)?,
        None if text.len() == 9 && text.bytes().all(|digit| digit.is_ascii_digit()) => {
            let nibbles: Vec<u8> = [RFSI].into_iter().chain(text.bytes().map(|digit| digit - b'0')).collect();
            nibbles.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
        }
        None => return None,
    };
    octets[0] |= if more_follow { MORE_FOLLOW } else { 0 };
    Some(octets)
}

fn write_or_name(text: &str) -> Option<Vec<u8>> {
    let mut given: Vec<(&str, &str)> =
        text.split('/').map(|attribute| attribute.split_once('=')).collect::<Option<_>>()?;
    let counted = |octets: &[u8]| Some([&[u8::try_from(octets.len()).ok()?], octets].concat());
    let mut name = Vec::new();
    for (key, is_typed) in ATTRIBUTES {
        let value =
            given.extract_if(.., |(other, _)| *other == key).next().map_or("", |(_, value)| value).as_bytes();
        let kind = (is_typed && !value.is_empty()).then(|| u8::from(value.iter().all(u8::is_ascii_digit)));
        name.extend(counted(&[kind.as_slice(), value].concat())?);
    }
    let units: Vec<_> = given.extract_if(.., |(key, _)| *key == "OU").collect();
    name.push(units.len().try_into().ok()?);
    for (_, unit) in units {
        name.extend(counted(unit.as_bytes())?);
    }
    name.push(given.len().try_into().ok()?);
    for (key, value) in given {
        name.extend(counted(key.strip_prefix("DD.")?.as_bytes())?);
        name.extend(counted(value.as_bytes())?);
    }
    Some([&[OR_NAME << 4], &u16::try_from(name.len()).ok()?.to_be_bytes()[..], &name].concat())
}

pub(super) struct Read {
    pub text: String,
    pub more_follow: bool,
    pub length: usize,
    /// It is nine decimal digits, or an O/R name.
    pub is_sound: bool,
}

/// The address that `octets` starts with. `None` if it is cut short.
pub(super) fn read(octets: &[u8]) -> Option<Read> {
    let first = *octets.first()?;
    let more_follow = first & MORE_FOLLOW != 0;
    if first >> 4 & 7 == OR_NAME {
        let length = 3 + usize::from(u16::from_be_bytes(*octets[1..].first_chunk()?));
        let text = read_or_name(octets.get(3..length)?);
        return Some(Read {
            is_sound: text.is_some(),
            text: text.unwrap_or_else(|| "/?".into()),
            more_follow,
            length,
        });
    }
    let octets = octets.get(..5)?;
    if octets == [0xFF; 5] {
        return Some(Read { text: MEANINGLESS.into(), more_follow: false, length: 5, is_sound: false });
    }
    let text = crate::model::text::hex(octets, "").split_off(1);
    Some(Read {
        is_sound: first >> 4 & 7 == RFSI && text.bytes().all(|digit| digit.is_ascii_digit()),
        text,
        more_follow,
        length: 5,
    })
}

fn read_or_name(mut rest: &[u8]) -> Option<String> {
    fn counted(rest: &mut &[u8], skip: usize) -> Option<String> {
        let length = *rest.split_off_first()?;
        let value = rest.split_off(..usize::from(length))?;
        Some(String::from_utf8_lossy(value.get(skip..).unwrap_or_default()).into())
    }
    let mut attributes = Vec::new();
    for (key, is_typed) in ATTRIBUTES {
        attributes.push((key.to_owned(), counted(&mut rest, is_typed.into())?));
    }
    for _ in 0..*rest.split_off_first()? {
        attributes.push(("OU".into(), counted(&mut rest, 0)?));
    }
    for _ in 0..*rest.split_off_first()? {
        attributes.push((format!("DD.{}", counted(&mut rest, 0)?), counted(&mut rest, 0)?));
    }
    let given = attributes.iter().filter(|(_, value)| !value.is_empty());
    rest.is_empty().then(|| given.map(|(key, value)| format!("/{key}={value}")).collect())
}
