//! A comparison of caches as one web page.

use std::io::{self, Write};

use tickscope_models::cache::Size;
use tickscope_traces::text::grouped;

use super::curves::{self, COLOURS, Curve, Label};
use super::markup::{self, Out, Text, note, section};
use crate::cache::{Comparison, CurvePoint};

fn label(size: Size) -> Label {
    (if let Size::Objects(count) = size { grouped(count) } else { size.to_string() }, None)
}

fn title(what: &str, size: Size) -> String {
    format!("{what}, in %{}", if let Size::Objects(_) = size { ", by objects cached" } else { "" })
}

fn table(out: Out, (heads, rows): (Vec<&str>, Vec<Vec<String>>)) -> io::Result<()> {
    write!(out, "<table><tr>")?;
    heads.iter().try_for_each(|head| write!(out, "<th>{head}</th>"))?;
    for row in rows {
        write!(out, "</tr>\n<tr>")?;
        row.iter().try_for_each(|cell| write!(out, "<td>{}</td>", Text(cell)))?;
    }
    writeln!(out, "</tr></table>")
}

impl Comparison {
    /// Writes the comparison as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        markup::start_page(out, &self.title())?;
        writeln!(out, "<main><header><p class=\"brand\">Tickscope</p><h1>{}</h1>", Text(self.title()))?;
        for reading in self.readings() {
            note(out, reading)?;
        }
        writeln!(out, "</header>")?;
        section(out, "Miss ratio by size", |out| {
            write!(out, "<div class=\"pair\"><div>")?;
            self.plot_designs(out)?;
            write!(out, "</div><div>")?;
            self.plot_lru(out)?;
            writeln!(out, "</div></div>")
        })?;
        for best in &self.best {
            section(out, &format!("A cache of {}", self.results[best.ranked[0]].capacity), |out| {
                writeln!(out, "<p>{}</p>", Text(&best.text))?;
                table(out, self.ranking(best))?;
                self.remarks(best).iter().try_for_each(|remark| note(out, remark))
            })?;
        }
        if !self.curve.is_empty() {
            section(out, "LRU at every size", |out| table(out, self.curve_table()))?;
        }
        writeln!(out, "</main></body></html>")
    }

    fn plot_designs(&self, out: Out) -> io::Result<()> {
        let mut sizes: Vec<_> = self.results.iter().map(|row| row.capacity).collect();
        sizes.sort_unstable();
        sizes.dedup();
        let curves = self.results.chunk_by(|a, b| a.policy == b.policy).map(|rows| {
            let at =
                |size| rows.iter().find(|row| row.capacity == size).map(|row| 100.0 * row.outcome.miss_ratio);
            Curve {
                name: rows[0].policy.clone(),
                colour: 0,
                values: sizes.iter().map(|&size| at(size)).collect(),
            }
        });
        let mut curves: Vec<_> = curves.collect();
        let (count, sum) = (curves.len(), |curve: &Curve| curve.values.iter().flatten().sum::<f64>());
        curves.sort_by(|a, b| sum(a).total_cmp(&sum(b)));
        curves.truncate(COLOURS);
        curves.iter_mut().enumerate().for_each(|(colour, curve)| curve.colour = colour);
        let title = title("Each policy", sizes[sizes.len() - 1]);
        curves::plot(out, &title, &sizes.into_iter().map(label).collect::<Vec<_>>(), &curves)?;
        curves::key(out, &curves)?;
        if count > COLOURS {
            note(out, format_args!("These are the best {COLOURS} of {count}."))
        } else {
            Ok(())
        }
    }

    fn plot_lru(&self, out: Out) -> io::Result<()> {
        let curve = |name: &str, colour, ratio: fn(&CurvePoint) -> Option<f64>| {
            let values: Vec<_> =
                self.curve.iter().map(|point| ratio(point).map(|share| 100.0 * share)).collect();
            values.iter().any(Option::is_some).then(|| Curve { name: name.to_owned(), colour, values })
        };
        let curves = [curve("exact", 4, |point| point.exact), curve("sampled", 1, |point| point.sampled)];
        let curves: Vec<_> = curves.into_iter().flatten().collect();
        if curves.is_empty() {
            return Ok(());
        }
        let labels: Vec<_> = self.curve.iter().map(|point| label(self.size_of(point))).collect();
        curves::plot(out, &title("LRU", self.size_of(&self.curve[0])), &labels, &curves)?;
        curves::key(out, &curves)
    }
}
