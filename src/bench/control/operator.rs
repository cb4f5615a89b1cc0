//! A person as the control channel. The request is put in plain words, and asked again until the
//! answer fits it.

use super::server::{ControlError, Server};
use crate::engine::Request;
use crate::model::text::printable;
use crate::model::{FieldSpec, Type};
use std::io::{BufRead, Write};

pub struct Operator;

impl Server for Operator {
    fn ask(&mut self, request: &Request) -> Result<String, ControlError> {
        // The lock on standard input keeps two benches from asking at once.
        converse(request, &mut std::io::stdin().lock(), &mut std::io::stderr())
    }
}

fn converse(
    request: &Request,
    input: &mut impl BufRead,
    output: &mut impl Write,
) -> Result<String, ControlError> {
    let Some(prompt) = &request.prompt else { return Ok("unsupported".into()) };
    let question = Question::of(&request.reply_keys);
    loop {
        let _ =
            write!(output, "\n>>> {}\n    {}; s skips this case: ", printable(prompt), question.choices());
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
}

impl<'a> Question<'a> {
    /// A person is not asked for octets.
    fn of(reply_keys: &'a [FieldSpec]) -> Self {
        match reply_keys.iter().find(|key| key.kind != Type::Octets) {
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
