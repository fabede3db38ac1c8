//! Tables, wrapped text and colour.

use tickscope_traces::text::{counted, printable};

pub(crate) const WIDTH: usize = 80;
/// What stands between two columns of a table.
const GUTTER: &str = "  ";
/// A column of names is not cut narrower than this.
const MIN_NAME_WIDTH: usize = 8;

// ANSI styles.
pub(crate) const PLAIN: &str = "0";
pub(crate) const BOLD: &str = "1";
pub(crate) const GREEN: &str = "32";
pub(crate) const PURPLE: &str = "35";
pub(crate) const GREY: &str = "90";

/// `text` in an ANSI style. The command strips styles where its output is no terminal.
pub(crate) fn styled(style: &str, text: &str) -> String {
    format!("\x1b[{style}m{text}\x1b[{PLAIN}m")
}

pub(crate) fn bold(text: &str) -> String {
    styled(BOLD, text)
}

/// `text` in bold, on a line of its own.
pub(crate) fn heading(text: &str) -> String {
    bold(text) + "\n"
}

/// A guest's name made safe for a terminal, with its middle cut out if it is over `width`.
pub(crate) fn fitted(name: &str, width: usize) -> String {
    let characters: Vec<char> = printable(name).chars().collect();
    if characters.len() <= width {
        return String::from_iter(&characters);
    }
    let head_length = (width - 1) / 2;
    let tail_length = width - 1 - head_length;
    let head = String::from_iter(&characters[..head_length]);
    let tail = String::from_iter(&characters[characters.len() - tail_length..]);
    format!("{head}~{tail}")
}

/// `text` in lines of at most [`WIDTH`], the first after `lead` and the others under it.
pub(crate) fn wrapped(lead: &str, text: &str) -> String {
    let indent = lead.chars().count();
    let mut lines = lead.to_owned();
    let mut column = indent;
    for word in printable(text).split(' ') {
        let length = word.chars().count();
        if column > indent {
            if column + 1 + length <= WIDTH {
                lines.push(' ');
                column += 1;
            } else {
                lines += &format!("\n{:indent$}", "");
                column = indent;
            }
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

/// A table whose first `name_columns` are text, cut to fit the screen, and whose others are figures.
pub(crate) fn table(heads: &[&str], name_columns: usize, rows: &[Vec<String>]) -> String {
    let widths = column_widths(heads, name_columns, rows);
    let line = |cells: &[&str]| {
        let mut padded = Vec::new();
        for (column, (cell, &width)) in cells.iter().zip(&widths).enumerate() {
            if column < name_columns {
                padded.push(format!("{:width$}", fitted(cell, width)));
            } else {
                padded.push(format!("{cell:>width$}"));
            }
        }
        padded.join(GUTTER).trim_end().to_owned()
    };
    let mut text = heading(&line(heads));
    for row in rows {
        let cells: Vec<&str> = row.iter().map(String::as_str).collect();
        text += &line(&cells);
        text.push('\n');
    }
    text
}

/// Each column is as wide as its widest cell. Then the widest names give way until the table fits.
fn column_widths(heads: &[&str], name_columns: usize, rows: &[Vec<String>]) -> Vec<usize> {
    let mut widths: Vec<usize> = heads.iter().map(|head| head.len()).collect();
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = printable(cell).chars().count().max(*width);
        }
    }
    let gutters = GUTTER.len() * widths.len().saturating_sub(1);
    while widths.iter().sum::<usize>() + gutters > WIDTH
        && let Some(widest) = widths[..name_columns].iter_mut().max()
        && *widest > MIN_NAME_WIDTH
    {
        *widest -= 1;
    }
    widths
}

/// A line for the rows that a table leaves out, so that nothing is cut in silence.
/// Each is a `noun`, and has one of `amounts`, in `unit`s.
pub(crate) fn omitted_rows(amounts: impl ExactSizeIterator<Item = u64>, noun: &str, unit: &str) -> String {
    if amounts.len() == 0 {
        return String::new();
    }
    let rows = counted(amounts.len() as u64, &format!("more {noun}"));
    format!("and {rows} with {} (--json lists all)\n", counted(amounts.sum(), unit))
}
