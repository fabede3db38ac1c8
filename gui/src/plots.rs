//! The results of `mem`: the average memory access time (AMAT) and amplification, against local memory.

use egui::{Color32, Grid, RichText, ScrollArea, Ui};
use egui_plot::{GridMark, Line, LineStyle, MarkerShape, Plot, PlotUi, Points};
use tickscope_analyzer::view::{CurvePoint, Curves};
use tickscope_traces::text::size;

use crate::theme::Palette;
use crate::widgets::{rounded, section, shortened};

/// Okabe and Ito's colours. Each design also has a marker and a dash of its own.
const COLOURS: [Color32; 7] = [
    Color32::from_rgb(213, 94, 0),
    Color32::from_rgb(220, 152, 0),
    Color32::from_rgb(204, 121, 167),
    Color32::from_rgb(86, 180, 233),
    Color32::from_rgb(15, 123, 196),
    Color32::from_rgb(133, 139, 148),
    Color32::from_rgb(0, 158, 115),
];
const MARKERS: [MarkerShape; 6] = [
    MarkerShape::Circle,
    MarkerShape::Square,
    MarkerShape::Diamond,
    MarkerShape::Up,
    MarkerShape::Down,
    MarkerShape::Cross,
];
/// How many designs stand in one row of the legend.
const KEYS_IN_A_ROW: usize = 6;
const MAX_NAME_CHARACTERS: usize = 24;

/// Shows the two plots, their legend, a table of the same figures, and which design wins at each size.
pub fn ui(ui: &mut Ui, curves: &Curves) {
    let height = (ui.available_height() * 0.52).max(220.0);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.columns_const(|[left, right]| {
            plot(left, "AMAT in ns", curves, height, |point| point.amat_ns);
            let title = "Amplification: bytes fetched over the working set";
            plot(right, title, curves, height, |point| point.amplification);
        });
        legend(ui, &curves.designs());
        section(ui, "AMAT in ns, and amplification");
        table(ui, curves);
        ui.add_space(8.0);
        for local in curves.sizes() {
            if let Some(verdict) = curves.verdict(local) {
                ui.label(format!("At {}, {}", size(local), shortened(verdict, 400)));
            }
        }
    });
}

fn table(ui: &mut Ui, curves: &Curves) {
    let designs = curves.designs();
    Grid::new("results").striped(true).min_col_width(130.0).show(ui, |ui| {
        ui.weak("local memory");
        for design in &designs {
            ui.weak(shortened(design, MAX_NAME_CHARACTERS));
        }
        ui.end_row();
        for local in curves.sizes() {
            ui.label(size(local));
            for design in &designs {
                ui.label(match curves.point(design, local) {
                    Some(point) => format!("{}  ({})", rounded(point.amat_ns), rounded(point.amplification)),
                    None => String::new(),
                });
            }
            ui.end_row();
        }
    });
}

/// Plots one `figure` of every design. The sizes are evenly spaced, so x is a size's index.
fn plot(ui: &mut Ui, title: &str, curves: &Curves, height: f32, figure: fn(&CurvePoint) -> f64) {
    let sizes = curves.sizes();
    ui.label(RichText::new(title).heading());
    let marks = |_| (0..sizes.len()).map(|index| GridMark { value: index as f64, step_size: 1.0 }).collect();
    let plot = fixed(Plot::new(title))
        .height(height)
        .grid_color(Palette::of(ui).rule)
        .include_y(0.0)
        .include_x(-0.2)
        .include_x(sizes.len() as f64 - 0.8)
        .x_grid_spacer(marks)
        .x_axis_formatter(|mark, _| {
            sizes.get(mark.value as usize).map(|&local| size(local)).unwrap_or_default()
        })
        .x_axis_label("local memory")
        .y_axis_min_width(36.0);
    plot.show(ui, |plot| {
        for (index, design) in curves.designs().into_iter().enumerate() {
            let mut points = Vec::new();
            for (x, &local) in sizes.iter().enumerate() {
                if let Some(point) = curves.point(design, local) {
                    points.push([x as f64, figure(point)]);
                }
            }
            curve(plot, index, design, points.clone(), points);
        }
    });
}

/// Draws a line and markers in the style of the design with this `index`.
fn curve(plot: &mut PlotUi, index: usize, design: &str, line: Vec<[f64; 2]>, markers: Vec<[f64; 2]>) {
    let styles = [LineStyle::Solid, LineStyle::dashed_loose(), LineStyle::dashed_dense()];
    let style = styles[index % styles.len()];
    let colour = COLOURS[index % COLOURS.len()];
    let shape = MARKERS[index % MARKERS.len()];
    let name = shortened(design, MAX_NAME_CHARACTERS);
    plot.line(Line::new(&name, line).color(colour).width(1.8).style(style));
    plot.points(Points::new(&name, markers).color(colour).shape(shape).radius(5.5));
}

/// A legend whose keys are tiny plots, since egui_plot's own shows only colours.
fn legend(ui: &mut Ui, designs: &[&str]) {
    for (row, designs) in designs.chunks(KEYS_IN_A_ROW).enumerate() {
        ui.horizontal(|ui| {
            for (index, design) in (row * KEYS_IN_A_ROW..).zip(designs) {
                let key = fixed(Plot::new(index)).min_size([0.0; 2].into()).width(44.0).height(16.0);
                let bare =
                    key.show_axes(false).show_grid(false).show_background(false).show_x(false).show_y(false);
                bare.show(ui, |plot| {
                    curve(plot, index, design, vec![[-1.0, 0.0], [1.0, 0.0]], vec![[0.0; 2]])
                });
                ui.label(shortened(design, MAX_NAME_CHARACTERS));
                ui.add_space(8.0);
            }
        });
    }
}

/// Makes a plot that can be neither panned nor zoomed.
fn fixed(plot: Plot) -> Plot {
    plot.allow_scroll(false).allow_drag(false).allow_zoom(false).allow_boxed_zoom(false)
}
