//! Writes frames as packets. Each carries its decoding as a comment, which Wireshark shows and searches.

use super::format::{ATTEMPT, CASE, Description, INBOUND, OUTBOUND};
use crate::capture::{CaptureError, Frame, Link, Sink, print};
use crate::model::text::{brief, printable};
use crate::model::{Hearing, Side};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{PcapNgBlock, PcapNgWriteError, PcapNgWriter};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// An option holds under 64 KiB, and a character takes up to four octets.
const LONGEST_OPTION: usize = 16_000;

pub struct PcapngWriter {
    path: PathBuf,
    writer: PcapNgWriter<BufWriter<File>>,
    /// By the link's index.
    links: BTreeMap<usize, Interface>,
}

#[derive(Clone, Default)]
struct Interface {
    id: u32,
    attempts: usize,
    case: Option<String>,
}

impl PcapngWriter {
    pub fn create(path: &Path) -> Result<Self, CaptureError> {
        Self::new(path, File::create(path).map_err(|cause| CaptureError::Write { path: path.into(), cause })?)
    }

    pub fn new(path: &Path, file: File) -> Result<Self, CaptureError> {
        let writer = PcapNgWriter::new(BufWriter::new(file)).map_err(|error| unwritable(path, error))?;
        Ok(Self { path: path.into(), writer, links: BTreeMap::new() })
    }

    fn write<'a>(&mut self, block: impl PcapNgBlock<'a>) -> Result<(), CaptureError> {
        self.writer.write_pcapng_block(block).map_err(|error| unwritable(&self.path, error))?;
        Ok(())
    }
}

impl Sink for PcapngWriter {
    fn link(&mut self, link: &Link) -> Result<(), CaptureError> {
        let protocol = link.protocol.catalogue().name.into();
        let role = link.conditions.role.clone();
        let description = serde_json::json!(Description { protocol, role, hearing: link.hearing });
        let mut options = vec![
            InterfaceDescriptionOption::IfName(option(&link.name)),
            InterfaceDescriptionOption::IfDescription(option(&description.to_string())),
        ];
        // The comments, joined, are the suite that describes a protocol of the user's own.
        let suite =
            Vec::from_iter(link.protocol.catalogue().description().map_or("", |own| own.text()).chars());
        for part in suite.chunks(LONGEST_OPTION) {
            let comment = CommonOption::Comment(String::from_iter(part).into());
            options.push(InterfaceDescriptionOption::Common(comment));
        }
        self.links.insert(
            link.index,
            Interface { id: self.writer.interfaces().len() as u32, ..Interface::default() },
        );
        self.write(InterfaceDescriptionBlock { linktype: DataLink::USER0, snaplen: 0, options })
    }

    fn case(&mut self, link: &Link, id: &str) -> Result<(), CaptureError> {
        let interface = self.links.entry(link.index).or_default();
        interface.attempts += 1;
        interface.case = Some(format!("{CASE}{id}{ATTEMPT}{}", interface.attempts));
        Ok(())
    }

    fn frame(&mut self, link: &Link, frame: &Frame) -> Result<(), CaptureError> {
        let Interface { id: interface_id, case, .. } =
            self.links.get(&link.index).cloned().unwrap_or_default();
        let direction = match frame.from {
            Side::Device => (link.hearing != Hearing::Unknown).then_some(INBOUND),
            Side::Rig => Some(OUTBOUND),
        };
        let comments = [Some(print::one_line(link, frame)), case].into_iter().flatten();
        let comments =
            comments.map(|text| EnhancedPacketOption::Common(CommonOption::Comment(option(&text))));
        let micros = link.time_of_day(frame.at).and_then(|time| time.as_microsecond().try_into().ok());
        self.write(EnhancedPacketBlock {
            interface_id,
            timestamp: std::time::Duration::from_micros(micros.unwrap_or(0)),
            original_len: frame.octets.len() as u32,
            data: Cow::Borrowed(&frame.octets),
            options: direction.map(EnhancedPacketOption::Flags).into_iter().chain(comments).collect(),
        })
    }

    fn flush(&mut self) -> Result<(), CaptureError> {
        self.writer.get_mut().flush().map_err(|cause| CaptureError::Write { path: self.path.clone(), cause })
    }
}

fn option(text: &str) -> Cow<'static, str> {
    brief(&printable(text), LONGEST_OPTION).into()
}

fn unwritable(path: &Path, error: PcapNgWriteError) -> CaptureError {
    let cause =
        if let PcapNgWriteError::Io(cause) = error { cause } else { io::Error::other(error.to_string()) };
    CaptureError::Write { path: path.into(), cause }
}
