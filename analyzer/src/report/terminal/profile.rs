//! A profile as one screen of text.

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped};

use super::layout::{BOLD, fitted, styled, table, wrapped};
use super::more;
use crate::common::numbers::percent;
use crate::kernel::findings::Stalls;
use crate::kernel::profile::{Profile, WorstWindow, is_outside_core};

const OPERATORS: usize = 10;

impl Profile {
    /// One screen of text, 80 columns wide, with ANSI styles. It leads up to the worst window's command.
    pub fn to_terminal(&self) -> String {
        let totals = &self.totals;
        let title = format!(
            "{}: {} for {}",
            fitted(&totals.program, 24),
            counted(totals.cycles, "cycle"),
            counted(totals.instructions, "instruction")
        );
        let body = match &self.worst_window {
            Some(window) => format!("\n{}\n{}", self.operator_table(), wrapped("", &self.introduce(window))),
            None => "No instruction is left to report on, so there is no window to record.\n".to_owned(),
        };
        styled(BOLD, &title) + "\n" + &body
    }

    fn operator_table(&self) -> String {
        let totals = &self.totals;
        let row = |name: &str, instructions: u64, stalls: &Stalls| {
            let cycles = instructions + stalls.total();
            let (dma, matrix) = (stalls.dma(), stalls[Stall::Mxu]);
            let memory = stalls[Stall::VectorMemory] + stalls[Stall::FarMemory];
            let parts = [instructions, dma, matrix, memory, stalls.total() - dma - matrix - memory];
            [name.to_owned(), grouped(cycles), percent(cycles, totals.cycles)]
                .into_iter()
                .chain(parts.map(|part| percent(part, cycles)))
                .collect()
        };
        let shown = totals.operators.iter().take(OPERATORS);
        let rows: Vec<_> = [row("(whole run)", totals.instructions, &totals.stalls)]
            .into_iter()
            .chain(shown.map(|operator| row(&operator.name, operator.instructions, &operator.stalls)))
            .collect();
        let rest = totals.operators.iter().skip(OPERATORS).map(|operator| operator.cycles);
        table(&["operator", "cycles", "share", "issuing", "DMA", "matrix", "memory", "other"], 1, &rows)
            + &more(rest, "operator", "cycle")
            + "The last five columns split each row's cycles into issuing and four stalls.\n"
    }

    fn introduce(&self, window: &WorstWindow) -> String {
        let stalls = self.totals.stalls.iter().filter(|&(stall, _)| is_outside_core(stall));
        match stalls.map(|(_, cycles)| cycles).sum() {
            0 => "No cycle is lost to DMAs, the matrix unit or memory. To record a window anyway:".to_owned(),
            lost => format!(
                "The worst window loses {} to DMAs, the matrix unit and memory, which is {} of what the run loses to them. To record it:",
                counted(window.lost_cycles, "cycle"),
                percent(window.lost_cycles, lost)
            ),
        }
    }
}
