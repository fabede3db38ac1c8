//! One source line's DMAs as a row of characters along the window.
//!
//! A column shows a stall if it holds any, and else a DMA in flight, and else slack. Where columns hold
//! both kinds of stall, the marks are dealt out in proportion. Four columns that each hold 3 cycles of
//! base stall and 1 of transfer stall read `BTBB`, where the larger kind alone would give `BBBB`.

use std::ops::Range;

use super::layout::{GREEN, GREY, PLAIN, PURPLE, styled};
use crate::kernel::findings::Dma;
use crate::report::lanes::{Phase, phases};

/// The cycles of each phase in one column.
#[derive(Clone, Copy, Default)]
struct Column([u64; Phase::ALL.len()]);

impl Column {
    fn cycles(&self, phase: Phase) -> u64 {
        self.0[phase as usize]
    }
}

/// `count` marks of `phase`, in its colour.
fn marks(phase: Phase, count: usize) -> String {
    let (mark, style) = match phase {
        Phase::BaseStall => ("B", GREEN),
        Phase::TransferStall => ("T", PURPLE),
        Phase::InFlight => ("-", PLAIN),
        Phase::Slack => (".", GREY),
    };
    styled(style, &mark.repeat(count))
}

pub(super) fn legend() -> String {
    let phases = [Phase::BaseStall, Phase::TransferStall, Phase::InFlight, Phase::Slack];
    phases.map(|phase| format!("{} {}", marks(phase, 1), phase.label())).join("  ")
}

/// Draws `dmas` in `width` characters, which stand for a window of `window_cycles`.
pub(super) fn draw<'a>(dmas: impl Iterator<Item = &'a Dma>, window_cycles: u64, width: usize) -> String {
    let mut columns = vec![Column::default(); width];
    for dma in dmas {
        for (phase, cycles) in phases(dma) {
            add(&mut columns, window_cycles, phase, cycles);
        }
    }
    let mut strip = String::new();
    for alike in choose_phases(&columns).chunk_by(|a, b| a == b) {
        strip += &match alike[0] {
            Some(phase) => marks(phase, alike.len()),
            None => " ".repeat(alike.len()),
        };
    }
    strip
}

/// Adds `cycles` of `phase` to each column that they touch, and at least one to each.
fn add(columns: &mut [Column], window_cycles: u64, phase: Phase, cycles: Range<u64>) {
    let width = columns.len() as u128;
    let column_of = |cycle: u64| (u128::from(cycle) * width / u128::from(window_cycles.max(1))) as usize;
    let start_of = |column: usize| (column as u128 * u128::from(window_cycles)).div_ceil(width) as u64;
    let first = column_of(cycles.start);
    let last = column_of(cycles.end - 1);
    for (index, column) in columns.iter_mut().enumerate().take(last.saturating_add(1)).skip(first) {
        let start = cycles.start.max(start_of(index));
        let end = cycles.end.min(start_of(index + 1));
        let sum = &mut column.0[phase as usize];
        *sum = sum.saturating_add(end.saturating_sub(start).max(1));
    }
}

/// The phase that each column shows.
fn choose_phases(columns: &[Column]) -> Vec<Option<Phase>> {
    // The cycles of each stall so far, less those that its marks stand for.
    let mut base_owed = 0i128;
    let mut transfer_owed = 0i128;
    let mut chosen = Vec::with_capacity(columns.len());
    for column in columns {
        let base = i128::from(column.cycles(Phase::BaseStall));
        let transfer = i128::from(column.cycles(Phase::TransferStall));
        base_owed += base;
        transfer_owed += transfer;
        if base > 0 && (transfer == 0 || base_owed > transfer_owed) {
            base_owed -= base + transfer;
            chosen.push(Some(Phase::BaseStall));
        } else if transfer > 0 {
            transfer_owed -= base + transfer;
            chosen.push(Some(Phase::TransferStall));
        } else {
            chosen.push([Phase::InFlight, Phase::Slack].into_iter().find(|&phase| column.cycles(phase) > 0));
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stalls_that_share_columns_get_marks_in_proportion() {
        let mut column = Column::default();
        column.0[Phase::BaseStall as usize] = 3;
        column.0[Phase::TransferStall as usize] = 1;
        let expected = [Phase::BaseStall, Phase::TransferStall, Phase::BaseStall, Phase::BaseStall];
        assert!(choose_phases(&[column; 4]) == expected.map(Some));
    }
}
