//! Keeps an emergency that is typed at the console from alarming real people.

use super::catalogue::group;
use crate::model::{Conditions, Message};

/// `alert` is both a message, and the request that has the UE raise one in its own group.
pub fn hazard(message: &Message, conditions: &Conditions) -> Option<String> {
    let is_urgent = |kind: &str| kind.contains("emergency") || kind.contains("peril");
    let is_emergency = message.name == "alert" || message.text("call-type").is_some_and(is_urgent);
    let settings = &conditions.settings;
    let alarmed = message.text("group").unwrap_or(group(settings));
    let is_test = settings.texts.get("test-group").is_some_and(|test_group| test_group == alarmed);
    (is_emergency && !is_test).then(|| {
        format!(
            "an emergency alarms real people: if nobody in {alarmed} minds, declare it as the `test-group`"
        )
    })
}
