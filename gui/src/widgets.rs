//! Small pieces that several panels share.

use std::cmp::Ordering;

use egui::{Align, Grid, Label, Layout, Rangef, Response, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use tickscope_analyzer::view::{Ink, percent};
use tickscope_traces::text::{grouped, printable};

use crate::marks::Marks;
use crate::theme::Palette;

/// The most characters of a name in a row.
const MAX_NAME_CHARACTERS: usize = 200;

/// A value with its name.
pub struct Figure {
    name: String,
    value: String,
}

pub fn figure(name: &str, value: impl ToString) -> Figure {
    Figure { name: name.to_owned(), value: value.to_string() }
}

/// Shows `figures` as a table of two columns. `id` tells it from other tables in `ui`.
pub fn figures(ui: &mut Ui, id: &str, figures: &[Figure]) {
    Grid::new(id).num_columns(2).spacing([14.0, 2.0]).min_row_height(15.0).show(ui, |ui| {
        for Figure { name, value } in figures {
            ui.weak(name);
            ui.label(value);
            ui.end_row();
        }
    });
}

/// Tells a screen reader what something that is only painted is.
pub fn named(response: Response, role: Role, name: impl Fn() -> String) -> Response {
    response.widget_info(|| WidgetInfo::labeled(role, true, name()));
    response
}

/// Starts a section of a panel, with a small title over a rule.
pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    let title = RichText::new(title.to_uppercase()).small().color(Palette::of(ui).faint);
    ui.label(title.extra_letter_spacing(0.8));
    ui.add(egui::Separator::default().spacing(0.0));
}

/// A user's text, fit to show: control characters are escaped, and it is cut after `max_characters`.
pub fn shortened(text: &str, max_characters: usize) -> String {
    let (kept, ellipsis) = match text.char_indices().nth(max_characters) {
        Some((end, _)) => (&text[..end], "…"),
        None => (text, ""),
    };
    printable(&kept.replace('\t', "    ")) + ellipsis
}

/// A row for `cycles` out of `whole`: a bar, a name that may be a link, and the figures. Returns the name's response.
pub fn share_row(ui: &mut Ui, name: &str, cycles: u64, whole: u64, ink: Ink, is_link: bool) -> Response {
    let row = ui.horizontal(|ui| {
        share_bar(ui, cycles, whole, ink);
        let cells = [(grouped(cycles).into(), 74.0), (RichText::new(percent(cycles, whole)).weak(), 36.0)];
        columns(ui, name, is_link, &cells)
    });
    row.inner
}

fn share_bar(ui: &mut Ui, cycles: u64, whole: u64, ink: Ink) {
    let (rect, _) = ui.allocate_exact_size(vec2(52.0, 11.0), Sense::hover());
    let palette = Palette::of(ui);
    let mut marks = Marks::new(ui.ctx(), palette);
    marks.fill(rect.x_range(), rect.y_range(), palette.plot);
    if cycles > 0 {
        let share = (cycles as f64 / whole.max(1) as f64).min(1.0);
        let filled = Rangef::new(rect.left(), rect.left() + rect.width() * share as f32);
        marks.ink(filled, rect.y_range(), ink);
    }
    marks.paint(ui.painter());
}

/// The rest of a row: a name that is cut to fit, and then cells of the given widths, set to the right.
pub fn columns(ui: &mut Ui, name: &str, is_link: bool, cells: &[(RichText, f32)]) -> Response {
    let right_to_left = Layout::right_to_left(Align::Center);
    let row = ui.with_layout(right_to_left, |ui| {
        for (text, width) in cells.iter().rev() {
            ui.allocate_ui_with_layout(vec2(*width, 16.0), right_to_left, |ui| {
                ui.set_min_width(*width);
                ui.label(text.clone());
            });
        }
        let name = ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            let name = shortened(name, MAX_NAME_CHARACTERS);
            if is_link { ui.link(name) } else { ui.add(Label::new(name)) }
        });
        name.inner
    });
    row.inner
}

/// A change in cycles, such as `−1,200`, in the colour of a gain or a loss.
pub fn change(ui: &Ui, change: i64) -> RichText {
    let palette = Palette::of(ui);
    let amount = grouped(change.unsigned_abs());
    match change {
        ..0 => RichText::new(format!("−{amount}")).color(palette.good),
        0 => RichText::new("0").weak(),
        _ => RichText::new(format!("+{amount}")).color(palette.danger),
    }
}

/// How `after` stands to `before`, in words.
pub fn saving(ui: &Ui, before: u64, after: u64) -> RichText {
    let palette = Palette::of(ui);
    let difference = before.abs_diff(after);
    let amount = format!("{} ({})", grouped(difference), percent(difference, before));
    match after.cmp(&before) {
        Ordering::Less => RichText::new(format!("saves {amount}")).color(palette.good),
        Ordering::Equal => RichText::new("no change").weak(),
        Ordering::Greater => RichText::new(format!("costs {amount} more")).color(palette.danger),
    }
}

/// `value` to three significant digits, or as a whole number from 100 on.
pub fn rounded(value: f64) -> String {
    if value == 0.0 || value >= 100.0 {
        return grouped(value.round() as u64);
    }
    let decimals = (2.0 - value.log10().floor()).min(6.0) as usize;
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
