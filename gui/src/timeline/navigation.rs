//! Perfetto's keys and mouse.

use std::sync::Arc;

use egui::{Event, InputState, Key, PointerButton, Rect, Response, Ui};
use tickscope_analyzer::view::Run;

use crate::axis::{Scale, Window};
use crate::panels::Tab;
use crate::workspace::{Selection, Workspace};

/// What a key does in each second that it is held: the factor of zoom, and the widths of pan.
const ZOOM_RATE: f64 = 24.0;
const PAN_RATE: f64 = 1.2;
/// A tap counts as holding it for so many seconds.
const TAP: f64 = 0.1;

fn seconds_held(input: &InputState, wanted: Key) -> f64 {
    let is_tap = |event: &&Event| matches!(event, Event::Key { key, pressed: true, repeat: false, .. } if *key == wanted);
    match input.events.iter().filter(is_tap).count() {
        0 if input.key_down(wanted) => input.stable_dt.min(0.1).into(),
        taps => taps as f64 * TAP,
    }
}

pub fn keys_and_wheel(ui: &Ui, workspace: &mut Workspace, area: Rect) {
    let pointer = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(area));
    let anchor = pointer.map_or(0.5, |pointer| f64::from((pointer.x - area.left()) / area.width()));
    if pointer.is_some() {
        let (zoom, scroll) = ui.input(|input| (input.zoom_delta(), input.smooth_scroll_delta().x));
        workspace.window.zoom(zoom.into(), anchor);
        workspace.window.pan(f64::from(-scroll / area.width()));
    }
    let is_covered = ui.memory(|memory| memory.top_modal_layer().is_some());
    if is_covered
        || ui.ctx().text_edit_focused()
        || ui.input(|input| input.modifiers.command || input.modifiers.alt)
    {
        return;
    }
    let [w, s, a, d] = ui.input(|input| [Key::W, Key::S, Key::A, Key::D].map(|key| seconds_held(input, key)));
    if w + s + a + d > 0.0 {
        workspace.window.zoom(ZOOM_RATE.powf(w - s), anchor);
        workspace.window.pan(PAN_RATE * (d - a));
        ui.ctx().request_repaint();
    }
    let [fits, shows_all, clears] =
        ui.input(|input| [Key::F, Key::Home, Key::Escape].map(|key| input.key_pressed(key)));
    if clears {
        workspace.selection = Selection::Nothing;
    }
    if fits {
        workspace.fit();
    }
    if shows_all {
        workspace.window = Window::whole(workspace.window.end());
    }
}

/// `pointed` is what a click would select.
pub fn mouse(
    response: &Response,
    workspace: &mut Workspace,
    scale: &Scale,
    pointed: Option<(&Arc<Run>, usize)>,
) {
    let (origin, has_shift) =
        response.ctx.input(|input| (input.pointer.press_origin(), input.modifiers.shift));
    if response.drag_started() {
        let selects = !has_shift && response.dragged_by(PointerButton::Primary);
        workspace.drag_start = origin.filter(|_| selects).map(|origin| scale.boundary(origin.x));
    }
    match (response.interact_pointer_pos().filter(|_| response.dragged()), workspace.drag_start) {
        (Some(pointer), Some(from)) => {
            let to = scale.boundary(pointer.x);
            let cycles = from.min(to)..from.max(to);
            (workspace.selection, workspace.tab) = (
                if cycles.is_empty() { Selection::Nothing } else { Selection::Cycles(cycles) },
                Tab::Details,
            );
        }
        (Some(_), None) => workspace.window.pan(f64::from(-response.drag_delta().x / scale.points.span())),
        (None, _) => {}
    }
    if response.clicked() {
        workspace.selection = Selection::Nothing;
        if let Some((run, instruction)) = pointed {
            workspace.select(run, instruction);
            workspace.tab = if workspace.tab == Tab::Source { Tab::Source } else { Tab::Details };
        }
    }
    if response.double_clicked() && pointed.is_some() {
        workspace.fit();
    }
}
