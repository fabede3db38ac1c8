//! Zooming, panning and selecting on the timeline, with the same keys and mouse as in Perfetto.

use std::sync::Arc;

use egui::{Event, InputState, Key, PointerButton, Rect, Response, Ui};
use tickscope_analyzer::view::Run;

use crate::axis::{Scale, Viewport};
use crate::panels::Tab;
use crate::workspace::{Selection, Workspace};

/// The factor by which a key zooms in each second that it is held.
const ZOOM_RATE: f64 = 24.0;
/// The widths of the screen by which a key pans in each second.
const PAN_RATE: f64 = 1.2;
/// A tap counts as holding a key for this long.
const TAP_SECONDS: f64 = 0.1;
/// A slower frame counts as this long, so that the view does not leap.
const MAX_FRAME_SECONDS: f32 = 0.1;

/// For how long the `wanted` key counts as held in this frame.
fn seconds_held(input: &InputState, wanted: Key) -> f64 {
    let is_tap = |event: &&Event| match event {
        Event::Key { key, pressed: true, repeat: false, .. } => *key == wanted,
        _ => false,
    };
    let taps = input.events.iter().filter(is_tap).count();
    if taps == 0 && input.key_down(wanted) {
        input.stable_dt.min(MAX_FRAME_SECONDS).into()
    } else {
        taps as f64 * TAP_SECONDS
    }
}

/// Handles the keys, and the wheel over `area`. Zooming keeps the cycle under the pointer in its place.
pub fn keys_and_wheel(ui: &Ui, workspace: &mut Workspace, area: Rect) {
    let mut anchor = 0.5;
    if ui.rect_contains_pointer(area)
        && let Some(pointer) = ui.ctx().pointer_hover_pos()
    {
        anchor = f64::from((pointer.x - area.left()) / area.width());
        let zoom = ui.input(|input| input.zoom_delta());
        let scroll = ui.input(|input| input.smooth_scroll_delta().x);
        workspace.viewport.zoom(zoom.into(), anchor);
        workspace.viewport.pan(f64::from(-scroll / area.width()));
    }
    let is_under_dialog = ui.memory(|memory| memory.top_modal_layer().is_some());
    let is_typing = ui.ctx().text_edit_focused();
    let has_modifier = ui.input(|input| input.modifiers.command || input.modifiers.alt);
    if !is_under_dialog && !is_typing && !has_modifier {
        keys(ui, workspace, anchor);
    }
}

fn keys(ui: &Ui, workspace: &mut Workspace, anchor: f64) {
    let held = |key| ui.input(|input| seconds_held(input, key));
    let zoom_in = held(Key::W);
    let zoom_out = held(Key::S);
    let left = held(Key::A);
    let right = held(Key::D);
    if zoom_in + zoom_out + left + right > 0.0 {
        workspace.viewport.zoom(ZOOM_RATE.powf(zoom_in - zoom_out), anchor);
        workspace.viewport.pan(PAN_RATE * (right - left));
        ui.ctx().request_repaint();
    }
    let is_pressed = |key| ui.input(|input| input.key_pressed(key));
    if is_pressed(Key::Escape) {
        workspace.selection = Selection::Nothing;
    }
    if is_pressed(Key::F) {
        workspace.fit();
    }
    if is_pressed(Key::Home) {
        workspace.viewport = Viewport::whole(workspace.viewport.end());
    }
}

/// Handles drags and clicks on a track of `run`. `pointed` is the instruction that a click would select.
pub fn mouse(
    response: &Response,
    workspace: &mut Workspace,
    scale: &Scale,
    run: &Arc<Run>,
    pointed: Option<usize>,
) {
    drag(response, workspace, scale);
    if response.clicked() {
        workspace.selection = Selection::Nothing;
        if let Some(instruction) = pointed {
            workspace.select(run, instruction);
            if workspace.tab != Tab::Source {
                workspace.tab = Tab::Details;
            }
        }
    }
    if response.double_clicked() && pointed.is_some() {
        workspace.fit();
    }
}

/// A plain drag selects cycles. One with Shift, or with another button, pans.
fn drag(response: &Response, workspace: &mut Workspace, scale: &Scale) {
    if response.drag_started() {
        let origin = response.ctx.input(|input| input.pointer.press_origin());
        let has_shift = response.ctx.input(|input| input.modifiers.shift);
        let selects = !has_shift && response.dragged_by(PointerButton::Primary);
        workspace.drag_start = if selects { origin.map(|origin| scale.boundary(origin.x)) } else { None };
    }
    if !response.dragged() {
        return;
    }
    let Some(pointer) = response.interact_pointer_pos() else { return };
    match workspace.drag_start {
        Some(from) => {
            let to = scale.boundary(pointer.x);
            let cycles = from.min(to)..from.max(to);
            workspace.selection =
                if cycles.is_empty() { Selection::Nothing } else { Selection::Cycles(cycles) };
            workspace.tab = Tab::Details;
        }
        None => workspace.viewport.pan(f64::from(-response.drag_delta().x / scale.points.span())),
    }
}
