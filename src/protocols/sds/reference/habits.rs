//! The choices that the specification leaves to a handset's maker.

use crate::time::Duration;

const BAD_INFORMATION: usize = 5;
/// The latest that a time stamp can say.
const LAST_SECOND: [u8; 6] = [255, 12, 31, 23, 59, 59];
const FIRST_SECOND: [u8; 6] = [0, 1, 1, 0, 0, 0];

#[derive(Clone, Debug)]
pub struct Habits {
    pub reply_delay: Duration,
    /// `None` if it sends no receipts.
    pub receipt_delay: Option<Duration>,
    /// The cause for a PDU that it cannot read; `None` for silence.
    pub refusal: Option<usize>,
    pub answers_unknown_types: bool,
    pub clock: [u8; 6],
    pub stamps_texts: bool,
    pub names_itself: bool,
    /// The coding of every text, whatever its user asks.
    pub coding: Option<&'static str>,
    pub first_ti: usize,
    /// How often it sends a message again that has had no ACK.
    pub retries: usize,
    pub ack_wait: Duration,
    /// It takes no message from its user while another waits for its ACK.
    pub sends_one_at_a_time: bool,
    /// Its transport layer accepts a text that its application layer cannot read, and then drops.
    pub accepts_bad_texts: bool,
    /// A refusal holds the parties as they came, however wrong. Otherwise it holds none.
    pub repeats_bad_parties: bool,
}

impl Habits {
    pub const PLAIN: Self = Self {
        reply_delay: Duration::from_millis(5),
        receipt_delay: Some(Duration::from_millis(20)),
        refusal: Some(BAD_INFORMATION),
        answers_unknown_types: true,
        clock: [55, 12, 24, 18, 45, 30],
        stamps_texts: false,
        names_itself: true,
        coding: None,
        first_ti: 0,
        retries: 0,
        ack_wait: Duration::from_secs(30),
        sends_one_at_a_time: false,
        accepts_bad_texts: false,
        repeats_bad_parties: true,
    };

    pub fn varied(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut delay = |scales: [i64; 3]| {
            let most = scales[random.usize(..3)];
            Duration::from_millis(random.i64(0..most))
        };
        let reply_delay = delay([2, 200, 1_500]);
        let receipt_delay = delay([2, 500, 8_000]);
        Self {
            reply_delay,
            receipt_delay: random.bool().then_some(receipt_delay),
            refusal: random.bool().then_some(random.usize(1..=10)),
            answers_unknown_types: random.bool(),
            clock: if random.bool() { FIRST_SECOND } else { LAST_SECOND },
            stamps_texts: random.bool(),
            names_itself: random.bool(),
            coding: random.choice([None, None, Some("utf-8"), Some("utf-16be"), Some("utf-16le")]).flatten(),
            first_ti: random.usize(..16),
            retries: random.usize(..4),
            ack_wait: Duration::from_millis(random.i64(500..8_000)),
            sends_one_at_a_time: random.bool(),
            accepts_bad_texts: random.bool(),
            repeats_bad_parties: random.bool(),
        }
    }
}
