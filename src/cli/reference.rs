//! The options that give a reference device a seeded fault, or other lawful habits.

use crate::bench::{Bench, Connection};
use crate::document::Problem;
use crate::model::text::{normal_name, suggest};

#[derive(clap::Args)]
pub struct Character {
    /// Seed this fault in the reference device; `stutel-rig faults --list` names them
    #[arg(long, value_name = "NAME", requires = "reference", conflicts_with_all = ["bench", "port"])]
    fault: Option<String>,
    /// Give the reference device a mixture of lawful choices, drawn from this seed
    #[arg(long, value_name = "SEED", requires = "reference", conflicts_with_all = ["bench", "port"])]
    variety: Option<u64>,
}

impl Character {
    /// With a fault, only the devices that can have it are kept.
    pub fn give_to(&self, mut benches: Vec<Bench>) -> Result<Vec<Bench>, Problem> {
        let fault = self.fault.as_deref().map(normal_name);
        if let Some(fault) = &fault {
            let known: Vec<&str> = benches.iter().flat_map(faults_of).collect();
            benches.retain(|bench| faults_of(bench).contains(&fault.as_str()));
            if benches.is_empty() {
                let help = suggest(fault, known) + " `stutel-rig faults --list` names them all";
                return Err(
                    Problem::general(format!("--fault: no such device has the fault `{fault}`")).help(help)
                );
            }
        }
        for bench in &mut benches {
            let Connection::Reference { character, .. } = &mut bench.connection else { continue };
            character.fault = fault.clone();
            character.variety = self.variety;
            if let Some(name) = &mut bench.identity.name {
                name.extend(fault.as_ref().map(|fault| format!(" with the fault {fault}")));
                name.extend(self.variety.map(|seed| format!(", variety {seed}")));
            }
        }
        Ok(benches)
    }
}

fn faults_of(bench: &Bench) -> Vec<&'static str> {
    let faults = bench.protocol.faults().into_iter();
    faults.filter(|fault| fault.role == bench.role).map(|fault| fault.name).collect()
}
