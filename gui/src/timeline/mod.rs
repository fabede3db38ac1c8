//! The tracks of one run or two, on one time axis.

mod areas;
mod canvas;
mod dmas;
mod legend;
mod navigation;
mod overlay;
mod overview;
mod pane;
mod scratchpad;
mod slices;
mod track;

use egui::{Frame, Margin, Panel, Rangef, Rect, Ui, UiBuilder};

pub use self::dmas::figures as dma_figures;
pub use self::track::TrackState;
use crate::axis::Scale;
use crate::workspace::Workspace;

/// The width of the tracks' names.
const HEADER_WIDTH: f32 = 178.0;
/// The room for a scroll bar.
const RIGHT_MARGIN: f32 = 10.0;

/// Shows the overview, the ruler, a pane of tracks for each run, and the legend.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let run = workspace.run.clone();
    let lower = workspace.lower();
    let frame = Frame::new().inner_margin(Margin::symmetric(8, 5));
    Panel::bottom("legend").frame(frame).show(ui, |ui| legend::ui(ui, &run));
    let area = ui.available_rect_before_wrap();
    let points = Rangef::new(area.left() + HEADER_WIDTH, area.right() - RIGHT_MARGIN);
    navigation::keys_and_wheel(ui, workspace, Rect::from_x_y_ranges(points, area.y_range()));
    ui.spacing_mut().item_spacing.y = 0.0;
    overview::ui(ui, workspace, points);

    let scale = Scale::new(workspace.viewport.cycles(), points);
    overview::ruler(ui, workspace, &scale);
    let rest = ui.available_rect_before_wrap();
    let panes = match lower {
        None => vec![(run, rest)],
        Some(lower) => {
            let (top, bottom) = rest.split_top_bottom_at_fraction(0.5);
            vec![(run, top), (lower, bottom)]
        }
    };
    for (index, (run, rect)) in panes.iter().enumerate() {
        let mut ui = ui.new_child(UiBuilder::new().id_salt(index).max_rect(*rect));
        ui.set_clip_rect(*rect);
        if panes.len() > 1 {
            let is_lower = index > 0;
            pane::title(&mut ui, workspace, run, is_lower);
        }
        pane::ui(&mut ui, workspace, run, &scale);
    }
}
