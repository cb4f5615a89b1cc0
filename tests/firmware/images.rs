use crate::support::Folder;
use rstest::rstest;
use stutel_rig::internal::bench::Bench;
use stutel_rig::internal::protocols;

/// Four octets at 0x08004000.
const HEX: &str = ":020000040800F2\n:04400000DEADBEEF84\n:00000001FF\n";

fn with_bench(firmware: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "bench.toml",
        format!("[device]\nrole = 'st'\n[line]\nport = 'none'\n[firmware]\n{firmware}\n"),
    );
    folder
}

#[rstest]
#[case("a.hex", HEX.into(), "")]
#[case("A.HEX", format!("\u{FEFF}{}\r\n", HEX.to_lowercase().replace('\n', " \r\n")).into(), "")]
#[case("a.bin", vec![0xDE, 0xAD, 0xBE, 0xEF], "address = 0x08004000")]
fn an_images_octets_go_to_their_address(#[case] name: &str, #[case] contents: Vec<u8>, #[case] more: &str) {
    let folder = with_bench(&format!("image = '{name}'\nchip = ' stm32f446retx'\n{more}"));
    folder.write(name, contents);
    let bench = Bench::read(&folder.path("bench.toml"), &protocols::all()).unwrap();
    let loader = bench.probe().unwrap().loader(&bench.image().unwrap().unwrap()).unwrap();
    assert_eq!(loader.data().collect::<Vec<_>>(), [(0x0800_4000, &[0xDE, 0xAD, 0xBE, 0xEF][..])]);
}

#[rstest]
#[case("a.bin", vec![0; 0x8_0001], "", "does not fit the STM32F446RE: it fills 0x08000000 to 0x08080001")]
#[case("a.bin", vec![0; 4], "address = 0x20000000", "puts nothing in the flash")]
#[case("a.bin", Vec::new(), "", "is empty")]
#[case("b.bin", vec![0; 4], "", "a.bin cannot be read")]
#[case("a.hex", HEX.replace("84", "85").into(), "", "a.hex:2: this is no Intel HEX record")]
#[case("a.hex", HEX.replace(":00000001FF\n", "").into(), "", "is cut short")]
#[case("a.hex", HEX.into(), "address = 0x08000000", "only a BIN image needs one")]
#[case("a.elf", b"\x7FELF\x01".into(), "", "is no ELF file for a 32-bit chip")]
#[case("a.elf", b"<html>".into(), "", "is no ELF file, and")]
fn a_wrong_image_is_refused_before_a_probe_is_looked_for(
    #[case] name: &str,
    #[case] contents: Vec<u8>,
    #[case] more: &str,
    #[case] told: &str,
) {
    let folder = with_bench(&format!("image = 'a{}'\nchip = 'STM32F446RE'\n{more}", &name[1..]));
    folder.write(name, contents);
    for command in ["run", "flash"] {
        folder.run(&format!("{command} --bench bench.toml")).assert(2, &["bench.toml:6:", told]);
    }
}

#[rstest]
#[case("chip = 'STM32F446XX9'", &["unknown chip `STM32F446XX9`", "did you mean `STM32F446"])]
#[case("chip = 'STM32F44'", &["unknown chip", "it could be STM32F446"])]
#[case("chip = 'Cortex-M4'", &["not its core"])]
#[case("", &["`chip` is missing"])]
#[case("chip = 'esp32c3'", &["unknown chip", "`chip-description` adds one"])]
#[case("chip = 'Own'\nchip-description = 'absent.yaml'", &["bench.toml:8:", "absent.yaml cannot be read"])]
#[case("chip = 'Own'\nchip-description = 'bench.toml'", &["bench.toml:8:", "bench.toml cannot be read"])]
#[case("chip = 'STM32F446RE'\nverfy = true", &["did you mean `verify`"])]
#[case("chip = 'STM32F446RE'\nreset = true\n[commands]\nreset = ['true']", &["gives this to the probe already"])]
fn a_wrong_table_is_refused(#[case] more: &str, #[case] told: &[&str]) {
    with_bench(&format!("image = 'a.bin'\n{more}")).run("check bench.toml").assert(2, told);
}

const DESCRIPTION: &str = "
name: Own family
variants:
- name: Own
  cores:
  - { name: main, type: armv7em, core_access_options: !Arm { ap: !v1 0 } }
  memory_map:
  - !Nvm { range: { start: 0x1000, end: 0x2000 }, cores: [main] }
  - !Ram { range: { start: 0x20000000, end: 0x20001000 }, cores: [main] }
  flash_algorithms: [own]
flash_algorithms:
- name: own
  description: Own flash
  instructions: cEc=
  pc_program_page: 1
  pc_erase_sector: 1
  data_section_offset: 2
  flash_properties:
    address_range: { start: 0x1000, end: 0x2000 }
    page_size: 256
    erased_byte_value: 255
    program_page_timeout: 100
    erase_sector_timeout: 100
    sectors: [{ size: 1024, address: 0 }]
";

#[test]
fn a_description_adds_a_chip_that_is_not_built_in() {
    let folder = with_bench("image = 'a.bin'\nchip = 'Own'\nchip-description = 'own.yaml'");
    folder.write("own.yaml", format!("\u{FEFF}{}", DESCRIPTION.replace('\n', "\r\n")));
    folder.write("a.bin", "abc");
    let bench = Bench::read(&folder.path("bench.toml"), &protocols::all()).unwrap();
    let loader = bench.probe().unwrap().loader(&bench.image().unwrap().unwrap()).unwrap();
    assert_eq!(loader.data().collect::<Vec<_>>(), [(0x1000, &b"abc"[..])]);
}

#[test]
fn a_bench_can_be_checked_and_listed_before_its_image_is_built() {
    let folder = with_bench("image = 'a.bin'\nchip = 'STM32F446RE'");
    folder.run("check bench.toml").assert(0, &["ok:", "a.bin cannot be read"]);
    folder.run("list --bench bench.toml").assert(0, &["ST-04"]);
}

#[rstest]
fn a_missing_probe_breaks_the_bench(#[values("run", "flash")] command: &str) {
    let folder = with_bench("image = 'a.bin'\nchip = 'STM32F446RE'\nprobe = 'no such serial number'");
    folder.write("other.bin", "abc");
    let ran = folder.run(&format!("{command} --bench bench.toml --image other.bin"));
    assert!(
        ran.code == 4
            && ["no debug probe is attached", "no probe is"].iter().any(|told| ran.text.contains(told)),
        "{}",
        ran.text
    );
}
