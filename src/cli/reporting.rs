//! From a run to a printed report and an exit status, for `analyze` and `demo`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, ValueEnum};
use serde::Serialize;
use tickscope::{Options, Report, Run};
use tickscope_traces::Output;
use tickscope_traces::text::{counted, grouped, printable};

use crate::console;
use crate::options::count;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Finding {
    Race,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct AnalysisArgs {
    /// Also write the report as one web page; with several inputs, FILE gets -1, -2, ... before its extension
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Also write a trace for ui.perfetto.dev, numbered likewise
    #[arg(long, value_name = "FILE")]
    perfetto: Option<PathBuf>,
    /// Time the N most promising suggestions; with 0 there is no advice
    #[arg(long, value_name = "N", default_value_t = Options::default().suggestions)]
    pub suggestions: usize,
    /// Exit with status 1 if the report has such a finding
    #[arg(long, value_name = "FINDING", value_enum, value_delimiter = ',')]
    fail_on: Vec<Finding>,
    /// Exit with status 1 if the window takes more than N cycles
    #[arg(long, value_name = "N", value_parser = count)]
    max_cycles: Option<u64>,
}

/// What came of one input among several.
pub struct InputResult {
    pub input: String,
    pub report: Result<Report>,
}

#[derive(Serialize)]
struct JsonResults<'a> {
    schema: u32,
    results: Vec<JsonResult<'a>>,
}

#[derive(Serialize)]
struct JsonResult<'a> {
    input: &'a str,
    #[serde(flatten)]
    report: Option<&'a Report>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl AnalysisArgs {
    /// The files that it is to write.
    pub fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.html.iter().chain(&self.perfetto)
    }

    /// Whether it asks for something that only a kernel's report has.
    pub fn needs_kernel(&self) -> bool {
        self.perfetto.is_some() || !self.fail_on.is_empty() || self.max_cycles.is_some()
    }

    /// Analyzes `run` and writes the files. `number` is the input's, from 1, if it is one of several.
    pub fn analyze(&self, run: &Run, options: &Options, number: Option<usize>) -> Result<Report> {
        let create = |path: &PathBuf| Output::create(&numbered(path, number));
        let html = self.html.as_ref().map(create).transpose()?;
        let perfetto = self.perfetto.as_ref().map(create).transpose()?;
        let analysis = run.analyze(options)?;
        if let Some(output) = html {
            output.fill(|output| analysis.write_html(output))?;
        }
        if let Some(output) = perfetto {
            output.fill(|output| analysis.write_perfetto(output))?;
        }
        Ok(analysis.into_report())
    }

    /// Prints `report`, and gives the exit status that the gates decide.
    pub fn present(&self, report: &Report, json: bool) -> Result<ExitCode> {
        if json {
            console::print_json(report)?;
        } else {
            console::print(&report.to_terminal())?;
        }
        Ok(status(self.passes_gates(&report.program, report)))
    }

    /// Prints every report there is, and then every failure.
    pub fn present_all(&self, results: &[InputResult], json: bool) -> Result<ExitCode> {
        if json {
            let results = results.iter().map(InputResult::json).collect();
            console::print_json(&JsonResults { schema: 1, results })?;
        } else {
            let texts: Vec<_> = results.iter().filter_map(InputResult::text).collect();
            console::print(&texts.join("\n"))?;
        }
        let mut passed = true;
        for result in results {
            match &result.report {
                Ok(report) => passed &= self.passes_gates(&result.input, report),
                Err(error) => {
                    console::error(error);
                    passed = false;
                }
            }
        }
        Ok(status(passed))
    }

    /// Whether `report` passes `--fail-on` and `--max-cycles`. Says why not on standard error.
    fn passes_gates(&self, name: &str, report: &Report) -> bool {
        let mut reasons = Vec::new();
        if let Some(first) = report.races.first()
            && self.fail_on.contains(&Finding::Race)
        {
            let races = counted(report.races.len() as u64, "race");
            reasons.push(format!("{races}, starting at {} (--fail-on race)", first.spot.label()));
        }
        if let Some(max_cycles) = self.max_cycles
            && report.cycles > max_cycles
        {
            let cycles = counted(report.cycles, "cycle");
            reasons.push(format!("{cycles}, over the --max-cycles of {}", grouped(max_cycles)));
        }
        for reason in &reasons {
            console::note(&printable(&format!("failed: {name} has {reason}")));
        }
        reasons.is_empty()
    }
}

impl InputResult {
    fn json(&self) -> JsonResult<'_> {
        JsonResult {
            input: &self.input,
            report: self.report.as_ref().ok(),
            error: self.report.as_ref().err().map(|error| format!("{error:#}")),
        }
    }

    /// `None` if the input has failed.
    fn text(&self) -> Option<String> {
        let report = self.report.as_ref().ok()?;
        Some(format!("==> {} <==\n{}", printable(&self.input), report.to_terminal()))
    }
}

/// `report.html` becomes `report-2.html`.
fn numbered(path: &Path, number: Option<usize>) -> PathBuf {
    let Some(number) = number else { return path.to_owned() };
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

fn status(passed: bool) -> ExitCode {
    if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
