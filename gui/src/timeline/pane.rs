//! One run's tracks, with the pinned ones above those that scroll.

use std::sync::Arc;

use egui::{Align, Layout, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder, vec2};
use tickscope_analyzer::view::Run;
use tickscope_traces::text::counted;

use super::{overlay, track};
use crate::axis::Scale;
use crate::theme::Palette;
use crate::widgets::{saving, shortened};
use crate::workspace::Workspace;

/// The share of a pane's height that pinned tracks may take.
const MAX_PINNED_SHARE: f32 = 0.7;

/// Shows the bar that names a run where there are two. The lower one's says what it saves, and can close it.
pub fn title(ui: &mut Ui, workspace: &mut Workspace, run: &Run, is_lower: bool) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 26.0), Sense::hover());
    ui.painter().rect_filled(rect, 0.0, Palette::of(ui).rule);
    let layout = Layout::left_to_right(Align::Center);
    let mut ui = ui.new_child(UiBuilder::new().max_rect(rect.shrink2(vec2(8.0, 0.0))).layout(layout));
    ui.label(RichText::new(shortened(&run.name, 60)).color(Palette::of(&ui).accent));
    ui.label(counted(run.report.cycles, "cycle"));
    if !is_lower {
        return;
    }
    ui.label(saving(&ui, workspace.run.report.cycles, run.report.cycles));
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let close = ui.button("×").accessible_name("Close the lower run").on_hover_text("Close");
        if close.clicked() {
            // An experiment covers the compared run, so it is closed first.
            if workspace.experiment.wanted.is_some() {
                workspace.experiment.wanted = None;
            } else {
                workspace.compared = None;
            }
        }
        if workspace.experiment.is_busy() {
            ui.weak("timing again…");
        }
    });
}

/// A lane of one of a run's tracks.
#[derive(Clone, Copy)]
struct TrackLane {
    track: usize,
    lane: usize,
}

/// The lane of the selection, if that is in `run` and has yet to be scrolled to. Its track is opened.
fn take_revealed(workspace: &mut Workspace, run: &Arc<Run>) -> Option<TrackLane> {
    let instruction = workspace.selection.instruction_in(run)?;
    if !workspace.reveals_selection {
        return None;
    }
    workspace.reveals_selection = false;
    let (track, lane) = run.place_of(instruction);
    track::state(workspace, &run.tracks[track]).is_collapsed = false;
    Some(TrackLane { track, lane })
}

/// Shows the tracks of `run`, and the selection over them.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, scale: &Scale) {
    let revealed = take_revealed(workspace, run);
    let pane = ui.available_rect_before_wrap();
    let (pinned, others): (Vec<_>, Vec<_>) =
        (0..run.tracks.len()).partition(|&index| track::state(workspace, &run.tracks[index]).is_pinned);

    let mut areas = vec![None; run.tracks.len()];
    let mut show_tracks = |ui: &mut Ui, indices: &[usize]| {
        for &index in indices {
            let area = track::ui(ui, workspace, run, &run.tracks[index], scale);
            areas[index] = Some(area);
            if let Some(TrackLane { track, lane }) = revealed
                && track == index
            {
                let y = area.lane_y(&run.tracks[index], lane);
                ui.scroll_to_rect(Rect::from_x_y_ranges(area.rect.x_range(), y.expand(12.0)), None);
            }
        }
    };
    if !pinned.is_empty() {
        let scrolled = scroll_area("pinned").max_height(pane.height() * MAX_PINNED_SHARE);
        scrolled.auto_shrink([false, true]).show(ui, |ui| show_tracks(ui, &pinned));
        let (divider, _) = ui.allocate_exact_size(vec2(pane.width(), 2.0), Sense::hover());
        ui.painter().rect_filled(divider, 0.0, Palette::of(ui).faint);
    }
    if !others.is_empty() {
        scroll_area("others").auto_shrink(false).show(ui, |ui| show_tracks(ui, &others));
    }
    let areas: Vec<_> = areas.into_iter().flatten().collect();
    overlay::draw(ui, workspace, run, scale, pane, &areas);
}

fn scroll_area(id: &str) -> ScrollArea {
    ScrollArea::vertical().id_salt(id).min_scrolled_height(0.0).content_margin(0).animated(false)
}
