//! Reads the console's lines on a thread of its own, and prints above the one that is being typed.
//!
//! A line is read only when one is asked for. So the keyboard is free in between, for an operator's
//! answers and for Ctrl-C.

use super::vocabulary::Vocabulary;
use crate::bench::host::calibration::state_folder;
use crate::cli::terminal::{coloured, say};
use crate::report::text::Styled;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor, ExternalPrinter, Helper};
use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};

pub struct Keyboard {
    asks: Sender<()>,
    /// `None` unless a person types at a terminal.
    printer: Option<Box<dyn ExternalPrinter>>,
    /// The prompt is on the screen, or about to be.
    is_prompting: bool,
}

impl Keyboard {
    /// `deliver` gets each line that was asked for, or `None` at the end of the input.
    pub fn start(
        role: &str,
        vocabulary: Vocabulary,
        deliver: impl Fn(Option<String>) + Send + 'static,
    ) -> rustyline::Result<Self> {
        let mut printer = None;
        let mut read: Box<dyn FnMut() -> Option<String> + Send> = Box::new(read_piped);
        if std::io::stdin().is_terminal() && std::io::stdout().is_terminal() {
            let mut prompt = Prompt::new(role, vocabulary)?;
            printer = prompt
                .editor
                .create_external_printer()
                .ok()
                .map(|it| Box::new(it) as Box<dyn ExternalPrinter>);
            read = Box::new(move || prompt.read());
        }
        let (asks, asked) = mpsc::channel();
        std::thread::spawn(move || {
            for () in asked {
                deliver(read());
            }
        });
        Ok(Self { asks, printer, is_prompting: false })
    }

    pub fn has_a_person(&self) -> bool {
        self.printer.is_some()
    }

    pub fn ask(&mut self) {
        self.is_prompting = self.asks.send(()).is_ok();
    }

    pub fn answered(&mut self) {
        self.is_prompting = false;
    }

    pub fn say(&mut self, text: impl Into<Styled>) {
        let text = text.into();
        let Some(printer) = self.printer.as_mut().filter(|_| self.is_prompting) else { return say(text) };
        let has_colour = anstream::stdout().current_choice() != anstream::ColorChoice::Never;
        // A terminal that has gone away ends the reading too.
        let _ = printer.print(if has_colour { coloured(&text) } else { format!("{text}\n") });
    }
}

fn read_piped() -> Option<String> {
    let mut line = Vec::new();
    std::io::stdin().lock().read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    Some(String::from_utf8_lossy(&line).trim_start_matches('\u{FEFF}').into())
}

struct Prompt {
    editor: Editor<Vocabulary, FileHistory>,
    text: String,
    history: Option<PathBuf>,
}

impl Prompt {
    fn new(role: &str, vocabulary: Vocabulary) -> rustyline::Result<Self> {
        let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
        let mut editor = Editor::with_config(config)?;
        editor.set_helper(Some(vocabulary));
        let folder = state_folder().filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join(format!("history-{role}")));
        if let Some(path) = &history {
            // The first session has none.
            let _ = editor.load_history(path);
        }
        Ok(Self { editor, text: format!("{role}> "), history })
    }

    fn read(&mut self) -> Option<String> {
        let line = match self.editor.readline(&self.text) {
            Ok(line) => line,
            Err(ReadlineError::Interrupted) => String::new(),
            Err(_) => return None,
        };
        if let Some(path) = &self.history {
            // The console serves as well without a history.
            let _ = self.editor.append_history(path);
        }
        Some(line)
    }
}

impl Completer for Vocabulary {
    type Candidate = String;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.completions(&line[..position]))
    }
}

impl rustyline::hint::Hinter for Vocabulary {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Vocabulary {}
impl rustyline::validate::Validator for Vocabulary {}
impl Helper for Vocabulary {}
