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

use egui::{Frame, Margin, Panel, Rangef, Rect, Ui, UiBuilder};

pub use self::dmas::figures as dma_figures;
pub use self::pane::TrackState;
use crate::axis::Scale;
use crate::workspace::Workspace;

/// The width of the tracks' names, and of the room for a scroll bar.
const HEADER_WIDTH: f32 = 178.0;
const RIGHT_MARGIN: f32 = 10.0;

pub fn ui(ui: &mut Ui, workspace: &mut Workspace) {
    let (run, lower) = (workspace.run.clone(), workspace.lower());
    let frame = Frame::new().inner_margin(Margin::symmetric(8, 5));
    Panel::bottom("legend").frame(frame).show(ui, |ui| legend::ui(ui, &run));
    let area = ui.available_rect_before_wrap();
    let points = Rangef::new(area.left() + HEADER_WIDTH, area.right() - RIGHT_MARGIN);
    navigation::keys_and_wheel(ui, workspace, Rect::from_x_y_ranges(points, area.y_range()));
    ui.spacing_mut().item_spacing.y = 0.0;
    overview::ui(ui, workspace, points);

    let scale = Scale::new(workspace.window.cycles(), points);
    overview::ruler(ui, workspace, &scale);
    let rest = ui.available_rect_before_wrap();
    let panes = match lower {
        None => vec![(run, rest)],
        Some(lower) => <[Rect; 2]>::from(rest.split_top_bottom_at_fraction(0.5))
            .into_iter()
            .zip([run, lower])
            .map(|(rect, run)| (run, rect))
            .collect(),
    };
    for (index, (run, rect)) in panes.iter().enumerate() {
        let mut ui = ui.new_child(UiBuilder::new().id_salt(index).max_rect(*rect));
        ui.set_clip_rect(*rect);
        if panes.len() > 1 {
            pane::title(&mut ui, workspace, run, index > 0);
        }
        pane::ui(&mut ui, workspace, run, &scale);
    }
}
