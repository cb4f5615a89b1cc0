//! What every role beside STUTEL's is held to. Each protocol's own tests hold the rest.

use crate::support::{Outcome, Setup};
use crate::variety::assert_none;
use rstest::rstest;
use stutel_rig::internal::judge::Verdict;
use stutel_rig::internal::model::ControlKind;

#[rstest]
fn lawful_devices_pass(
    #[values("edt", "tap-entry", "tap-terminal", "monp", "sds")] role: &'static str,
    #[values(ControlKind::Machine, ControlKind::None)] control: ControlKind,
) {
    assert_none(200, |seed| Setup::new(role).variety(seed).control(control).run(), Outcome::troubled);
}

#[rstest]
fn lawful_devices_never_fail_behind_a_16_ms_adapter_or_without_reset(
    #[values("edt", "tap-entry", "tap-terminal", "monp", "sds")] role: &'static str,
    #[values((16, &[][..]), (1, &["reset"][..]))] bench: (i64, &'static [&'static str]),
) {
    assert_none(
        50,
        |seed| Setup::new(role).variety(seed).latency(bench.0).unsupported(bench.1).run(),
        |outcome| outcome.cases_with(&[Verdict::Fail, Verdict::Error]),
    );
}
