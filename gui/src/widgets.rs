//! Small pieces that several panels share.

use egui::{Align, Grid, Label, Layout, Rangef, Response, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use tickscope_analyzer::view::{Ink, percent};
use tickscope_traces::text::{grouped, printable};

use crate::marks::Marks;
use crate::theme::Palette;

/// Names with their values.
pub type Figures = Vec<(String, String)>;

pub fn figure(name: &str, value: impl ToString) -> (String, String) {
    (name.to_owned(), value.to_string())
}

pub fn figures(ui: &mut Ui, id: &str, figures: &[(String, String)]) {
    Grid::new(id).num_columns(2).spacing([14.0, 2.0]).min_row_height(15.0).show(ui, |ui| {
        for (name, value) in figures {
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

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    ui.label(
        RichText::new(title.to_uppercase()).small().color(Palette::of(ui).faint).extra_letter_spacing(0.8),
    );
    ui.add(egui::Separator::default().spacing(0.0));
}

/// A user's text, fit to show: no control characters, and no more than `most` of the others.
pub fn shortened(text: &str, most: usize) -> String {
    let end = text.char_indices().nth(most).map(|(end, _)| end);
    printable(&text[..end.unwrap_or(text.len())].replace('\t', "    "))
        + if end.is_some() { "…" } else { "" }
}

/// A row of cycles out of `whole`: a bar, a name that may be a link, and the figures.
pub fn share_row(ui: &mut Ui, name: &str, cycles: u64, whole: u64, ink: Ink, is_link: bool) -> Response {
    let row = ui.horizontal(|ui| {
        let (rect, _) = ui.allocate_exact_size(vec2(52.0, 11.0), Sense::hover());
        let (mut marks, share) =
            (Marks::new(ui.ctx(), Palette::of(ui)), (cycles as f64 / whole.max(1) as f64).min(1.0));
        marks.fill(rect.x_range(), rect.y_range(), Palette::of(ui).plot);
        if cycles > 0 {
            marks.ink(
                Rangef::new(rect.left(), rect.left() + rect.width() * share as f32),
                rect.y_range(),
                ink,
            );
        }
        marks.paint(ui.painter());
        columns(
            ui,
            name,
            is_link,
            &[(grouped(cycles).into(), 74.0), (RichText::new(percent(cycles, whole)).weak(), 36.0)],
        )
    });
    row.inner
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
            if is_link { ui.link(shortened(name, 200)) } else { ui.add(Label::new(shortened(name, 200))) }
        });
        name.inner
    });
    row.inner
}

/// Such as `−1,200`, in the colour of a gain or a loss.
pub fn change(ui: &Ui, change: i64) -> RichText {
    let (palette, amount) = (Palette::of(ui), grouped(change.unsigned_abs()));
    match change {
        ..0 => RichText::new(format!("−{amount}")).color(palette.good),
        0 => RichText::new("0").weak(),
        _ => RichText::new(format!("+{amount}")).color(palette.danger),
    }
}

/// How `after` stands to `before`, in words.
pub fn saving(ui: &Ui, before: u64, after: u64) -> RichText {
    let (palette, difference) = (Palette::of(ui), before.abs_diff(after));
    let amount = format!("{} ({})", grouped(difference), percent(difference, before));
    match after.cmp(&before) {
        std::cmp::Ordering::Less => RichText::new(format!("saves {amount}")).color(palette.good),
        std::cmp::Ordering::Equal => RichText::new("no change").weak(),
        std::cmp::Ordering::Greater => RichText::new(format!("costs {amount} more")).color(palette.danger),
    }
}

/// Three significant digits, or a whole number.
pub fn rounded(value: f64) -> String {
    match value {
        0.0 | 100.0.. => grouped(value.round() as u64),
        _ => {
            let decimals = (2.0 - value.log10().floor()).min(6.0) as usize;
            format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    }
}
