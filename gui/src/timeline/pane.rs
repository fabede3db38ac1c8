//! One run's tracks, with the pinned ones above those that scroll.

use std::sync::Arc;

use egui::{
    Align, Label, Layout, Rect, RichText, Role, ScrollArea, Sense, Stroke, Tooltip, Ui, UiBuilder, vec2,
};
use tickscope_analyzer::view::{Content, Run, Track, Unit};
use tickscope_traces::text::counted;

use super::canvas::Canvas;
use super::{areas, dmas, navigation, overlay, scratchpad, slices};
use crate::axis::Scale;
use crate::icons::{self, Icon};
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::{figures, named, saving, shortened};
use crate::workspace::{Selection, Workspace};

const COLLAPSED_HEIGHT: f32 = 20.0;
/// The least that has room for a name and a note.
const TWO_LINES: f32 = 38.0;
/// A link with more lanes starts collapsed.
const MOST_OPEN_LANES: usize = 64;

#[derive(Clone, Copy)]
pub struct TrackState {
    pub is_collapsed: bool,
    is_pinned: bool,
}

/// Where a track is, and the part of the screen that it may show in.
#[derive(Clone, Copy)]
pub struct Place {
    pub rect: Rect,
    pub clip: Rect,
    pub is_collapsed: bool,
}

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
        if ui.button("×").accessible_name("Close the lower run").on_hover_text("Close").clicked()
            && workspace.experiment.wanted.take().is_none()
        {
            workspace.compared = None;
        }
        if workspace.experiment.is_busy() {
            ui.weak("timing again…");
        }
    });
}

fn state<'a>(workspace: &'a mut Workspace, track: &Track) -> &'a mut TrackState {
    let is_collapsed = matches!(&track.content, Content::Dmas(link) if link.lanes.len() > MOST_OPEN_LANES);
    workspace.tracks.entry(track.name.clone()).or_insert(TrackState { is_collapsed, is_pinned: false })
}

pub fn ui(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, scale: &Scale) {
    let revealed = match &workspace.selection {
        Selection::Instruction(owner, instruction) if Arc::ptr_eq(owner, run) => {
            std::mem::take(&mut workspace.reveals_selection).then(|| run.place_of(*instruction))
        }
        _ => None,
    };
    revealed.into_iter().for_each(|(track, _)| state(workspace, &run.tracks[track]).is_collapsed = false);
    let (area, mut places) = (ui.available_rect_before_wrap(), vec![None; run.tracks.len()]);
    let (pinned, others): (Vec<_>, Vec<_>) =
        (0..run.tracks.len()).partition(|&track| state(workspace, &run.tracks[track]).is_pinned);
    for (tracks, is_pinned) in
        [(pinned, true), (others, false)].into_iter().filter(|(tracks, _)| !tracks.is_empty())
    {
        let height = if is_pinned { area.height() * 0.7 } else { f32::INFINITY };
        let scrolled = ScrollArea::vertical()
            .id_salt(is_pinned)
            .max_height(height)
            .min_scrolled_height(0.0)
            .auto_shrink([false, is_pinned]);
        scrolled.content_margin(0).animated(false).show(ui, |ui| {
            for index in tracks {
                let place = *places[index].insert(track(ui, workspace, run, &run.tracks[index], scale));
                if let Some((_, lane)) = revealed.filter(|(track, _)| *track == index) {
                    let y = overlay::lane_y(&run.tracks[index], &place, lane);
                    ui.scroll_to_rect(Rect::from_x_y_ranges(place.rect.x_range(), y.expand(12.0)), None);
                }
            }
        });
        if is_pinned {
            let (rect, _) = ui.allocate_exact_size(vec2(area.width(), 2.0), Sense::hover());
            ui.painter().rect_filled(rect, 0.0, Palette::of(ui).faint);
        }
    }
    let places: Vec<_> = places.into_iter().flatten().collect();
    overlay::draw(ui, workspace, run, scale, area, &places);
}

fn height(track: &Track) -> f32 {
    match &track.content {
        Content::Operators(..) | Content::Instructions => 26.0,
        Content::Areas(areas) if areas.unit != Unit::Share => 50.0,
        Content::Areas(_) | Content::Races(..) => TWO_LINES,
        Content::Dmas(link) => dmas::height(link).max(TWO_LINES),
        Content::FreeSpace(_) => 56.0,
        Content::Heat(heat) => (heat.bands() as f32 * 6.0).clamp(TWO_LINES, 100.0),
    }
}

fn track(ui: &mut Ui, workspace: &mut Workspace, run: &Arc<Run>, track: &Track, scale: &Scale) -> Place {
    let (is_collapsed, palette) = (state(workspace, track).is_collapsed, Palette::of(ui));
    let (_, row) = ui.allocate_space(vec2(
        ui.available_width(),
        if is_collapsed { COLLAPSED_HEIGHT } else { height(track) } + 1.0,
    ));
    let rect = Rect::from_x_y_ranges(scale.points, row.top()..=row.bottom() - 1.0);
    let place = Place { rect, clip: ui.clip_rect(), is_collapsed };
    if !ui.is_rect_visible(row) {
        return place;
    }
    header(ui, state(workspace, track), track, row.with_max_x(rect.left()));
    let response = ui.interact(rect, ui.scope_id().with(&track.name), Sense::CLICK | Sense::DRAG);
    let response = named(response, Role::Canvas, || format!("{} track", track.name));
    ui.painter().hline(row.x_range(), row.bottom() - 0.5, Stroke::new(1.0, palette.rule));
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 0.0, palette.plot);
    for tick in scale.ticks(super::overview::tick_distance(scale)) {
        painter.vline(scale.x(tick), rect.y_range(), Stroke::new(1.0, palette.rule.gamma_multiply(0.6)));
    }

    let (pointer, marks) =
        (response.hover_pos().filter(|_| !response.dragged()), Marks::new(ui.ctx(), palette));
    let mut canvas = Canvas {
        run,
        scale,
        rect,
        painter,
        palette,
        pointer,
        is_collapsed,
        marks,
        above: Vec::new(),
        hover: None,
    };
    match &track.content {
        Content::Operators(starts, operators) => slices::operators(&mut canvas, starts, operators),
        Content::Instructions => slices::instructions(&mut canvas, &workspace.disassembler),
        Content::Areas(areas) => areas::draw(&mut canvas, areas),
        Content::Dmas(link) => dmas::draw(&mut canvas, link),
        Content::Races(accesses, races) => slices::races(&mut canvas, accesses, races),
        Content::FreeSpace(lows) => scratchpad::free_space(&mut canvas, lows),
        Content::Heat(heat) => scratchpad::heat(&mut canvas, heat),
    }
    let hover = canvas.finish();
    navigation::mouse(
        &response,
        workspace,
        scale,
        hover.as_ref().and_then(|hover| Some((run, hover.instruction?))),
    );
    if let Some(hover) = hover {
        Tooltip::for_widget(&response).at_pointer().gap(14.0).show(|ui| {
            ui.set_max_width(420.0);
            ui.label(&hover.title);
            figures(ui, "hover", &hover.figures);
        });
    }
    place
}

/// It stays in sight while any of a tall track is.
fn header(ui: &mut Ui, state: &mut TrackState, track: &Track, rect: Rect) {
    let top = rect.top().max(ui.clip_rect().top().min(rect.bottom() - TWO_LINES));
    let line_height = if rect.height() < TWO_LINES { rect.height() - 1.0 } else { 22.0 };
    let line = Rect::from_x_y_ranges(rect.x_range().shrink(4.0), top..=top + line_height);
    let mut row = ui.new_child(
        UiBuilder::new().id_salt(&track.name).max_rect(line).layout(Layout::right_to_left(Align::Center)),
    );
    row.spacing_mut().item_spacing.x = 0.0;
    let (name, verb) = (&track.name, if state.is_pinned { "Unpin" } else { "Pin" });
    state.is_pinned ^=
        icons::button(&mut row, Icon::Pin { is_in: state.is_pinned }, format!("{verb} {name}")).clicked();
    row.with_layout(Layout::left_to_right(Align::Center), |ui| {
        let (icon, verb) =
            if state.is_collapsed { (Icon::Right, "Expand") } else { (Icon::Down, "Collapse") };
        let toggle = icons::button(ui, icon, format!("{verb} {name}"));
        let label = ui.add(Label::new(name).truncate().selectable(false).sense(Sense::CLICK));
        state.is_collapsed ^= toggle.clicked() || label.clicked();
    });
    if rect.height() >= TWO_LINES {
        let note = Rect::from_x_y_ranges(line.left() + 16.0..=line.right(), top + 20.0..=top + 35.0);
        ui.new_child(UiBuilder::new().max_rect(note))
            .add(Label::new(RichText::new(&track.note).small().weak()).truncate().selectable(false));
    }
}
