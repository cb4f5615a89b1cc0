//! `decode`, and what `monitor` shares with it: the options, and where the frames go.

use super::failure::Failure;
use crate::bench::Bench;
use crate::capture::{
    CaptureError, Conclusion, Frame, Input, Kind, Link, PcapngWriter, Printer, Sink, Style, Summary,
};
use crate::document::{Problem, Problems};
use crate::judge::Exit;
use crate::model::text::{normal_name, suggest};
use crate::model::{Hearing, Protocol, Settings};
use crate::project::roles;
use crate::protocols::{self, Sources};
use crate::record::RecordError;
use std::io::{self, BufWriter, StdoutLock};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// Hex text, raw octets, a pcapng, a record or a run's folder; - is standard input
    file: PathBuf,
    /// What the file holds [default: told from its start]
    #[arg(long = "as", value_name = "KIND", ignore_case = true)]
    kind: Option<Kind>,
    /// The role that sent all of the hex or raw octets [default: either]
    #[arg(long)]
    role: Option<String>,
    #[command(flatten)]
    options: Options,
}

#[derive(clap::Args)]
pub struct Options {
    /// The protocol on the line [default: that of the role or the bench, or else stutel]
    #[arg(long)]
    protocol: Option<String>,
    /// The suite that describes a protocol of your own
    #[arg(long, value_name = "SUITE", conflicts_with = "protocol")]
    suite: Vec<PathBuf>,
    /// Take the readings and the SDP layout from this bench file
    #[arg(long, value_name = "FILE")]
    bench: Option<PathBuf>,
    /// Print one JSON object on each line
    #[arg(long)]
    json: bool,
    /// Show which octets make each field
    #[arg(long)]
    fields: bool,
    /// Also write the frames to this file, for Wireshark
    #[arg(long, value_name = "FILE")]
    pcapng: Option<PathBuf>,
}

pub fn run(Arguments { file, kind, role, options }: Arguments) -> Result<Exit, Failure> {
    let hearing = if role.is_some() { Hearing::OneWay } else { Hearing::Unknown };
    let link = options.link(role.as_deref(), hearing)?;
    let input = Input::open(&file, kind)?;
    let name = input.name.clone();
    let is_run = input.kind == Kind::Record;
    let mut outputs = options.outputs(input.path.as_deref().as_slice())?;
    match input.read(&link, &options.protocols()?, &mut outputs) {
        Ok(()) if outputs.summary.tallies.is_empty() => {
            let what = if is_run {
                "the run sent and received no octets"
            } else {
                "it is empty, or holds no octets"
            };
            Err(Problem::general(format!("{name}: {what}")).into())
        }
        read => outputs.conclude(read),
    }
}

impl Options {
    fn protocols(&self) -> Result<Vec<&'static dyn Protocol>, Problems> {
        if self.suite.is_empty() { Ok(protocols::all()) } else { Sources::read(&self.suite)?.protocols() }
    }

    /// With no role given, the link has the protocol's first.
    pub fn link(&self, role: Option<&str>, hearing: Hearing) -> Result<Link, Failure> {
        let protocols = self.protocols()?;
        let own = protocols.iter().copied().find(|protocol| protocol.catalogue().description().is_some());
        if own.is_none() && !self.suite.is_empty() {
            let problem = Problem::general("--suite: no file here describes a protocol");
            return Err(problem.help("such a suite says `protocol = \"raw\"`").into());
        }
        let bench = self.bench.as_deref().map(|path| Bench::read(path, &protocols)).transpose()?;
        let name_of = |protocol: &dyn Protocol| protocol.catalogue().name;
        let of_bench = bench.as_ref().map(|bench| name_of(bench.protocol).into());
        let wanted =
            self.protocol.as_deref().map(normal_name).or(own.map(|own| name_of(own).into())).or(of_bench);
        let candidates: Vec<_> = roles()
            .filter(|(protocol, _)| wanted.as_ref().is_none_or(|name| name == name_of(*protocol)))
            .collect();
        if candidates.is_empty() {
            let known = protocols::all().into_iter().map(name_of);
            return Err(unknown("protocol", &wanted.unwrap_or_default(), known));
        }
        let found = candidates.iter().find(|(_, known)| role.is_none_or(|role| normal_name(role) == *known));
        let Some(&(protocol, role)) = found else {
            let known = candidates.iter().map(|(_, role)| *role);
            return Err(unknown("role", role.unwrap_or_default(), known));
        };
        Ok(Link::new(
            own.unwrap_or(protocol),
            role,
            hearing,
            bench.map_or_else(Settings::default, |bench| bench.settings),
        ))
    }

    pub fn outputs(&self, inputs: &[&Path]) -> Result<Outputs, Failure> {
        let real = |path: &Path| path.canonicalize().ok();
        let capture = self.pcapng.as_deref().and_then(real);
        let mut being_read =
            inputs.iter().copied().chain(self.bench.iter().chain(&self.suite).map(PathBuf::as_path));
        if capture.is_some() && being_read.any(|path| real(path) == capture) {
            return Err(Problem::general("--pcapng names a file that is being read: choose another").into());
        }
        let out = io::stdout().lock();
        let style = if self.json { Style::Json } else { Style::Text };
        let mut printer = Printer::new(BufWriter::with_capacity(1 << 16, out), style);
        printer.shows_fields = self.fields;
        Ok(Outputs {
            printer: Some(printer),
            pcapng: self.pcapng.as_deref().map(PcapngWriter::create).transpose()?,
            summary: Summary::default(),
        })
    }
}

fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Failure {
    Problem::general(format!("unknown {what} `{name}`")).help(suggest(name, known)).into()
}

/// Hands each frame to the printer, the summary, and the capture if there is one.
pub struct Outputs {
    /// `None` once its pipe is closed.
    printer: Option<Printer<BufWriter<StdoutLock<'static>>>>,
    pcapng: Option<PcapngWriter>,
    summary: Summary,
}

impl Outputs {
    /// Prints the summary, unless bad input has left it partial.
    pub fn conclude(mut self, read: Result<(), CaptureError>) -> Result<Exit, Failure> {
        let flushed = self.flush();
        let printer = self.printer.as_mut().filter(|_| !matches!(read, Err(CaptureError::Input { .. })));
        let printed = printer.map_or(Ok(()), |printer| printer.summary(&self.summary));
        let mut errors = [read, flushed, printed].into_iter().filter_map(Result::err);
        match errors.find(|error| !matches!(error, CaptureError::Unread)) {
            Some(error) => Err(error.into()),
            None => Ok(match self.summary.conclusion() {
                Conclusion::Sound => Exit::Passed,
                Conclusion::Breached => Exit::Failed,
                Conclusion::Undecided => Exit::Undecided,
            }),
        }
    }

    /// A closed pipe ends the reading, unless a capture is being written.
    fn each(&mut self, call: impl Fn(&mut dyn Sink) -> Result<(), CaptureError>) -> Result<(), CaptureError> {
        if let Some(pcapng) = &mut self.pcapng {
            call(pcapng)?;
        }
        if let Some(printer) = &mut self.printer {
            match call(printer) {
                Err(CaptureError::Unread) => self.printer = None,
                other => return other,
            }
        }
        if self.pcapng.is_none() {
            return Err(CaptureError::Unread);
        }
        Ok(())
    }
}

impl Sink for Outputs {
    fn link(&mut self, link: &Link) -> Result<(), CaptureError> {
        self.summary.link(link);
        self.each(|sink| sink.link(link))
    }

    fn case(&mut self, link: &Link, id: &str) -> Result<(), CaptureError> {
        self.each(|sink| sink.case(link, id))
    }

    fn frame(&mut self, link: &Link, frame: &Frame) -> Result<(), CaptureError> {
        self.summary.add(link, frame);
        self.each(|sink| sink.frame(link, frame))
    }

    fn note(&mut self, text: &str) -> Result<(), CaptureError> {
        self.each(|sink| sink.note(text))
    }

    fn flush(&mut self) -> Result<(), CaptureError> {
        self.each(|sink| sink.flush())
    }
}

impl From<CaptureError> for Failure {
    fn from(error: CaptureError) -> Self {
        match error {
            CaptureError::Bench(error) => error.into(),
            CaptureError::Write { path, cause } => RecordError::Write { path, cause }.into(),
            CaptureError::Input { .. } | CaptureError::Unread => Problem::general(error.to_string()).into(),
        }
    }
}
