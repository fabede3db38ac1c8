//! The advice, ranked. Whatever is ticked is timed again and shown under the real run.

use egui::{Checkbox, Frame, RichText, Stroke, Ui};
use tickscope_analyzer::view::{Run, percent};
use tickscope_traces::text::counted;

use super::experiment_result;
use crate::theme::Palette;
use crate::widgets::{saving, section, shortened};
use crate::workspace::Workspace;

const MAX_TEXT_CHARACTERS: usize = 900;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let report = &run.report;
    if report.advice.is_empty() {
        ui.weak("There is no advice for this window.");
    } else {
        ticked_summary(ui, workspace);
        for index in 0..report.advice.len() {
            card(ui, workspace, index);
        }
    }
    if !report.limits.is_empty() {
        section(ui, "What the advice leaves");
    }
    for limit in &report.limits {
        ui.label(shortened(&limit.text, MAX_TEXT_CHARACTERS));
    }
}

/// Shows the buttons that tick or clear several at once, and what the ticked advice saves together.
fn ticked_summary(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let advice = &run.report.advice;
    ui.horizontal(|ui| {
        if ui.button("Tick the best set").clicked() {
            workspace.tick((0..advice.len()).filter(|&index| advice[index].applied).collect());
        }
        if ui.add_enabled(!workspace.ticked().is_empty(), egui::Button::new("Clear")).clicked() {
            workspace.tick(Vec::new());
        }
    });
    ui.horizontal_wrapped(|ui| {
        if workspace.ticked().is_empty() {
            ui.weak("Choose one to see it, or tick several.");
        } else if let Some(after) = experiment_result(ui, workspace) {
            ui.label(format!("Together: {},", counted(after.report.cycles, "cycle")));
            ui.label(saving(ui, run.report.cycles, after.report.cycles));
        }
    });
}

/// Shows the advice with this `index`.
fn card(ui: &mut Ui, workspace: &mut Workspace, index: usize) {
    let run = workspace.run.clone();
    let advice = &run.report.advice[index];
    let rank = index + 1;
    let mut is_ticked = workspace.ticked().contains(&index);
    let palette = Palette::of(ui);
    let border = Stroke::new(1.0, if is_ticked { palette.accent } else { palette.rule });
    Frame::new().fill(palette.plot).stroke(border).corner_radius(5).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            let checkbox = ui.add(Checkbox::without_text(&mut is_ticked));
            if checkbox.accessible_name(format!("Apply advice {rank}")).changed() {
                set_ticked(workspace, index, is_ticked);
            }
            let saved = counted(advice.saved_cycles, "cycle");
            let share = percent(advice.saved_cycles, run.report.cycles);
            let link = ui.link(RichText::new(format!("{rank}. Saves {saved} ({share})")).size(15.0));
            if link.on_hover_text("Go there, and try it alone").clicked() {
                workspace.choose_advice(index);
            }
        });
        ui.label(shortened(&advice.text, MAX_TEXT_CHARACTERS));
        ui.label(RichText::new(footnote(&run, index)).small().weak());
    });
}

/// Ticks or clears one piece of advice. It takes the place of those that it cannot go with.
fn set_ticked(workspace: &mut Workspace, index: usize, is_ticked: bool) {
    let conflicts = &workspace.run.conflicts[index];
    let mut ticked = workspace.ticked().to_vec();
    ticked.retain(|other| *other != index && !conflicts.contains(other));
    if is_ticked {
        ticked.push(index);
    }
    workspace.tick(ticked);
}

/// The last line of a card, such as `issue earlier · 3 instances · not with 2`.
fn footnote(run: &Run, index: usize) -> String {
    let advice = &run.report.advice[index];
    let mut notes = vec![advice.kind.replace('_', " "), counted(advice.instances, "instance")];
    if advice.conditional {
        notes.push("conditional".to_owned());
    }
    let rival_ranks: Vec<_> = run.conflicts[index].iter().map(|rival| (rival + 1).to_string()).collect();
    if !rival_ranks.is_empty() {
        notes.push(format!("not with {}", rival_ranks.join(", ")));
    }
    notes.join(" · ")
}
