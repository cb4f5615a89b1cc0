//! Where an image's octets go on a chip. probe-rs's own readers need an attached board, and a
//! wrong image must be refused before one is touched.

use crate::bench::config::image::Image;
use crate::document::{Problem, decode_text};
use crate::model::text::{brief, suggest};
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Endianness, Object, ObjectSection};
use probe_rs::Target;
use probe_rs::config::{MemoryRegion, Registry, RegistryError};
use probe_rs::flashing::{FlashError, FlashLoader};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug, thiserror::Error)]
#[error("the image {path}{misfit}")]
pub struct LayoutError {
    pub path: PathBuf,
    pub misfit: Misfit,
}

/// Each message follows the image's path.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Misfit {
    #[error(" cannot be written: the {chip} has no flash")]
    NoFlash { chip: String },
    #[error(" is no ELF file for a 32-bit chip: {0}")]
    BadElf(object::Error),
    #[error(":{line}: this is no Intel HEX record: {cause}")]
    BadHex { line: usize, cause: Arc<ihex::ReaderError> },
    #[error(" is cut short: it has no end-of-file record")]
    CutShort,
    #[error(" is no ELF file, and its name ends in neither .hex nor .bin")]
    UnknownFormat,
    #[error(" does not start at the `address` {0:#010X}: only a BIN image needs one")]
    OtherStart(u64),
    #[error(
        " does not fit the {chip}: it fills {:#010X} to {:#010X}, and the flash is {:#010X} to {:#010X}",
        .filled.start, .filled.end, .flash.start, .flash.end
    )]
    Outside { chip: String, filled: Range<u64>, flash: Range<u64> },
    #[error(" cannot be written: {0}")]
    Refused(Arc<FlashError>),
    #[error(" puts nothing in the flash of the {chip}")]
    NothingInFlash { chip: String },
}

struct Piece {
    start: u64,
    octets: Vec<u8>,
}

pub fn find_chip(registry: &Registry, name: &str) -> Result<Target, Problem> {
    let unknown = |help: String| Problem::general(format!("unknown chip `{name}`")).help(help);
    match registry.get_target_by_name(name) {
        Ok(chip) if chip.flash_algorithms.is_empty() => {
            Err(unknown("name the chip, and not its core".into()))
        }
        Ok(chip) => Ok(chip),
        Err(RegistryError::ChipNotUnique(_, names)) => {
            Err(unknown(format!("it could be {}", brief(&names, 200))))
        }
        Err(_) => {
            let chips = registry.families().iter().flat_map(|family| &family.variants);
            let nearest = suggest(name, chips.map(|chip| chip.name.as_str()));
            Err(unknown(format!(
                "{nearest} `probe-rs chip list` names the chips, and `chip-description` adds one that is not built in"
            )))
        }
    }
}

pub fn place(image: &Image, chip: &Target, address: Option<u64>) -> Result<FlashLoader, Misfit> {
    let flash: Vec<_> = chip
        .memory_map
        .iter()
        .filter_map(MemoryRegion::as_nvm_region)
        .filter(|region| !region.is_alias)
        .collect();
    let Some(boot) = flash.iter().find(|region| region.is_boot_memory()).or(flash.first()) else {
        return Err(Misfit::NoFlash { chip: chip.name.clone() });
    };
    let pieces = pieces(image, address.unwrap_or(boot.range.start))?;
    let lowest = pieces.iter().map(|piece| piece.start).min();
    if let Some(address) = address
        && lowest != Some(address)
    {
        return Err(Misfit::OtherStart(address));
    }
    let mut loader = chip.flash_loader();
    for piece in &pieces {
        loader.add_data(piece.start, &piece.octets).map_err(|error| match error {
            FlashError::NoSuitableNvm { range, .. } => {
                Misfit::Outside { chip: chip.name.clone(), filled: range, flash: boot.range.clone() }
            }
            other => Misfit::Refused(other.into()),
        })?;
    }
    // A reset would start whatever the flash held before, under this image's hash.
    let is_in_flash =
        loader.data().any(|(start, _)| flash.iter().any(|region| region.range.contains(&start)));
    if !is_in_flash {
        return Err(Misfit::NothingInFlash { chip: chip.name.clone() });
    }
    Ok(loader)
}

/// Only a BIN image holds no addresses of its own, and is put at `bin_start`.
fn pieces(image: &Image, bin_start: u64) -> Result<Vec<Piece>, Misfit> {
    if image.contents.starts_with(&object::elf::ELFMAG) {
        return elf_pieces(&image.contents).map_err(Misfit::BadElf);
    }
    let extension = image.path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("hex" | "ihex" | "ihx") => hex_pieces(&image.contents),
        Some("bin") => Ok(vec![Piece { start: bin_start, octets: image.contents.clone() }]),
        _ => Err(Misfit::UnknownFormat),
    }
}

/// A linker may make a segment of the file's own headers, which holds no section.
fn elf_pieces(contents: &[u8]) -> object::Result<Vec<Piece>> {
    let file = ElfFile32::<Endianness>::parse(contents)?;
    let endian = file.endian();
    let mut pieces = Vec::new();
    for segment in file.elf_program_headers() {
        if segment.p_type(endian) != object::elf::PT_LOAD {
            continue;
        }
        let (offset, size) = segment.file_range(endian);
        for section in file.sections() {
            let Some((section_offset, length)) = section.file_range() else { continue };
            if length > 0 && (offset..offset + size).contains(&section_offset) {
                let start = u64::from(segment.p_paddr(endian)) + (section_offset - offset);
                pieces.push(Piece { start, octets: section.data()?.to_vec() });
            }
        }
    }
    Ok(pieces)
}

fn hex_pieces(contents: &[u8]) -> Result<Vec<Piece>, Misfit> {
    let text = decode_text(contents);
    let mut base = 0;
    let mut pieces = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.trim();
        if line.is_empty() {
            continue;
        }
        let record = line.parse().map_err(|error| Misfit::BadHex { line: number, cause: Arc::new(error) })?;
        match record {
            ihex::Record::Data { offset, value } => {
                pieces.push(Piece { start: base + u64::from(offset), octets: value })
            }
            ihex::Record::ExtendedSegmentAddress(segment) => base = u64::from(segment) << 4,
            ihex::Record::ExtendedLinearAddress(high) => base = u64::from(high) << 16,
            ihex::Record::StartSegmentAddress { .. } | ihex::Record::StartLinearAddress(_) => {}
            ihex::Record::EndOfFile => return Ok(pieces),
        }
    }
    Err(Misfit::CutShort)
}
