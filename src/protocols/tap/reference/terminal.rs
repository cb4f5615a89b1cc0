//! The reference paging terminal. On its direct line a call begins with a CR.

use super::port::{Logic, Port, Station};
use crate::model::text::hex;
use crate::protocols::tap::wire::{self, Block, CR, End, Flaw, STX, Signal, Token, XOFF, XON};
use crate::time::{Duration, Instant};

const LONGEST_TRANSACTION: usize = 4096;

#[derive(Clone)]
pub struct Params {
    pub unknown_pager: Vec<u8>,
    pub password: Option<Vec<u8>>,
    pub prompt: &'static [u8],
    pub prompt_delay: Duration,
    /// How often an unanswered `ID=` is sent again.
    pub prompt_resends: u32,
    pub line_end: &'static str,
    /// Whether a CR stands before an answer that has no text.
    pub has_lead: bool,
    /// What it says of a code of TAP 1.8, whose usual text is given.
    pub word: fn(u16, &str) -> String,
    pub spell: fn(Signal) -> Vec<u8>,
    pub think_time: Duration,
    pub go_ahead_delay: Duration,
    pub logon_wait: Duration,
    pub block_wait: Duration,
    /// How long after a call it takes no other.
    pub recovery: Duration,
    /// It keeps the line for that time too.
    pub hangs_up_late: bool,
    pub refuses_first_logon: bool,
    /// Holds the line with XOFF while it thinks about a block.
    pub uses_xoff: bool,
    /// Reports a bad page only after EOT (step 10b).
    pub rejects_late: bool,
    pub announces_time_out: bool,
    pub longest_message: usize,
    pub is_intact: fn(&Block) -> bool,
    /// The signals that it sends in place of an answer in this state. Each is itself, but for a fault.
    pub answer: fn(State, Signal) -> Vec<Signal>,
    pub echo: fn(u8) -> Option<u8>,
    /// What a block adds to its transaction.
    pub join: fn(Block) -> Vec<u8>,
    /// What a refused block does to the transaction so far. It does nothing, but for a fault.
    pub on_refusal: fn(&mut Vec<u8>, Block),
    /// Whether it gives up a block of which it has so many characters, after this pause.
    pub drops_block: fn(usize, Duration) -> bool,
    pub pages_per_call: usize,
    pub stays_off_hook: bool,
}

impl Params {
    pub fn plain(is_1_8: bool, unknown_pager: &str, password: Option<&str>) -> Self {
        Self {
            unknown_pager: unknown_pager.into(),
            password: password.map(Into::into),
            prompt: b"ID=\r",
            prompt_delay: Duration::from_millis(20),
            prompt_resends: 0,
            line_end: "\r",
            has_lead: true,
            word: if is_1_8 { |code, text| format!("{code} {text}") } else { |_, _| String::new() },
            spell: |signal| signal.characters().into(),
            think_time: Duration::from_millis(20),
            go_ahead_delay: Duration::ZERO,
            logon_wait: Duration::from_secs(8),
            block_wait: Duration::from_secs(4),
            recovery: Duration::ZERO,
            hangs_up_late: false,
            refuses_first_logon: false,
            uses_xoff: false,
            rejects_late: false,
            announces_time_out: true,
            longest_message: LONGEST_TRANSACTION,
            is_intact: |block| block.checksum == block.right_checksum(),
            answer: |_, signal| vec![signal],
            echo: |_| None,
            join: |block| block.info,
            on_refusal: |_, _| {},
            drops_block: |_, _| false,
            pages_per_call: usize::MAX,
            stays_off_hook: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Idle,
    Prompting,
    Open,
    Closing,
    Recovering,
}

#[derive(Default)]
struct Call {
    state: State,
    prompts: u32,
    logons: u32,
    pages: usize,
    transaction: Vec<u8>,
    has_bad_page: bool,
    /// The characters since the latest STX, and when the last of them came.
    block_length: usize,
    heard_at: Instant,
    has_dropped_block: bool,
}

pub struct Terminal {
    params: Params,
    call: Call,
    is_off_hook: bool,
    delivered: usize,
    last_message: Vec<u8>,
}

impl Terminal {
    pub fn station(params: Params) -> Station<Self> {
        let terminal = Self {
            params,
            call: Call::default(),
            is_off_hook: false,
            delivered: 0,
            last_message: Vec::new(),
        };
        Station::new(terminal, Port::default())
    }

    fn prompt(&mut self, port: &mut Port) {
        self.call.state = State::Prompting;
        self.is_off_hook = true;
        port.send(self.params.prompt_delay, self.params.prompt);
        port.start_timer(self.params.logon_wait);
    }

    fn say(&self, signal: Signal, (code, text): (u16, &str), port: &mut Port) {
        let params = &self.params;
        let mut text = (params.word)(code, text).replace('\n', params.line_end);
        if params.has_lead || !text.is_empty() {
            text += params.line_end;
        }
        port.send(params.think_time, text.as_bytes());
        for signal in (params.answer)(self.call.state, signal) {
            self.signal(signal, params.think_time, port);
        }
    }

    fn signal(&self, signal: Signal, delay: Duration, port: &mut Port) {
        port.send(delay, &[&(self.params.spell)(signal), self.params.line_end.as_bytes()].concat());
    }

    fn disconnect(&mut self, why: (u16, &str), port: &mut Port) {
        self.say(Signal::Disconnect, why, port);
        self.hang_up(port);
    }

    fn hang_up(&mut self, port: &mut Port) {
        self.call = Call { state: State::Recovering, ..Call::default() };
        self.is_off_hook = self.params.stays_off_hook;
        port.start_timer(self.params.recovery);
    }

    fn log_on(&mut self, logon: &[u8], port: &mut Port) {
        self.call.logons += 1;
        if self.params.refuses_first_logon && self.call.logons == 1 {
            return self.say(Signal::Nak, (512, "Again"), port);
        } else if self.params.password.as_ref().is_some_and(|password| logon.get(3..) != Some(password)) {
            return self.disconnect((509, "Wrong password"), port);
        }
        self.say(Signal::Ack, (110, "1.8"), port);
        self.signal(Signal::GoAhead, self.params.think_time + self.params.go_ahead_delay, port);
        self.call.state = State::Open;
        port.start_timer(self.params.block_wait);
    }

    fn take_block(&mut self, block: Block) -> (Signal, (u16, &'static str)) {
        let is_last = block.end == Some(End::Etx);
        self.call.transaction.extend((self.params.join)(block));
        if !is_last && self.call.transaction.len() <= LONGEST_TRANSACTION {
            return (Signal::Ack, (211, "Go on"));
        }
        let transaction = std::mem::take(&mut self.call.transaction);
        self.call.pages += 1;
        let objection = match transaction.split(|&c| c == CR).collect::<Vec<_>>()[..] {
            _ if self.call.pages > self.params.pages_per_call => (112, "No more pages"),
            [[], ..] => (510, "No pager ID"),
            [pager, ..] if pager == self.params.unknown_pager => (511, "Unknown pager"),
            [_, message, []] if message.len() > self.params.longest_message => (513, "Too long"),
            [_, message, []] if is_last => {
                self.delivered += 1;
                self.last_message = wire::unescape(message);
                return (Signal::Ack, (211, "Sent"));
            }
            _ => (515, "Bad format"),
        };
        self.call.has_bad_page |= self.params.rejects_late;
        if self.params.rejects_late { (Signal::Ack, (213, "Held")) } else { (Signal::Rs, objection) }
    }

    fn answer_block(&mut self, block: Block, flaw: Option<Flaw>, port: &mut Port) {
        let is_intact = flaw.is_none() && (self.params.is_intact)(&block);
        let (signal, why) = if is_intact {
            self.take_block(block)
        } else {
            (self.params.on_refusal)(&mut self.call.transaction, block);
            (Signal::Nak, (514, "Checksum"))
        };
        if self.params.uses_xoff {
            port.send(Duration::ZERO, &[XOFF]);
        }
        self.say(signal, why, port);
        if self.params.uses_xoff {
            port.send(Duration::ZERO, &[XON]);
        }
    }
}

impl Logic for Terminal {
    fn hear_octet(&mut self, octet: u8, port: &mut Port) {
        if self.call.state != State::Recovering {
            port.send(Duration::ZERO, (self.params.echo)(octet).as_slice());
            port.restart_timer();
        }
        let call = &mut self.call;
        if octet == STX {
            call.block_length = 0;
            call.has_dropped_block = false;
        }
        call.has_dropped_block |= (self.params.drops_block)(call.block_length, port.now() - call.heard_at);
        call.block_length += 1;
        call.heard_at = port.now();
    }

    fn hear(&mut self, token: Token, flaw: Option<Flaw>, port: &mut Port) {
        match (self.call.state, token) {
            (State::Idle | State::Prompting, Token::Cr) => self.prompt(port),
            (State::Prompting, Token::Logon(_)) if flaw.is_some() => self.prompt(port),
            (State::Prompting, Token::Logon(logon)) => self.log_on(&logon, port),
            (State::Open, Token::Block(_)) if self.call.has_dropped_block => {}
            (State::Open, Token::Block(block)) => self.answer_block(block, flaw, port),
            (State::Open, Token::Signal(Signal::Eot)) => {
                self.call.state = State::Closing;
                if self.call.has_bad_page {
                    self.say(Signal::Rs, (511, "A page was not sent"), port);
                }
                self.disconnect((115, "Goodbye"), port);
            }
            _ => {}
        }
    }

    fn time_out(&mut self, port: &mut Port) {
        match self.call.state {
            State::Idle | State::Recovering => self.call.state = State::Idle,
            State::Prompting if self.call.prompts < self.params.prompt_resends => {
                self.call.prompts += 1;
                self.prompt(port);
            }
            _ if self.params.announces_time_out => self.disconnect((501, "Time-out"), port),
            _ => self.hang_up(port),
        }
    }

    fn reset(&mut self) {
        self.call = Call::default();
        self.is_off_hook = false;
        self.delivered = 0;
        self.last_message.clear();
    }

    fn is_in_call(&self) -> bool {
        self.is_off_hook || (self.params.hangs_up_late && self.call.state == State::Recovering)
    }

    fn control(&mut self, verb: &str, _keys: &[(&str, &str)], _port: &mut Port) -> String {
        match verb {
            "delivered" => format!("ok count={} last={}", self.delivered, hex(&self.last_message, "")),
            _ => "unsupported".into(),
        }
    }
}
