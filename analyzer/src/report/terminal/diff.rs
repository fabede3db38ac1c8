//! A diff as one screen of text.

use std::cmp::Reverse;

use tickscope_traces::text::{counted, grouped};

use super::layout::{BOLD, fitted, styled, table, wrapped};
use super::more;
use crate::common::numbers::percent;
use crate::kernel::profile::Totals;
use crate::kernel::profile::diff::{Diff, OperatorChange};

const OPERATORS: usize = 8;

/// Cycles spent in one way, in each run.
struct Cause {
    label: &'static str,
    cycles: [u64; 2],
    change: i64,
}

impl Diff {
    /// One screen of text, 80 columns wide, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let title = |side: &str, run: &Totals| {
            let figures =
                format!("{} for {}", counted(run.cycles, "cycle"), counted(run.instructions, "instruction"));
            styled(BOLD, &format!("{side}  {}: {figures}", fitted(&run.program, 26))) + "\n"
        };
        let causes = self.causes();
        let mut parts =
            vec![title("A", &self.a) + &title("B", &self.b) + &wrapped("", &self.headline(&causes))];
        if !causes.is_empty() {
            let row = |cause: &Cause| {
                vec![
                    cause.label.to_owned(),
                    grouped(cause.cycles[0]),
                    grouped(cause.cycles[1]),
                    signed(cause.change),
                ]
            };
            let rows: Vec<_> = causes.iter().map(row).collect();
            parts.extend([self.operator_table(), table(&["cycles spent on", "A", "B", "change"], 1, &rows)]);
        }
        parts.join("\n")
    }

    /// Those that either run has, with the biggest change first.
    fn causes(&self) -> Vec<Cause> {
        let issuing = Cause {
            label: "issuing instructions",
            cycles: [self.a.instructions, self.b.instructions],
            change: self.instructions_change,
        };
        let stalls = self.stalls.iter().map(|stall| Cause {
            label: stall.kind.label(),
            cycles: [stall.a, stall.b],
            change: stall.change,
        });
        let mut causes: Vec<_> =
            [issuing].into_iter().chain(stalls).filter(|cause| cause.cycles != [0, 0]).collect();
        causes.sort_by_key(|cause| Reverse(cause.change.unsigned_abs()));
        causes
    }

    fn headline(&self, causes: &[Cause]) -> String {
        let (a, b, size) = (self.a.cycles, self.b.cycles, self.change.unsigned_abs());
        let verdict = match (a, b) {
            (0, 0) => return "Both windows are empty, so there is nothing to compare.".to_owned(),
            (0, _) => return "A's window is empty.".to_owned(),
            (_, 0) => return "B's window is empty.".to_owned(),
            _ if a == b => "B takes as many cycles as A.".to_owned(),
            _ => format!(
                "B is {} than A: it takes {} {} ({}).",
                if b < a { "faster" } else { "slower" },
                counted(size, "cycle"),
                if b < a { "fewer" } else { "more" },
                percent(size, a)
            ),
        };
        let operator = self.operators.first().filter(|operator| operator.change != 0).map(|operator| {
            format!(
                "The operator that changes most is {} ({}).",
                fitted(&operator.name, 40),
                signed(operator.change)
            )
        });
        let cause = causes.first().filter(|cause| cause.change != 0).map(|cause| {
            format!("The time spent on {} changes most ({}).", cause.label, signed(cause.change))
        });
        [verdict].into_iter().chain(operator).chain(cause).collect::<Vec<_>>().join(" ")
    }

    fn operator_table(&self) -> String {
        let row = |operator: &OperatorChange| {
            let [a, b] = [operator.a, operator.b].map(|cycles| cycles.map_or("absent".to_owned(), grouped));
            vec![operator.name.clone(), a, b, signed(operator.change)]
        };
        let rows: Vec<_> = self.operators.iter().take(OPERATORS).map(row).collect();
        let rest = self.operators.iter().skip(OPERATORS).map(|operator| operator.change.unsigned_abs());
        table(&["operator", "A", "B", "change"], 1, &rows) + &more(rest, "operator", "changed cycle")
    }
}

fn signed(change: i64) -> String {
    let sign = ["-", "", "+"][(change.signum() + 1) as usize];
    format!("{sign}{}", grouped(change.unsigned_abs()))
}
