//! What a protocol implements. The engine and the runner know it only through these.

use super::{
    Burst, Catalogue, Coding, Conditions, Device, Message, Seen, SettingError, Settings, Side, Skip,
};
use crate::time::{Bounds, Duration, Instant};
use serde::{Deserialize, Serialize};

pub trait Protocol: Sync {
    fn catalogue(&self) -> &Catalogue;

    /// Checks the settings as a whole, where one value limits another.
    fn check(&self, _settings: &Settings) -> Result<(), SettingError> {
        Ok(())
    }

    fn observer(&self, conditions: &Conditions) -> Box<dyn Observer>;

    /// An observer for `decode` and `monitor`. It may join a link at any point, and it gives every
    /// octet that it is fed in a message, after the rules that this message met.
    fn listener(&self, conditions: &Conditions, _hearing: Hearing) -> Box<dyn Observer> {
        self.observer(conditions)
    }

    /// The role at the other end of this one's line.
    fn peer(&self, role: &str) -> &'static str {
        self.catalogue().roles.iter().find(|other| **other != role).unwrap_or(&"peer")
    }

    fn tester(&self, conditions: &Conditions) -> Box<dyn Tester>;

    /// How long a sound device may ignore its line after an earlier case, besides its boot time.
    fn lingering(&self, _role: &str) -> Duration {
        Duration::ZERO
    }

    /// The octets of one of the catalogue's elements.
    fn build(&self, element: &Message, _conditions: &Conditions) -> Result<Vec<u8>, Unsendable> {
        Err(Unsendable::Wrong(format!("{} cannot be built", element.name)))
    }

    /// The inverse of [`Self::build`]. An element that is not sound has a `flaw`.
    fn element(&self, _octets: &[u8], _conditions: &Conditions) -> Option<Message> {
        None
    }

    /// The parts of a frame that are no field, such as its delimiters and its checksum.
    fn framing(&self, _frame: &[u8]) -> Vec<super::Part> {
        Vec::new()
    }

    /// Why this message or control request could reach a stranger over a real network. The
    /// console asks before it sends. A machine has carried out the requests in `controlled`.
    fn hazard(&self, _message: &Message, _conditions: &Conditions, _controlled: &[String]) -> Option<String> {
        None
    }

    /// A reference device, switched on at the clock's start. `None` for an unknown role or fault.
    fn device(&self, role: &str, settings: &Settings, character: &Character) -> Option<Box<dyn Device>>;

    /// What a bench states of a reference device.
    fn reference_settings(&self) -> Settings {
        Settings::default()
    }

    fn faults(&self) -> Vec<FaultInfo> {
        Vec::new()
    }

    /// What `faults --generated` needs to change this role's frames.
    fn coding(&self, _role: &str, _settings: &Settings) -> Option<Box<dyn Coding>> {
        None
    }

    fn suites(&self) -> SuiteFiles {
        SuiteFiles::default()
    }

    /// A suite for `doctor`. Its first case finds a device, and each other tries the readings that
    /// it rests on.
    fn probes(&self) -> Option<&'static str> {
        None
    }

    /// A suite of one short case of random lawful traffic and line faults.
    fn explore(&self, _conditions: &Conditions, _case_id: &str, _seed: u64) -> Option<String> {
        None
    }
}

/// A protocol's built-in suites.
#[derive(Clone, Copy, Debug, Default)]
pub struct SuiteFiles {
    /// Requirements, states and sequences, which every suite of the protocol can use.
    pub common: &'static [SuiteFile],
    /// In the order of a run.
    pub cases: &'static [SuiteFile],
}

#[derive(Clone, Copy, Debug)]
pub struct SuiteFile {
    pub name: &'static str,
    pub text: &'static str,
}

/// What a listener is fed. [`Side::Device`] is the role of its conditions, and [`Side::Rig`] the peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hearing {
    /// Frames of either end, which need not follow one another.
    Unknown,
    /// Frames of the device, which need not follow one another.
    OneWay,
    /// Both directions of a run, in which the rig breaks rules on purpose.
    Run,
    /// All that both ends send. The order between the two directions is uncertain.
    Tap,
}

impl Hearing {
    pub fn is_two_way(self) -> bool {
        matches!(self, Self::Run | Self::Tap)
    }
}

/// What sets a reference device apart from the plain one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Character {
    pub fault: Option<String>,
    /// Seeds a mixture of lawful choices.
    pub variety: Option<u64>,
    /// It takes only the forms of the readings that it sends.
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub struct FaultInfo {
    pub name: &'static str,
    pub role: &'static str,
    pub requirement: &'static str,
    pub description: &'static str,
    /// Other requirements that it fails, and why it must.
    pub also_fails: Vec<(&'static str, &'static str)>,
}

#[derive(Clone, Debug)]
pub enum Observation {
    Message(Seen),
    /// An always-on rule had its occasion.
    Rule(RuleCheck),
    /// The device showed this form of a reading.
    Shows {
        reading: &'static str,
        form: &'static str,
    },
    /// This premise may not hold, or the device may have refused the form of this reading that
    /// the rig sends.
    Doubts(&'static str),
    /// The device takes the form of this reading that the rig sends.
    Confirms(&'static str),
    /// A bad cable could have caused what has just been seen: a wrong checksum, the refusal of a
    /// sound frame, or a repeat. The engine knows that of junk by itself.
    Disturbed,
    /// The device is back at its start-up, and the rig did nothing that calls for that.
    Restarted,
}

#[derive(Clone, Debug)]
pub struct RuleCheck {
    pub requirement: &'static str,
    pub expected: &'static str,
    /// What was seen instead, and its octets.
    pub breach: Option<(String, Vec<u8>)>,
    pub rests_on: Option<&'static str>,
}

/// A message from the device that has begun, and is not yet whole.
#[derive(Clone, Copy, Debug)]
pub struct Unfinished {
    pub began: Instant,
    /// Quiet until then makes the observer report it as it is.
    pub given_up_at: Instant,
}

/// Reads both directions of a line. It never sends.
pub trait Observer {
    fn feed(&mut self, from: Side, burst: &Burst, out: &mut Vec<Observation>);

    fn quiet(&mut self, until: Instant, out: &mut Vec<Observation>);

    fn unfinished(&self) -> Option<Unfinished>;

    /// Nothing more will be fed, so whatever has begun is reported as it is.
    fn finish(&mut self, out: &mut Vec<Observation>) {
        self.quiet(Instant::from_micros(i64::MAX), out);
    }

    /// A control request with this verb is about to be made.
    fn requested(&mut self, _verb: &str) {}

    /// That request goes to a machine, which is held to its exact values. It may yet be refused.
    fn asked_of_machine(&mut self, _request: &Message) {}

    /// A machine has carried out a control request with this verb.
    fn controlled(&mut self, _verb: &str) {}
}

/// Why the tester will not send a message.
#[derive(Clone, Debug)]
pub enum Unsendable {
    Skip(Skip),
    /// The suite asks for something that cannot be coded.
    Wrong(String),
}

/// Octets that the tester sends of its own accord.
#[derive(Clone, Debug)]
pub struct Automatic {
    pub octets: Vec<u8>,
    /// The device may ignore them unless they begin within this time of that instant.
    pub deadline: Option<(Bounds, Duration)>,
}

/// Whether the steps get to see a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    Shown,
    /// It only answers something that the tester sent of its own accord.
    Absorbed,
}

/// Plays the device's peer. It holds no expectations: those are the suite's.
pub trait Tester {
    fn set_auto(&mut self, behaviour: &str, on: bool);

    /// The protocol lets this message leave now.
    fn is_ready_for(&self, message: &Message) -> bool;

    /// The octets of a step's message, which the engine sends at once.
    fn encode(&mut self, message: &Message) -> Result<Vec<u8>, Unsendable>;

    /// What is due by `now`, which the engine sends at once.
    fn next_automatic(&mut self, now: Instant) -> Option<Automatic>;

    /// When the octets last handed to the engine ended.
    fn sent(&mut self, end: Bounds);

    /// The device's octets as they arrive, for what cannot wait for a whole message, such as an echo.
    fn hear(&mut self, _burst: &Burst) {}

    fn react(&mut self, seen: &Seen) -> Handling;

    fn wake_at(&self) -> Option<Instant>;

    /// A machine has carried out a control request with this verb.
    fn controlled(&mut self, _verb: &str) {}
}
