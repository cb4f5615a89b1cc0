//! An STM32F446RE as a probe sees it. probe-rs's own fake cannot write to memory. This one keeps
//! what the flash algorithm is asked to write, though it does not run that algorithm's code.

use crate::qemu::Qemu;
use probe_rs::config::RawFlashAlgorithm;
use std::collections::HashMap;
use std::ops::Range;

pub const FLASH: Range<u64> = 0x0800_0000..0x0808_0000;
const RAM: Range<u64> = 0x2000_0000..0x2002_0000;
const AIRCR: u64 = 0xE000_ED0C;
const DHCSR: u64 = 0xE000_EDF0;
const DCRSR: u64 = 0xE000_EDF4;
const DCRDR: u64 = 0xE000_EDF8;
const DEMCR: u64 = 0xE000_EDFC;
const SMALLEST_SECTOR: u64 = 0x4000;
const PC: usize = 15;

#[derive(Default)]
pub struct Board {
    pub algorithm: RawFlashAlgorithm,
    /// It holds the RAM, and runs the firmware.
    pub qemu: Option<Qemu>,
    pub has_bad_cell: bool,
    pub attaches_to_refuse: usize,
    pub is_attached: bool,
    /// As an nRF is, until it is erased.
    pub is_locked: bool,
    pub pages_written: usize,
    pub boots: usize,
    pub is_halted: bool,
    was_reset: bool,
    memory: HashMap<u64, u8>,
    registers: [u32; 21],
    /// The first call is always to the algorithm's `init`.
    code_start: Option<u64>,
}

impl Board {
    pub fn read(&mut self, address: u64, count: usize) -> Vec<u8> {
        match (&mut self.qemu, address) {
            (Some(qemu), _) if RAM.contains(&address) => qemu.read(address, count),
            (_, DHCSR) => (0x1_0001 | (u32::from(self.is_halted) * 0x2_0002)).to_le_bytes().into(),
            _ => {
                let blank = if FLASH.contains(&address) { 0xFF } else { 0 };
                (address..).take(count).map(|address| *self.memory.get(&address).unwrap_or(&blank)).collect()
            }
        }
    }

    pub fn write(&mut self, address: u64, octets: &[u8]) {
        let word = octets.first_chunk().copied().map_or(0, u32::from_le_bytes);
        match (&mut self.qemu, address) {
            (Some(qemu), _) if RAM.contains(&address) => qemu.write(address, octets),
            (_, DHCSR) if word & 2 != 0 => self.halt(),
            (_, DHCSR) if word & 4 != 0 => self.is_halted = true,
            (_, DHCSR) if self.is_halted => self.resume(),
            (_, DCRSR) if word & 0x1_0000 != 0 => self.registers[word as usize & 0x1F] = self.word(DCRDR),
            (_, DCRSR) => self.write(DCRDR, &self.registers[word as usize & 0x1F].to_le_bytes()),
            (_, AIRCR) if word & 4 != 0 => {
                self.halt();
                (self.registers[PC], self.was_reset) = (FLASH.start as u32, true);
                self.qemu.iter_mut().for_each(|qemu| qemu.order("system_reset"));
                if self.word(DEMCR) & 1 == 0 {
                    self.resume();
                }
            }
            _ => self.memory.extend((address..).zip(octets.iter().copied())),
        }
    }

    fn word(&mut self, address: u64) -> u32 {
        u32::from_le_bytes(self.read(address, 4).try_into().unwrap())
    }

    fn halt(&mut self) {
        self.is_halted = true;
        self.qemu.iter_mut().for_each(|qemu| qemu.order("stop"));
    }

    fn resume(&mut self) {
        let (pc, [address, size, buffer]) =
            (u64::from(self.registers[PC]), [0, 1, 2].map(|index| u64::from(self.registers[index])));
        if !RAM.contains(&pc) {
            self.boots += usize::from(std::mem::take(&mut self.was_reset));
            self.is_halted = false;
            return self.qemu.iter_mut().for_each(|qemu| qemu.order("cont"));
        }
        let routine = pc - *self.code_start.get_or_insert(pc - self.algorithm.pc_init.unwrap());
        if routine == self.algorithm.pc_erase_sector {
            self.memory.retain(|cell, _| !(address..address + SMALLEST_SECTOR).contains(cell));
        } else if routine == self.algorithm.pc_program_page {
            // Programming can only clear bits.
            let (old, new) = (self.read(address, size as usize), self.read(buffer, size as usize));
            let mut page: Vec<u8> = old.iter().zip(new).map(|(old, new)| old & new).collect();
            page[7] ^= u8::from(self.has_bad_cell);
            self.write(address, &page);
            self.pages_written += 1;
        }
        self.registers[0] = 0;
    }
}
