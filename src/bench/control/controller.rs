//! Serves the control channel on a thread of its own, so that it never delays the line.

use super::server::{ControlError, Server};
use crate::bench::config::{Channel, ControlSetup};
use crate::bench::transport::WRITE_TIMEOUT;
use crate::engine::Request;
use crate::time::Duration;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::Instant;

pub struct Controller {
    requests: Sender<Request>,
    replies: Receiver<Result<String, ControlError>>,
    /// Only the last of them is still awaited: the attempts that made the others have ended.
    unanswered: usize,
    asked_at: Instant,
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
                    return;
                }
            }
        });
        let hung_after = match setup.channel {
            Channel::Operator => None,
            _ => Some(setup.timeout * 4 + WRITE_TIMEOUT * 2),
        };
        Self { requests, replies, unanswered: 0, asked_at: Instant::now(), hung_after }
    }

    pub fn ask(&mut self, request: &Request) {
        self.unanswered += 1;
        self.asked_at = Instant::now();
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

    fn check_not_hung(&self) -> Result<(), ControlError> {
        if self.unanswered > 0
            && let Some(limit) = self.hung_after
            && limit < self.asked_at.elapsed().into()
        {
            return Err(ControlError::Hung(limit));
        }
        Ok(())
    }
}
