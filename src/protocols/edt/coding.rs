//! An EDT's elements as the generator of faults reads and changes them.

use crate::model::{Coding, Message, Value};
use crate::protocols::sdp::{self, Form, Layout};

pub struct EdtCoding {
    pub layout: Layout,
}

impl Coding for EdtCoding {
    fn read(&self, frame: &[u8]) -> Option<Message> {
        sdp::fields_of(&self.layout, Form::Edt, frame)
    }

    fn write(&self, frame: &[u8], field: &'static str, value: Option<Value>) -> Option<Vec<u8>> {
        sdp::with_field(&self.layout, Form::Edt, frame, field, value?)
    }

    fn contents(&self) -> &'static [&'static str] {
        &["body"]
    }

    fn lawful(&self) -> &'static str {
        include_str!("lawful.toml")
    }
}
