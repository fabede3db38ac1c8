//! Source text, in which each line that runs leads to its events.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{Align2, ComboBox, CursorIcon, FontId, Rangef, Response, Role, ScrollArea, Sense, Ui, vec2};
use tickscope_analyzer::view::{Query, Run, percent};
use tickscope_traces::Frame;

use crate::theme::Palette;
use crate::widgets::{named, shortened};
use crate::workspace::{MarkedLine, Workspace};

const ROW_HEIGHT: f32 = 16.0;
/// The width of a character of the monospace font.
const CHARACTER_WIDTH: f32 = 7.0;
const MAX_LINE_CHARACTERS: usize = 300;
/// How many lines an excerpt has on each side of its own.
const CONTEXT_LINES: u32 = 2;

/// A line of source or of assembly.
pub struct CodeRow<'a> {
    /// What stands at its left, such as its number or its address.
    pub gutter: &'a str,
    pub text: &'a str,
    pub is_marked: bool,
    pub is_link: bool,
}

impl CodeRow<'_> {
    /// Shows the row cut at the panel's edge, with all of it in a tooltip.
    pub fn show_cut(&self, ui: &mut Ui) -> Response {
        self.show(ui, false)
    }

    /// Shows all of the row, in an area that scrolls sideways.
    fn show_whole(&self, ui: &mut Ui) -> Response {
        self.show(ui, true)
    }

    fn show(&self, ui: &mut Ui, may_grow: bool) -> Response {
        let Self { gutter, text, is_marked, is_link } = *self;
        let palette = Palette::of(ui);
        let font = FontId::monospace(11.5);
        let colour = if is_link { palette.text } else { palette.faint };
        let galley = ui.painter().layout_no_wrap(text.to_owned(), font.clone(), colour);
        let indent = CHARACTER_WIDTH * (gutter.len() + 1) as f32;
        let text_end = indent + galley.size().x;
        let min_width = if may_grow { text_end + 12.0 } else { 0.0 };
        let width = ui.available_width().max(min_width);
        let sense = if is_link { Sense::CLICK } else { Sense::hover() };
        let (rect, response) = ui.allocate_exact_size(vec2(width, ROW_HEIGHT), sense);

        let painter = ui.painter_at(rect);
        if is_marked {
            painter.rect_filled(rect, 0.0, palette.marked);
            painter.rect_filled(rect.with_max_x(rect.left() + 3.0), 0.0, palette.warm);
        } else if is_link && response.hovered() {
            painter.rect_filled(rect, 0.0, palette.rule);
        } else {
            painter.rect_filled(rect, 0.0, palette.plot);
        }
        painter.text(rect.left_center(), Align2::LEFT_CENTER, gutter, font, palette.faint);
        painter.galley(rect.left_center() + vec2(indent, -galley.size().y / 2.0), galley, palette.text);

        let role = if is_link { Role::Link } else { Role::Code };
        let mut response = named(response, role, || format!("{} {}", gutter.trim(), text.trim()));
        if text_end > width {
            response = response.on_hover_text(text.trim());
        }
        if is_link {
            response = response.on_hover_cursor(CursorIcon::PointingHand);
        }
        response
    }
}

/// Searches for the instructions of `line`.
fn find_events(workspace: &mut Workspace, line: Frame) {
    let text = workspace.run.metrics.code.label(line);
    workspace.search.find(text, Some(Query::Line(line)));
}

/// Shows the lines around the instruction at `pc`, without the indentation that they share.
pub fn excerpt(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, pc: u64) {
    let code = &run.metrics.code;
    let Some(own) = code.frame(pc).filter(|&own| code.text(own).is_some()) else {
        ui.weak("There is no source text for it. Build with -g, and record where the sources are.");
        return;
    };
    let mut lines = Vec::new();
    for number in own.line.saturating_sub(CONTEXT_LINES)..=own.line + CONTEXT_LINES {
        let line = Frame::new(own.file, number);
        if let Some(text) = code.text(line) {
            lines.push((line, shortened(text, MAX_LINE_CHARACTERS)));
        }
    }
    let indents = lines.iter().filter_map(|(_, text)| text.find(|character| character != ' '));
    let indent = indents.min().unwrap_or(0);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for (line, text) in lines {
            let row = CodeRow {
                gutter: &format!("{:>4}", line.line),
                text: text.get(indent..).unwrap_or(""),
                is_marked: line == own,
                is_link: Arc::ptr_eq(run, &workspace.run) && run.line_cycles.contains_key(&line),
            };
            if row.show_cut(ui).clicked() {
                find_events(workspace, line);
            }
        }
    });
}

/// Shows the file of the marked line, which at first is the line that takes most cycles.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let marked = workspace.marked_line.filter(|marked| has_text(&run, marked.line.file));
    let Some(mut marked) = marked.or_else(|| hottest_line(&run, None)) else {
        ui.weak("This run has no source text. Build with -g, and record where the sources are.");
        return;
    };
    ui.horizontal(|ui| {
        choose_file(ui, &run, &mut marked);
        ui.weak("Click a line for its events.");
    });
    workspace.marked_line = Some(MarkedLine { needs_scroll: false, ..marked });
    if let Some(line) = listing(ui, &run, marked) {
        find_events(workspace, line);
    }
}

fn has_text(run: &Run, file: u32) -> bool {
    run.metrics.code.files[file as usize].text.is_some()
}

/// The line with text that takes most cycles, in one file or in all.
fn hottest_line(run: &Run, file: Option<u32>) -> Option<MarkedLine> {
    let is_wanted = |line: &Frame| has_text(run, line.file) && file.is_none_or(|file| file == line.file);
    let lines = run.line_cycles.iter().filter(|(line, _)| is_wanted(line));
    let (&line, _) = lines.max_by_key(|&(_, cycles)| cycles)?;
    Some(MarkedLine { line, needs_scroll: true })
}

/// Offers the files that have run. Choosing one marks its hottest line.
fn choose_file(ui: &mut Ui, run: &Run, marked: &mut MarkedLine) {
    let name = |file: u32| shortened(run.metrics.code.files[file as usize].name(), 30);
    let choice = ComboBox::from_id_salt("file").selected_text(name(marked.line.file)).show_ui(ui, |ui| {
        let files: BTreeSet<_> = run.line_cycles.keys().map(|line| line.file).collect();
        for file in files.into_iter().filter(|&file| has_text(run, file)) {
            if ui.selectable_label(file == marked.line.file, name(file)).clicked()
                && let Some(hottest) = hottest_line(run, Some(file))
            {
                *marked = hottest;
            }
        }
    });
    choice.response.accessible_name("Source file");
}

/// Shows the marked line's file with each line's share of the cycles, and returns the line that is clicked.
fn listing(ui: &mut Ui, run: &Run, marked: MarkedLine) -> Option<Frame> {
    let file = marked.line.file;
    let text = run.metrics.code.files[file as usize].text.as_deref().unwrap_or_default();
    let lines: Vec<_> = text.lines().collect();

    // The listing scrolls only if the marked line was out of sight in the last frame.
    let in_sight_id = ui.scope_id().with(file);
    let in_sight: Option<Rangef> = ui.data(|data| data.get_temp(in_sight_id));
    let top = marked.line.line.saturating_sub(1) as f32 * ROW_HEIGHT;
    let is_in_sight = in_sight.is_some_and(|y| y.contains(top) && y.contains(top + ROW_HEIGHT));
    let mut area = ScrollArea::both().id_salt(file).auto_shrink(false);
    if marked.needs_scroll && !is_in_sight {
        area = area.vertical_scroll_offset((top - ui.available_height() / 3.0).max(0.0));
    }

    let mut clicked = None;
    ui.spacing_mut().item_spacing.y = 0.0;
    let output = area.show_rows(ui, ROW_HEIGHT, lines.len(), |ui, indices| {
        for index in indices {
            let line = Frame::new(file, index as u32 + 1);
            let cycles = run.line_cycles.get(&line);
            let share = cycles.map(|&cycles| percent(cycles, run.report.cycles)).unwrap_or_default();
            let row = CodeRow {
                gutter: &format!("{share:>5}{:>5}", line.line),
                text: &shortened(lines[index], MAX_LINE_CHARACTERS),
                is_marked: line == marked.line,
                is_link: cycles.is_some(),
            };
            if row.show_whole(ui).clicked() {
                clicked = Some(line);
            }
        }
    });
    let offset = output.state.clamped_offset().y;
    let in_sight = Rangef::new(offset, offset + output.inner_rect.height());
    ui.data_mut(|data| data.insert_temp(in_sight_id, in_sight));
    clicked
}
