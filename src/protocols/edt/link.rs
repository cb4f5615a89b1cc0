//! What both ends of an EDT's link agree on: the layout of the elements, and the EDT's address.

use super::catalogue::{ANY_RFSI, RFSI};
use crate::model::{Message, Settings};
use crate::protocols::sdp::{self, Form, Layout};

/// What a bench says of the link between the two ends.
#[derive(Clone, Debug)]
pub struct Link {
    pub layout: Layout,
    /// The EDT's address.
    pub rfsi: String,
}

impl Link {
    /// The settings have passed the protocol's check.
    pub fn new(settings: &Settings) -> Self {
        Self {
            layout: Layout::with(&settings.layouts).unwrap_or_default(),
            rfsi: settings.texts.get(RFSI).map_or(ANY_RFSI, String::as_str).into(),
        }
    }

    pub fn encode(&self, element: &Message) -> Result<Vec<u8>, sdp::EncodeError> {
        let form = if element.text("form") == Some("udt") { Form::Udt } else { Form::Edt };
        sdp::encode(&self.layout, form, element)
    }
}

/// TYPAPDON 1 with TYP_SERV 1 (11.2.5).
pub fn is_inter_personal(element: &Message) -> bool {
    element.count("typapdon") == Some(1) && element.count("typ-serv") == Some(1)
}
