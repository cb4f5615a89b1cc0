//! What a test wants of a verdict: its status, and the data of its weightiest reason.

use crate::judge::{CaseVerdict, Doubt, Reason, ReasonKind, Status};
use crate::model::{Cause, Difference, Ending, Expected, Finding, Observed, Unsettled, Value, Wanted};

type Check = Box<dyn Fn(&Reason) -> bool>;

pub struct Want {
    status: Status,
    checks: Vec<Check>,
}

pub fn status(status: Status) -> Want {
    Want { status, checks: Vec::new() }
}

pub fn pass() -> Want {
    status(Status::Pass)
}

/// A failure of the requirement A.
pub fn fail() -> Want {
    status(Status::Fail).of("A")
}

pub fn inconclusive() -> Want {
    status(Status::Inconclusive)
}

/// The field `name` held one number, where the step wanted another.
pub fn wrong_number(name: &str, seen: i64, wanted: i64) -> Difference {
    let wanted = Wanted::Is(Some(Value::Int(wanted)));
    Difference::Field { name: name.into(), seen: Value::Int(seen), wanted }
}

impl Want {
    #[track_caller]
    pub fn assert(&self, verdict: &CaseVerdict) {
        assert_eq!(verdict.status, self.status, "{:#?}", verdict.reasons);
        for (index, check) in self.checks.iter().enumerate() {
            assert!(verdict.reasons.first().is_some_and(check), "check {index}: {:#?}", verdict.reasons);
        }
    }

    pub fn reason(mut self, check: impl Fn(&Reason) -> bool + 'static) -> Self {
        self.checks.push(Box::new(check));
        self
    }

    pub fn of(self, requirement: &'static str) -> Self {
        self.reason(move |reason| reason.is_about(requirement))
    }

    pub fn ending(self, check: impl Fn(&Ending) -> bool + 'static) -> Self {
        self.reason(move |reason| matches!(&reason.kind, ReasonKind::Ended { ending, .. } if check(ending)))
    }

    pub fn finding(self, check: impl Fn(&Finding) -> bool + 'static) -> Self {
        self.reason(move |reason| reason.miss().is_some_and(|miss| check(&miss.finding)))
    }

    pub fn cause(self, cause: Cause) -> Self {
        self.finding(move |finding| finding.cause() == Some(cause))
    }

    pub fn expected(self, expected: Expected) -> Self {
        self.finding(move |finding| finding.expected == expected)
    }

    pub fn seen(self, check: impl Fn(&Observed) -> bool + 'static) -> Self {
        self.finding(move |finding| check(&finding.seen))
    }

    /// The step awaited any of these messages.
    pub fn awaiting(self, names: &'static [&'static str]) -> Self {
        self.finding(move |finding| awaited(&finding.expected) == names)
    }

    /// This message came, which no step wanted.
    pub fn saw(self, name: &'static str) -> Self {
        self.seen(move |seen| matches!(seen, Observed::Message(message) if message.name == name))
    }

    pub fn differing(self, wanted: Difference) -> Self {
        self.seen(move |seen| matches!(seen, Observed::Differing { difference, .. } if *difference == wanted))
    }

    /// The miss rests on this timer or reading, which nothing has settled.
    pub fn doubting(self, name: &'static str, why: Unsettled) -> Self {
        let doubt = Doubt::Unconfirmed(crate::model::Assumption { name: name.into(), advice: Some(why) });
        self.reason(move |reason| reason.miss().is_some_and(|miss| miss.doubts.contains(&doubt)))
    }

    pub fn doubting_the_period(self) -> Self {
        self.doubting("period", Unsettled::Timer { default: crate::time::Duration::from_secs(10) })
    }

    /// The device showed `busy`, where the bench accepts only `pong`.
    pub fn for_its_manner(self) -> Self {
        self.expected(Expected::Form { reading: "manner".into(), accepted: vec!["pong".into()] })
            .seen(|seen| *seen == Observed::Form("busy".into()))
    }
}

fn awaited(expected: &Expected) -> Vec<&str> {
    match expected {
        Expected::Message { name, .. } => vec![name],
        Expected::AnyOf(each) => each.iter().flat_map(awaited).collect(),
        _ => Vec::new(),
    }
}
