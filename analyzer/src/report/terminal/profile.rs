//! A profile as one screen of text.

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped};

use super::layout::{fitted, heading, omitted_rows, table, wrapped};
use crate::common::numbers::percent;
use crate::kernel::findings::Stalls;
use crate::kernel::profile::{Profile, Totals, WorstWindow, is_outside_core};

const MAX_OPERATORS: usize = 10;
const MAX_PROGRAM_CHARS: usize = 24;

impl Profile {
    /// One screen of text, 80 columns wide, with ANSI styles. It leads up to the worst window's command.
    pub fn to_terminal(&self) -> String {
        let totals = &self.totals;
        let title = heading(&format!(
            "{}: {} for {}",
            fitted(&totals.program, MAX_PROGRAM_CHARS),
            counted(totals.cycles, "cycle"),
            counted(totals.instructions, "instruction")
        ));
        let Some(window) = &self.worst_window else {
            return title + "No instruction is left to report on, so there is no window to record.\n";
        };
        [title, operator_table(totals), wrapped("", &introduce(window, totals))].join("\n")
    }
}

fn operator_table(totals: &Totals) -> String {
    let mut rows = vec![row("(whole run)", totals.instructions, &totals.stalls, totals.cycles)];
    for operator in totals.operators.iter().take(MAX_OPERATORS) {
        rows.push(row(&operator.name, operator.instructions, &operator.stalls, totals.cycles));
    }
    let omitted = totals.operators.iter().skip(MAX_OPERATORS).map(|operator| operator.cycles);
    table(&["operator", "cycles", "share", "issuing", "DMA", "matrix", "memory", "other"], 1, &rows)
        + &omitted_rows(omitted, "operator", "cycle")
        + "The last five columns split each row's cycles into issuing and four stalls.\n"
}

fn row(name: &str, instructions: u64, stalls: &Stalls, run_cycles: u64) -> Vec<String> {
    let cycles = instructions + stalls.total();
    let dma = stalls.dma();
    let matrix = stalls[Stall::Mxu];
    let memory = stalls[Stall::VectorMemory] + stalls[Stall::FarMemory];
    let other = stalls.total() - dma - matrix - memory;
    let mut cells = vec![name.to_owned(), grouped(cycles), percent(cycles, run_cycles)];
    for part in [instructions, dma, matrix, memory, other] {
        cells.push(percent(part, cycles));
    }
    cells
}

/// The sentences before the command that records `window`.
fn introduce(window: &WorstWindow, totals: &Totals) -> String {
    let outside_core = totals.stalls.iter().filter(|&(stall, _)| is_outside_core(stall));
    let lost_in_run: u64 = outside_core.map(|(_, cycles)| cycles).sum();
    if lost_in_run == 0 {
        return "No cycle is lost to DMAs, the matrix unit or memory. To record a window anyway:".to_owned();
    }
    format!(
        "The worst window loses {} to DMAs, the matrix unit and memory, which is {} of what the run loses to \
         them. To record it:",
        counted(window.lost_cycles, "cycle"),
        percent(window.lost_cycles, lost_in_run)
    )
}
