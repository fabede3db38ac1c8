//! One run of a sweep. It is a process of its own, so that nothing it does can stop the others.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tickscope_traces::Output;
use tickscope_traces::text::printable;

use super::child::MACHINE_FILE;
use crate::shell::CommandLine;

/// A longer list in a report, such as every DMA, is kept as its length.
const MAX_LIST_ITEMS: usize = 64;
/// How much of the end of standard error is searched for the cause of a failure.
const ERROR_BYTES: u64 = 1 << 16;

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    pub id: String,
    pub version: String,
    /// Each axis's key, and its value here.
    pub keys: Vec<(String, String)>,
    /// The command line, after `tickscope`.
    pub words: Vec<String>,
    /// The SHA-256 of each file that it reads.
    pub files: BTreeMap<String, String>,
}

/// What a point's file holds.
#[derive(Serialize, Deserialize)]
pub struct PointResult {
    schema: u32,
    version: String,
    command: String,
    keys: Map<String, Value>,
    files: BTreeMap<String, String>,
    /// Every key of the machine, as a machine file.
    machine: Vec<String>,
    pub seconds: f64,
    pub report: Option<Value>,
    pub error: Option<String>,
}

impl PointResult {
    pub fn succeeded(&self) -> bool {
        self.error.is_none()
    }
}

impl Point {
    pub fn path(&self, folder: &Path) -> PathBuf {
        folder.join("points").join(&self.id).with_extension("json")
    }

    /// A file that is missing or damaged is no result.
    pub fn load(&self, folder: &Path) -> Option<PointResult> {
        serde_json::from_slice(&fs::read(self.path(folder)).ok()?).ok()
    }

    /// Whether it has a file, be that of a success or of a failure.
    pub fn has_ended(&self, folder: &Path) -> bool {
        self.path(folder).exists()
    }

    /// Its keys and values, for messages.
    pub fn label(&self) -> String {
        let assignments: Vec<_> = self.keys.iter().map(|(key, value)| format!("{key}={value}")).collect();
        printable(&assignments.join(" "))
    }

    /// Runs it on `threads` threads and writes its file. Gives `None` if it is killed after `patience`.
    pub fn run(
        &self,
        folder: &Path,
        threads: usize,
        patience: Option<Duration>,
    ) -> Result<Option<PointResult>> {
        let temporary = || format!("a temporary file in {}", std::env::temp_dir().display());
        let mut output = tempfile::tempfile().with_context(temporary)?;
        let mut errors = tempfile::tempfile().with_context(temporary)?;
        let machine = tempfile::NamedTempFile::new().with_context(temporary)?;

        let mut command = Command::new(std::env::current_exe()?);
        command.args(&self.words);
        command.env("RAYON_NUM_THREADS", threads.to_string());
        command.env(MACHINE_FILE, machine.path());
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
        let start = Instant::now();
        let Some(status) = run_to_end(&mut command, patience).context("starting a point")? else {
            return Ok(None);
        };
        let seconds = start.elapsed().as_secs_f64();

        output.rewind()?;
        let mut report = serde_json::from_reader::<_, Value>(BufReader::new(output)).ok();
        if let Some(report) = &mut report {
            shorten_lists(report);
        }
        let has_failed = !status.success() || report.is_none();
        let result = PointResult {
            schema: 1,
            version: self.version.clone(),
            command: self.command_line().to_string(),
            keys: self.keys.iter().map(|(key, value)| (key.clone(), value.as_str().into())).collect(),
            files: self.files.clone(),
            machine: fs::read_to_string(machine.path())?.lines().map(str::to_owned).collect(),
            seconds,
            error: if has_failed { Some(cause_of_failure(&mut errors, status)?) } else { None },
            report,
        };
        Output::create(&self.path(folder))?.fill(|file| {
            serde_json::to_writer_pretty(&mut *file, &result)?;
            writeln!(file)
        })?;
        Ok(Some(result))
    }

    fn command_line(&self) -> CommandLine {
        let mut line = CommandLine::new(&self.words[0]);
        for word in &self.words[1..] {
            line.word(word);
        }
        line
    }
}

/// `None` if it is killed after `patience`.
fn run_to_end(command: &mut Command, patience: Option<Duration>) -> std::io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    let mut child = command.spawn()?;
    let Some(patience) = patience else { return child.wait().map(Some) };
    while start.elapsed() < patience {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

fn shorten_lists(value: &mut Value) {
    let Value::Object(fields) = value else { return };
    for (name, field) in fields {
        match field {
            // Each of the results becomes a row of the table, so all of them stay.
            Value::Array(items) if items.len() > MAX_LIST_ITEMS && name != "results" => {
                *field = items.len().into()
            }
            Value::Array(items) => {
                for item in items {
                    shorten_lists(item);
                }
            }
            _ => shorten_lists(field),
        }
    }
}

/// The command's own words for its failure, which follow whatever the guest printed.
fn cause_of_failure(errors: &mut File, status: ExitStatus) -> Result<String> {
    let mut end = Vec::new();
    errors.seek(std::io::SeekFrom::Start(errors.metadata()?.len().saturating_sub(ERROR_BYTES)))?;
    errors.read_to_end(&mut end)?;
    let end = String::from_utf8_lossy(&end);
    for line in end.lines().rev() {
        if let Some(cause) = line.strip_prefix("error: ").or(line.strip_prefix("failed: ")) {
            return Ok(printable(cause));
        }
    }
    Ok(format!("it ended with {status}"))
}
