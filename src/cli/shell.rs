//! Commands written out for a user to paste into a shell.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;

/// A `tickscope` command, each of whose words is quoted as it needs.
pub struct CommandLine(Vec<String>);

impl CommandLine {
    pub fn new(subcommand: &str) -> Self {
        Self(vec![format!("tickscope {subcommand}")])
    }

    /// The command that is running.
    pub fn current() -> Self {
        let mut words = vec!["tickscope".to_owned()];
        words.extend(std::env::args_os().skip(1).map(|word| quoted(&word)));
        Self(words)
    }

    pub fn word(&mut self, word: impl AsRef<OsStr>) {
        self.0.push(quoted(word.as_ref()));
    }

    pub fn option(&mut self, name: &str, value: impl AsRef<OsStr>) {
        // On its own, such a value would be taken for another option.
        let separator = if value.as_ref().as_bytes().starts_with(b"-") { '=' } else { ' ' };
        self.0.push(format!("{name}{separator}{}", quoted(value.as_ref())));
    }
}

impl fmt::Display for CommandLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.join(" ").fmt(f)
    }
}

/// `word` as a shell must be given it.
pub fn quoted(word: &OsStr) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@%".contains(c);
    match word.to_str().filter(|text| !text.contains(char::is_control)) {
        Some(text) if !text.is_empty() && !text.starts_with('=') && text.chars().all(is_plain) => {
            text.to_owned()
        }
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        // Escapes keep control characters, and bytes that are not UTF-8, off the terminal.
        None => format!("$'{}'", word.as_bytes().escape_ascii()),
    }
}
