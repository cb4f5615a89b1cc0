//! What the console says of a step, and the exit code that the step earns.

use super::script::Script;
use crate::judge::Exit;
use crate::model::{AttemptResult, Ending, Finding, Observed, Outcome, Placement, Skip};
use crate::report::text::Styled;
use crate::report::{Tone, finding_rows, words};

pub struct Answer {
    pub lines: Vec<Styled>,
    pub exit: Exit,
    /// The steps did what they were to do, whatever rule the device broke meanwhile.
    pub has_passed: bool,
}

impl Answer {
    pub fn of(result: &AttemptResult, script: &Script) -> Self {
        let mut answer =
            Self { lines: Vec::new(), exit: Exit::Passed, has_passed: result.ending == Ending::Completed };
        for finding in result.findings.iter().filter(|finding| !finding.outcome.is_good()) {
            answer.add_miss(finding, script);
        }
        if let Some((word, text)) = early_ending(&result.ending) {
            answer.lines.push(Styled::headed(Tone::Doubt, word, format!(": {text}")));
            answer.exit = answer.exit.max(Exit::Undecided);
        }
        let last_check = result.findings.iter().rfind(|finding| finding.step.is_some());
        if let Some(finding) = last_check.filter(|_| answer.has_passed) {
            answer.lines.push(Styled::headed(Tone::Good, "ok", format!(": {}", words::seen(finding))));
        }
        answer
    }

    fn add_miss(&mut self, finding: &Finding, script: &Script) {
        let advice: Vec<String> = finding.rests_on.iter().filter_map(words::advice).collect();
        let rule = finding.requirement.as_deref().filter(|_| finding.step.is_none());
        let is_outside = matches!(finding.outcome, Outcome::Try { placement: Placement::Outside, .. });
        let is_certain = (finding.outcome == Outcome::Fail || is_outside) && advice.is_empty();
        let (tone, word, exit) = if finding.should || rule.is_some_and(|id| script.is_should(id)) {
            (Tone::Doubt, "WARNING", Exit::Passed)
        } else if let Observed::Unworkable(_) = finding.seen {
            (Tone::Bad, "error", Exit::BadInput)
        } else if is_certain {
            (Tone::Bad, "FAIL", Exit::Failed)
        } else {
            (Tone::Doubt, "INCONCLUSIVE", Exit::Undecided)
        };
        self.exit = self.exit.max(exit);
        self.has_passed &= finding.step.is_none() || finding.should;
        if exit == Exit::BadInput {
            return self.lines.push(Styled::headed(tone, word, format!(": {}", words::seen(finding))));
        }
        let lead = words::mistiming(finding, 1, 1).or(rule.map(String::from));
        self.lines.push(Styled::headed(tone, word, lead.map(|lead| format!(" {lead}")).unwrap_or_default()));
        let mut rows = finding_rows(finding);
        rows.extend(advice.into_iter().map(|advice| ("note", advice)));
        if is_outside {
            rows.push((
                "note",
                "this is one try, which a stall of the host can spoil; `run` tries again".into(),
            ));
        }
        self.lines.extend(rows.into_iter().map(|(label, row)| format!("  {label:12}{row}").into()));
    }
}

fn early_ending(ending: &Ending) -> Option<(&'static str, String)> {
    match ending {
        // Only a run calls a device hung or a case blocked.
        Ending::Completed | Ending::Stopped | Ending::Hung(_) | Ending::Blocked(_) => None,
        Ending::Skipped(Skip::NoMeans(why)) => Some(("not done", why.clone())),
        Ending::Skipped(skip) => Some(("not done", skip.to_string())),
        Ending::Void(lapse) => Some(("void", words::lapse(lapse))),
        Ending::Silent(silence) => Some(("silent", words::silence(silence))),
        Ending::Broken(trouble) => Some(("error", trouble.to_string())),
        Ending::Interrupted => Some(("interrupted", "the step was given up".into())),
    }
}
