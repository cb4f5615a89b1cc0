//! Puts a long message together, if none of its blocks is missing.

use crate::model::{Message, NOTE};
use crate::protocols::sdp::{self, Form, Layout};
use crate::protocols::stutel::observer::describe::Described;
use crate::protocols::stutel::observer::link::Numbered;
use crate::protocols::stutel::observer::notes::Notes;
use crate::protocols::stutel::observer::transfer::{Completed, Transfer};
use crate::protocols::stutel::wire::FILE_HEADER;
use crate::protocols::stutel::wire::frame::Sequence;
use crate::protocols::stutel::wire::tdu::{Block, Tdu};

#[derive(Debug, Default)]
pub struct Assembly {
    /// `None` outside a transfer, and in one that has a gap.
    transfer: Option<Transfer>,
    /// The last frame of a transfer.
    last: Option<(Sequence, Vec<u8>)>,
}

impl Assembly {
    /// Whether this undamaged frame takes a transfer further.
    pub fn admits(&mut self, frame: Numbered, tdus: &[Described]) -> bool {
        if !tdus.iter().any(|described| matches!(described.tdu, Ok(Tdu::Save { .. } | Tdu::Write { .. }))) {
            return false;
        }
        let last = self.last.replace((frame.sequence, frame.data.into()));
        let is_repeat =
            last.as_ref().is_some_and(|last| (last.0, &last.1[..]) == (frame.sequence, frame.data));
        let is_whole = match frame.sequence {
            // Under code 60, a repeat looks just like a second block with the same data.
            Sequence::RESET => !is_repeat,
            sequence => is_repeat || last.is_some_and(|(last, _)| last.next() == sequence),
        };
        if !is_whole {
            self.transfer = None;
        }
        !is_repeat
    }

    /// Gives `message` the fields of the element that it completes, or begins.
    pub fn take(
        &mut self,
        tdu: Tdu,
        message: &mut Message,
        layout: &Layout,
        notes: &mut Notes,
    ) -> Option<Completed> {
        let Tdu::Write { block, data } = tdu else {
            let mut transfer = Transfer::unannounced();
            let completed = transfer.take(tdu, message, layout, notes);
            if matches!(tdu, Tdu::Save { .. }) {
                self.transfer = Some(transfer);
            }
            return completed;
        };
        if let Some(start) = data.strip_prefix(&FILE_HEADER).filter(|_| block == Block::First) {
            let fields = sdp::decode(layout, Form::Udt, start).message.fields;
            message.fields.extend(fields.into_iter().filter(|(name, _)| *name != "body"));
        }
        let Some(mut transfer) =
            self.transfer.take().or_else(|| block.is_first().then(Transfer::unannounced))
        else {
            if block.is_last() {
                message
                    .set(NOTE, "the blocks before this one are not all at hand, so its element is not read");
            }
            return None;
        };
        let completed = transfer.take(tdu, message, layout, notes);
        self.transfer = (!block.is_last()).then_some(transfer);
        completed
    }
}
