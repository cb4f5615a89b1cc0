//! A reference terminal's numbers and choices.

use crate::protocols::stutel::wire::tdu::{Style, id};
use crate::protocols::stutel::wire::translation::Escapes;
use crate::protocols::stutel::wire::{MAX_BLOCK, MAX_SHORT_ELEMENT, Nibble, OCTET_TIME, RfsiCoding};
use crate::time::Duration;

/// What a terminal sends when five attempts have failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GiveUp {
    DUAbort,
    TAbort,
    Both,
}

/// What a terminal does with an element that breaks the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnError {
    Ignore,
    /// T-P-Exception, or T-Abort outside an access regime.
    Report,
    Abort,
}

/// When a UDT whose store is full leaves the association.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhenFull {
    LeaveAtOnce,
    RefuseSave,
    TakeOneMore,
}

#[derive(Clone, Copy, Debug)]
pub struct Params {
    /// Nine ASCII digits.
    pub rfsi: [u8; 9],
    /// The ST never parses SDP: these two say where it finds what it needs.
    pub id_local_offset: usize,
    pub priority: Nibble,

    pub first_poll_delay: Duration,
    pub poll_period: Duration,
    /// From handing the last ENQ to the UART until the first ACK is whole.
    pub presence_window: Duration,
    pub presence_delay: Duration,
    /// The timer of a poll-flag frame.
    pub retry_time: Duration,
    /// The timer of a request.
    pub confirm_time: Duration,
    pub t1: Duration,
    pub t2: Duration,
    pub t3: Duration,
    /// How long the simulated radio takes over an uplink.
    pub radio_time: Duration,
    /// How long the terminal takes to answer a frame.
    pub answer_delay: Duration,
    /// A pause after every eighth octet of a frame.
    pub piece_gap: Duration,
    /// A frame that pauses for longer is given up, so that start-up signals are heard again.
    pub longest_pause: Duration,

    /// Transmissions of a frame in all.
    pub attempts: u8,
    pub give_up: GiveUp,
    /// Gives up on sending this many D-Response-negative in a row.
    pub nak_limit: Option<u8>,
    /// Aborts on receiving this many T-P-Exception in a row.
    pub exception_limit: Option<u8>,
    pub on_error: OnError,
    pub timer_from_first_octet: bool,
    pub acks_requests: bool,
    pub refuses_duplicates: bool,
    /// A frame that crosses ours counts as its acknowledgement.
    pub takes_crossing_as_ack: bool,
    pub response_bcs: bool,
    /// Sends sequence code 60 in place of this one.
    pub resets_sequence_at: Option<u8>,
    pub escapes: Escapes,
    pub style: Style,

    pub rfsi_coding: RfsiCoding,
    pub typed_data_parameter: u8,
    pub save_group: u8,
    pub save_counts_header: bool,
    pub longest_short: usize,
    pub block_size: usize,

    /// The ST takes the token back as soon as it has rejected a T-Save, and not at T3.
    pub retakes_after_reject: bool,
    /// A downlink cuts an uplink transfer short.
    pub downlink_preempts: bool,
    /// A downlink makes the uplink that waits for the radio fail.
    pub downlink_fails_uplink: bool,
    /// After a restart of the link, the ST sends a short downlink again that was not acknowledged.
    pub resends_short_downlink: bool,
    /// The ST sends its status when only the cell has changed.
    pub reports_cell_change: bool,

    /// The UDT sends an interrupted message once more.
    pub resends: bool,
    /// The UDT takes its user's next message while it waits for an RTA.
    pub queues: bool,
    /// The UDT gives every message the same ID_LOCAL, since only one waits for its report.
    pub reuses_id_local: bool,
    pub when_full: WhenFull,
}

impl Default for Params {
    /// The profile's own values, and the first form of each reading.
    fn default() -> Self {
        Self {
            rfsi: *b"123456789",
            id_local_offset: 2,
            priority: Nibble { offset: 1, high: true },
            first_poll_delay: Duration::from_millis(200),
            poll_period: Duration::from_secs(4),
            presence_window: OCTET_TIME + Duration::from_millis(80) + OCTET_TIME,
            presence_delay: Duration::from_millis(5),
            retry_time: Duration::from_secs(3),
            confirm_time: Duration::from_secs(3),
            t1: Duration::from_secs(15),
            t2: Duration::from_secs(30),
            t3: Duration::from_secs(30),
            radio_time: Duration::from_millis(50),
            answer_delay: Duration::ZERO,
            piece_gap: Duration::ZERO,
            longest_pause: Duration::from_secs(2),
            attempts: 5,
            give_up: GiveUp::DUAbort,
            nak_limit: None,
            exception_limit: None,
            on_error: OnError::Report,
            timer_from_first_octet: false,
            acks_requests: false,
            refuses_duplicates: false,
            takes_crossing_as_ack: false,
            response_bcs: false,
            resets_sequence_at: None,
            escapes: Escapes::Needed,
            style: Style::default(),
            rfsi_coding: RfsiCoding::Ia5,
            typed_data_parameter: id::REASON,
            save_group: 0x30,
            save_counts_header: false,
            longest_short: MAX_SHORT_ELEMENT,
            block_size: MAX_BLOCK,
            retakes_after_reject: true,
            downlink_preempts: false,
            downlink_fails_uplink: false,
            resends_short_downlink: true,
            reports_cell_change: true,
            reuses_id_local: false,
            resends: false,
            queues: true,
            when_full: WhenFull::RefuseSave,
        }
    }
}
