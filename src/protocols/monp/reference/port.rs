//! Between the handset's datagrams and its messages. The faults of coding are here.

use super::defect::Defect;
use super::habits::Habits;
use crate::model::{Datagram, Message};
use crate::protocols::monp::wire::{
    self, ACCEPT, ALERT, ANNOUNCEMENT, CONFIRM, Flaw, Format, LOCATION, Layout, PRIVATE_ACCEPT,
    PRIVATE_SETUP, PROBE, SDP, Shortfall,
};

pub struct Port {
    pub fault: Option<Defect>,
    pub habits: Habits,
    pub is_hung: bool,
}

impl Port {
    /// `None` for a datagram that it drops.
    pub fn take(&mut self, octets: &[u8]) -> Option<Message> {
        let mut octets = octets.to_vec();
        if self.fault == Some(Defect::MasksType) {
            *octets.first_mut()? &= 0x7F;
        }
        match (self.fault, wire::decode(&octets).flaws.first()) {
            (Some(Defect::TrustsLength), Some(&Flaw::Length(_, Shortfall::Overrun { length, left }))) => {
                let start = octets.len() - left;
                octets[start - 2..start].copy_from_slice(&(left.min(length) as u16).to_be_bytes());
            }
            (Some(Defect::HangsOnCut), Some(&Flaw::Mandatory(name, Shortfall::Cut))) => {
                self.is_hung |= name == SDP.name
            }
            _ => {}
        }
        let decoded = wire::decode(&octets);
        let is_fatal = |flaw: &Flaw| match flaw {
            Flaw::ReservedValue(..) => self.fault != Some(Defect::AnyCallType),
            Flaw::EmptyValue(_) => true,
            _ => false,
        };
        let message = decoded.message.filter(|_| !self.is_hung && !decoded.flaws.iter().any(is_fatal))?;
        let ieis = self.walk(decoded.tail)?;
        let confirms = |ieis: &[u8]| ieis.iter().filter(|&&iei| Some(iei) == CONFIRM.iei).count();
        let is_known = |iei: &&u8| matches!(iei, 0x80 | 0x81);
        let count = match self.fault {
            Some(Defect::RefusesMisplaced)
                if message.name == PROBE && ieis.iter().any(|iei| is_known(&iei)) =>
            {
                return None;
            }
            Some(Defect::RefusesRepeat) if message.name == ANNOUNCEMENT && confirms(&ieis) > 1 => {
                return None;
            }
            Some(Defect::RefusesSetupTail)
                if message.name == PRIVATE_SETUP && !decoded.unknown.is_empty() =>
            {
                return None;
            }
            Some(Defect::RefusesAnswerTail) if message.name == PRIVATE_ACCEPT && !ieis.is_empty() => {
                return None;
            }
            Some(Defect::RefusesAlertLocation)
                if message.name == ALERT && message.get(LOCATION.name).is_some() =>
            {
                return None;
            }
            Some(Defect::StopsAtUnknown) => confirms(&ieis[..ieis.iter().take_while(is_known).count()]),
            Some(Defect::NeedsOrder) => confirms(ieis.split(|&iei| iei == 0x81).next()?),
            Some(Defect::SearchesForConfirm) => confirms(decoded.tail),
            _ => confirms(&ieis),
        };
        Some(message.with(CONFIRM.name, count > 0))
    }

    /// The IEIs of the optional part, or `None` if that makes it drop the message.
    fn walk(&self, mut tail: &[u8]) -> Option<Vec<u8>> {
        let mut ieis = Vec::new();
        while let Some(&iei) = tail.first() {
            let format = match (self.fault, iei) {
                (Some(Defect::HalfTvAsTlv), 0xF0..) | (Some(Defect::NarrowTlvE), 0x79..=0x7F) => Format::Tlv,
                (Some(Defect::WideTlvE), 0x70..=0x77) => Format::TlvE,
                _ => Format::of_unknown(iei),
            };
            match (self.fault, format, format.read(&mut tail).map(|element| element.value.len())) {
                (Some(Defect::SignedLength), Format::Tlv, Ok(128..))
                | (Some(Defect::SmallTlvE), Format::TlvE, Ok(256..)) => {
                    return None;
                }
                (.., Err(_)) => return (!self.habits.drops_overrun).then_some(ieis),
                _ => ieis.push(iei),
            }
        }
        Some(ieis)
    }

    pub fn give(&self, message: &Message) -> Option<Datagram> {
        let layout = Layout::named(message.name).filter(|_| !self.is_hung)?;
        let fault = self.fault.filter(|_| message.name == ANNOUNCEMENT);
        let mut fields = layout.mandatory.to_vec();
        match fault {
            Some(Defect::OmitsChanger) => fields.retain(|field| *field != wire::CHANGER),
            Some(Defect::SdpFirst) => {
                fields.sort_by_key(|field| (field.format == Format::LvE, *field != SDP))
            }
            _ => {}
        }
        if self.fault == Some(Defect::OmitsPrivateSdp) && message.name == PRIVATE_ACCEPT {
            fields.retain(|field| *field != SDP);
        }
        let mut octets = vec![layout.code];
        for field in fields {
            let mut element = wire::encode_part(message, &[field]).ok()?;
            match self.fault {
                Some(Defect::LowOctetFirst) if field.format == Format::LvE => element.swap(0, 1),
                Some(Defect::ShortSdpLength) if field == SDP => element[1] = element[1].wrapping_sub(2),
                _ => {}
            }
            octets.extend(element);
        }
        octets.extend(message.octets(wire::PAYLOAD).unwrap_or(self.habits.extension));
        let mut optional = wire::encode_part(message, layout.optional).ok()?;
        if self.fault == Some(Defect::ShortLocationLength) && optional.first().copied() == LOCATION.iei {
            optional.remove(1);
        }
        octets.extend(optional);
        let is_answer = message.name == ANNOUNCEMENT && message.flag(wire::PROBE_RESPONSE.name);
        match self.fault {
            Some(Defect::TwoInOne) if message.name == ACCEPT => octets.extend_from_within(..),
            Some(Defect::Pads) if message.name == ANNOUNCEMENT => octets.push(0),
            Some(Defect::DecimalIei) if is_answer => *octets.last_mut()? = 81,
            Some(Defect::RepeatsIei) if is_answer => octets.push(0x81),
            _ => {}
        }
        Some(Datagram { octets, ttl: if self.fault == Some(Defect::UsualTtl) { 64 } else { wire::TTL } })
    }
}
