//! A few lines of source around the lines that a finding names.

use maud::{Markup, html};
use tickscope_traces::{Code, Frame};

use crate::common::sort::ColdSort;
use crate::kernel::findings::SourceLocation;

/// Lines shown on each side of a marked one.
const CONTEXT: u32 = 2;
/// Marked lines that are at most this far apart share an excerpt, since their contexts all but touch.
const MAX_DISTANCE: u32 = 2 * CONTEXT + 2;
/// Generated code can have lines of any length.
const MAX_LINE_CHARS: usize = 300;

/// A place in the source, and its part in a finding.
pub(super) struct Mark<'a> {
    pub location: &'a SourceLocation,
    pub role: &'static str,
}

/// A mark on a line whose text is known.
struct MarkedLine<'a> {
    frame: Frame,
    mark: &'a Mark<'a>,
}

/// Shows each mark's line with its role. Lines that are close share an excerpt.
pub(super) fn excerpts(code: &Code, marks: &[Mark]) -> Markup {
    let mut with_text = Vec::new();
    let mut without_text = Vec::new();
    for mark in marks {
        match code.frame(mark.location.pc) {
            Some(frame) if code.text(frame).is_some() => with_text.push(MarkedLine { frame, mark }),
            _ => without_text.push(mark),
        }
    }
    with_text.cold_sort_by_key(|marked| marked.frame);
    let are_close = |a: &MarkedLine, b: &MarkedLine| {
        a.frame.file == b.frame.file && b.frame.line - a.frame.line <= MAX_DISTANCE
    };
    html! {
        div.source {
            @for Mark { location, role } in without_text {
                p.file { em { (role) } (location.label()) " in " (location.operator) ": no source text" }
            }
            @for neighbours in with_text.chunk_by(are_close) {
                (excerpt(code, neighbours))
            }
        }
    }
}

/// `marked` are in one file, in order.
fn excerpt(code: &Code, marked: &[MarkedLine]) -> Markup {
    let first = marked[0].frame;
    let last = marked[marked.len() - 1].frame;
    let file = &code.files[first.file as usize];
    let numbered = (1..=last.line + CONTEXT).zip(file.text.as_deref().unwrap_or_default().lines());
    let lines: Vec<_> =
        numbered.filter(|&(number, _)| number >= first.line.saturating_sub(CONTEXT)).collect();
    let indents = lines.iter().filter_map(|(_, line)| line.find(|c| c != ' ' && c != '\t'));
    let common_indent = indents.min().unwrap_or_default();

    let mut operators: Vec<_> = marked.iter().map(|line| line.mark.location.operator.as_str()).collect();
    operators.dedup();
    let roles_on = |number: u32| -> Vec<&str> {
        marked.iter().filter(|line| line.frame.line == number).map(|line| line.mark.role).collect()
    };
    html! {
        p.file title=(file.path) { (file.name()) ", in " (operators.join(" and ")) }
        @for (number, line) in lines {
            @let roles = roles_on(number);
            div.line.marked[!roles.is_empty()] {
                i { (number) }
                code { (shortened(line.get(common_indent..).unwrap_or_default())) }
                @if !roles.is_empty() { em { (roles.join(", ")) } }
            } "\n"
        }
    }
}

fn shortened(line: &str) -> String {
    match line.char_indices().nth(MAX_LINE_CHARS) {
        Some((end, _)) => format!("{} …", &line[..end]),
        None => line.to_owned(),
    }
}
