"""An STM32F446RE as a debugger sees it: its memory, its flash controller and its core's debug registers.

Code in RAM, which is where probe-rs puts a flash algorithm, runs on the Unicorn emulator. Code in the flash
is not run, and firmware.py stands in for it. The addresses are those of RM0390 and of the ARMv7-M Architecture
Reference Manual, part C1.
"""

from importlib import import_module

from firmware import Firmware

# Its type annotations are too incomplete to check against.
unicorn = import_module("unicorn")
arm_const = import_module("unicorn.arm_const")

FLASH = range(0x0800_0000, 0x0808_0000)
RAM = range(0x2000_0000, 0x2002_0000)
PERIPHERALS = range(0x4000_0000, 0x4003_0000)
SYSTEM_MEMORY = range(0x1FFF_0000, 0x2000_0000)
FLASH_SIZE_IN_KIB = 0x1FFF_7A22
SECTOR_SIZES = [kib * 1024 for kib in (16, 16, 16, 16, 64, 128, 128, 128)]

FLASH_STATUS = 0x4002_3C0C
FLASH_CONTROL = 0x4002_3C10
FLASH_OPTIONS = 0x4002_3C14
ERASE_SECTOR = 1 << 1
START = 1 << 16

BREAKPOINT_CONTROL = 0xE000_2000
CPUID = 0xE000_ED00
AIRCR = 0xE000_ED0C
DFSR = 0xE000_ED30
DHCSR = 0xE000_EDF0
DCRSR = 0xE000_EDF4
DCRDR = 0xE000_EDF8
DEMCR = 0xE000_EDFC
DEVICE_ID = 0xE004_2000

C_DEBUGEN, C_HALT, C_STEP = 1, 2, 4
S_REGRDY, S_HALT, S_RESET_ST = 1 << 16, 1 << 17, 1 << 25
HALTED_BY_REQUEST, HALTED_BY_BREAKPOINT, HALTED_BY_VECTOR_CATCH = 1, 2, 8
SYSRESETREQ = 1 << 2
VC_CORERESET = 1
REGISTER_WRITE = 1 << 16
SIX_BREAKPOINTS = 0x260

SP, PC, XPSR = 13, 15, 16
THUMB_STATE = 1 << 24
CORE_REGISTERS = [
    *(arm_const.UC_ARM_REG_R0 + number for number in range(13)),
    arm_const.UC_ARM_REG_SP,
    arm_const.UC_ARM_REG_LR,
    arm_const.UC_ARM_REG_PC,
]
MOST_INSTRUCTIONS = 20_000_000


class Chip:
    def __init__(self) -> None:
        self.registers: dict[int, int] = {}
        self.peripherals = {
            FLASH_OPTIONS: 0x0FFF_AAED,
            CPUID: 0x410F_C241,
            BREAKPOINT_CONTROL: SIX_BREAKPOINTS,
            DEVICE_ID: 0x1000_6421,
        }
        self.debug_control = 0
        self.is_halted = False
        self.was_reset = False
        self.is_held_in_reset = False
        self.firmware: Firmware | None = None

        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.cpu.ctl_set_tcg_buffer_size(16 << 20)
        for region in (FLASH, RAM, SYSTEM_MEMORY):
            self.cpu.mem_map(region.start, len(region))
        self.cpu.mem_write(FLASH.start, b"\xff" * len(FLASH))
        self.cpu.mem_write(FLASH_SIZE_IN_KIB, (len(FLASH) // 1024).to_bytes(2, "little"))
        self.cpu.mmio_map(PERIPHERALS.start, len(PERIPHERALS), self.code_reads, None, self.code_writes, None)
        # A flash algorithm returns to a breakpoint instruction, which raises an exception.
        self.cpu.hook_add(unicorn.UC_HOOK_INTR, lambda *_: self.cpu.emu_stop())

    def flash(self) -> bytes:
        return bytes(self.cpu.mem_read(FLASH.start, len(FLASH)))

    def code_reads(self, _cpu: object, offset: int, _size: int, _data: None) -> int:
        return self.peripherals.get(PERIPHERALS.start + offset, 0)

    def code_writes(self, _cpu: object, offset: int, _size: int, value: int, _data: None) -> None:
        address = PERIPHERALS.start + offset
        if address == FLASH_CONTROL and value & ERASE_SECTOR and value & START:
            sector = (value >> 3) & 0xF
            self.cpu.mem_write(FLASH.start + sum(SECTOR_SIZES[:sector]), b"\xff" * SECTOR_SIZES[sector])
            value &= ~START
        # The controller is never busy, and never fails.
        if address != FLASH_STATUS:
            self.peripherals[address] = value

    def read(self, address: int) -> int:
        """The word that holds this address."""
        address &= ~3
        if address in FLASH or address in RAM:
            return int.from_bytes(self.cpu.mem_read(address, 4), "little")
        if address == DHCSR:
            return self.debug_status()
        return self.peripherals.get(address, 0)

    def debug_status(self) -> int:
        status = (self.debug_control & ~C_HALT) | S_REGRDY
        if self.is_halted:
            status |= C_HALT | S_HALT
        if self.was_reset or self.is_held_in_reset:
            status |= S_RESET_ST
        self.was_reset = False
        return status

    def write(self, address: int, word: int, size: int) -> None:
        """Only the flash algorithm can change the flash."""
        if address in RAM:
            lane = address & 3
            self.cpu.mem_write(address, word.to_bytes(4, "little")[lane : lane + size])
            if self.firmware and not self.is_halted:
                self.firmware.go_on()
        elif address == DHCSR:
            self.set_debug_control(word & 0xF)
        elif address == DCRSR and word & REGISTER_WRITE:
            self.registers[word & 0x7F] = self.peripherals.get(DCRDR, 0)
        elif address == DCRSR:
            self.peripherals[DCRDR] = self.registers.get(word & 0x7F, 0)
        elif address == AIRCR:
            if word & SYSRESETREQ:
                self.reset()
        elif address == DFSR:
            self.peripherals[DFSR] = self.peripherals.get(DFSR, 0) & ~word
        elif address == BREAKPOINT_CONTROL:
            self.peripherals[address] = SIX_BREAKPOINTS | (word & 1)
        elif address not in FLASH:
            self.peripherals[address] = word

    def set_debug_control(self, control: int) -> None:
        self.debug_control = control
        is_enabled = bool(control & C_DEBUGEN)
        if is_enabled and control & C_HALT:
            self.is_halted = True
        elif self.is_halted:
            self.resume(is_step=is_enabled and bool(control & C_STEP))

    def resume(self, is_step: bool) -> None:
        start = self.registers.get(PC, 0)
        if start not in RAM:
            self.is_halted = is_step
            if not is_step and not self.firmware:
                self.firmware = Firmware(self.cpu)
            return
        for number, register in enumerate(CORE_REGISTERS[:PC]):
            self.cpu.reg_write(register, self.registers.get(number, 0))
        # The debugger may have put other code there.
        self.cpu.ctl_remove_cache(RAM.start, RAM.stop)
        self.cpu.emu_start(start | 1, 0, count=1 if is_step else MOST_INSTRUCTIONS)
        for number, register in enumerate(CORE_REGISTERS):
            self.registers[number] = self.cpu.reg_read(register)
        self.peripherals[DFSR] = HALTED_BY_REQUEST if is_step else HALTED_BY_BREAKPOINT

    def reset(self) -> None:
        self.registers = {SP: self.read(FLASH.start), PC: self.read(FLASH.start + 4) & ~1, XPSR: THUMB_STATE}
        self.was_reset = True
        catches_reset = self.peripherals.get(DEMCR, 0) & VC_CORERESET
        self.is_halted = bool(self.debug_control & C_DEBUGEN and catches_reset)
        self.firmware = None if self.is_halted else Firmware(self.cpu)
        if self.is_halted:
            self.peripherals[DFSR] = HALTED_BY_VECTOR_CATCH

    def set_reset_pin(self, is_held: bool) -> None:
        if self.is_held_in_reset and not is_held:
            self.reset()
        self.is_held_in_reset = is_held
