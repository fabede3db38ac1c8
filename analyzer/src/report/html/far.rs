//! A comparison of far-memory designs as one web page.

use std::io::{self, Write};

use tickscope_models::far::Design;
use tickscope_traces::text::size;

use super::curves::{self, Curve};
use super::markup::{self, Out, Swatch, Text, legend, note, section};
use crate::common::numbers::{figure, percent_figure};
use crate::far::{Comparison, DesignResult, Ranking};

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
        for reading in self.readings() {
            note(out, reading)?;
        }
        self.warnings().iter().try_for_each(|warning| note(out, format_args!("Warning: {warning}.")))?;
        writeln!(out, "</header>")?;
        section(out, "By the size of local memory", |out| self.curves(out))?;
        for ranking in &self.rankings {
            section(out, &ranking.title(), |out| self.ranking(out, ranking))?;
        }
        writeln!(out, "</main></body></html>")
    }

    fn curves(&self, out: Out) -> io::Result<()> {
        let mut order: Vec<_> = (0..self.rankings.len()).collect();
        order.sort_by_key(|&place| self.rankings[place].local_bytes);
        let label = |&place: &usize| {
            let Ranking { local, local_bytes, .. } = &self.rankings[place];
            (local.clone(), Some(size(*local_bytes)).filter(|bytes| bytes != local))
        };
        let curves_of = |value: fn(&DesignResult) -> f64| {
            let curve = |rows: &[DesignResult]| Curve {
                name: rows[0].design.to_owned(),
                // A design has the same colour on every page.
                colour: Design::all().position(|design| design.name() == rows[0].design).unwrap_or_default(),
                values: order.iter().map(|&place| Some(value(&rows[place]))).collect(),
            };
            self.results.chunks(order.len().max(1)).map(curve).collect::<Vec<_>>()
        };
        let (labels, mut amat): (Vec<_>, _) =
            (order.iter().map(label).collect(), curves_of(|row| row.outcome.amat_ns));
        curves::key(out, &amat)?;
        // An SSD's latency would flatten every other curve.
        let top = |curve: &Curve| curve.values.iter().flatten().fold(0.0, |top: f64, &ns| top.max(ns));
        let others = amat.iter().filter(|curve| curve.name != "hybrid").map(top).reduce(f64::max);
        let left_out =
            amat.extract_if(.., |curve| others.is_some_and(|others| top(curve) > 3.0 * others)).count();
        let aside =
            if left_out > 0 { "hybrid's AMAT is off this scale, and stands in the tables. " } else { "" };
        write!(out, "<div class=\"pair\">")?;
        curves::plot(out, "AMAT in ns", &labels, &amat)?;
        let title = "Amplification: bytes fetched over the working set";
        curves::plot(out, title, &labels, &curves_of(|row| row.amplification))?;
        writeln!(out, "</div>")?;
        let footnote = self.footnote().unwrap_or_default();
        note(out, format_args!("Lower is better. The sizes are evenly spaced. {aside}{footnote}"))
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
        for row @ DesignResult { design, outcome, amplification, .. } in self.rows_of(ranking) {
            let latencies =
                [outcome.amat_ns, outcome.latency_ns.p50, outcome.latency_ns.p99, outcome.latency_ns.p999];
            write!(
                out,
                "</tr>\n<tr><td>{design}</td><td>{}</td><td>{}</td><td>{amplification:.2}</td><td>{}</td><td>{:.2}</td>\
                 <td><svg width=\"100%\" height=\"12\">",
                latencies.map(figure).join("</td><td>"),
                percent_figure(row.miss_ratio()),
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
