//! A plan's file: the command, its inputs and the grid.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::Command;
use tickscope_traces::text::{self, grouped, printable};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{can_be_swept, classify};

const MAX_FILE_BYTES: u64 = 1 << 20;
const MAX_POINTS: u64 = 100_000;

/// How a key reaches the command.
#[derive(Clone, Copy, PartialEq)]
pub enum AxisKind {
    Input,
    Flag,
    Option,
    MachineKey,
}

/// One key of the grid, with the values that it takes.
pub struct Axis {
    pub key: String,
    pub kind: AxisKind,
    pub values: Vec<String>,
}

pub struct SweepPlan {
    pub command: String,
    /// In the file's order, after the inputs. The last one varies fastest.
    pub axes: Vec<Axis>,
    /// The guest program's arguments.
    pub arguments: Vec<String>,
}

/// What is wrong at an offset in the file.
struct Mistake {
    offset: usize,
    cause: String,
}

/// One assignment in the file.
struct Entry<'a> {
    /// In lower case, with its tables before it: `grid.far.device_ns`.
    key: String,
    offset: usize,
    value: &'a Spanned<DeValue<'a>>,
}

impl SweepPlan {
    /// `tickscope` is the whole command line's definition.
    pub fn open(path: &Path, tickscope: &Command) -> Result<Self> {
        let name = path.display();
        let file = text::read(path, MAX_FILE_BYTES)?;
        let plan = Self::parse(&file, tickscope)
            .map_err(|mistake| anyhow!("{name}: {}", text::at_line(&file, mistake.offset, &mistake.cause)))?;
        let points = plan.axes.iter().map(|axis| axis.values.len() as u64).fold(1, u64::saturating_mul);
        if points > MAX_POINTS {
            bail!(
                "{name}: its {} points are more than the limit of {}",
                grouped(points),
                grouped(MAX_POINTS)
            );
        }
        Ok(plan)
    }

    fn parse(file: &str, tickscope: &Command) -> Result<Self, Mistake> {
        let table = DeTable::parse(file).map_err(|error| {
            let hint = "a line reads like `design = [\"kona\", \"unimem\"]`";
            Mistake {
                offset: error.span().map_or(0, |span| span.start),
                cause: format!("not TOML ({}); {hint}", error.message().trim()),
            }
        })?;
        let mut entries = Vec::new();
        flatten("", table.get_ref(), &mut entries);
        entries.sort_by_key(|entry| (entry.key != "input", entry.offset));

        let command = find_command(&entries, tickscope)?;
        let mut plan =
            Self { command: command.get_name().to_owned(), axes: Vec::new(), arguments: Vec::new() };
        for entry in entries {
            let values = texts(entry.value, file)?;
            plan.add(&entry.key, values, command).map_err(|cause| Mistake { offset: entry.offset, cause })?;
        }
        Ok(plan)
    }

    fn add(&mut self, key: &str, values: Vec<String>, command: &Command) -> Result<(), String> {
        match key {
            "command" => {}
            "args" => self.arguments = values,
            "input" | "grid.input" => {
                self.add_axis(Axis { key: "input".to_owned(), kind: AxisKind::Input, values })?
            }
            _ => {
                let Some(key) = key.strip_prefix("grid.") else {
                    let known = "a plan has `command`, `input`, `args` and the table `[grid]`";
                    return Err(format!("unknown key `{}`; {known}", printable(key)));
                };
                let (key, kind) = classify(key, command)?;
                self.add_axis(Axis { key, kind, values })?;
            }
        }
        Ok(())
    }

    fn add_axis(&mut self, mut axis: Axis) -> Result<(), String> {
        if axis.kind == AxisKind::Flag {
            for value in &mut axis.values {
                value.make_ascii_lowercase();
            }
        }
        if let Some(problem) = self.problem_with(&axis) {
            return Err(format!("`{}` {problem}", axis.key));
        }
        self.axes.push(axis);
        Ok(())
    }

    fn problem_with(&self, axis: &Axis) -> Option<&'static str> {
        let distinct: BTreeSet<&str> = axis.values.iter().map(String::as_str).collect();
        if axis.values.is_empty() {
            Some("has no value")
        } else if self.axes.iter().any(|other| other.key == axis.key) {
            Some("is given twice")
        } else if distinct.len() < axis.values.len() {
            Some("has a value twice")
        } else if axis.kind == AxisKind::Flag
            && distinct.iter().any(|&value| value != "true" && value != "false")
        {
            Some("must be true or false")
        } else if axis.kind == AxisKind::Input && distinct.contains("-") {
            Some("cannot be standard input, which only one point could read")
        } else {
            None
        }
    }

    /// Each point's value on each axis.
    pub fn points(&self) -> Vec<Vec<&str>> {
        let mut points = vec![Vec::new()];
        for axis in &self.axes {
            let mut longer = Vec::new();
            for point in &points {
                for value in &axis.values {
                    longer.push([point.as_slice(), &[value.as_str()]].concat());
                }
            }
            points = longer;
        }
        points
    }

    /// A point's command line, after `tickscope`.
    pub fn words(&self, point: &[&str]) -> Vec<String> {
        let mut words = vec![self.command.clone(), "--json".to_owned()];
        for (Axis { key, kind, .. }, &value) in self.axes.iter().zip(point) {
            match kind {
                AxisKind::Input if value.starts_with('-') => words.push(format!("./{value}")),
                AxisKind::Input => words.push(value.to_owned()),
                AxisKind::Flag if value == "false" => {}
                AxisKind::Flag => words.push(format!("--{key}")),
                AxisKind::Option => words.push(format!("--{key}={value}")),
                AxisKind::MachineKey => words.push(format!("--set={key}={value}")),
            }
        }
        if !self.arguments.is_empty() {
            words.push("--".to_owned());
            words.extend_from_slice(&self.arguments);
        }
        words
    }
}

fn flatten<'a>(prefix: &str, table: &'a DeTable<'a>, entries: &mut Vec<Entry<'a>>) {
    for (key, value) in table {
        let name = format!("{prefix}{}", key.get_ref().trim().to_ascii_lowercase());
        match value.get_ref() {
            DeValue::Table(table) => flatten(&format!("{name}."), table, entries),
            _ => entries.push(Entry { key: name, offset: key.span().start, value }),
        }
    }
}

fn find_command<'a>(entries: &[Entry<'_>], tickscope: &'a Command) -> Result<&'a Command, Mistake> {
    let commands: Vec<_> = tickscope.get_subcommands().filter(|command| can_be_swept(command)).collect();
    let entry = entries.iter().find(|entry| entry.key == "command");
    let name = entry.and_then(|entry| entry.value.get_ref().as_str()).unwrap_or_default().trim();
    if let Some(command) = commands.iter().find(|command| command.get_name().eq_ignore_ascii_case(name)) {
        return Ok(command);
    }
    let names: Vec<_> = commands.into_iter().map(Command::get_name).collect();
    Err(Mistake {
        offset: entry.map_or(0, |entry| entry.offset),
        cause: format!("a plan needs `command = \"NAME\"`, with one of {}", names.join(", ")),
    })
}

/// One value counts as a list of one.
fn texts(value: &Spanned<DeValue<'_>>, file: &str) -> Result<Vec<String>, Mistake> {
    let text = |value: &Spanned<DeValue<'_>>| match value.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Array(_) | DeValue::Table(_) => Err(Mistake {
            offset: value.span().start,
            cause: "a value is text, a number, true or false".to_owned(),
        }),
        _ => Ok(file[value.span()].replace('_', "")),
    };
    match value.get_ref() {
        DeValue::Array(values) => values.iter().map(text).collect(),
        _ => Ok(vec![text(value)?]),
    }
}
