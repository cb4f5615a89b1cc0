//! What a loopback plug showed of an adapter, stored for later runs. `doctor` makes the measurement.

use crate::document::{Problem, Source};
use crate::model::Allowance;
use crate::time::Duration;
use serde::{Deserialize, Serialize};
use std::io;
use std::path::PathBuf;

const FORMAT: u32 = 1;
/// What an adapter is given leaves in the next frame of its bus.
pub const USB_FRAME: Duration = Duration::from_millis(1);

/// How long after one write each of its octets was read back.
pub type Echo = Vec<Duration>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calibration {
    format: u32,
    adapter: String,
    measured: jiff::Timestamp,
    /// Round trips, less the octets' own time.
    pub best: Duration,
    pub median: Duration,
    /// The slowest hundredth is left out: that is the host's doing, which each run measures itself.
    pub worst: Duration,
    pub is_paced: bool,
}

impl Calibration {
    /// `adapter` is the key under which it will be stored.
    pub fn of(adapter: String, echoes: &[Echo], octet_time: Duration) -> Self {
        let is_paced = echoes.iter().all(|echo| took_its_time(echo, octet_time));
        let octet_time = if is_paced { octet_time } else { Duration::ZERO };
        let mut waits: Vec<Duration> = echoes.iter().map(|echo| longest_wait(echo, octet_time)).collect();
        waits.sort();
        let percentile = |percent: usize| waits[waits.len() * percent / 100];
        // A driver that holds a burst does so every time, so those are never left out.
        let bursts = echoes.iter().filter(|echo| echo.len() > 1);
        let worst_burst = bursts.map(|echo| longest_wait(echo, octet_time)).max().unwrap_or_default();
        Self {
            format: FORMAT,
            adapter,
            measured: jiff::Timestamp::now(),
            best: percentile(0),
            median: percentile(50),
            worst: percentile(99).max(worst_burst),
            is_paced,
        }
    }

    /// A loopback shows only the sum of the two ways. Sending is the steady part of it.
    pub fn latency(&self) -> Allowance {
        let send = (self.best + USB_FRAME).min(self.worst / 2);
        Allowance { send, receive: self.worst - send }
    }

    pub fn citation(&self) -> String {
        format!(
            "a loopback calibration of {} (round trips of {} to {})",
            self.measured.strftime("%Y-%m-%d"),
            self.best,
            self.worst
        )
    }

    pub fn store(&self) -> io::Result<PathBuf> {
        let path = path_of(&self.adapter)
            .ok_or_else(|| io::Error::other("there is no home folder; set XDG_STATE_HOME"))?;
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder)?;
        }
        std::fs::write(&path, serde_json::to_vec_pretty(self)?)?;
        Ok(path)
    }
}

fn took_its_time(echo: &Echo, octet_time: Duration) -> bool {
    (1..).zip(echo).all(|(count, &time)| time >= (octet_time * count).scaled(0.9))
}

fn longest_wait(echo: &Echo, octet_time: Duration) -> Duration {
    (1..).zip(echo).map(|(count, &time)| time - octet_time * count).fold(Duration::ZERO, Duration::max)
}

pub(super) fn stored(key: &str) -> Result<Option<Calibration>, Problem> {
    let Some(path) = path_of(key).filter(|path| path.exists()) else { return Ok(None) };
    let file = Source::read(&path)?;
    let problem = |cause: String| Problem::general(format!("{}: {cause}", file.name));
    let calibration: Calibration =
        serde_json::from_str(&file.text).map_err(|error| problem(error.to_string()))?;
    if calibration.format != FORMAT {
        return Err(problem(format!(
            "has format {}, and this rig reads format {FORMAT}",
            calibration.format
        )));
    }
    if calibration.adapter != key {
        return Err(problem("is that of another adapter".into()));
    }
    Ok(Some(calibration))
}

/// Where the rig keeps what it remembers for this user.
pub fn state_folder() -> Option<PathBuf> {
    let named = ["XDG_STATE_HOME", "LOCALAPPDATA"]
        .into_iter()
        .find_map(|name| std::env::var_os(name).filter(|folder| !folder.is_empty()));
    let state = named.map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".local/state")))?;
    Some(state.join("stutel-rig"))
}

fn path_of(key: &str) -> Option<PathBuf> {
    let digest = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(key.as_bytes());
    Some(state_folder()?.join(format!("calibration-{digest:016x}.json")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batching_adapter_is_slow_only_towards_the_rig() {
        let millis = Duration::from_millis;
        let singles = (0..200).map(|index| vec![millis(2 + if index == 7 { 90 } else { 1 + index % 16 })]);
        let calibration = Calibration::of(
            String::new(),
            &singles.chain([vec![millis(14); 6]]).collect::<Vec<_>>(),
            millis(2),
        );
        assert_eq!(
            (calibration.is_paced, calibration.best, calibration.worst),
            (true, millis(1), millis(16))
        );
        assert_eq!(calibration.latency(), Allowance { send: millis(2), receive: millis(14) });
    }
}
