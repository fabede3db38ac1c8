//! One track: its header at the left, and its content on the time axis.

use std::sync::Arc;

use egui::{
    Align, Label, Layout, Painter, Rangef, Rect, RichText, Role, Sense, Stroke, Tooltip, Ui, UiBuilder, vec2,
};
use tickscope_analyzer::view::{Content, Run, Track, Unit};
use tickscope_isa::Disassembler;

use super::canvas::Canvas;
use super::{areas, dmas, navigation, overview, scratchpad, slices};
use crate::axis::Scale;
use crate::icons::{self, Icon};
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::{figures, named};
use crate::workspace::Workspace;

const COLLAPSED_HEIGHT: f32 = 20.0;
/// The least height that has room for a name and a note.
const TWO_LINES: f32 = 38.0;
/// The height of the line under each track.
const RULE_HEIGHT: f32 = 1.0;
/// A link with more lanes starts collapsed.
const MAX_OPEN_LANES: usize = 64;

/// How the user has arranged a track.
#[derive(Clone, Copy)]
pub struct TrackState {
    pub is_collapsed: bool,
    pub is_pinned: bool,
}

/// The state of `track`, which is made on first use.
pub fn state<'a>(workspace: &'a mut Workspace, track: &Track) -> &'a mut TrackState {
    let is_collapsed = matches!(&track.content, Content::Dmas(link) if link.lanes.len() > MAX_OPEN_LANES);
    workspace.tracks.entry(track.name.clone()).or_insert(TrackState { is_collapsed, is_pinned: false })
}

/// Where a track has been laid out in this frame.
#[derive(Clone, Copy)]
pub struct TrackArea {
    pub rect: Rect,
    /// The part of the screen that it may show in.
    pub clip: Rect,
    is_collapsed: bool,
}

impl TrackArea {
    /// The top and the bottom of one of the lanes of `track`. Only an open link has more than one.
    pub fn lane_y(&self, track: &Track, lane: usize) -> Rangef {
        match &track.content {
            Content::Dmas(link) if !self.is_collapsed => dmas::lane_y(link, self.rect, lane),
            _ => self.rect.y_range().shrink(3.0),
        }
    }
}

fn open_height(track: &Track) -> f32 {
    match &track.content {
        Content::Operators(..) | Content::Instructions => 26.0,
        Content::Areas(areas) if areas.unit != Unit::Share => 50.0,
        Content::Areas(_) | Content::Races(..) => TWO_LINES,
        Content::Dmas(link) => dmas::height(link).max(TWO_LINES),
        Content::FreeSpace(_) => 56.0,
        Content::Heat(heat) => (heat.bands() as f32 * 6.0).clamp(TWO_LINES, 100.0),
    }
}

/// Lays out `track`. If it is on screen, draws it and handles the mouse over it.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, track: &Track, scale: &Scale) -> TrackArea {
    let is_collapsed = state(workspace, track).is_collapsed;
    let height = if is_collapsed { COLLAPSED_HEIGHT } else { open_height(track) };
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), height + RULE_HEIGHT));
    let rect = Rect::from_x_y_ranges(scale.points, row.top()..=row.bottom() - RULE_HEIGHT);
    let area = TrackArea { rect, clip: ui.clip_rect(), is_collapsed };
    if !ui.is_rect_visible(row) {
        return area;
    }
    header(ui, state(workspace, track), track, row.with_max_x(rect.left()));
    let response = ui.interact(rect, ui.scope_id().with(&track.name), Sense::CLICK | Sense::DRAG);
    let response = named(response, Role::Canvas, || format!("{} track", track.name));

    let palette = Palette::of(ui);
    ui.painter().hline(
        row.x_range(),
        row.bottom() - RULE_HEIGHT / 2.0,
        Stroke::new(RULE_HEIGHT, palette.rule),
    );
    let painter = ui.painter_at(rect);
    draw_grid(&painter, rect, scale, palette);
    let mut canvas = Canvas {
        run,
        scale,
        rect,
        painter,
        palette,
        pointer: if response.dragged() { None } else { response.hover_pos() },
        is_collapsed,
        marks: Marks::new(ui.ctx(), palette),
        above: Vec::new(),
        hover: None,
    };
    draw_content(&mut canvas, &track.content, &workspace.disassembler);
    let hover = canvas.finish();

    let pointed = hover.as_ref().and_then(|hover| hover.instruction);
    navigation::mouse(&response, workspace, scale, run, pointed);
    if let Some(hover) = hover {
        Tooltip::for_widget(&response).at_pointer().gap(14.0).show(|ui| {
            ui.set_max_width(420.0);
            ui.label(&hover.title);
            figures(ui, "hover", &hover.figures);
        });
    }
    area
}

/// Draws the background, with a line under each of the ruler's ticks.
fn draw_grid(painter: &Painter, rect: Rect, scale: &Scale, palette: &Palette) {
    painter.rect_filled(rect, 0.0, palette.plot);
    for tick in scale.ticks(overview::tick_distance(scale)) {
        painter.vline(scale.x(tick), rect.y_range(), Stroke::new(1.0, palette.rule.gamma_multiply(0.6)));
    }
}

fn draw_content(canvas: &mut Canvas, content: &Content, disassembler: &Disassembler) {
    match content {
        Content::Operators(starts, operators) => slices::operators(canvas, starts, operators),
        Content::Instructions => slices::instructions(canvas, disassembler),
        Content::Areas(areas) => areas::draw(canvas, areas),
        Content::Dmas(link) => dmas::draw(canvas, link),
        Content::Races(accesses, races) => slices::races(canvas, accesses, races),
        Content::FreeSpace([free, largest]) => scratchpad::free_space(canvas, free, largest),
        Content::Heat(heat) => scratchpad::heat(canvas, heat),
    }
}

/// Shows the track's name, its buttons and its note. They stay in sight while any of a tall track is.
fn header(ui: &mut Ui, state: &mut TrackState, track: &Track, rect: Rect) {
    let has_two_lines = rect.height() >= TWO_LINES;
    let top = rect.top().max(ui.clip_rect().top().min(rect.bottom() - TWO_LINES));
    let line_height = if has_two_lines { 22.0 } else { rect.height() - RULE_HEIGHT };
    let line = Rect::from_x_y_ranges(rect.x_range().shrink(4.0), top..=top + line_height);
    let layout = Layout::right_to_left(Align::Center);
    let mut row = ui.new_child(UiBuilder::new().id_salt(&track.name).max_rect(line).layout(layout));
    row.spacing_mut().item_spacing.x = 0.0;

    let name = &track.name;
    let verb = if state.is_pinned { "Unpin" } else { "Pin" };
    if icons::button(&mut row, Icon::Pin { is_in: state.is_pinned }, format!("{verb} {name}")).clicked() {
        state.is_pinned = !state.is_pinned;
    }
    row.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let (icon, verb) =
            if state.is_collapsed { (Icon::Right, "Expand") } else { (Icon::Down, "Collapse") };
        let toggle = icons::button(ui, icon, format!("{verb} {name}"));
        let label = ui.add(Label::new(name).truncate().selectable(false).sense(Sense::CLICK));
        if toggle.clicked() || label.clicked() {
            state.is_collapsed = !state.is_collapsed;
        }
    });
    if has_two_lines {
        let note_rect = Rect::from_x_y_ranges(line.left() + 16.0..=line.right(), top + 20.0..=top + 35.0);
        let note = Label::new(RichText::new(&track.note).small().weak()).truncate().selectable(false);
        ui.new_child(UiBuilder::new().max_rect(note_rect)).add(note);
    }
}
