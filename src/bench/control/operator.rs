//! A person as the control channel. The request is put in plain words, and asked again until the
//! answer fits it.

use super::server::{ControlError, Server};
use crate::engine::Request;
use crate::model::operator::{AGAIN, CONFIRMED, REVIEW, UNDO, can_tell};
use crate::model::text::{hex, printable};
use crate::model::{FieldSpec, Type};
use std::io::{BufRead, Write};
use std::time::{Duration, Instant};

/// After so long with no prompt, the operator has most likely turned to something else.
const UNATTENDED: Duration = Duration::from_secs(20);
const BELL: char = '\x07';

pub struct Operator {
    last_answer: Instant,
}

impl Default for Operator {
    fn default() -> Self {
        Self { last_answer: Instant::now() }
    }
}

impl Server for Operator {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        if request.prompt.is_some() && self.last_answer.elapsed() > UNATTENDED {
            let _ = write!(std::io::stderr(), "{BELL}");
        }
        // The lock on standard input keeps two benches from asking at once.
        let reply = converse(request, &mut std::io::stdin().lock(), &mut std::io::stderr());
        self.last_answer = Instant::now();
        reply
    }
}

/// Tells the operator where in the run each prompt stands.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    pub case: String,
    /// The numbers of the case's prompts, from 0.
    pub numbers: std::ops::Range<usize>,
    /// Of the whole run.
    pub total: usize,
    /// In this attempt.
    pub asked: usize,
}

impl Heading {
    pub fn put_above(&mut self, request: &Request) -> Request {
        let Some(prompt) = &request.prompt else { return request.clone() };
        let heading = if [REVIEW, UNDO].contains(&request.verb()) {
            self.asked = 0;
            self.case.clone()
        } else {
            let number = self.numbers.start + self.asked % self.numbers.len().max(1) + 1;
            self.asked += 1;
            format!("{} of {}, {}", number.min(self.total), self.total, self.case)
        };
        Request { prompt: Some(format!("[{heading}] {prompt}")), ..request.clone() }
    }
}

pub fn converse(
    request: &Request,
    input: &mut impl BufRead,
    output: &mut impl Write,
) -> Result<String, ControlError> {
    let Some(prompt) = &request.prompt else { return Ok("unsupported".into()) };
    let question = Question::of(request);
    let prompt = prompt.lines().map(printable).collect::<Vec<_>>().join("\n    ");
    loop {
        let _ = write!(output, "\n>>> {}\n    {}; s skips this case: ", prompt, question.choices());
        let _ = output.flush();
        let mut answer = String::new();
        let count = input.read_line(&mut answer).map_err(ControlError::UnreadableAnswer)?;
        if count == 0 {
            return Err(ControlError::NoOperator);
        }
        if let Some(reply) = question.reply_for(&answer.trim().to_lowercase()) {
            return Ok(reply);
        }
    }
}

/// What the person must tell, with the reply's key that will hold it.
enum Question<'a> {
    Done,
    YesOrNo(&'a FieldSpec),
    Number(&'a FieldSpec),
    Copy(&'a FieldSpec),
    Review,
}

impl<'a> Question<'a> {
    fn of(request: &'a Request) -> Self {
        match request.reply_keys.iter().find(|key| can_tell(key)) {
            None if request.verb() == REVIEW => Self::Review,
            Some(key) if key.kind == Type::Octets => Self::Copy(key),
            None => Self::Done,
            Some(key) if key.kind == Type::Bool => Self::YesOrNo(key),
            Some(key) => Self::Number(key),
        }
    }

    fn choices(&self) -> &'static str {
        match self {
            Self::Done => "Press Enter when it is done, or type r if the device refuses",
            Self::YesOrNo(_) => "Type y or n",
            Self::Number(_) => "Type the number",
            Self::Copy(_) => "Type it all on one line, or type none if there is no such message",
            Self::Review => {
                "Press Enter to do it again, or type fail if you did just that and the terminal is at fault"
            }
        }
    }

    /// `None` if the answer does not fit the question.
    fn reply_for(&self, answer: &str) -> Option<String> {
        match (self, answer) {
            (_, "s" | "skip") => Some("unsupported".into()),
            (Self::Done, "r" | "refused") => Some("refused".into()),
            (Self::Done, "" | "y" | "yes" | "ok" | "done") => Some("ok".into()),
            (Self::YesOrNo(key), "y" | "yes") => Some(format!("ok {}=yes", key.name)),
            (Self::YesOrNo(key), "n" | "no") => Some(format!("ok {}=no", key.name)),
            (Self::Number(key), _) if answer.parse::<u32>().is_ok() => {
                Some(format!("ok {}={answer}", key.name))
            }
            (Self::Review, "") => Some(format!("ok choice={AGAIN}")),
            (Self::Review, "fail") => Some(format!("ok choice={CONFIRMED}")),
            (Self::Copy(key), _) if !answer.is_empty() => {
                let signs =
                    answer.to_uppercase().replace(|sign: char| sign == '.' || sign.is_whitespace(), "");
                Some(format!("ok {}={}", key.name, hex(signs.as_bytes(), "")))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(None, "\r\n", Ok("ok"))]
    #[case(None, "R\n", Ok("refused"))]
    #[case(None, "what?\ns\n", Ok("unsupported"))]
    #[case(Some(Type::Bool), "\n Yes \n", Ok("ok key=yes"))]
    #[case(Some(Type::Int(9)), "many\n12\n", Ok("ok key=12"))]
    #[case(Some(Type::Int(9)), "many\n", Err(()))]
    fn a_person_is_asked_until_the_answer_fits(
        #[case] kind: Option<Type>,
        #[case] typed: &str,
        #[case] reply: Result<&str, ()>,
    ) {
        let reply_keys = kind.map(|kind| FieldSpec::new("key", kind)).into_iter().collect();
        let request = Request { line: String::new(), prompt: Some("Do it.".into()), reply_keys };
        assert_eq!(
            converse(&request, &mut typed.as_bytes(), &mut Vec::new()).as_deref().map_err(drop),
            reply
        );
    }
}
