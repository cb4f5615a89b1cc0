//! The regime that one end must know itself to be in.

use crate::model::Message;
use crate::protocols::stutel::catalogue::messages::*;
use crate::protocols::stutel::observer::session::Regime;
use crate::time::{Duration, Instant};

/// The most by which one adapter is taken to lag behind the other.
pub const SKEW: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub struct KnownRegime {
    /// `None` where it cannot be told.
    pub current: Option<Regime>,
    /// The end's open request, and the regime that a positive response would bring.
    asked: Option<(&'static str, Regime)>,
    /// When the peer last refused or rejected something.
    objected_at: Option<Instant>,
}

impl KnownRegime {
    /// Takes a new TDU of this end. A request that would allow typed data counts at once, since
    /// its response may be heard late.
    pub fn sent(&mut self, message: &Message, at: Instant) {
        let mut asked = None;
        let regime = match (message.name, message.text("to")) {
            (ASSOCIATE, _) | (POSITIVE, Some(ASSOCIATE | END_ACCESS)) => Some(Regime::NoAccess),
            (ACCESS | LAST_WRITE, _) | (POSITIVE, Some(ACCESS | WRITE)) => Some(Regime::Idle),
            (WRITE, _) | (POSITIVE, Some(SAVE)) => Some(Regime::Transfer),
            (NEGATIVE | TRANSFER_REJECT | EXCEPTION, _) if self.current == Some(Regime::Transfer) => {
                Some(Regime::Idle)
            }
            (END_ACCESS | SAVE, _) => {
                let granted = if message.name == SAVE { Regime::Transfer } else { Regime::NoAccess };
                asked = Some((message.name, granted));
                self.current
            }
            _ => return,
        };
        let may_be_overruled = self.objected_at.is_some_and(|objected| at - objected < SKEW);
        if may_be_overruled {
            return self.forget();
        }
        self.current = regime;
        self.asked = asked;
    }

    /// The peer has sent a positive response.
    pub fn granted(&mut self, to: Option<&str>) {
        if let Some((_, regime)) = self.asked.take_if(|(request, _)| Some(*request) == to) {
            self.current = Some(regime);
        }
    }

    pub fn objected(&mut self, at: Instant) {
        self.forget();
        self.objected_at = Some(at);
    }

    pub fn forget(&mut self) {
        self.current = None;
        self.asked = None;
    }
}
