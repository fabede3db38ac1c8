//! The results of `mem`: AMAT and amplification against local memory.

use egui::{Color32, Grid, RichText, ScrollArea, Ui};
use egui_plot::{GridMark, Legend, Line, LineStyle, MarkerShape, Plot, Points};
use tickscope_analyzer::view::{CurvePoint, Curves};
use tickscope_traces::text::size;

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
const MARKERS: [(MarkerShape, &str); 6] = [
    (MarkerShape::Circle, "circle"),
    (MarkerShape::Square, "square"),
    (MarkerShape::Diamond, "diamond"),
    (MarkerShape::Up, "up"),
    (MarkerShape::Down, "down"),
    (MarkerShape::Cross, "cross"),
];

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
        section(ui, "AMAT in ns, and amplification");
        Grid::new("results").striped(true).min_col_width(110.0).show(ui, |ui| {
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
    let plot = Plot::new(title)
        .height(height)
        .legend(Legend::default().follow_insertion_order(true))
        .include_y(0.0)
        .include_x(-0.2)
        // Room for the legend.
        .include_x((sizes.len() as f64 - 0.8) * 1.5 + 0.2)
        .x_grid_spacer(marks)
        .x_axis_formatter(|mark, _| {
            sizes.get(mark.value as usize).map(|&local| size(local)).unwrap_or_default()
        })
        .x_axis_label("local memory")
        .y_axis_min_width(36.0)
        .allow_scroll(false)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_boxed_zoom(false);
    plot.show(ui, |plot| {
        for (index, design) in curves.designs().into_iter().enumerate() {
            let placed = (0..)
                .zip(&sizes)
                .filter_map(|(x, &local)| Some([f64::from(x), figure(curves.point(design, local)?)]));
            let (points, [red, green, blue]): (Vec<_>, _) =
                (placed.collect(), COLOURS[index % COLOURS.len()]);
            let (colour, (marker, shape)) =
                (Color32::from_rgb(red, green, blue), MARKERS[index % MARKERS.len()]);
            let name = format!("{} ({shape})", shortened(design, 24));
            let style = [LineStyle::Solid, LineStyle::dashed_loose(), LineStyle::dashed_dense()][index % 3];
            plot.line(Line::new(&name, points.clone()).color(colour).width(1.8).style(style));
            plot.points(Points::new(&name, points).color(colour).shape(marker).radius(4.5));
        }
    });
}
