//! A diff as one screen of text.

use std::cmp::{Ordering, Reverse};

use tickscope_traces::text::{counted, grouped};

use super::layout::{fitted, heading, omitted_rows, table, wrapped};
use crate::common::numbers::percent;
use crate::common::sort::ColdSort;
use crate::kernel::profile::Totals;
use crate::kernel::profile::diff::{Diff, OperatorChange};

const MAX_OPERATORS: usize = 8;
const MAX_PROGRAM_CHARS: usize = 26;
const MAX_OPERATOR_CHARS: usize = 40;

/// The cycles that runs A and B spend in one way.
struct Cause {
    label: &'static str,
    a: u64,
    b: u64,
    change: i64,
}

impl Diff {
    /// One screen of text, 80 columns wide, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let causes = causes(self);
        let head = title("A", &self.a) + &title("B", &self.b) + &wrapped("", &headline(self, &causes));
        if causes.is_empty() {
            return head;
        }
        [head, operator_table(&self.operators), cause_table(&causes)].join("\n")
    }
}

fn title(side: &str, run: &Totals) -> String {
    heading(&format!(
        "{side}  {}: {} for {}",
        fitted(&run.program, MAX_PROGRAM_CHARS),
        counted(run.cycles, "cycle"),
        counted(run.instructions, "instruction")
    ))
}

/// The causes that either run has, with the biggest change first.
fn causes(diff: &Diff) -> Vec<Cause> {
    let mut causes = vec![Cause {
        label: "issuing instructions",
        a: diff.a.instructions,
        b: diff.b.instructions,
        change: diff.instructions_change,
    }];
    for stall in &diff.stalls {
        causes.push(Cause { label: stall.kind.label(), a: stall.a, b: stall.b, change: stall.change });
    }
    causes.retain(|cause| cause.a > 0 || cause.b > 0);
    causes.cold_sort_by_key(|cause| Reverse(cause.change.unsigned_abs()));
    causes
}

fn headline(diff: &Diff, causes: &[Cause]) -> String {
    match (diff.a.cycles, diff.b.cycles) {
        (0, 0) => return "Both windows are empty, so there is nothing to compare.".to_owned(),
        (0, _) => return "A's window is empty.".to_owned(),
        (_, 0) => return "B's window is empty.".to_owned(),
        _ => {}
    }
    let cycles = counted(diff.change.unsigned_abs(), "cycle");
    let share = percent(diff.change.unsigned_abs(), diff.a.cycles);
    let mut text = match diff.b.cycles.cmp(&diff.a.cycles) {
        Ordering::Less => format!("B is faster than A: it takes {cycles} fewer ({share})."),
        Ordering::Equal => "B takes as many cycles as A.".to_owned(),
        Ordering::Greater => format!("B is slower than A: it takes {cycles} more ({share})."),
    };
    if let Some(operator) = diff.operators.first()
        && operator.change != 0
    {
        let name = fitted(&operator.name, MAX_OPERATOR_CHARS);
        text += &format!(" The operator that changes most is {name} ({}).", signed(operator.change));
    }
    if let Some(cause) = causes.first()
        && cause.change != 0
    {
        text += &format!(" The time spent on {} changes most ({}).", cause.label, signed(cause.change));
    }
    text
}

fn operator_table(operators: &[OperatorChange]) -> String {
    let cell = |cycles: Option<u64>| cycles.map_or("absent".to_owned(), grouped);
    let mut rows = Vec::new();
    for operator in operators.iter().take(MAX_OPERATORS) {
        rows.push(vec![operator.name.clone(), cell(operator.a), cell(operator.b), signed(operator.change)]);
    }
    let omitted = operators.iter().skip(MAX_OPERATORS).map(|operator| operator.change.unsigned_abs());
    table(&["operator", "A", "B", "change"], 1, &rows) + &omitted_rows(omitted, "operator", "changed cycle")
}

fn cause_table(causes: &[Cause]) -> String {
    let mut rows = Vec::new();
    for cause in causes {
        rows.push(vec![cause.label.to_owned(), grouped(cause.a), grouped(cause.b), signed(cause.change)]);
    }
    table(&["cycles spent on", "A", "B", "change"], 1, &rows)
}

fn signed(change: i64) -> String {
    let sign = match change.cmp(&0) {
        Ordering::Less => "-",
        Ordering::Equal => "",
        Ordering::Greater => "+",
    };
    format!("{sign}{}", grouped(change.unsigned_abs()))
}
