//! Source text, in which each line that runs leads to its events.

use std::sync::Arc;

use egui::{Align2, ComboBox, CursorIcon, FontId, Response, Role, ScrollArea, Sense, Ui, vec2};
use tickscope_analyzer::view::{Query, Run, percent};
use tickscope_traces::Frame;

use crate::theme::Palette;
use crate::widgets::{named, shortened};
use crate::workspace::Workspace;

const ROW_HEIGHT: f32 = 16.0;
const LONGEST_LINE: usize = 300;
/// Lines shown on each side of an excerpt's own.
const CONTEXT: u32 = 2;

fn row(ui: &mut Ui, gutter: &str, text: &str, is_marked: bool, is_link: bool, may_grow: bool) -> Response {
    let (palette, font) = (Palette::of(ui), FontId::monospace(11.5));
    let galley = ui.painter().layout_no_wrap(
        text.to_owned(),
        font.clone(),
        if is_link { palette.text } else { palette.faint },
    );
    let indent = 7.0 * (gutter.len() + 1) as f32;
    let width = ui.available_width().max(if may_grow { indent + galley.size().x + 12.0 } else { 0.0 });
    let (rect, response) =
        ui.allocate_exact_size(vec2(width, ROW_HEIGHT), if is_link { Sense::CLICK } else { Sense::hover() });
    let painter = ui.painter_at(rect);
    let ground = if is_marked {
        palette.marked
    } else if is_link && response.hovered() {
        palette.rule
    } else {
        palette.plot
    };
    painter.rect_filled(rect, 0.0, ground);
    if is_marked {
        painter.rect_filled(rect.with_max_x(rect.left() + 3.0), 0.0, palette.warm);
    }
    painter.text(rect.left_center(), Align2::LEFT_CENTER, gutter, font, palette.faint);
    let is_cut = indent + galley.size().x > width;
    painter.galley(rect.left_center() + vec2(indent, -galley.size().y / 2.0), galley, palette.text);
    let response = named(response, if is_link { Role::Link } else { Role::Code }, || {
        format!("{} {}", gutter.trim(), text.trim())
    });
    let response = if is_cut { response.on_hover_text(text.trim()) } else { response };
    if is_link { response.on_hover_cursor(CursorIcon::PointingHand) } else { response }
}

/// A line of code that is cut at the panel's edge.
pub fn code_row(ui: &mut Ui, gutter: &str, text: &str, is_marked: bool, is_link: bool) -> Response {
    row(ui, gutter, text, is_marked, is_link, false)
}

fn find_events(workspace: &mut Workspace, line: Frame) {
    workspace.search.find(workspace.run.metrics.code.label(line), Some(Query::Line(line)));
}

/// The lines around the instruction at `pc`.
pub fn excerpt(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, pc: u64) {
    let code = &run.metrics.code;
    let Some(own) = code.frame(pc).filter(|&own| code.text(own).is_some()) else {
        ui.weak("There is no source text for it. Build with -g, and record where the sources are.");
        return;
    };
    let frames =
        (own.line.saturating_sub(CONTEXT)..=own.line + CONTEXT).map(|line| Frame::new(own.file, line));
    let lines: Vec<_> =
        frames.filter_map(|frame| Some((frame, shortened(code.text(frame)?, LONGEST_LINE)))).collect();
    let indent =
        lines.iter().filter_map(|(_, text)| text.find(|character| character != ' ')).min().unwrap_or(0);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for (frame, text) in lines {
            let is_link = Arc::ptr_eq(run, &workspace.run) && run.line_cycles.contains_key(&frame);
            if code_row(
                ui,
                &format!("{:>4}", frame.line),
                text.get(indent..).unwrap_or(""),
                frame == own,
                is_link,
            )
            .clicked()
            {
                find_events(workspace, frame);
            }
        }
    });
}

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let files = &run.metrics.code.files;
    let with_text = || run.line_cycles.iter().filter(|(line, _)| files[line.file as usize].text.is_some());
    let hottest = |file: Option<u32>| {
        let lines = with_text().filter(|(line, _)| file.is_none_or(|file| file == line.file));
        lines.max_by_key(|(_, cycles)| **cycles).map(|(line, _)| (*line, true))
    };
    let known = workspace.source.filter(|(line, _)| files[line.file as usize].text.is_some());
    let Some((mut marked, mut scrolls)) = known.or_else(|| hottest(None)) else {
        ui.weak("This run has no source text. Build with -g, and record where the sources are.");
        return;
    };
    ui.horizontal(|ui| {
        let name = |file: u32| shortened(files[file as usize].name(), 30);
        let choice = ComboBox::from_id_salt("file").selected_text(name(marked.file)).show_ui(ui, |ui| {
            for file in with_text().map(|(line, _)| line.file).collect::<std::collections::BTreeSet<_>>() {
                if ui.selectable_label(file == marked.file, name(file)).clicked() {
                    (marked, scrolls) = hottest(Some(file)).unwrap_or((marked, false));
                }
            }
        });
        choice.response.accessible_name("Source file");
        ui.weak("Click a line for its events.");
    });
    workspace.source = Some((marked, false));

    let lines: Vec<_> = files[marked.file as usize].text.as_deref().unwrap_or_default().lines().collect();
    let mut area = ScrollArea::both().id_salt(marked.file).auto_shrink(false);
    let top = marked.line.saturating_sub(1) as f32 * ROW_HEIGHT;
    let shown: Option<egui::Rangef> = ui.data(|data| data.get_temp(ui.scope_id().with(marked.file)));
    if scrolls && !shown.is_some_and(|shown| shown.contains(top) && shown.contains(top + ROW_HEIGHT)) {
        area = area.vertical_scroll_offset((top - ui.available_height() / 3.0).max(0.0));
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    let output = area.show_rows(ui, ROW_HEIGHT, lines.len(), |ui, rows| {
        for (line, text) in rows.map(|row| (Frame::new(marked.file, row as u32 + 1), lines[row])) {
            let cycles = run.line_cycles.get(&line);
            let gutter = format!(
                "{:>5}{:>5}",
                cycles.map(|&cycles| percent(cycles, run.report.cycles)).unwrap_or_default(),
                line.line
            );
            if row(ui, &gutter, &shortened(text, LONGEST_LINE), line == marked, cycles.is_some(), true)
                .clicked()
            {
                find_events(workspace, line);
            }
        }
    });
    let shown = egui::Rangef::new(
        output.state.clamped_offset().y,
        output.state.clamped_offset().y + output.inner_rect.height(),
    );
    ui.data_mut(|data| data.insert_temp(ui.scope_id().with(marked.file), shown));
}
