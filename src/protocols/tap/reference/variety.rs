//! Choices that the specification leaves to the maker.

use super::entry::Dialling::{self, Command, Echoed, Unanswered};
use super::{entry, terminal};
use crate::protocols::tap::wire::{Block, XOFF, XON};
use crate::time::Duration;
use fastrand::Rng;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn millis(rng: &mut Rng, choices: &[i64]) -> Duration {
    Duration::from_millis(pick(rng, choices))
}

pub fn entry(params: &mut entry::Params, rng: &mut Rng) {
    let dialling: [&[Dialling]; 10] = [
        &[],
        &[],
        &[Command("ATDT5550100")],
        &[Command("ATZ"), Command("AT&F&D2E0"), Command("ATH0"), Command("ATDP5550100")],
        &[Command("\rat+fclass=0"), Command("\rate0x3dt 555,0100")],
        &[Unanswered("\r", 1000), Command("ATZ"), Command("ATDT5550100")],
        &[Unanswered("\r", 200), Unanswered("\r", 1000), Command("ATE0V0"), Command("ATD5550100")],
        &[Unanswered("\r", 2500), Echoed("ATDT5550100")],
        &[Unanswered("", 1100), Unanswered("+++", 1500), Command("ATH"), Echoed("ATDT5550100")],
        &[Unanswered("ATE0Q1DT5550100\r", 2000)],
    ];
    params.dialling = pick(rng, &dialling);
    params.escapes_to_hang_up = rng.bool();
    params.think_time = millis(rng, &[0, 20, 300, 1500, 3500]);
    params.cr_period = millis(rng, &[1950, 2000, 2050]);
    params.logon =
        pick(rng, &[&b"\x1bPG1\r"[..], b"\x1bPG1000000\r", b"\x1bPG7Secret12\r", b"\x11\x1bPG1\r"]);
    params.wait_after_crs = millis(rng, &[6200, 10_000, 20_000]);
    params.wait = millis(rng, &[10_000, 12_000, 30_000]);
    params.attempts = rng.u32(2..8);
    params.resends = rng.u32(..=params.resends);
    params.block_size = pick(rng, &[250, 250, 249, 128, 64, 4]);
    params.pages_per_call = pick(rng, &[1, 2, 100]);
    if rng.u8(..4) == 0 {
        params.emit = with_flow_control;
    }
    params.longest_message = pick(rng, &[usize::MAX, usize::MAX, 128]);
    params.takes_eight_bits = rng.bool();
    if let [Unanswered("\r", _), ..] = params.dialling {
        // The rig waits 3.5 s for the command that shows a CR to have been the modem's.
        params.think_time = params.think_time.min(Duration::from_millis(300));
    }
}

fn with_flow_control(block: Block) -> Vec<u8> {
    let mut octets = block.emit();
    octets.splice(2..2, [XOFF, XON]);
    octets
}

pub fn terminal(params: &mut terminal::Params, is_1_8: bool, rng: &mut Rng) {
    let words: [fn(u16, &str) -> String; 5] = [
        |code, text| format!("{code} {text}"),
        |code, text| {
            format!("{code} {text}\n{}", if code == 211 { "ID=123 noted" } else { "ATTENTION: a test" })
        },
        |_, _| String::new(),
        |_, _| "Processing - Please Wait".into(),
        |_, text| format!("ID 123\n{text}\n+++"),
    ];
    params.word = pick(rng, &words[..if is_1_8 { 2 } else { words.len() }]);
    params.prompt = pick(rng, &[&b"ID="[..], b"ID=\r", b"ID=\r\n", b"ID= ", b"\r\nID=", b"Hi ID="]);
    params.prompt_delay = millis(rng, &[0, 20, 400, 800]);
    params.prompt_resends = rng.u32(..=if is_1_8 { 3 } else { 6 });
    params.line_end = pick(rng, &["\r", "\r\n"]);
    params.has_lead = rng.bool();
    params.think_time = millis(rng, &[0, 20, 500, 3000, 6000]);
    params.go_ahead_delay = millis(rng, &[0, 0, 1000, 8000]);
    // One that repeats `ID=` may share the 8 s out among its repeats.
    params.logon_wait = match params.prompt_resends {
        3.. => millis(rng, &[2000, 8000]),
        _ => millis(rng, &[8000, 30_000]),
    };
    params.block_wait = millis(rng, &[4000, 5000, 40_000]);
    params.recovery = millis(rng, &[0, 500, 2000, 10_000, 25_000]);
    params.longest_message = pick(rng, &[80, 240, 1000]);
    params.refuses_first_logon = rng.bool();
    params.uses_xoff = rng.bool();
    params.rejects_late = rng.bool();
    params.announces_time_out = rng.bool();
    params.hangs_up_late = rng.bool();
}
