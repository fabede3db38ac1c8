//! Escaping, and the pieces of markup that every section uses.

use std::fmt::{self, Display, Write as _};
use std::io;

pub(super) use crate::common::numbers::percent;
pub(super) use crate::report::terminal::layout::fitted;

const STYLE: &str = include_str!("style.css");

pub(super) type Out<'a> = &'a mut dyn io::Write;

/// Shows as plain text in an element or a quoted attribute. All of a guest's text goes through it.
pub(super) struct Text<T>(pub T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\n' | '\t' => f.write_char(character),
            _ if character.is_control() => character.escape_default().fmt(f),
            _ => f.write_char(character),
        })
    }
}

/// `share`, from 0 to 1, as a percentage that is 0% only if it is nothing.
pub(super) fn share(share: f64) -> String {
    if share > 0.0 && share < 0.01 { "<1%".to_owned() } else { format!("{:.0}%", 100.0 * share) }
}

/// Everything up to the start of the body.
pub(super) fn start_page(out: Out, title: &str) -> io::Result<()> {
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <title>Tickscope: {}</title>\n<style>\n{STYLE}</style></head>\n<body>",
        Text(title)
    )
}

pub(super) fn section(out: Out, title: &str, body: impl FnOnce(Out) -> io::Result<()>) -> io::Result<()> {
    writeln!(out, "<section><h2>{}</h2>", Text(title))?;
    body(out)?;
    writeln!(out, "</section>")
}

pub(super) fn note(out: Out, text: impl Display) -> io::Result<()> {
    writeln!(out, "<p class=\"note\">{}</p>", Text(text))
}

/// A sample of a figure's mark, by its class.
pub(super) enum Swatch<'a> {
    Area(&'a str),
    Line(&'a str),
    Tick(&'a str),
}

pub(super) fn legend(out: Out, keys: &[(Swatch, &str)]) -> io::Result<()> {
    write!(out, "<p class=\"legend\">")?;
    for (swatch, meaning) in keys {
        let (class, path) = match swatch {
            Swatch::Area(class) => (class, "M0 0h26v12H0z"),
            Swatch::Line(class) => (class, "M0 6h26"),
            Swatch::Tick(class) => (class, "M0 6h26M13 1v10"),
        };
        let sample = format!("<svg width=\"26\" height=\"12\"><path class=\"{class}\" d=\"{path}\"/></svg>");
        write!(out, "<span>{sample}{}</span>", Text(meaning))?;
    }
    writeln!(out, "</p>")
}
