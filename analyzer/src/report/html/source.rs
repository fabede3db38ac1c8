//! A few lines of source around the lines that a finding names.

use std::io;

use tickscope_traces::{Code, Frame};

use super::markup::{Out, Text};
use crate::kernel::findings::SourceLocation;

/// Lines shown on each side of a marked one.
const CONTEXT: u32 = 2;
/// Generated code can have lines of any length.
const MAX_LINE_CHARS: usize = 300;

/// Shows each location, marked with its role. Locations that are close share an excerpt.
pub(super) fn write(out: Out, code: &Code, locations: &[(&SourceLocation, &str)]) -> io::Result<()> {
    write!(out, "<div class=\"source\">")?;
    let mut marks = Vec::new();
    for &(location, role) in locations {
        match code.frame(location.pc).filter(|&frame| code.text(frame).is_some()) {
            Some(frame) => marks.push(Mark { frame, location, role }),
            None => write!(
                out,
                "<p class=\"file\"><em>{}</em>{} in {}: no source text</p>",
                Text(role),
                Text(location.label()),
                Text(&location.operator)
            )?,
        }
    }
    marks.sort_by_key(|mark| mark.frame);
    let close =
        |a: &Mark, b: &Mark| a.frame.file == b.frame.file && b.frame.line - a.frame.line <= 2 * CONTEXT + 2;
    marks.chunk_by(close).try_for_each(|marks| excerpt(out, code, marks))?;
    write!(out, "</div>")
}

struct Mark<'a> {
    frame: Frame,
    location: &'a SourceLocation,
    role: &'a str,
}

fn excerpt(out: Out, code: &Code, marks: &[Mark]) -> io::Result<()> {
    let (first, last) = (&marks[0], &marks[marks.len() - 1]);
    let file = &code.files[first.frame.file as usize];
    let shown = first.frame.line.saturating_sub(CONTEXT)..=last.frame.line + CONTEXT;
    let numbered = (1..=*shown.end()).zip(file.text.as_deref().unwrap_or_default().lines());
    let lines: Vec<_> = numbered.filter(|(number, _)| shown.contains(number)).collect();
    let indents =
        lines.iter().filter_map(|(_, line)| line.find(|character| !matches!(character, ' ' | '\t')));
    let indent = indents.min().unwrap_or_default();

    let mut operators: Vec<_> = marks.iter().map(|mark| mark.location.operator.as_str()).collect();
    operators.dedup();
    write!(
        out,
        "<p class=\"file\" title=\"{}\">{}, in {}</p>",
        Text(&file.path),
        Text(file.name()),
        Text(operators.join(" and "))
    )?;
    for (number, line) in lines {
        let roles: Vec<_> =
            marks.iter().filter(|mark| mark.frame.line == number).map(|mark| mark.role).collect();
        let line = line.get(indent..).unwrap_or_default();
        let line = match line.char_indices().nth(MAX_LINE_CHARS) {
            Some((end, _)) => format!("{} …", &line[..end]),
            None => line.to_owned(),
        };
        let (class, roles) = match roles.as_slice() {
            [] => ("line", String::new()),
            _ => ("line marked", format!("<em>{}</em>", Text(roles.join(", ")))),
        };
        writeln!(out, "<div class=\"{class}\"><i>{number}</i><code>{}</code>{roles}</div>", Text(line))?;
    }
    Ok(())
}
