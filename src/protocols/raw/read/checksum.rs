//! Reads a `checksum` and its `checksum-form`, of a framing or of a field.

use crate::document::{Node, Problem, Problems, Table};
use crate::protocols::raw::wire::{Algorithm, Checksum, NAMED_CHECKSUMS};
use crate::suite::description::{CHECKSUM_FORMS, CRC};

/// The text over which catalogues of CRCs give each one's `check`.
const NINE_DIGITS: &[u8] = b"123456789";

pub fn read(table: &Table, problems: &mut Problems) -> Result<Option<Checksum>, Problem> {
    let Some(node) = table.get("checksum") else { return Ok(None) };
    let mut checksum = match node.table() {
        Ok(parameters) => crc(parameters, problems)?,
        Err(_) => node.choice("checksum", NAMED_CHECKSUMS, |(name, _)| name)?.1,
    };
    if let Some(form) = table.optional("checksum-form", |node| node.word("checksum-form", CHECKSUM_FORMS))? {
        checksum.is_little_endian = form == "little-endian";
        checksum.is_hex = form == "hex";
    }
    Ok(Some(checksum))
}

fn crc(table: &Table, problems: &mut Problems) -> Result<Checksum, Problem> {
    table.check_keys(CRC, problems);
    let width = table.required("width")?.int_in(1..=32)?;
    let word = |node: &Node| node.int_in(0..=(1 << width) - 1).map(|word| word as u32);
    let refin = table.optional("refin", Node::flag)?.unwrap_or(false);
    let parameters = crc::Algorithm {
        width: width as u8,
        poly: word(table.required("poly")?)
            .map_err(|problem| problem.help("leave out the highest term: x^16 + x^12 + x^5 + 1 is 0x1021"))?,
        init: table.optional("init", word)?.unwrap_or(0),
        refin,
        refout: table.optional("refout", Node::flag)?.unwrap_or(refin),
        xorout: table.optional("xorout", word)?.unwrap_or(0),
        // The crate only stores these two.
        check: 0,
        residue: 0,
    };
    let checksum = Checksum {
        octets: (width as usize).div_ceil(8),
        is_little_endian: parameters.refout,
        is_hex: false,
        algorithm: Algorithm::Crc(Box::leak(Box::new(parameters))),
    };
    if let Some(node) = table.get("check") {
        let found = checksum.value(NINE_DIGITS);
        if word(node)? != found {
            return Err(node
                .span
                .problem(format!("these parameters give {found:#X} for the text 123456789")));
        }
    }
    Ok(checksum)
}
