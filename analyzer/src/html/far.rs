//! A comparison of far-memory designs as one web page.

use std::io::{self, Write};

use tickscope_models::far::Design;
use tickscope_traces::text::size;

use super::markup::{self, Out, Swatch, Text, legend, note, section};
use crate::far::verdict::{figure, percent};
use crate::far::{Comparison, Ranking, Row};

/// The plot's edges.
const LEFT: f64 = 64.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 290.0;
/// The style sheet has this many colours for designs.
const COLOURS: usize = 12;
const MOST_LABELS: usize = 8;

impl Comparison {
    /// Writes the comparison as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        markup::start_page(out, &self.title())?;
        writeln!(
            out,
            "<main><header><p class=\"brand\">Tickscope</p><h1>{}</h1><p class=\"summary\">{}</p>",
            Text(self.title()),
            Text(self.summary())
        )?;
        self.warnings().iter().try_for_each(|warning| note(out, format_args!("Warning: {warning}.")))?;
        writeln!(out, "</header>")?;
        section(out, "By the size of local memory", |out| self.curves(out))?;
        for ranking in &self.rankings {
            section(out, &ranking.title(), |out| self.ranking(out, ranking))?;
        }
        writeln!(out, "</main></body></html>")
    }

    fn curves(&self, out: Out) -> io::Result<()> {
        let firsts = self.results.iter().step_by(self.rankings.len().max(1));
        let classes: Vec<_> = firsts.map(|row| (class_of(row), row.design)).collect();
        legend(out, &classes.iter().map(|(class, name)| (Swatch::Line(class), *name)).collect::<Vec<_>>())?;
        write!(out, "<div class=\"pair\">")?;
        self.plot(out, "AMAT in ns", |row| row.outcome.amat_ns)?;
        self.plot(out, "Amplification: bytes fetched over the working set", |row| row.amplification)?;
        writeln!(out, "</div>")?;
        note(
            out,
            format_args!(
                "Lower is better. The sizes are evenly spaced. {}",
                self.footnote().unwrap_or_default()
            ),
        )
    }

    fn plot(&self, out: Out, title: &str, value: fn(&Row) -> f64) -> io::Result<()> {
        let mut order: Vec<_> = (0..self.rankings.len()).collect();
        order.sort_by_key(|&place| self.rankings[place].local_bytes);
        let greatest = self.results.iter().map(value).fold(1.0, f64::max);
        let unit = 10f64.powf((greatest / 6.0).log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| 6.0 * factor * unit >= greatest).unwrap_or(10.0) * unit;
        let steps = (greatest / step).ceil();
        let x_of = |place: usize| LEFT + (RIGHT - LEFT) * (place as f64 + 0.5) / order.len() as f64;
        let y_of = |value: f64| BOTTOM - (BOTTOM - TOP) * value / (steps * step);

        write!(
            out,
            "<svg class=\"chart\" viewBox=\"0 0 590 330\" role=\"img\" aria-label=\"{title}\">\
             <path class=\"plot\" d=\"M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z\"/>\
             <text class=\"name\" x=\"{LEFT}\" y=\"16\">{title}</text>"
        )?;
        for tick in (0..=steps as u32).map(|tick| f64::from(tick) * step) {
            let (y, label) = (y_of(tick), figure(tick));
            write!(out, "<path class=\"grid\" d=\"M{LEFT} {y:.1}H{RIGHT}\"/>")?;
            let label = label.strip_suffix(".0").unwrap_or(&label);
            write!(out, "<text class=\"end\" x=\"{}\" y=\"{:.1}\">{label}</text>", LEFT - 6.0, y + 4.0)?;
        }
        for (place, &index) in order.iter().enumerate().step_by(order.len().div_ceil(MOST_LABELS).max(1)) {
            let Ranking { local, local_bytes, .. } = &self.rankings[index];
            let bytes = Some(size(*local_bytes)).filter(|bytes| bytes != local);
            for (line, y) in [Some(local), bytes.as_ref()].into_iter().flatten().zip([17.0, 32.0]) {
                write!(
                    out,
                    "<text class=\"middle\" x=\"{:.1}\" y=\"{}\">{}</text>",
                    x_of(place),
                    BOTTOM + y,
                    Text(line)
                )?;
            }
        }
        for rows in self.results.chunks(order.len().max(1)) {
            let points = order
                .iter()
                .enumerate()
                .map(|(place, &index)| (x_of(place), y_of(value(&rows[index])), &rows[index]));
            let path: Vec<_> = points.clone().map(|(x, y, _)| format!("{x:.1} {y:.1}")).collect();
            write!(out, "<g class=\"{}\"><path d=\"M{}\"/>", class_of(&rows[0]), path.join("L"))?;
            for (x, y, row) in points {
                let tip = format!("{} at {}: {}", row.design, row.local, figure(value(row)));
                write!(
                    out,
                    "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\"><title>{}</title></circle>",
                    Text(tip)
                )?;
            }
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</svg>")
    }

    fn ranking(&self, out: Out, ranking: &Ranking) -> io::Result<()> {
        self.remarks(ranking).iter().try_for_each(|remark| writeln!(out, "<p>{}</p>", Text(remark)))?;
        let slowest = self.rows_of(ranking).map(|row| row.outcome.amat_ns).fold(f64::MIN_POSITIVE, f64::max);
        write!(out, "<table class=\"ranking\"><tr>")?;
        for head in [
            "design",
            "AMAT ns",
            "p50",
            "p99",
            "p99.9",
            "misses",
            "amplification",
            "written",
            "GB/s",
            "AMAT by stage",
        ] {
            write!(out, "<th>{head}</th>")?;
        }
        let mut keys = std::collections::BTreeMap::new();
        for row @ Row { design, outcome, amplification, .. } in self.rows_of(ranking) {
            let latencies =
                [outcome.amat_ns, outcome.latency_ns.p50, outcome.latency_ns.p99, outcome.latency_ns.p999];
            write!(
                out,
                "</tr>\n<tr><td>{design}</td><td>{}</td><td>{}</td><td>{amplification:.2}</td><td>{}</td><td>{:.2}</td>\
                 <td><svg width=\"100%\" height=\"12\">",
                latencies.map(figure).join("</td><td>"),
                percent(row.miss_ratio()),
                size(outcome.counts.written_bytes),
                outcome.gb_per_s
            )?;
            let mut x = 0.0;
            for (number, (stage, ns)) in
                outcome.stages_ns.named().enumerate().filter(|(_, (_, ns))| *ns > 0.0)
            {
                let width = 100.0 * ns / slowest;
                write!(
                    out,
                    "<rect class=\"stage{number}\" x=\"{x:.2}%\" width=\"{width:.2}%\" height=\"12\">\
                     <title>{stage}: {} ns</title></rect>",
                    figure(ns)
                )?;
                keys.insert(format!("stage{number}"), stage);
                x += width;
            }
            write!(out, "</svg></td>")?;
        }
        writeln!(out, "</tr></table>")?;
        legend(out, &keys.iter().map(|(class, stage)| (Swatch::Area(class), *stage)).collect::<Vec<_>>())
    }
}

/// A design has the same colour on every page.
fn class_of(row: &Row) -> String {
    let number = Design::all().position(|design| design.name() == row.design).unwrap_or_default();
    format!("design design{}", number % COLOURS)
}
