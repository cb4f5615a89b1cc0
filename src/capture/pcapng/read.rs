//! Reads the packets of a capture, and decodes their octets anew. Each interface is a link with a decoder
//! of its own, which starts again at each case of a run.

use super::format::{ATTEMPT, CASE, Description, INBOUND, OUTBOUND};
use crate::capture::{CaptureError, Decoder, Link, Sink};
use crate::document::{Problems, Source};
use crate::model::{Burst, Protocol, Side};
use crate::protocols::raw;
use crate::time::{Duration, Instant};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{Block, PcapNgReadError, PcapNgReader};
use std::error::Error;
use std::io::{ErrorKind, Read};

const MOST_INTERFACES: usize = 1000;

/// What is wrong with one block.
#[derive(Debug, thiserror::Error)]
enum BlockError {
    #[error("the pcapng file ends inside a block")]
    CutShort,
    #[error("this is no sound pcapng: {}", with_causes(.0))]
    Unsound(PcapNgReadError),
    #[error("there are more than {MOST_INTERFACES} interfaces")]
    TooManyInterfaces,
    #[error("this interface has the link type {0:?}, and only USER0 is read")]
    LinkType(DataLink),
    #[error("this rig does not know the protocol `{0}`")]
    UnknownProtocol(String),
    #[error("this interface describes its protocol wrongly: {0}")]
    Suite(Problems),
    #[error("this packet has no interface")]
    NoInterface,
    #[error("only enhanced packet blocks are read: save it again with Wireshark")]
    OldPacket,
}

struct Interface {
    link: Link,
    /// It is made at the first packet, whose time is the start of the link's clock.
    decoder: Option<Decoder>,
    case: Option<String>,
}

/// `assumed` is the link of an interface that does not describe itself.
pub fn read(
    name: &str,
    reader: impl Read,
    assumed: &Link,
    protocols: &[&'static dyn Protocol],
    sink: &mut dyn Sink,
) -> Result<(), CaptureError> {
    let mut interfaces = Vec::new();
    let read = read_blocks(name, reader, assumed, protocols, &mut interfaces, sink);
    read.and(interfaces.iter_mut().try_for_each(|interface| interface.finish(sink)))
}

fn read_blocks(
    name: &str,
    reader: impl Read,
    assumed: &Link,
    protocols: &[&'static dyn Protocol],
    interfaces: &mut Vec<Interface>,
    sink: &mut dyn Sink,
) -> Result<(), CaptureError> {
    let mut reader =
        PcapNgReader::new(reader).map_err(|error| CaptureError::input(name, BlockError::from(error)))?;
    // Each section numbers its interfaces from 0.
    let mut first_of_section = 0;
    loop {
        let offset = reader.bytes_parsed();
        let wrong = |cause: BlockError| CaptureError::input(format!("{name}, at octet {offset}"), cause);
        let Some(block) = reader.next_block() else { return Ok(()) };
        match block.map_err(|error| wrong(error.into()))?.0 {
            Block::SectionHeader(_) => first_of_section = interfaces.len(),
            Block::InterfaceDescription(_) if interfaces.len() == MOST_INTERFACES => {
                return Err(wrong(BlockError::TooManyInterfaces));
            }
            Block::InterfaceDescription(block) => {
                let link =
                    Link { index: interfaces.len(), ..link_of(&block, assumed, protocols).map_err(wrong)? };
                sink.link(&link)?;
                interfaces.push(Interface { link, decoder: None, case: None });
            }
            Block::EnhancedPacket(packet) => {
                let interface = interfaces.get_mut(first_of_section + packet.interface_id as usize);
                interface.ok_or_else(|| wrong(BlockError::NoInterface))?.take(packet, sink)?;
            }
            Block::SimplePacket(_) | Block::Packet(_) => {
                return Err(wrong(BlockError::OldPacket));
            }
            _ => {}
        }
    }
}

fn link_of(
    block: &InterfaceDescriptionBlock,
    assumed: &Link,
    protocols: &[&'static dyn Protocol],
) -> Result<Link, BlockError> {
    if block.linktype != DataLink::USER0 {
        return Err(BlockError::LinkType(block.linktype));
    }
    let mut link = assumed.clone();
    let mut suite = String::new();
    for option in &block.options {
        match option {
            InterfaceDescriptionOption::IfName(name) => link.name = name.to_string(),
            InterfaceDescriptionOption::IfDescription(text) => {
                let Ok(Description { protocol, role, hearing }) = serde_json::from_str(text) else {
                    continue;
                };
                let known = protocols.iter().find(|known| known.catalogue().name == protocol);
                link.protocol = *known.ok_or(BlockError::UnknownProtocol(protocol))?;
                link.conditions.role = role;
                link.hearing = hearing;
            }
            InterfaceDescriptionOption::Common(CommonOption::Comment(text)) => suite += text,
            _ => {}
        }
    }
    if link.protocol.catalogue().lacks_its_suite() {
        let described = raw::described(&[Source::new("its comment", &suite)]).map_err(BlockError::Suite)?;
        link.protocol = described.unwrap_or(link.protocol);
    }
    Ok(link)
}

impl Interface {
    fn take(&mut self, packet: EnhancedPacketBlock, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        let mut from = Side::Device;
        for option in &packet.options {
            match option {
                EnhancedPacketOption::Flags(flags) if flags & (INBOUND | OUTBOUND) == OUTBOUND => {
                    from = Side::Rig
                }
                EnhancedPacketOption::Common(CommonOption::Comment(text)) => {
                    if let Some(case) =
                        text.strip_prefix(CASE).filter(|&case| Some(case) != self.case.as_deref())
                    {
                        self.finish(sink)?;
                        self.case = Some(case.into());
                        sink.case(&self.link, case.rsplit_once(ATTEMPT).map_or(case, |(id, _)| id))?;
                    }
                }
                _ => {}
            }
        }
        if packet.original_len as usize > packet.data.len() {
            sink.note(&format!(
                "the capture kept {} of a packet's {} octets",
                packet.data.len(),
                packet.original_len
            ))?;
        }
        let time = Duration::from(packet.timestamp);
        let is_first = self.link.origin.is_none() && self.decoder.is_none();
        // Octets that had no times were written with a time of zero.
        let is_timed = time > Duration::ZERO || self.link.hearing.is_two_way();
        if is_first && is_timed {
            self.link.origin = jiff::Timestamp::from_microsecond(time.as_micros()).ok();
        }
        let origin = Duration::from_micros(self.link.origin.map_or(0, jiff::Timestamp::as_microsecond));
        let decoder = self.decoder.get_or_insert_with(|| Decoder::new(&self.link));
        let at = Instant::START + (time - origin);
        decoder.quiet(at, sink)?;
        decoder.feed(
            from,
            &Burst { octets: packet.data.into(), earliest: at, latest: at, ttl: None, port: None },
            sink,
        )
    }

    fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), CaptureError> {
        self.decoder.take().map_or(Ok(()), |decoder| decoder.finish(sink))
    }
}

impl From<PcapNgReadError> for BlockError {
    fn from(error: PcapNgReadError) -> Self {
        match error {
            PcapNgReadError::Io(cause) if cause.kind() == ErrorKind::UnexpectedEof => Self::CutShort,
            other => Self::Unsound(other),
        }
    }
}

fn with_causes(error: &PcapNgReadError) -> String {
    let causes = std::iter::successors(Some(error as &dyn Error), |&error| error.source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
