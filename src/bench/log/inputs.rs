//! What a record keeps of an attempt: every input of the engine, and an excerpt of the log between them.

use super::excerpt::Excerpt;
use crate::bench::rig::Rig;
use crate::engine::Wake;
use crate::model::{Event, Input};

const LAST_KEPT: usize = 200;

pub struct Inputs {
    of_engine: Vec<Input>,
    /// Each line, after so many of the engine's inputs.
    log: Excerpt<(usize, Input)>,
}

impl Default for Inputs {
    fn default() -> Self {
        Self { of_engine: Vec::new(), log: Excerpt::new(LAST_KEPT) }
    }
}

impl Inputs {
    pub fn push(&mut self, input: Input) {
        if input.is_log() {
            self.log.push((self.of_engine.len(), input));
        } else {
            self.of_engine.push(input);
        }
    }

    /// The rig's next input for the engine. Lines of the log are kept here and pass the engine by, so
    /// that leaving some out changes no replay.
    pub fn wait(&mut self, rig: &mut dyn Rig, wake: Wake) -> Input {
        loop {
            let input = rig.wait(wake);
            if !input.is_log() {
                return input;
            }
            self.push(input);
        }
    }

    /// Keeps only the log of an attempt that is not recorded, such as one that waits for a boot.
    pub fn keep_log_of(&mut self, inputs: &[Input]) {
        for input in inputs.iter().filter(|input| input.is_log()) {
            self.push(input.clone());
        }
    }

    /// In the order in which they came.
    pub fn into_vec(mut self) -> Vec<Input> {
        let log = self.log.take(|(after, next), words| (*after, Input { event: Event::Log(words), ..*next }));
        let mut log = log.into_iter().peekable();
        let mut all = Vec::with_capacity(self.of_engine.len() + log.len());
        for (index, input) in self.of_engine.into_iter().enumerate() {
            while let Some((_, line)) = log.next_if(|(after, _)| *after <= index) {
                all.push(line);
            }
            all.push(input);
        }
        all.extend(log.map(|(_, line)| line));
        all
    }
}
