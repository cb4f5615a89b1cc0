//! What every role beside STUTEL's is held to. Each protocol's own tests hold the rest.

use crate::support::{Outcome, Setup};
use crate::variety::assert_none;
use rstest::rstest;
use stutel_rig::internal::judge::Status;
use stutel_rig::internal::model::{ControlKind, Protocol};
use stutel_rig::internal::protocols::reference_roles;
use stutel_rig::internal::protocols::stutel::Stutel;

fn roles() -> impl Iterator<Item = &'static str> {
    reference_roles().into_iter().filter(|role| !Stutel.catalogue().roles.contains(role))
}

#[rstest]
fn lawful_devices_pass(#[values(ControlKind::Machine, ControlKind::None)] control: ControlKind) {
    for role in roles() {
        assert_none(200, |seed| Setup::new(role).variety(seed).control(control).run(), Outcome::troubled);
    }
}

#[rstest]
fn lawful_devices_never_fail_behind_a_16_ms_adapter_or_without_reset(
    #[values((16, &[][..]), (1, &["reset"][..]))] bench: (i64, &'static [&'static str]),
) {
    for role in roles() {
        assert_none(
            50,
            |seed| Setup::new(role).variety(seed).latency(bench.0).unsupported(bench.1).run(),
            |outcome| outcome.cases_with(&[Status::Fail, Status::Error]),
        );
    }
}
