//! Where the cycles go: in the whole run, or in a range of it.

use std::ops::Range;
use std::sync::Arc;

use egui::{RichText, Ui};
use tickscope_analyzer::view::{Ink, Run};
use tickscope_traces::text::{counted, grouped};

use super::Tab;
use crate::theme::Palette;
use crate::widgets::{saving, section, share_row, shortened};
use crate::workspace::Workspace;

const MAX_OPERATORS: usize = 12;
const MAX_RACES: usize = 20;

/// What the details show while nothing is selected.
pub fn whole_run(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let report = &run.report;
    let cycles = counted(report.cycles, "cycle");
    let instructions = counted(report.instructions, "instruction");
    ui.heading(format!("{cycles} for {instructions}"));
    ui.label(run.summary());
    if !report.advice.is_empty() {
        ui.horizontal_wrapped(|ui| {
            if ui.link("The advice").clicked() {
                workspace.tab = Tab::Advice;
            }
            ui.label(saving(ui, report.cycles, report.cycles_after_advice));
        });
    }
    if !report.races.is_empty() {
        races(ui, workspace, &run);
    }
    breakdown(ui, &run, &(0..report.cycles));
    operators(ui, workspace, &run);
}

/// Lists the races, each as a link to its access.
fn races(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>) {
    let races = &run.report.races;
    section(ui, "Races");
    for race in races.iter().take(MAX_RACES) {
        let link = ui.link(RichText::new(shortened(&race.text, 400)).color(Palette::of(ui).danger));
        if link.clicked()
            && let Some(access) = run.issues.at(race.cycle)
        {
            workspace.go_to(run, access);
        }
    }
    if races.len() > MAX_RACES {
        ui.weak(format!("and {} more, on the races track", races.len() - MAX_RACES));
    }
}

/// Lists the operators, each as a link that searches for it.
fn operators(ui: &mut Ui, workspace: &mut Workspace, run: &Run) {
    let report = &run.report;
    section(ui, "Operators");
    for operator in report.operators.iter().take(MAX_OPERATORS) {
        if share_row(ui, &operator.name, operator.cycles, report.cycles, Ink::InFlight, true).clicked() {
            workspace.search.find_operator(&operator.name);
        }
    }
    if report.operators.len() > MAX_OPERATORS {
        ui.weak(format!("and {} more, which a search finds", report.operators.len() - MAX_OPERATORS));
    }
}

/// What the details show of selected `cycles`, for each run on screen.
pub fn range(ui: &mut Ui, workspace: &mut Workspace, cycles: &Range<u64>) {
    ui.heading(format!("{} selected", counted(cycles.end - cycles.start, "cycle")));
    ui.horizontal(|ui| {
        ui.weak(format!("{} to {}", grouped(cycles.start), grouped(cycles.end - 1)));
        if ui.link("Zoom to them (F)").clicked() {
            workspace.fit();
        }
    });
    let mut runs = vec![workspace.run.clone()];
    runs.extend(workspace.lower());
    for run in &runs {
        if runs.len() > 1 {
            ui.add_space(8.0);
            ui.colored_label(Palette::of(ui).accent, shortened(&run.name, 80));
        }
        let figures = run.figures(cycles);
        let instructions = counted(figures.instructions, "instruction");
        let dmas = counted(figures.dmas, "DMA");
        ui.label(format!("{instructions} and {dmas} issue."));
        breakdown(ui, run, cycles);
    }
}

/// Shows the stalls and the utilization within `cycles`.
fn breakdown(ui: &mut Ui, run: &Run, cycles: &Range<u64>) {
    let figures = run.figures(cycles);
    let whole = cycles.end - cycles.start;
    section(ui, "The core waits for");
    if figures.stalls.is_empty() {
        ui.weak("nothing");
    }
    for (stall, cycles) in figures.stalls {
        share_row(ui, stall.label(), cycles, whole, Ink::of(stall), false);
    }
    section(ui, "Utilization");
    for (name, cycles) in figures.busy {
        share_row(ui, &name, cycles, whole, Ink::Busy, false);
    }
}
