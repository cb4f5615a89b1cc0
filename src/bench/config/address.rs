//! The address of a port. It is parsed where it enters: from a bench file, from the command line,
//! or from what an emulator prints. It keeps its spelling for messages and records.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use strum::IntoEnumIterator;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    written: String,
    target: Target,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// A path, or a Windows name such as COM3.
    Path(PathBuf),
    /// An adapter's USB serial number.
    Usb(String),
    /// The text is `host:port`.
    Network(Scheme, String),
}

/// What may stand before `://`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumIter, strum::EnumString)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Scheme {
    Rfc2217,
    Tcp,
    Udp,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("the port has no name")]
    Empty,
    #[error("write {scheme}://HOST:PORT, with the port's number")]
    NoNumber { scheme: String },
    #[error("`{scheme}://` is no kind of line: use {}", all_schemes())]
    UnknownScheme { scheme: String },
    #[error("`udp://` cannot carry this role's serial line: use rfc2217:// or tcp://")]
    StreamOverUdp,
}

fn all_schemes() -> String {
    let mut schemes: Vec<String> = Scheme::iter().map(|scheme| format!("{scheme}://")).collect();
    let last = schemes.pop().unwrap_or_default();
    format!("{} or {last}", schemes.join(", "))
}

impl Address {
    fn of_path(path: PathBuf) -> Self {
        Self { written: path.display().to_string(), target: Target::Path(path) }
    }

    /// Stands for a port until the emulator has named it.
    pub(super) fn unannounced() -> Self {
        Self::of_path("its emulator".into())
    }

    pub fn is_unannounced(&self) -> bool {
        *self == Self::unannounced()
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    pub fn is_udp(&self) -> bool {
        matches!(self.target, Target::Network(Scheme::Udp, _))
    }

    /// The same address, where a relative path is taken to lie in `folder`.
    pub(super) fn within(self, folder: &Path) -> Self {
        match &self.target {
            Target::Path(path) if !is_windows_name(path) => Self::of_path(folder.join(path)),
            _ => self,
        }
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        if text.is_empty() {
            return Err(AddressError::Empty);
        }
        let target = match text.split_once("://") {
            Some((scheme, endpoint)) => network_target(scheme, endpoint)?,
            None => local_target(text),
        };
        Ok(Self { written: text.into(), target })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.written)
    }
}

fn local_target(text: &str) -> Target {
    match text.split_once(':') {
        Some((prefix, number)) if prefix.eq_ignore_ascii_case("usb") => Target::Usb(number.trim().into()),
        _ => Target::Path(text.into()),
    }
}

fn network_target(scheme: &str, endpoint: &str) -> Result<Target, AddressError> {
    let Ok(known) = scheme.parse() else {
        return Err(AddressError::UnknownScheme { scheme: scheme.into() });
    };
    let endpoint = endpoint.trim_end_matches('/');
    let (host, number) = endpoint.rsplit_once(':').unwrap_or_default();
    if host.is_empty() || number.parse::<u16>().is_err() {
        return Err(AddressError::NoNumber { scheme: scheme.into() });
    }
    Ok(Target::Network(known, endpoint.into()))
}

fn is_windows_name(path: &Path) -> bool {
    path.to_string_lossy()
        .to_uppercase()
        .strip_prefix("COM")
        .is_some_and(|number| number.parse::<u16>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("com3", Ok(Target::Path("com3".into())))]
    #[case("uart0", Ok(Target::Path(Path::new("/bench").join("uart0"))))]
    #[case("USB: FT1", Ok(Target::Usb("FT1".into())))]
    #[case("RFC2217://lab:4000/", Ok(Target::Network(Scheme::Rfc2217, "lab:4000".into())))]
    #[case("udp://[::1]:9", Ok(Target::Network(Scheme::Udp, "[::1]:9".into())))]
    #[case("", Err(AddressError::Empty))]
    #[case("tcp://lab", Err(AddressError::NoNumber { scheme: "tcp".into() }))]
    #[case("tcp://:4000", Err(AddressError::NoNumber { scheme: "tcp".into() }))]
    #[case("ssh://lab:22", Err(AddressError::UnknownScheme { scheme: "ssh".into() }))]
    fn a_port_is_parsed_into_its_target(#[case] text: &str, #[case] wanted: Result<Target, AddressError>) {
        let parsed = text.parse::<Address>().map(|address| address.within(Path::new("/bench")).target);
        assert_eq!(parsed, wanted);
    }
}
