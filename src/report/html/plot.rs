//! The tries of one timing as bars between its limits.

use super::Tone;
use crate::model::{Measurement, Placement};
use crate::report::timing::{Timing, envelope};
use crate::time::Duration;

/// The drawing's own units. parts.html gives it the same box, with room for the labels.
const WIDTH: usize = 480;
const HEIGHT: i64 = 60;
const MOST_BARS: usize = 120;
const WIDEST_BAR: usize = 8;
const LEAST_BAR_HEIGHT: i64 = 3;
/// A label nearer than this to another would cover it.
const LABEL_HEIGHT: i64 = 10;

pub struct Plot {
    pub bars: Vec<Bar>,
    pub bar_width: usize,
    pub tries_per_bar: usize,
    pub levels: Vec<Level>,
}

pub struct Bar {
    pub x: usize,
    pub y: i64,
    pub height: i64,
    pub tone: Tone,
}

pub struct Level {
    pub y: i64,
    pub label: Option<String>,
    pub is_limit: bool,
}

impl Plot {
    pub fn new(timing: &Timing) -> Self {
        let all = envelope(&timing.tries).unwrap_or(timing.worst.interval);
        let limits = || [timing.worst.least, timing.worst.most].into_iter().flatten();
        let low = limits().fold(all.least, Duration::min);
        let high = limits().fold(all.most, Duration::max);
        let range = (high - low).as_secs_f64().max(1e-6);
        let y = |time: Duration| {
            ((high - time).as_secs_f64() / range * HEIGHT as f64).round().clamp(0.0, HEIGHT as f64) as i64
        };

        let tries_per_bar = timing.tries.len().div_ceil(MOST_BARS).max(1);
        let pitch = WIDTH / timing.tries.len().div_ceil(tries_per_bar).max(1);
        let bar_width = (pitch * 2 / 3).min(WIDEST_BAR);
        let bar = |(index, tries): (usize, &[(Placement, &Measurement)])| {
            let interval = envelope(tries)?;
            let tone = match tries
                .iter()
                .map(|&(placement, _)| placement)
                .max_by_key(|&placement| placement as u8)?
            {
                Placement::Inside => Tone::Good,
                Placement::Undecided => Tone::Doubt,
                Placement::Outside => Tone::Bad,
            };
            let height = (y(interval.least) - y(interval.most)).max(LEAST_BAR_HEIGHT);
            Some(Bar { x: index * pitch + (pitch - bar_width) / 2, y: y(interval.most), height, tone })
        };

        let mut levels: Vec<Level> = Vec::new();
        for (time, is_limit) in limits().map(|limit| (limit, true)).chain([(high, false), (low, false)]) {
            let has_room = levels.iter().all(|other| (other.y - y(time)).abs() >= LABEL_HEIGHT);
            let label = has_room.then(|| format!("{}{time}", if is_limit { "limit " } else { "" }));
            levels.extend((is_limit || has_room).then_some(Level { y: y(time), label, is_limit }));
        }
        let bars = timing.tries.chunks(tries_per_bar).enumerate().filter_map(bar).collect();
        Self { bars, bar_width, tries_per_bar, levels }
    }
}
