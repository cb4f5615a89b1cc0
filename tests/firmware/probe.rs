//! A probe driver for probe-rs, with a simulated [`Board`] behind it.

use crate::board::Board;
use probe_rs::MemoryInterface;
use probe_rs::architecture::arm::ap::CSW;
use probe_rs::architecture::arm::dp::{DpAddress, DpRegisterAddress};
use probe_rs::architecture::arm::memory::ArmMemoryInterface;
use probe_rs::architecture::arm::sequences::ArmDebugSequence;
use probe_rs::architecture::arm::{
    ArmDebugInterface, ArmError, DapAccess, DapProbe, FullyQualifiedApAddress as Ap, SwdSequence, SwoAccess,
    SwoConfig,
};
use probe_rs::probe::{DebugProbe, DebugProbeError, Probe, WireProtocol};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use stutel_rig::internal::bench::Bench;
use stutel_rig::internal::bench::config::probe::{ProbeId, Probes};

// ERASEALL and APPROTECTSTATUS, in an nRF52's control access port.
const NRF_ERASE_ALL: u64 = 0x04;
const NRF_UNLOCKED: u64 = 0x0C;

/// One probe, with its board.
#[derive(Clone)]
pub struct Desk {
    board: Arc<Mutex<Board>>,
    serial: u64,
}

impl Desk {
    pub fn new() -> Self {
        Self { board: Arc::default(), serial: fastrand::u64(..) }
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn plug_into(&self, mut bench: Bench) -> Bench {
        let setup = bench.firmware.as_mut().unwrap().probe.as_mut().unwrap();
        self.board().algorithm = setup.chip.flash_algorithms[0].clone();
        setup.probes = Some(Arc::new(self.clone()));
        bench
    }
}

impl Probes for Desk {
    fn list(&self) -> Vec<ProbeId> {
        vec![ProbeId { name: "Simulated".into(), selector: format!("0000:0000:{:X}", self.serial) }]
    }

    fn open(&self, _: &ProbeId) -> Result<Probe, DebugProbeError> {
        assert!(!std::mem::replace(&mut self.board().is_attached, true), "the probe is opened twice");
        Ok(Probe::new(Driver(self.clone())))
    }
}

struct Driver(Desk);

impl Drop for Driver {
    fn drop(&mut self) {
        self.0.board().is_attached = false;
    }
}

impl std::fmt::Debug for Driver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Driver")
    }
}

/// Methods that give a fixed answer, whatever they are asked.
macro_rules! fixed {
    ($(fn $name:ident(&mut self $(, $argument:ty)*) -> $result:ty = $value:expr;)*) => {
        $(fn $name(&mut self $(, _: $argument)*) -> $result { $value })*
    };
}

impl DebugProbe for Driver {
    fixed! {
        fn set_speed(&mut self, u32) -> Result<u32, DebugProbeError> = Ok(1000);
        fn detach(&mut self) -> Result<(), probe_rs::Error> = Ok(());
        fn target_reset(&mut self) -> Result<(), DebugProbeError> = Ok(());
        fn target_reset_assert(&mut self) -> Result<(), DebugProbeError> = Ok(());
        fn target_reset_deassert(&mut self) -> Result<(), DebugProbeError> = Ok(());
        fn select_protocol(&mut self, WireProtocol) -> Result<(), DebugProbeError> = Ok(());
    }

    fn get_name(&self) -> &str {
        "Simulated"
    }

    fn speed_khz(&self) -> u32 {
        1000
    }

    fn attach(&mut self) -> Result<(), DebugProbeError> {
        let mut board = self.0.board();
        let Some(left) = board.attaches_to_refuse.checked_sub(1) else { return Ok(()) };
        board.attaches_to_refuse = left;
        Err(DebugProbeError::TargetNotFound)
    }

    fn active_protocol(&self) -> Option<WireProtocol> {
        Some(WireProtocol::Swd)
    }

    fn into_probe(self: Box<Self>) -> Box<dyn DebugProbe> {
        self
    }

    fn has_arm_interface(&self) -> bool {
        true
    }

    fn try_get_arm_debug_interface<'p>(
        self: Box<Self>,
        _: Arc<dyn ArmDebugSequence>,
    ) -> Result<Box<dyn ArmDebugInterface + 'p>, (Box<dyn DebugProbe>, ArmError)> {
        Ok(self)
    }
}

impl ArmDebugInterface for Driver {
    fixed! {
        fn reinitialize(&mut self) -> Result<(), ArmError> = Ok(());
        fn select_debug_port(&mut self, DpAddress) -> Result<(), ArmError> = Ok(());
        fn access_ports(&mut self, DpAddress) -> Result<BTreeSet<Ap>, ArmError> = Ok([Ap::v1_with_default_dp(0)].into());
    }

    fn close(self: Box<Self>) -> Probe {
        Probe::from_specific_probe(self)
    }

    fn current_debug_port(&self) -> Option<DpAddress> {
        Some(DpAddress::Default)
    }

    fn memory_interface(&mut self, _: &Ap) -> Result<Box<dyn ArmMemoryInterface + '_>, ArmError> {
        Ok(Box::new(Memory(self.0.clone())))
    }
}

impl DapAccess for Driver {
    fixed! {
        fn read_raw_dp_register(&mut self, DpAddress, DpRegisterAddress) -> Result<u32, ArmError> = unimplemented!();
        fn write_raw_dp_register(&mut self, DpAddress, DpRegisterAddress, u32) -> Result<(), ArmError> = unimplemented!();
        fn try_dap_probe_mut(&mut self) -> Option<&mut dyn DapProbe> = None;
    }

    fn read_raw_ap_register(&mut self, _: &Ap, register: u64) -> Result<u32, ArmError> {
        Ok(u32::from(register == NRF_UNLOCKED && !self.0.board().is_locked))
    }

    fn write_raw_ap_register(&mut self, _: &Ap, register: u64, _: u32) -> Result<(), ArmError> {
        if register == NRF_ERASE_ALL {
            self.0.board().is_locked = false;
        }
        Ok(())
    }

    fn try_dap_probe(&self) -> Option<&dyn DapProbe> {
        None
    }
}

impl SwdSequence for Driver {
    fixed! {
        fn swj_sequence(&mut self, u8, u64) -> Result<(), DebugProbeError> = unimplemented!();
        fn swj_pins(&mut self, u32, u32, u32) -> Result<u32, DebugProbeError> = unimplemented!();
    }
}

impl SwoAccess for Driver {
    fixed! {
        fn enable_swo(&mut self, &SwoConfig) -> Result<(), ArmError> = unimplemented!();
        fn disable_swo(&mut self) -> Result<(), ArmError> = unimplemented!();
        fn read_swo_timeout(&mut self, std::time::Duration) -> Result<Vec<u8>, ArmError> = unimplemented!();
    }
}

struct Memory(Desk);

macro_rules! words {
    ($($read:ident, $write:ident: $word:ty;)*) => {$(
        fn $read(&mut self, address: u64, words: &mut [$word]) -> Result<(), ArmError> {
            let octets = self.0.board().read(address, size_of_val(words));
            words.iter_mut().zip(octets.as_chunks().0).for_each(|(word, octets)| *word = <$word>::from_le_bytes(*octets));
            Ok(())
        }

        fn $write(&mut self, address: u64, words: &[$word]) -> Result<(), ArmError> {
            self.0.board().write(address, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
            Ok(())
        }
    )*};
}

impl MemoryInterface<ArmError> for Memory {
    words! { read_8, write_8: u8; read_16, write_16: u16; read_32, write_32: u32; read_64, write_64: u64; }

    fixed! {
        fn supports_native_64bit_access(&mut self) -> bool = false;
        fn flush(&mut self) -> Result<(), ArmError> = Ok(());
    }

    fn supports_8bit_transfers(&self) -> Result<bool, ArmError> {
        Ok(true)
    }
}

impl ArmMemoryInterface for Memory {
    fixed! {
        fn base_address(&mut self) -> Result<u64, ArmError> = unimplemented!();
        fn get_arm_debug_interface(&mut self) -> Result<&mut dyn ArmDebugInterface, DebugProbeError> = unimplemented!();
        fn generic_status(&mut self) -> Result<CSW, ArmError> = unimplemented!();
    }

    fn fully_qualified_address(&self) -> Ap {
        Ap::v1_with_default_dp(0)
    }
}
