//! The differences between the upper run and the lower one.

use std::sync::Arc;

use egui::{RichText, Ui};
use tickscope_analyzer::view::{Query, Run};
use tickscope_traces::text::grouped;

use crate::widgets::{change, columns, section, shortened};
use crate::workspace::{Request, Workspace};

const MOST_OPERATORS: usize = 60;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace, others: &[Arc<Run>]) {
    let lower = workspace.lower();
    ui.horizontal_wrapped(|ui| {
        ui.label("Compare with");
        for other in others {
            let is_shown = lower.as_ref().is_some_and(|lower| Arc::ptr_eq(lower, other));
            let choice = ui.add(egui::Button::new(shortened(&other.name, 30)).selected(is_shown));
            if choice.accessible_name(format!("Compare with {}", other.name)).clicked() {
                workspace.compare_with((!is_shown).then(|| other.clone()));
            }
        }
        if ui.button("a file…").clicked() {
            workspace.request = Some(Request::ChooseFileToCompare);
        }
    });
    match lower {
        Some(lower) => differences(ui, workspace, &lower),
        None => _ = ui.weak("The other run is shown under this one, on the same time axis."),
    }
}

pub fn differences(ui: &mut Ui, workspace: &mut Workspace, lower: &Run) {
    let diff = workspace.run.compare(lower);
    let width = 7.5 * grouped(diff.a.cycles.max(diff.b.cycles)).len().max(6) as f32;
    let row = |ui: &mut Ui, name: &str, is_link, [a, b]: [Option<u64>; 2], difference| {
        let [a, b] = [a, b].map(|cycles| RichText::new(cycles.map_or("none".to_owned(), grouped)));
        let cells = [(a, width), (b, width), (change(ui, difference), width + 6.0)];
        ui.horizontal(|ui| columns(ui, name, is_link, &cells)).inner.clicked()
    };
    section(ui, "Cycles");
    let heads = [("upper", width), ("lower", width), ("change", width + 6.0)]
        .map(|(head, width)| (RichText::new(head).weak(), width));
    ui.horizontal(|ui| columns(ui, "", false, &heads));
    row(ui, "all", false, [diff.a.cycles, diff.b.cycles].map(Some), diff.change);
    row(
        ui,
        "instructions",
        false,
        [diff.a.instructions, diff.b.instructions].map(Some),
        diff.instructions_change,
    );
    for stall in diff.stalls.iter().filter(|stall| stall.a + stall.b > 0) {
        row(ui, stall.kind.label(), false, [stall.a, stall.b].map(Some), stall.change);
    }
    section(ui, "By operator");
    for operator in diff.operators.iter().take(MOST_OPERATORS) {
        if row(ui, &operator.name, operator.a.is_some(), [operator.a, operator.b], operator.change) {
            workspace.search.find(operator.name.clone(), Some(Query::Operator(operator.name.clone())));
        }
    }
    if diff.operators.len() > MOST_OPERATORS {
        ui.weak(format!(
            "and {} that change less; tickscope diff lists all",
            diff.operators.len() - MOST_OPERATORS
        ));
    }
}
