//! What a lockstep run found, as text and as JSON.

use serde_json::{Value, json};
use tickscope_isa::Symbols;
use tickscope_traces::text::{counted, grouped, printable};

/// The outcome of a lockstep run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// What the report calls the other side: `log` or `target`.
    pub other_name: &'static str,
    /// The instructions on which both sides agreed.
    pub instructions: u64,
    /// Why the comparison ended.
    pub finish: Finish,
    /// The program's exit status, if it got that far.
    pub exit_status: Option<i32>,
    /// The first difference.
    pub difference: Option<Difference>,
    /// Remarks on what was not compared, a sentence each.
    pub notes: Vec<String>,
}

/// Why a comparison ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finish {
    /// The program exited.
    Exit,
    /// As many instructions were compared as were asked for.
    Count,
    /// The other side ended before the program did.
    EarlyEnd,
    /// The two sides differ.
    Difference,
}

/// The first instruction on which the two sides disagree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The instruction's place among those compared, from 1.
    pub number: u64,
    /// The instruction's address in the model.
    pub pc: u64,
    /// The instruction's encoding in the model.
    pub bits: u32,
    /// That encoding in the assembler's syntax.
    pub disassembly: String,
    /// What differs, such as `pc` or `a0 (x10)`.
    pub what: String,
    /// The model's value.
    pub model: String,
    /// The other side's value.
    pub other: String,
    /// The number of the commit log's line, from 1.
    pub log_line: Option<u64>,
    /// The steps before it, oldest first.
    pub last_steps: Vec<PastStep>,
}

/// An instruction on which both sides agreed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PastStep {
    /// The instruction's place among those compared, from 1.
    pub number: u64,
    /// The instruction's address.
    pub pc: u64,
    /// The instruction's encoding.
    pub bits: u32,
    /// That encoding in the assembler's syntax.
    pub disassembly: String,
    /// The registers and the memory that the instruction wrote, as the report shows them.
    pub wrote: String,
}

impl Verdict {
    /// A verdict without a difference.
    pub(crate) fn new(other_name: &'static str, instructions: u64, finish: Finish) -> Self {
        Self { other_name, instructions, finish, exit_status: None, difference: None, notes: Vec::new() }
    }

    pub(crate) fn differing(other_name: &'static str, difference: Difference) -> Self {
        let verdict = Self::new(other_name, difference.number - 1, Finish::Difference);
        Self { difference: Some(difference), ..verdict }
    }

    /// The report for a terminal.
    pub fn text(&self, symbols: &Symbols) -> String {
        let mut lines = match &self.difference {
            Some(difference) => difference.lines(self.other_name, symbols),
            None => vec![format!("No difference in {}.", counted(self.instructions, "instruction"))],
        };
        if let Some(status) = self.exit_status {
            lines.push(format!("The program exited with status {status}."));
        }
        if self.finish == Finish::EarlyEnd {
            lines.push(format!("The {} ends before the program does.", self.other_name));
        }
        lines.extend(self.notes.iter().cloned());
        lines.join("\n") + "\n"
    }

    /// The report for a script.
    pub fn json(&self, symbols: &Symbols) -> Value {
        let finish = match self.finish {
            Finish::Exit => "exit",
            Finish::Count => "count",
            Finish::EarlyEnd => "early_end",
            Finish::Difference => "difference",
        };
        json!({
            "schema": 1,
            "instructions": self.instructions,
            "finish": finish,
            "exit_status": self.exit_status,
            "difference": self.difference.as_ref().map(|difference| difference.json(symbols)),
            "notes": self.notes,
        })
    }
}

impl Difference {
    fn lines(&self, other_name: &str, symbols: &Symbols) -> Vec<String> {
        let code = symbols.code_with_text([self.pc]);
        let log_line = self.log_line.map(|line| format!(" (line {line} of the log)")).unwrap_or_default();
        let mut lines = vec![
            format!("Difference at instruction {}{log_line}:", grouped(self.number)),
            format!("  {:#x}  {}", self.pc, self.disassembly),
        ];
        if let Some(place) = code.describe(self.pc) {
            lines.push(format!("  in {place}"));
        }
        if let Some(text) = code.frame(self.pc).and_then(|frame| code.text(frame)) {
            lines.push(format!("    {}", printable(&text.trim().replace('\t', " "))));
        }
        lines.push(format!("\n{} differs:", self.what));
        lines.push(format!("  {:<6}  {}", "model", self.model));
        lines.push(format!("  {other_name:<6}  {}", self.other));
        if !self.last_steps.is_empty() {
            lines.push("\nThe steps before it:".to_owned());
        }
        let number_width = grouped(self.number).len();
        let width = self.last_steps.iter().map(|step| step.disassembly.len()).max().unwrap_or(0);
        for PastStep { number, pc, disassembly, wrote, .. } in &self.last_steps {
            let line =
                format!("  {:>number_width$}  {pc:#x}  {disassembly:<width$}  {wrote}", grouped(*number));
            lines.push(line.trim_end().to_owned());
        }
        lines
    }

    fn json(&self, symbols: &Symbols) -> Value {
        let code = symbols.code_with_text([self.pc]);
        let last_steps = self.last_steps.iter().map(|step| {
            json!({
                "instruction": step.number,
                "pc": format!("{:#x}", step.pc),
                "bits": format!("{:#x}", step.bits),
                "disassembly": step.disassembly,
                "wrote": step.wrote,
            })
        });
        json!({
            "instruction": self.number,
            "pc": format!("{:#x}", self.pc),
            "bits": format!("{:#x}", self.bits),
            "disassembly": self.disassembly,
            "function": code.function(self.pc),
            "source": code.source(self.pc),
            "source_text": code.frame(self.pc).and_then(|frame| code.text(frame)).map(str::trim),
            "what": self.what,
            "model": self.model,
            "other": self.other,
            "log_line": self.log_line,
            "last_steps": last_steps.collect::<Vec<_>>(),
        })
    }
}
