//! The differences between the upper run and the lower one.

use std::sync::Arc;

use egui::{Response, RichText, Ui};
use tickscope_analyzer::view::Run;
use tickscope_traces::text::grouped;

use crate::widgets::{change, columns, section, shortened};
use crate::workspace::{Request, Workspace};

const MAX_OPERATORS: usize = 60;
const DIGIT_WIDTH: f32 = 7.5;
/// The room that a change needs for its sign.
const SIGN_WIDTH: f32 = 6.0;

/// Offers the `others` to compare with, and shows how the lower run differs.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace, others: &[Arc<Run>]) {
    let lower = workspace.lower();
    ui.horizontal_wrapped(|ui| {
        ui.label("Compare with");
        for other in others {
            let is_shown = lower.as_ref().is_some_and(|lower| Arc::ptr_eq(lower, other));
            let choice = ui.add(egui::Button::new(shortened(&other.name, 30)).selected(is_shown));
            if choice.accessible_name(format!("Compare with {}", other.name)).clicked() {
                workspace.compare_with(if is_shown { None } else { Some(other.clone()) });
            }
        }
        if ui.button("a file…").clicked() {
            workspace.request = Some(Request::ChooseFileToCompare);
        }
    });
    if let Some(lower) = lower {
        differences(ui, workspace, &lower);
    } else {
        ui.weak("The other run is shown under this one, on the same time axis.");
    }
}

/// Shows both runs' cycles and the change: in all, by kind of stall, and by operator.
pub fn differences(ui: &mut Ui, workspace: &mut Workspace, lower: &Run) {
    let diff = workspace.run.compare(lower);
    let table = DiffTable::fitting(diff.a.cycles.max(diff.b.cycles));
    section(ui, "Cycles");
    table.header(ui);
    table.total_row(ui, "all", diff.a.cycles, diff.b.cycles, diff.change);
    table.total_row(ui, "instructions", diff.a.instructions, diff.b.instructions, diff.instructions_change);
    for stall in diff.stalls.iter().filter(|stall| stall.a + stall.b > 0) {
        table.total_row(ui, stall.kind.label(), stall.a, stall.b, stall.change);
    }
    section(ui, "By operator");
    for operator in diff.operators.iter().take(MAX_OPERATORS) {
        let cells = [cycles_text(operator.a), cycles_text(operator.b), change(ui, operator.change)];
        // The search looks only in the upper run.
        let is_link = operator.a.is_some();
        if table.row(ui, &operator.name, is_link, cells).clicked() {
            workspace.search.find_operator(&operator.name);
        }
    }
    if diff.operators.len() > MAX_OPERATORS {
        let rest = diff.operators.len() - MAX_OPERATORS;
        ui.weak(format!("and {rest} that change less; tickscope diff lists all"));
    }
}

fn cycles_text(cycles: Option<u64>) -> RichText {
    RichText::new(cycles.map_or("none".to_owned(), grouped))
}

/// Rows of a name and three cells: the upper run's figure, the lower run's, and the change.
struct DiffTable {
    cell_width: f32,
}

impl DiffTable {
    /// A table whose cells have room for `largest`, and for their headings.
    fn fitting(largest: u64) -> Self {
        let characters = grouped(largest).len().max("change".len());
        Self { cell_width: DIGIT_WIDTH * characters as f32 }
    }

    fn header(&self, ui: &mut Ui) {
        let headings = ["upper", "lower", "change"].map(|heading| RichText::new(heading).weak());
        self.row(ui, "", false, headings);
    }

    fn total_row(&self, ui: &mut Ui, name: &str, upper: u64, lower: u64, difference: i64) {
        let cells = [cycles_text(Some(upper)), cycles_text(Some(lower)), change(ui, difference)];
        self.row(ui, name, false, cells);
    }

    /// Returns the name's response.
    fn row(&self, ui: &mut Ui, name: &str, is_link: bool, [upper, lower, change]: [RichText; 3]) -> Response {
        let cells =
            [(upper, self.cell_width), (lower, self.cell_width), (change, self.cell_width + SIGN_WIDTH)];
        ui.horizontal(|ui| columns(ui, name, is_link, &cells)).inner
    }
}
