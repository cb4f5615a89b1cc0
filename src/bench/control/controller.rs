//! Serves the control channel on a thread of its own, so that it never delays the line.

use super::server::{ControlError, Server};
use crate::bench::config::{Channel, ControlSetup};
use crate::bench::host::{Countdown, Signals};
use crate::bench::transport::WRITE_TIMEOUT;
use crate::engine::Request;
use crate::time::Duration;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};

pub struct Controller {
    requests: Sender<Request>,
    replies: Receiver<Result<String, ControlError>>,
    /// Only the last of them is still awaited: the attempts that made the others have ended.
    unanswered: usize,
    /// Runs from the last request.
    countdown: Countdown,
    /// A call on a port or a probe may hang despite its own time limit. A person has no limit.
    hung_after: Option<Duration>,
}

impl Controller {
    pub fn start(setup: &ControlSetup, mut server: Box<dyn Server>) -> Self {
        let (requests, asked) = mpsc::channel();
        let (answer, replies) = mpsc::channel();
        std::thread::spawn(move || {
            for request in asked {
                if answer.send(server.ask(&request)).is_err() {
                    break;
                }
            }
            // Its port must be free by the time that the replies hang up.
            drop(server);
            drop(answer);
        });
        let hung_after = match setup.channel {
            Channel::Operator => None,
            _ => Some(setup.timeout * 4 + WRITE_TIMEOUT * 2),
        };
        Self { requests, replies, unanswered: 0, countdown: Countdown::new(Duration::ZERO), hung_after }
    }

    pub fn ask(&mut self, request: &Request) {
        self.unanswered += 1;
        self.countdown = Countdown::new(self.hung_after.unwrap_or_default());
        // If the thread is gone, `reply` says so.
        let _ = self.requests.send(request.clone());
    }

    /// The reply to the last request, if it has come. This never waits.
    pub fn reply(&mut self) -> Result<Option<String>, ControlError> {
        let reply = match self.replies.try_recv() {
            Ok(reply) => reply,
            Err(TryRecvError::Disconnected) => return Err(ControlError::ThreadEnded),
            Err(TryRecvError::Empty) => {
                self.check_not_hung()?;
                return Ok(None);
            }
        };
        self.unanswered -= 1;
        if self.unanswered > 0 {
            return Ok(None);
        }
        reply.map(Some)
    }

    /// Waits until the server has let go of its port, so that the port can be opened again.
    pub fn stop(&mut self, signals: &Signals) {
        self.requests = mpsc::channel().0;
        let mut countdown = Countdown::new(self.hung_after.unwrap_or_default());
        while let Some(slice) = countdown.next_slice()
            && self.replies.recv_timeout(slice.into()).err() != Some(RecvTimeoutError::Disconnected)
        {
            signals.beat();
        }
    }

    fn check_not_hung(&mut self) -> Result<(), ControlError> {
        if self.unanswered > 0
            && let Some(limit) = self.hung_after
            && self.countdown.is_over()
        {
            return Err(ControlError::Hung(limit));
        }
        Ok(())
    }
}
