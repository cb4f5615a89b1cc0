//! The serial ports of this machine. What only Linux tells is simply absent elsewhere.

use super::error::PortError;
use crate::time::Duration;
use serialport::SerialPortType;
use std::fs;
use std::path::{Path, PathBuf};

const SYSFS: &str = "/sys/class/tty";
const STABLE_PATHS: &str = "/dev/serial/by-path";
const MOST_NAMED: usize = 12;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Usb {
    pub vendor: u16,
    pub product: u16,
    pub name: Option<String>,
    pub serial_number: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Port {
    pub path: String,
    /// A path that follows the socket, whichever adapter was plugged in first.
    pub stable_path: Option<String>,
    pub usb: Option<Usb>,
    /// The kernel's driver, which names the chip.
    pub driver: Option<String>,
    pub latency_timer: Option<Duration>,
}

impl Port {
    fn read(path: impl AsRef<Path>, usb: Option<Usb>, sysfs: &Path) -> Self {
        let path = path.as_ref();
        let device = device_folder(path, sysfs);
        let timer =
            fs::read_to_string(device.join("latency_timer")).ok().and_then(|text| text.trim().parse().ok());
        let driver = fs::read_link(device.join("driver"))
            .ok()
            .and_then(|link| Some(link.file_name()?.to_string_lossy().into()));
        let stable_path = entries(STABLE_PATHS)
            .find(|link| real(link) == real(path))
            .map(|link| link.display().to_string());
        Self {
            path: path.display().to_string(),
            stable_path,
            usb,
            driver,
            latency_timer: timer.map(Duration::from_millis),
        }
    }

    pub fn describe(&self) -> String {
        let mut text = match &self.usb {
            Some(usb) => {
                let name = usb.name.as_deref().unwrap_or("an adapter");
                format!("{name} (USB {:04x}:{:04x}) at {}", usb.vendor, usb.product, self.path)
            }
            None => "a serial port".into(),
        };
        if let Some(driver) = &self.driver {
            text += &format!(", driver {driver}");
        }
        if let Some(number) = self.serial_number() {
            text += &format!(", serial number {number}");
        }
        if let Some(timer) = self.latency_timer {
            text += &format!(", latency timer {timer}");
        }
        text
    }

    fn serial_number(&self) -> Option<&str> {
        self.usb.as_ref()?.serial_number.as_deref()
    }

    /// Another adapter, socket or latency timer needs another measurement.
    pub fn key(&self) -> String {
        if self.usb.is_none() {
            return self.describe() + &self.path;
        }
        Self { path: self.lasting_path().into(), ..self.clone() }.describe()
    }

    fn lasting_path(&self) -> &str {
        self.stable_path.as_ref().unwrap_or(&self.path)
    }

    /// What a bench file should call it, to find it again after a reboot.
    pub fn selector(&self, all: &[Self]) -> String {
        match self.serial_number() {
            Some(number) if by_serial_number(all, number).is_ok() => format!("usb:{number}"),
            _ => self.lasting_path().into(),
        }
    }
}

/// The `serialport` crate panics where sysfs is not mounted.
pub fn can_list() -> bool {
    !cfg!(target_os = "linux") || Path::new(SYSFS).is_dir()
}

pub fn list() -> Vec<Port> {
    let found = if can_list() { serialport::available_ports().unwrap_or_default() } else { Vec::new() };
    let read = |info: serialport::SerialPortInfo| {
        let usb = match info.port_type {
            SerialPortType::UsbPort(usb) => Some(Usb {
                vendor: usb.vid,
                product: usb.pid,
                name: usb.product,
                serial_number: usb.serial_number,
            }),
            _ => None,
        };
        Port::read(&info.port_name, usb, SYSFS.as_ref())
    };
    let mut ports = without_dial_in_names(found.into_iter().map(read).collect());
    ports.sort_by_key(|port| (port.usb.is_none(), port.path.clone()));
    ports
}

/// macOS lists each port twice. Opening its `tty.` name would wait for a carrier, so `cu.` is the one to use.
fn without_dial_in_names(ports: Vec<Port>) -> Vec<Port> {
    let is_second_name = |port: &Port| {
        let name = port.path.strip_prefix("/dev/tty.");
        name.is_some() && ports.iter().any(|other| other.path.strip_prefix("/dev/cu.") == name)
    };
    ports.iter().filter(|port| !is_second_name(port)).cloned().collect()
}

pub fn at(path: impl AsRef<Path>) -> Port {
    let path = path.as_ref();
    list()
        .into_iter()
        .find(|port| real(&port.path) == real(path))
        .unwrap_or_else(|| Port::read(path, None, SYSFS.as_ref()))
}

/// Cheap adapters share a serial number, and taking the first of them could test the wrong device.
pub fn by_serial_number<'a>(ports: &'a [Port], number: &str) -> Result<&'a Port, PortError> {
    let matches: Vec<&Port> = ports
        .iter()
        .filter(|port| port.serial_number().is_some_and(|own| own.eq_ignore_ascii_case(number)))
        .collect();
    let port = format!("usb:{number}");
    match matches[..] {
        [] => Err(PortError::Missing { port, present: names_of(ports) }),
        [only] => Ok(only),
        _ => Err(PortError::Ambiguous {
            port,
            matches: matches.iter().map(|port| port.path.clone()).collect(),
        }),
    }
}

/// The first few, as a message offers them.
pub fn names_of(ports: &[Port]) -> Vec<String> {
    let name = |port: &Port| match port.serial_number() {
        Some(number) => format!("{} as usb:{number}", port.path),
        None => port.path.clone(),
    };
    ports.iter().take(MOST_NAMED).map(name).collect()
}

pub fn is_pty(path: &Path) -> bool {
    let path = real(path);
    path.starts_with("/dev/pts")
        || cfg!(target_os = "macos") && path.to_string_lossy().starts_with("/dev/ttys")
}

/// A pseudo-terminal's name is used again, so its key holds the time at which it was made.
pub fn pty_key(path: &Path) -> String {
    format!("{} made at {:?}", real(path).display(), made_at(path).unwrap_or_default())
}

/// In seconds and nanoseconds.
#[cfg(unix)]
fn made_at(path: &Path) -> Option<(i64, i64)> {
    use std::os::unix::fs::MetadataExt;
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.ctime(), metadata.ctime_nsec()))
}

#[cfg(not(unix))]
fn made_at(_path: &Path) -> Option<(i64, i64)> {
    None
}

/// It takes root or a udev rule. Without, the rig carries on with wider intervals.
pub fn lower_latency_timer(path: &Path) {
    let timer = device_folder(path, SYSFS.as_ref()).join("latency_timer");
    if timer.exists() {
        let _ = fs::write(timer, "1");
    }
}

/// The other processes that have the port open, as far as this user may see.
pub fn holders(path: impl AsRef<Path>) -> Vec<String> {
    let path = real(path);
    processes()
        .filter(|process| process.id != std::process::id() && process.has_open(&path))
        .map(|process| format!("{} (process {})", process.name, process.id))
        .collect()
}

pub fn is_modem_manager_running() -> bool {
    processes().any(|process| process.name == "ModemManager")
}

/// Asks without opening, since opening raises DTR and may reset a board.
pub fn is_permitted(path: &str) -> bool {
    #[cfg(unix)]
    return rustix::fs::access(path, rustix::fs::Access::READ_OK | rustix::fs::Access::WRITE_OK).is_ok();
    #[cfg(not(unix))]
    return !path.is_empty();
}

/// A process, as `/proc` shows it.
struct Running {
    id: u32,
    name: String,
    folder: PathBuf,
}

impl Running {
    fn read(folder: PathBuf) -> Option<Self> {
        let id = folder.file_name()?.to_str()?.parse().ok()?;
        let name = fs::read_to_string(folder.join("comm")).ok()?.trim().into();
        Some(Self { id, name, folder })
    }

    fn has_open(&self, path: &Path) -> bool {
        entries(self.folder.join("fd")).any(|link| fs::read_link(link).is_ok_and(|target| target == path))
    }
}

fn processes() -> impl Iterator<Item = Running> {
    entries("/proc").filter_map(Running::read)
}

fn entries<P: AsRef<Path>>(folder: P) -> impl Iterator<Item = PathBuf> + use<P> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

pub fn real(path: impl AsRef<Path>) -> PathBuf {
    fs::canonicalize(&path).unwrap_or_else(|_| path.as_ref().into())
}

fn device_folder(path: &Path, sysfs: &Path) -> PathBuf {
    sysfs.join(real(path).file_name().unwrap_or_default()).join("device")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adapter(path: &str, number: Option<&str>) -> Port {
        let usb = Usb { vendor: 0x0403, product: 0x6001, name: None, serial_number: number.map(Into::into) };
        Port {
            path: path.into(),
            stable_path: Some(format!("by-path{path}")),
            usb: Some(usb),
            ..Port::default()
        }
    }

    #[test]
    fn a_serial_number_must_name_exactly_one_adapter() {
        let ports = [
            adapter("/a", Some("FT1")),
            adapter("/b", Some("0001")),
            adapter("/c", Some("0001")),
            adapter("/d", None),
        ];
        let found = |number| {
            by_serial_number(&ports, number)
                .map(|port| port.path.clone())
                .unwrap_or_else(|error| error.to_string())
        };
        assert_eq!(found("ft1"), "/a");
        assert!(found("0001").contains("several adapters (/b, /c)"));
        assert!(found("FT2").contains("/a as usb:FT1"));
        assert_eq!(
            ports.each_ref().map(|port| port.selector(&ports)),
            ["usb:FT1", "by-path/b", "by-path/c", "by-path/d"]
        );
    }

    #[test]
    fn an_adapter_that_macos_lists_twice_is_one_adapter() {
        let listed = ["/dev/tty.usbserial-A", "/dev/cu.usbserial-A"].map(|path| adapter(path, Some("A")));
        let ports = without_dial_in_names([&listed[..], &[adapter("/dev/ttyUSB0", None)]].concat());
        assert_eq!(ports.len(), 2);
        assert_eq!(by_serial_number(&ports, "A").unwrap().path, "/dev/cu.usbserial-A");
    }

    #[cfg(unix)]
    #[test]
    fn sysfs_gives_the_chip_and_its_latency_timer() {
        let sysfs = tempfile::tempdir().unwrap();
        let device = sysfs.path().join("ttyUSB9/device");
        fs::create_dir_all(&device).unwrap();
        fs::write(device.join("latency_timer"), "16\n").unwrap();
        std::os::unix::fs::symlink("../../bus/usb-serial/drivers/ftdi_sio", device.join("driver")).unwrap();
        let port = Port::read("/dev/ttyUSB9", adapter("", Some("FT1")).usb, sysfs.path());
        assert_eq!(
            port.describe(),
            "an adapter (USB 0403:6001) at /dev/ttyUSB9, driver ftdi_sio, serial number FT1, latency timer 16 ms"
        );
        assert_ne!(port.key(), Port { latency_timer: Some(Duration::from_millis(1)), ..port.clone() }.key());
    }
}
