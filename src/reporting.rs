//! From metrics to a printed report and an exit status, for `analyze` and `demo`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, ValueEnum};
use serde::Serialize;
use tickscope_analyzer::{Chips, Options, Report};
use tickscope_models::Machine;
use tickscope_traces::text::{counted, grouped, printable};
use tickscope_traces::{Metrics, Output};

use crate::console;
use crate::options::count;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Finding {
    Race,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct AnalysisOptions {
    /// Also write the report as one web page; with several inputs, FILE gets -1, -2, ... before its extension
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write a trace for ui.perfetto.dev, numbered likewise
    #[arg(long, value_name = "FILE")]
    perfetto: Option<PathBuf>,
    /// Time the N most promising suggestions; with 0 there is no advice
    #[arg(long, value_name = "N", default_value_t = Options::default().suggestions)]
    suggestions: usize,
    /// Exit with status 1 if the report has such a finding
    #[arg(long, value_name = "FINDING", value_enum, value_delimiter = ',')]
    fail_on: Vec<Finding>,
    /// Exit with status 1 if the window takes more than N cycles
    #[arg(long, value_name = "N", value_parser = count)]
    max_cycles: Option<u64>,
}

/// What came of one input among several.
pub struct Outcome {
    pub input: String,
    pub report: Result<Report>,
}

#[derive(Serialize)]
struct Results<'a> {
    schema: u32,
    results: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    input: &'a str,
    #[serde(flatten)]
    report: Option<&'a Report>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl AnalysisOptions {
    pub fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.html.iter().chain(&self.perfetto)
    }

    /// The web page to write, for a report that has nothing else of these options.
    pub fn html_alone(&self) -> Option<Option<&Path>> {
        (self.perfetto.is_none() && self.fail_on.is_empty() && self.max_cycles.is_none())
            .then_some(self.html.as_deref())
    }

    /// `number` is the input's, from 1, if it is one of several.
    pub fn analyze(&self, chips: &[Metrics], machine: &Machine, number: Option<usize>) -> Result<Report> {
        let create = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| Output::create(&numbered(path, number))).transpose()
        };
        let (html, perfetto) = (create(&self.html)?, create(&self.perfetto)?);
        let mut options = Options::default();
        options.suggestions = self.suggestions;
        let analysis = Chips::new(chips, machine, &options);
        html.into_iter().try_for_each(|output| output.fill(|output| analysis.write_html(output)))?;
        perfetto.into_iter().try_for_each(|output| output.fill(|output| analysis.write_perfetto(output)))?;
        Ok(analysis.into_report())
    }

    pub fn present(&self, report: &Report, json: bool) -> Result<ExitCode> {
        if json { console::print_json(report) } else { console::print(&report.to_terminal()) }?;
        Ok(status(self.check(&report.program, report)))
    }

    /// Prints every report there is, and then every failure.
    pub fn present_all(&self, outcomes: &[Outcome], json: bool) -> Result<ExitCode> {
        if json {
            let rows = outcomes.iter().map(|Outcome { input, report }| Row {
                input,
                report: report.as_ref().ok(),
                error: report.as_ref().err().map(|error| format!("{error:#}")),
            });
            console::print_json(&Results { schema: 1, results: rows.collect() })?;
        } else {
            let texts = outcomes.iter().filter_map(|Outcome { input, report }| {
                Some(format!("==> {} <==\n{}", printable(input), report.as_ref().ok()?.to_terminal()))
            });
            console::print(&texts.collect::<Vec<_>>().join("\n"))?;
        }
        let mut passed = true;
        for Outcome { input, report } in outcomes {
            passed &= report.as_ref().map_err(console::error).is_ok_and(|report| self.check(input, report));
        }
        Ok(status(passed))
    }

    /// Whether `report` passes the gates. Says why not on standard error.
    fn check(&self, name: &str, report: &Report) -> bool {
        let race = report.races.first().filter(|_| self.fail_on.contains(&Finding::Race)).map(|first| {
            let races = counted(report.races.len() as u64, "race");
            format!("{races}, starting at {} (--fail-on race)", first.spot.label())
        });
        let slow = self.max_cycles.filter(|&most| report.cycles > most).map(|most| {
            format!("{}, over the --max-cycles of {}", counted(report.cycles, "cycle"), grouped(most))
        });
        for reason in race.iter().chain(&slow) {
            console::note(&printable(&format!("failed: {name} has {reason}")));
        }
        race.is_none() && slow.is_none()
    }
}

fn numbered(path: &Path, number: Option<usize>) -> PathBuf {
    let Some(number) = number else { return path.to_owned() };
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

fn status(passed: bool) -> ExitCode {
    if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
