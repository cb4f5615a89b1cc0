//! A bench's settings as STUTEL uses them: the form of each reading that is sent.

use super::catalogue::CATALOGUE;
use super::wire::RfsiCoding;
use super::wire::tdu::{Style, id};
use super::wire::translation::Escapes;
use crate::model::Settings;
use crate::protocols::sdp::Layout;

/// In the order of the forms of `rfsi-coding`.
pub const RFSI_CODINGS: [(&str, RfsiCoding); 3] = [
    ("ia5", RfsiCoding::Ia5),
    ("bcd-pad-first", RfsiCoding::BcdPadFirst),
    ("bcd-pad-last", RfsiCoding::BcdPadLast),
];

#[derive(Clone, Debug)]
pub struct Choices {
    pub layout: Layout,
    pub rfsi: [u8; 9],
    pub rfsi_coding: RfsiCoding,
    pub typed_data_parameter: u8,
    pub save_group: u8,
    pub response_bcs: bool,
    pub escapes: Escapes,
    pub style: Style,
    pub attempts: u8,
    pub gives_up_by_t_abort: bool,
    pub acks_requests: bool,
    pub refuses_duplicates: bool,
    pub takes_crossing_as_ack: bool,
    pub timer_from_first_octet: bool,
    pub sends_254_short: bool,
    pub save_counts_header: bool,
    pub downlink_preempts: bool,
}

impl Choices {
    /// The settings have passed the protocol's check.
    pub fn new(settings: &Settings) -> Self {
        let is = |reading: &str, form: &str| settings.form(&CATALOGUE, reading) == form;
        Self {
            layout: Layout::with(&settings.layouts).unwrap_or_default(),
            rfsi: settings
                .texts
                .get("rfsi")
                .and_then(|rfsi| rfsi.as_bytes().try_into().ok())
                .unwrap_or(*b"123456789"),
            rfsi_coding: RFSI_CODINGS
                .into_iter()
                .find(|(form, _)| is("rfsi-coding", form))
                .map_or(RfsiCoding::Ia5, |(_, coding)| coding),
            typed_data_parameter: if is("typed-data-parameter", "40") { id::USER_DATA } else { id::REASON },
            save_group: if is("save-group", "31") { 0x31 } else { 0x30 },
            response_bcs: is("response-bcs", "present"),
            escapes: if is("bare-7d", "escaped") { Escapes::NeededAnd7D } else { Escapes::Needed },
            style: Style {
                offers_basic_kernel: is("associate-form", "class-03"),
                implies_confirmation: is("associate-form", "no-4c"),
                ..Style::default()
            },
            takes_crossing_as_ack: is("crossing-data", "ack"),
            attempts: if is("attempts", "6") { 6 } else { 5 },
            gives_up_by_t_abort: is("give-up", "t-abort"),
            acks_requests: is("request-ack", "ack"),
            refuses_duplicates: is("duplicate", "nak"),
            timer_from_first_octet: is("timer-start", "first-octet"),
            sends_254_short: is("boundary-254", "short"),
            save_counts_header: is("save-length", "with-header"),
            downlink_preempts: is("downlink-preempts", "yes"),
        }
    }
}
