//! The advice, ranked. Whatever is ticked is timed again and shown under the real run.

use egui::{Checkbox, Frame, RichText, Stroke, Ui};
use tickscope_analyzer::view::percent;
use tickscope_traces::text::counted;

use super::outcome;
use crate::theme::Palette;
use crate::widgets::{saving, section, shortened};
use crate::workspace::Workspace;

const LONGEST_TEXT: usize = 900;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let report = &run.report;
    if report.advice.is_empty() {
        ui.weak("There is no advice for this window.");
    } else {
        ticks(ui, workspace);
        (0..report.advice.len()).for_each(|advice| card(ui, workspace, advice));
    }
    if !report.limits.is_empty() {
        section(ui, "What the advice leaves");
    }
    report.limits.iter().for_each(|limit| _ = ui.label(shortened(&limit.text, LONGEST_TEXT)));
}

fn ticks(ui: &mut Ui, workspace: &mut Workspace) {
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
        } else if let Some(after) = outcome(ui, workspace) {
            ui.label(format!("Together: {},", counted(after.report.cycles, "cycle")));
            ui.label(saving(ui, run.report.cycles, after.report.cycles));
        }
    });
}

fn card(ui: &mut Ui, workspace: &mut Workspace, index: usize) {
    let (run, palette, rank) = (workspace.run.clone(), Palette::of(ui), index + 1);
    let (advice, was_ticked) = (&run.report.advice[index], workspace.ticked().contains(&index));
    let stroke = if was_ticked { Stroke::new(1.0, palette.accent) } else { Stroke::new(1.0, palette.rule) };
    Frame::new().fill(palette.plot).stroke(stroke).corner_radius(5).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.horizontal(|ui| {
            let mut is_ticked = was_ticked;
            if ui
                .add(Checkbox::without_text(&mut is_ticked))
                .accessible_name(format!("Apply advice {rank}"))
                .changed()
            {
                // Ticking one takes the place of those that it cannot go with.
                let stays = |other: &usize| *other != index && !run.conflicts[index].contains(other);
                workspace.tick(
                    workspace
                        .ticked()
                        .iter()
                        .copied()
                        .filter(stays)
                        .chain(is_ticked.then_some(index))
                        .collect(),
                );
            }
            let (saved, share) =
                (counted(advice.saved_cycles, "cycle"), percent(advice.saved_cycles, run.report.cycles));
            if ui
                .link(RichText::new(format!("{rank}. Saves {saved} ({share})")).size(15.0))
                .on_hover_text("Go there, and try it alone")
                .clicked()
            {
                workspace.choose_advice(index);
            }
        });
        ui.label(shortened(&advice.text, LONGEST_TEXT));
        let rivals: Vec<_> = run.conflicts[index].iter().map(|rival| (rival + 1).to_string()).collect();
        let mut notes = vec![advice.kind.replace('_', " "), counted(advice.instances, "instance")];
        notes.extend(advice.conditional.then(|| "conditional".to_owned()));
        notes.extend((!rivals.is_empty()).then(|| format!("not with {}", rivals.join(", "))));
        ui.label(RichText::new(notes.join(" · ")).small().weak());
    });
}
