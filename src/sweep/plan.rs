//! A plan's file: the command, its inputs and the grid.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::Command;
use tickscope_models::Machine;
use tickscope_traces::text::{self, grouped, printable};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const FILE_LIMIT: u64 = 1 << 20;
const MOST_POINTS: u64 = 100_000;
/// Options that name an output or another process, which the points cannot share.
const UNSWEPT: &[&str] =
    &["json", "html", "perfetto", "csv", "output", "emit", "wave", "gdb", "target", "set", "help"];

/// How a key reaches the command.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Input,
    Flag,
    Option,
    Machine,
}

pub struct Axis {
    pub key: String,
    pub kind: Kind,
    pub values: Vec<String>,
}

pub struct Plan {
    pub command: String,
    /// In the file's order, after the inputs. The last one varies fastest.
    pub axes: Vec<Axis>,
    /// The guest program's.
    pub arguments: Vec<String>,
}

/// An offset in the file, and what is wrong there.
type Mistake = (usize, String);
type Entry<'a> = (String, usize, &'a Spanned<DeValue<'a>>);

impl Plan {
    /// `tickscope` is the whole command line's definition.
    pub fn open(path: &Path, tickscope: &Command) -> Result<Self> {
        let file = text::read(path, FILE_LIMIT)?;
        let plan = Self::parse(&file, tickscope).map_err(|(offset, cause)| {
            anyhow!("{}: {}", path.display(), text::at_line(&file, offset, &cause))
        })?;
        let points =
            plan.axes.iter().fold(1u64, |product, axis| product.saturating_mul(axis.values.len() as u64));
        if points > MOST_POINTS {
            bail!(
                "{}: its {} points are more than the limit of {}",
                path.display(),
                grouped(points),
                grouped(MOST_POINTS)
            );
        }
        Ok(plan)
    }

    fn parse(file: &str, tickscope: &Command) -> Result<Self, Mistake> {
        let table = DeTable::parse(file).map_err(|error| {
            let hint = "a line reads like `design = [\"kona\", \"unimem\"]`";
            (
                error.span().map_or(0, |span| span.start),
                format!("not TOML ({}); {hint}", error.message().trim()),
            )
        })?;
        let mut entries = Vec::new();
        flatten("", table.get_ref(), &mut entries);
        entries.sort_by_key(|(key, offset, _)| (key != "input", *offset));
        let command = find_command(&entries, tickscope)?;
        let mut plan =
            Self { command: command.get_name().to_owned(), axes: Vec::new(), arguments: Vec::new() };
        for (key, offset, value) in entries {
            let mut values = texts(value, file)?;
            let (key, kind) = match (key.as_str(), key.strip_prefix("grid.")) {
                ("command", _) => continue,
                ("args", _) => {
                    plan.arguments = values;
                    continue;
                }
                ("input" | "grid.input", _) => ("input".to_owned(), Kind::Input),
                (_, Some(key)) => classify(key, command).map_err(|cause| (offset, cause))?,
                _ => {
                    let known = "a plan has `command`, `input`, `args` and the table `[grid]`";
                    return Err((offset, format!("unknown key `{}`; {known}", printable(&key))));
                }
            };
            if kind == Kind::Flag {
                values.iter_mut().for_each(|value| value.make_ascii_lowercase());
            }
            let mut distinct = std::collections::BTreeSet::new();
            let problem = if values.is_empty() {
                "has no value"
            } else if plan.axes.iter().any(|axis| axis.key == key) {
                "is given twice"
            } else if !values.iter().all(|value| distinct.insert(value)) {
                "has a value twice"
            } else if kind == Kind::Flag && values.iter().any(|value| value != "true" && value != "false") {
                "must be true or false"
            } else if kind == Kind::Input && values.iter().any(|value| value == "-") {
                "cannot be standard input, which only one point could read"
            } else {
                plan.axes.push(Axis { key, kind, values });
                continue;
            };
            return Err((offset, format!("`{key}` {problem}")));
        }
        Ok(plan)
    }

    /// Each point's value on each axis.
    pub fn points(&self) -> Vec<Vec<&str>> {
        self.axes.iter().fold(vec![Vec::new()], |points, axis| {
            let longer = points
                .iter()
                .flat_map(|point| axis.values.iter().map(|value| [point, &[value.as_str()][..]].concat()));
            longer.collect()
        })
    }

    /// A point's command line, after `tickscope`.
    pub fn words(&self, point: &[&str]) -> Vec<String> {
        let mut words = vec![self.command.clone(), "--json".to_owned()];
        for (Axis { key, kind, .. }, value) in self.axes.iter().zip(point) {
            words.push(match kind {
                Kind::Input if value.starts_with('-') => format!("./{value}"),
                Kind::Input => (*value).to_owned(),
                Kind::Flag if *value == "false" => continue,
                Kind::Flag => format!("--{key}"),
                Kind::Option => format!("--{key}={value}"),
                Kind::Machine => format!("--set={key}={value}"),
            });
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
            _ => entries.push((name, key.span().start, value)),
        }
    }
}

fn has_option(command: &Command, name: &str) -> bool {
    command.get_arguments().any(|option| option.get_long() == Some(name))
}

/// Any command that prints JSON from one input, or none, can be swept.
fn find_command<'a>(entries: &[Entry<'_>], tickscope: &'a Command) -> Result<&'a Command, Mistake> {
    let is_swept = |command: &&Command| {
        let inputs = command.get_positionals().filter(|input| input.is_required_set());
        has_option(command, "json")
            && inputs.count() <= 1
            && !["sweep", "verify"].contains(&command.get_name())
    };
    let commands = || tickscope.get_subcommands().filter(is_swept);
    let entry = entries.iter().find(|(key, ..)| key == "command");
    let name = entry.and_then(|(.., value)| value.get_ref().as_str()).unwrap_or_default().trim();
    commands().find(|command| command.get_name().eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names: Vec<_> = commands().map(Command::get_name).collect();
        let cause = format!("a plan needs `command = \"NAME\"`, with one of {}", names.join(", "));
        (entry.map_or(0, |(_, offset, _)| *offset), cause)
    })
}

/// One value counts as a list of one.
fn texts(value: &Spanned<DeValue<'_>>, file: &str) -> Result<Vec<String>, Mistake> {
    let text = |value: &Spanned<DeValue<'_>>| match value.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Array(_) | DeValue::Table(_) => {
            Err((value.span().start, "a value is text, a number, true or false".to_owned()))
        }
        _ => Ok(file[value.span()].replace('_', "")),
    };
    match value.get_ref() {
        DeValue::Array(values) => values.iter().map(text).collect(),
        _ => Ok(vec![text(value)?]),
    }
}

/// A key's own spelling, and its kind.
fn classify(key: &str, command: &Command) -> Result<(String, Kind), String> {
    let long = key.trim_start_matches('-').replace('_', "-");
    if let Some(option) = command.get_arguments().find(|option| option.get_long() == Some(&long)) {
        return match long.as_str() {
            "set" => Err("write a machine key by itself, such as `dma.base_latency = [200, 500]`".to_owned()),
            _ if UNSWEPT.contains(&long.as_str()) => Err(format!("the points cannot share --{long}")),
            _ => Ok((long, if option.get_action().takes_values() { Kind::Option } else { Kind::Flag })),
        };
    }
    let options = command.get_arguments().filter_map(|option| option.get_long());
    let options = options.filter(|name| !UNSWEPT.contains(name));
    let keys: Vec<&str> = Machine::default().values().map(|(key, _)| key).collect();
    if keys.contains(&key) {
        return Ok((key.to_owned(), Kind::Machine));
    }
    let distance = |known: &&str| {
        let leaf = known.rsplit('.').next().unwrap_or_default();
        strsim::damerau_levenshtein(known, key).min(1 + strsim::damerau_levenshtein(leaf, key))
    };
    Err(format!(
        "`{}` is neither an option of `{}` nor a machine key; the nearest is `{}`",
        printable(key),
        command.get_name(),
        options.chain(keys).min_by_key(distance).unwrap_or_default()
    ))
}
