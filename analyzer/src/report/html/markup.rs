//! The frame of a page, and the pieces of markup that every section uses.
//!
//! `maud` escapes whatever is spliced into a template, so a guest's text stays text.

use std::fmt::Write as _;
use std::io::{self, Write};

use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");

/// Writes a whole page, which needs no network and no scripts.
pub(super) fn write_page(out: &mut dyn Write, title: &str, body: &Markup) -> io::Result<()> {
    let page = html! {
        (DOCTYPE) "\n"
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Tickscope: " (escape_the_rest(&html! { (title) })) } "\n"
                style { "\n" (PreEscaped(STYLE)) }
            } "\n"
            body { (escape_the_rest(body)) }
        } "\n"
    };
    out.write_all(page.0.as_bytes())
}

/// Escapes what `maud` leaves alone: apostrophes, and control characters, which are spelled out as `\u{1b}` is.
/// Neither is part of any tag, so this can be done once for a whole page.
fn escape_the_rest(markup: &Markup) -> Markup {
    let needs_escape = |c: char| c == '\'' || (c.is_control() && c != '\n' && c != '\t');
    let mut escaped = String::with_capacity(markup.0.len());
    let mut copied = 0;
    for (at, found) in markup.0.match_indices(needs_escape) {
        escaped += &markup.0[copied..at];
        if found == "'" {
            escaped += "&#39;";
        } else {
            let _ = write!(escaped, "{}", found.escape_default());
        }
        copied = at + found.len();
    }
    PreEscaped(escaped + &markup.0[copied..])
}

/// The box at the top of a page.
pub(super) fn header(title: &str, body: Markup) -> Markup {
    html! {
        header { p.brand { "Tickscope" } h1 { (title) } (body) } "\n"
    }
}

pub(super) fn section(title: &str, body: Markup) -> Markup {
    html! {
        section { h2 { (title) } "\n" (body) } "\n"
    }
}

pub(super) fn paragraph(text: &str) -> Markup {
    html! { p { (text) } "\n" }
}

/// A paragraph in small print.
pub(super) fn note(text: &str) -> Markup {
    html! { p.note { (text) } "\n" }
}

/// The first row of a table.
pub(super) fn head_row(heads: &[&str]) -> Markup {
    html! { tr { @for head in heads { th { (head) } } } }
}

/// A row of a table whose cells are plain text.
pub(super) fn text_row(cells: &[String]) -> Markup {
    html! { tr { @for cell in cells { td { (cell) } } } }
}

/// A coordinate, to a tenth of a pixel.
pub(super) fn pixels(coordinate: f64) -> String {
    format!("{coordinate:.1}")
}

/// `share`, from 0 to 1, as a percentage that is 0% only if it is nothing.
pub(super) fn whole_percent(share: f64) -> String {
    if share > 0.0 && share < 0.01 { "<1%".to_owned() } else { format!("{:.0}%", 100.0 * share) }
}

/// The shape of a sample in a legend.
#[derive(Clone, Copy)]
pub(super) enum Swatch {
    Area,
    Line,
    Tick,
}

impl Swatch {
    /// An entry of a legend: a sample of the marks of `class`, and what they mean.
    pub(super) fn entry(self, class: &str, meaning: &str) -> Markup {
        let path = match self {
            Self::Area => "M0 0h26v12H0z",
            Self::Line => "M0 6h26",
            Self::Tick => "M0 6h26M13 1v10",
        };
        html! {
            span { svg width="26" height="12" { path class=(class) d=(path) {} } (meaning) }
        }
    }
}

pub(super) fn legend(entries: &[Markup]) -> Markup {
    html! { p.legend { @for entry in entries { (entry) } } "\n" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guests_text_stays_text() {
        let text = "<a b='c' d=\"&\">\x1b\r\u{85}\té";
        let escaped = r"&lt;a b=&#39;c&#39; d=&quot;&amp;&quot;&gt;\u{1b}\r\u{85}".to_owned() + "\té";
        let mut page = Vec::new();
        write_page(&mut page, text, &html! { p title=(text) { (text) } }).unwrap();
        assert_eq!(String::from_utf8(page).unwrap().matches(&escaped).count(), 3);
    }
}
