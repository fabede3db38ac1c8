//! The tabs beside the timeline.

mod advice;
mod compare;
mod details;
mod overall;
mod source;
mod what_if;

use std::sync::Arc;

use egui::{ComboBox, ScrollArea, Ui};
use tickscope_analyzer::view::Run;

pub use self::what_if::WhatIf;
use crate::workspace::Workspace;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tab {
    Details,
    Advice,
    Source,
    WhatIf,
    Compare,
}

/// Shows the row of tabs, and the chosen one. `others` are the runs that this one can be compared with.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace, others: &[Arc<Run>]) {
    let advice = match workspace.run.report.advice.len() {
        0 => "Advice".to_owned(),
        count => format!("Advice ({count})"),
    };
    ui.add_space(4.0);
    choose_chip(ui, workspace);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        let tabs = [
            (Tab::Details, "Details"),
            (Tab::Advice, &advice),
            (Tab::Source, "Source"),
            (Tab::WhatIf, "What if"),
            (Tab::Compare, "Compare"),
        ];
        for (tab, name) in tabs {
            ui.selectable_value(&mut workspace.tab, tab, name);
        }
    });
    ui.separator();
    let tab = workspace.tab;
    match tab {
        Tab::Details => scrolled(ui, tab, |ui| details::ui(ui, workspace)),
        Tab::Advice => scrolled(ui, tab, |ui| advice::ui(ui, workspace)),
        Tab::Source => source::ui(ui, workspace),
        Tab::WhatIf => scrolled(ui, tab, |ui| what_if::ui(ui, workspace)),
        Tab::Compare => scrolled(ui, tab, |ui| compare::ui(ui, workspace, others)),
    }
}

/// Shows `contents` in an area that keeps its own scroll position for each tab.
fn scrolled(ui: &mut Ui, tab: Tab, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().id_salt(tab).auto_shrink(false).show(ui, contents);
}

/// Where a run has several chips, lets the user choose the one that is shown in detail.
fn choose_chip(ui: &mut Ui, workspace: &mut Workspace) {
    let (chips, shown) = workspace.run.chips();
    if chips.is_empty() {
        return;
    }
    let name = |index: usize| format!("Chip {}", chips[index]);
    let before = workspace.chip.wanted.unwrap_or(shown);
    let mut chosen = before;
    let choices = ComboBox::from_label(format!("in detail, of {}", chips.len())).selected_text(name(chosen));
    choices.show_ui(ui, |ui| {
        for index in 0..chips.len() {
            ui.selectable_value(&mut chosen, index, name(index));
        }
    });
    if chosen != before {
        workspace.chip.wanted = Some(chosen);
    }
}

/// The experiment's run, once there is one. Until then, it shows why there is none.
fn experiment_result(ui: &mut Ui, workspace: &Workspace) -> Option<Arc<Run>> {
    match workspace.experiment.answer() {
        Some(Ok(run)) => Some(run.clone()),
        Some(Err(error)) => {
            ui.colored_label(ui.visuals().error_fg_color, error);
            None
        }
        None => {
            ui.weak("Timing again…");
            None
        }
    }
}
