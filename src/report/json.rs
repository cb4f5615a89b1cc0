//! A run's verdicts for a script. docs/running.md describes the keys.

use super::outcome::{Assessment, worst};
use crate::judge::Reason;
use crate::judge::{Exit, Judged, JudgedCase, Standing};
use serde_json::{Value, json};

pub fn run(devices: &[Judged], assessments: &[Assessment], exit: Exit) -> Value {
    json!({
        "outcome": worst(assessments).to_string(),
        "exit-code": exit.code(),
        "devices": devices.iter().zip(assessments).map(device).collect::<Value>(),
    })
}

fn device((device, assessment): (&Judged, &Assessment)) -> Value {
    let requirements = device.requirements.iter().map(|(requirement, verdict)| {
        json!({ "id": requirement.id, "strength": requirement.strength, "verdict": verdict.to_string() })
    });
    json!({
        "name": device.run.head.label,
        "role": device.run.head.conditions.role,
        "outcome": assessment.acceptance.to_string(),
        "reasons": assessment.reasons,
        "requirements": requirements.collect::<Value>(),
        "cases": device.cases.iter().map(case).collect::<Value>(),
    })
}

fn case(case: &JudgedCase) -> Value {
    json!({
        "id": case.info.id,
        "requirements": case.info.requirements,
        "verdict": case.verdict.verdict.to_string(),
        "waived": case.standing == Standing::Waived,
        "seconds": case.length.as_secs_f64(),
        "reasons": case.verdict.reasons.iter().map(Reason::headline).collect::<Value>(),
    })
}
