//! Notices when a device may have refused one of the rig's own readings, so that what follows is
//! not held against it, and when it has plainly taken one.

use super::describe::Described;
use super::notes::Notes;
use crate::model::Message;
use crate::protocols::sdp::LAYOUT_READING;
use crate::protocols::stutel::catalogue::STORE_HAS_ROOM;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::choices::Choices;
use crate::protocols::stutel::wire::tdu::Tdu;

const TYPED_DATA_PARAMETER: &str = "typed-data-parameter";

#[derive(Debug, Default)]
pub struct Doubts {
    /// The reading that the rig's last TDU put to the device for the first time.
    on_trial: Option<&'static str>,
    /// The rig has gone on since its first typed data, and the device may yet object to that.
    may_object_to_typed_data: bool,
    /// The rig's last T-Save had the bench's group.
    is_save_group_on_trial: bool,
    rig_has_sent_typed_data: bool,
    /// Whether the device's own typed data has the rig's parameter, once it has sent any.
    device_types_alike: Option<bool>,
    /// The rig's last TDU brought a downlink.
    just_delivered: bool,
    /// It did so as typed data, under the bench's parameter.
    just_typed_a_message: bool,
    /// An ST has put an element of the rig's layout on the radio.
    has_transmitted: bool,
    /// A machine has emptied the store, or has filled it on purpose.
    pub is_store_known: bool,
}

impl Doubts {
    pub fn rig_sent(&mut self, described: &Described, choices: &Choices, notes: &mut Notes) {
        let message = &described.message;
        // A case may try another form than the bench's, which says nothing of that one.
        let is_typed = matches!(described.tdu, Ok(Tdu::TypedData { parameter, .. }) if parameter == choices.typed_data_parameter);
        self.may_object_to_typed_data |= self.on_trial == Some(TYPED_DATA_PARAMETER);
        if let Ok(Tdu::Save { group, .. }) = described.tdu {
            self.is_save_group_on_trial = group == choices.save_group;
        }
        self.on_trial = match described.tdu {
            Ok(Tdu::Associate { address }) if *address == *choices.rfsi_coding.encode(&choices.rfsi) => {
                Some("rfsi-coding")
            }
            Ok(Tdu::Save { group, .. }) if group == choices.save_group => Some("save-group"),
            _ if is_typed && !self.rig_has_sent_typed_data => Some(TYPED_DATA_PARAMETER),
            _ => None,
        };
        self.rig_has_sent_typed_data |= is_typed;
        self.just_delivered = matches!(message.name, MESSAGE | LAST_WRITE);
        self.just_typed_a_message = is_typed && message.name == MESSAGE;
        // A UDT that ignores a report in silence holds its next message back.
        let is_report = matches!(message.name, RTA | NRTA);
        if is_typed && !self.device_types_alike.unwrap_or(!is_report) {
            notes.doubts(TYPED_DATA_PARAMETER);
        }
    }

    /// `is_as_rig` says whether the device's typed data has the parameter that the rig's has.
    pub fn device_typed(&mut self, is_as_rig: bool, notes: &mut Notes) {
        self.device_types_alike = Some(is_as_rig);
        if is_as_rig {
            notes.confirms(TYPED_DATA_PARAMETER);
        }
    }

    /// `is_waiting` says that the device has a frame outstanding.
    pub fn device_sent(&mut self, message: &Message, is_st: bool, is_waiting: bool, notes: &mut Notes) {
        match (message.name, self.on_trial) {
            (RTA | NRTA, _) if self.just_typed_a_message => notes.confirms(TYPED_DATA_PARAMETER),
            (POSITIVE, Some(reading)) if reading != TYPED_DATA_PARAMETER => notes.confirms(reading),
            _ => {}
        }
        // An objection would have come before any later frame, unless it must wait for the device's last.
        self.may_object_to_typed_data &= is_waiting && matches!(message.name, ACK | NAK);
        // An ST reads an MT's first header (PAS 0001-13-2, 11.1.3 and 12.2.3), and may not find it in ours.
        self.has_transmitted |= message.name == RTA;
        if message.name == NRTA && !self.has_transmitted {
            notes.doubts(LAYOUT_READING);
        }
        let is_refusal = message.name == NEGATIVE && matches!(message.text("to"), Some(ASSOCIATE | SAVE));
        let leaves_after_downlink = self.just_delivered && matches!(message.name, T_ABORT | D_ABORT);
        let may_be_full = !is_st && !self.is_store_known;
        if may_be_full && (is_refusal || leaves_after_downlink) {
            notes.doubts(STORE_HAS_ROOM);
        }
    }

    /// The reading that this message of the device may refuse. An objection may cross the rig's next TDU,
    /// and so be to one before it.
    pub fn objected_to_by(&self, message: &Message) -> Option<&'static str> {
        match message.name {
            NEGATIVE if message.text("to") == Some(SAVE) && self.is_save_group_on_trial => Some("save-group"),
            EXCEPTION | T_ABORT | D_ABORT if self.may_object_to_typed_data => Some(TYPED_DATA_PARAMETER),
            NEGATIVE | EXCEPTION | T_ABORT | D_ABORT => self.on_trial,
            _ => None,
        }
    }
}
