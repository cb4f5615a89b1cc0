//! A run's verdicts for a script. docs/running.md describes the keys.
//!
//! Scripts test `verdict` for "pass", so there a warning is a pass. `status` tells the two apart.

use super::{outcome, reasons};
use crate::judge::acceptance::{Assessment, worst};
use crate::judge::{Exit, Judged, JudgedCase, RequirementStatus, Standing, Status};
use crate::model::Requirement;
use serde_json::{Value, json};

pub fn run(devices: &[Judged], assessments: &[Assessment], exit: Exit) -> Value {
    json!({
        "outcome": worst(assessments).to_string(),
        "exit-code": exit.code(),
        "devices": devices.iter().zip(assessments).map(device).collect::<Value>(),
    })
}

fn device((device, assessment): (&Judged, &Assessment)) -> Value {
    json!({
        "name": device.run.head.label,
        "role": device.run.head.conditions.role,
        "outcome": assessment.acceptance.to_string(),
        "reasons": outcome::sentences(assessment),
        "requirements": device.requirements.iter().map(requirement).collect::<Value>(),
        "cases": device.cases.iter().map(case).collect::<Value>(),
    })
}

fn requirement(&(requirement, status): &(&Requirement, RequirementStatus)) -> Value {
    let verdict = if status == RequirementStatus::Warning { RequirementStatus::Pass } else { status };
    json!({
        "id": requirement.id,
        "strength": requirement.strength,
        "verdict": verdict.to_string(),
        "status": status.to_string(),
    })
}

fn case(case: &JudgedCase) -> Value {
    let status = case.verdict.status;
    let verdict = if status.has_passed() { Status::Pass } else { status };
    json!({
        "id": case.info.id,
        "requirements": case.info.requirements,
        "verdict": verdict.to_string(),
        "status": status.to_string(),
        "rounds": case.verdict.rounds.all,
        "failed-rounds": case.verdict.rounds.failed,
        "waived": case.standing == Standing::Waived,
        "seconds": case.length.as_secs_f64(),
        "reasons": case.verdict.reasons.iter().map(reasons::headline).collect::<Value>(),
    })
}
