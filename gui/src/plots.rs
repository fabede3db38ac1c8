//! The results of `mem`: AMAT and amplification against local memory.

use egui::{Color32, Grid, RichText, ScrollArea, Ui};
use egui_plot::{GridMark, Line, LineStyle, MarkerShape, Plot, PlotUi, Points};
use tickscope_analyzer::view::{CurvePoint, Curves};
use tickscope_traces::text::size;

use crate::theme::Palette;
use crate::widgets::{rounded, section, shortened};

/// Okabe and Ito's colours. Each design also has a marker and a dash of its own.
const COLOURS: [[u8; 3]; 7] = [
    [213, 94, 0],
    [220, 152, 0],
    [204, 121, 167],
    [86, 180, 233],
    [15, 123, 196],
    [133, 139, 148],
    [0, 158, 115],
];
const MARKERS: [MarkerShape; 6] = [
    MarkerShape::Circle,
    MarkerShape::Square,
    MarkerShape::Diamond,
    MarkerShape::Up,
    MarkerShape::Down,
    MarkerShape::Cross,
];
const KEYS_IN_A_ROW: usize = 6;

pub fn ui(ui: &mut Ui, curves: &Curves) {
    let (designs, sizes) = (curves.designs(), curves.sizes());
    let height = (ui.available_height() * 0.52).max(220.0);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.columns_const(|[left, right]| {
            plot(left, "AMAT in ns", curves, height, |point| point.amat_ns);
            plot(right, "Amplification: bytes fetched over the working set", curves, height, |point| {
                point.amplification
            });
        });
        legend(ui, &designs);
        section(ui, "AMAT in ns, and amplification");
        Grid::new("results").striped(true).min_col_width(130.0).show(ui, |ui| {
            ui.weak("local memory");
            designs.iter().for_each(|design| _ = ui.weak(shortened(design, 24)));
            ui.end_row();
            for &local in &sizes {
                ui.label(size(local));
                for point in designs.iter().map(|design| curves.point(design, local)) {
                    ui.label(
                        point
                            .map(|it| format!("{}  ({})", rounded(it.amat_ns), rounded(it.amplification)))
                            .unwrap_or_default(),
                    );
                }
                ui.end_row();
            }
        });
        ui.add_space(8.0);
        for (local, why) in sizes.iter().filter_map(|&local| Some((local, curves.verdict(local)?))) {
            ui.label(format!("At {}, {}", size(local), shortened(why, 400)));
        }
    });
}

/// The sizes are evenly spaced.
fn plot(ui: &mut Ui, title: &str, curves: &Curves, height: f32, figure: fn(&CurvePoint) -> f64) {
    let sizes = curves.sizes();
    ui.label(RichText::new(title).heading());
    let marks = |_| (0..sizes.len()).map(|place| GridMark { value: place as f64, step_size: 1.0 }).collect();
    let plot = still(Plot::new(title))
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
            let placed = (0..)
                .zip(&sizes)
                .filter_map(|(x, &local)| Some([f64::from(x), figure(curves.point(design, local)?)]));
            let points: Vec<_> = placed.collect();
            curve(plot, index, design, points.clone(), points);
        }
    });
}

fn curve(plot: &mut PlotUi, index: usize, design: &str, line: Vec<[f64; 2]>, markers: Vec<[f64; 2]>) {
    let ([red, green, blue], name) = (COLOURS[index % COLOURS.len()], shortened(design, 24));
    let style = [LineStyle::Solid, LineStyle::dashed_loose(), LineStyle::dashed_dense()][index % 3];
    let colour = Color32::from_rgb(red, green, blue);
    plot.line(Line::new(&name, line).color(colour).width(1.8).style(style));
    plot.points(Points::new(&name, markers).color(colour).shape(MARKERS[index % MARKERS.len()]).radius(5.5));
}

/// egui_plot's own shows only colours.
fn legend(ui: &mut Ui, designs: &[&str]) {
    for (row, designs) in designs.chunks(KEYS_IN_A_ROW).enumerate() {
        ui.horizontal(|ui| {
            for (index, design) in (row * KEYS_IN_A_ROW..).zip(designs) {
                let key = still(Plot::new(index)).min_size([0.0; 2].into()).width(44.0).height(16.0);
                let bare =
                    key.show_axes(false).show_grid(false).show_background(false).show_x(false).show_y(false);
                bare.show(ui, |plot| {
                    curve(plot, index, design, vec![[-1.0, 0.0], [1.0, 0.0]], vec![[0.0; 2]])
                });
                ui.label(shortened(design, 24));
                ui.add_space(8.0);
            }
        });
    }
}

fn still(plot: Plot) -> Plot {
    plot.allow_scroll(false).allow_drag(false).allow_zoom(false).allow_boxed_zoom(false)
}
