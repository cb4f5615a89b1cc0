//! Shows how far flashing has come: one bar, on a terminal only, for each operation in turn.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use probe_rs::flashing::{FlashProgress, ProgressEvent, ProgressOperation};
use std::collections::HashMap;
use std::mem::discriminant;

/// `reading_back` is what the bar calls a comparison of the flash with the image.
pub(super) fn progress(reading_back: &'static str) -> FlashProgress<'static> {
    let style = ProgressStyle::with_template("{msg:10} {wide_bar} {bytes}/{total_bytes}");
    let bar = ProgressBar::no_length()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    let mut totals = HashMap::new();
    FlashProgress::new(move |event| match event {
        ProgressEvent::AddProgressBar { operation, total } => {
            *totals.entry(discriminant(&operation)).or_insert(0) += total.unwrap_or(0);
        }
        ProgressEvent::Started(operation) => {
            bar.set_position(0);
            bar.set_length(totals.get(&discriminant(&operation)).copied().unwrap_or(0));
            bar.set_message(match operation {
                ProgressOperation::Erase => "Erasing",
                ProgressOperation::Fill | ProgressOperation::Program => "Writing",
                ProgressOperation::Verify => reading_back,
            });
        }
        ProgressEvent::Progress { size, .. } => bar.inc(size),
        _ => {}
    })
}
