//! Where the cycles go: in the whole run, or in a range of it.

use std::ops::Range;

use egui::{RichText, Ui};
use tickscope_analyzer::view::{Ink, Query, Run};
use tickscope_traces::text::{counted, grouped};

use super::Tab;
use crate::theme::Palette;
use crate::widgets::{saving, section, share_row, shortened};
use crate::workspace::Workspace;

const MOST_OPERATORS: usize = 12;
const MOST_RACES: usize = 20;

pub fn whole_run(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let report = &run.report;
    ui.heading(format!(
        "{} for {}",
        counted(report.cycles, "cycle"),
        counted(report.instructions, "instruction")
    ));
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
        section(ui, "Races");
    }
    for race in report.races.iter().take(MOST_RACES) {
        let link = ui.link(RichText::new(shortened(&race.text, 400)).color(Palette::of(ui).danger));
        run.issues
            .at(race.cycle)
            .filter(|_| link.clicked())
            .into_iter()
            .for_each(|access| workspace.go_to(&run, access));
    }
    if report.races.len() > MOST_RACES {
        ui.weak(format!("and {} more, on the races track", report.races.len() - MOST_RACES));
    }
    breakdown(ui, &run, &(0..report.cycles));
    section(ui, "Operators");
    for operator in report.operators.iter().take(MOST_OPERATORS) {
        if share_row(ui, &operator.name, operator.cycles, report.cycles, Ink::InFlight, true).clicked() {
            workspace.search.find(operator.name.clone(), Some(Query::Operator(operator.name.clone())));
        }
    }
    if report.operators.len() > MOST_OPERATORS {
        ui.weak(format!("and {} more, which a search finds", report.operators.len() - MOST_OPERATORS));
    }
}

pub fn range(ui: &mut Ui, workspace: &mut Workspace, cycles: &Range<u64>) {
    ui.heading(format!("{} selected", counted(cycles.end - cycles.start, "cycle")));
    ui.horizontal(|ui| {
        ui.weak(format!("{} to {}", grouped(cycles.start), grouped(cycles.end - 1)));
        if ui.link("Zoom to them (F)").clicked() {
            workspace.fit();
        }
    });
    let runs: Vec<_> = [Some(workspace.run.clone()), workspace.lower()].into_iter().flatten().collect();
    for run in &runs {
        if runs.len() > 1 {
            ui.add_space(8.0);
            ui.colored_label(Palette::of(ui).accent, shortened(&run.name, 80));
        }
        let figures = run.figures(cycles);
        ui.label(format!(
            "{} and {} issue.",
            counted(figures.instructions, "instruction"),
            counted(figures.dmas, "DMA")
        ));
        breakdown(ui, run, cycles);
    }
}

fn breakdown(ui: &mut Ui, run: &Run, cycles: &Range<u64>) {
    let (figures, whole) = (run.figures(cycles), cycles.end - cycles.start);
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
