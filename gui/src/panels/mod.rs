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
        tabs.into_iter().for_each(|(tab, name)| _ = ui.selectable_value(&mut workspace.tab, tab, name));
    });
    ui.separator();
    let scrolled = ScrollArea::vertical().id_salt(workspace.tab).auto_shrink(false);
    match workspace.tab {
        Tab::Details => _ = scrolled.show(ui, |ui| details::ui(ui, workspace)),
        Tab::Advice => _ = scrolled.show(ui, |ui| advice::ui(ui, workspace)),
        Tab::Source => source::ui(ui, workspace),
        Tab::WhatIf => _ = scrolled.show(ui, |ui| what_if::ui(ui, workspace)),
        Tab::Compare => _ = scrolled.show(ui, |ui| compare::ui(ui, workspace, others)),
    }
}

fn choose_chip(ui: &mut Ui, workspace: &mut Workspace) {
    let (chips, shown) = workspace.run.chips();
    let (before, name) =
        (workspace.chip.wanted.unwrap_or(shown), |index: usize| format!("Chip {}", chips[index]));
    let mut chosen = before;
    if !chips.is_empty() {
        ComboBox::from_label(format!("in detail, of {}", chips.len())).selected_text(name(chosen)).show_ui(
            ui,
            |ui| {
                (0..chips.len()).for_each(|index| _ = ui.selectable_value(&mut chosen, index, name(index)));
            },
        );
    }
    if chosen != before {
        workspace.chip.wanted = Some(chosen);
    }
}

/// The experiment's run, once there is one. Until then it says why not.
fn outcome(ui: &mut Ui, workspace: &Workspace) -> Option<Arc<Run>> {
    match workspace.experiment.answer() {
        Some(Ok(run)) => return Some(run.clone()),
        Some(Err(error)) => ui.colored_label(ui.visuals().error_fg_color, error),
        None => ui.weak("Timing again…"),
    };
    None
}
