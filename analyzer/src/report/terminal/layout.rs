//! Tables, wrapped text and colour.

use tickscope_traces::text;

pub(crate) const WIDTH: usize = 80;

pub(crate) const BOLD: &str = "1";
pub(crate) const GREEN: &str = "32";
pub(crate) const PURPLE: &str = "35";
pub(crate) const GREY: &str = "90";

/// `text` in an ANSI style. The command strips styles where its output is no terminal.
pub(crate) fn styled(style: &str, text: &str) -> String {
    format!("\x1b[{style}m{text}\x1b[0m")
}

/// A guest's name made safe for a terminal, with its middle cut out if it is over `width`.
pub(crate) fn fitted(name: &str, width: usize) -> String {
    let characters: Vec<char> = text::printable(name).chars().collect();
    if characters.len() <= width {
        return characters.into_iter().collect();
    }
    let head = (width - 1) / 2;
    characters[..head]
        .iter()
        .chain(&['~'])
        .chain(&characters[characters.len() - (width - 1 - head)..])
        .collect()
}

/// `text` in lines of at most [`WIDTH`], the first after `lead` and the others under it.
pub(crate) fn wrapped(lead: &str, text: &str) -> String {
    let (mut lines, indent) = (lead.to_owned(), lead.chars().count());
    let mut column = indent;
    for word in text::printable(text).split(' ') {
        let length = word.chars().count();
        if column > indent {
            let fits = column + 1 + length <= WIDTH;
            lines += &if fits { " ".to_owned() } else { format!("\n{:indent$}", "") };
            column = if fits { column + 1 } else { indent };
        }
        lines += word;
        column += length;
    }
    lines + "\n"
}

/// A table whose first `names` columns are text, cut to fit the screen, and whose others are figures.
pub(crate) fn table(heads: &[&str], names: usize, rows: &[Vec<String>]) -> String {
    const NARROWEST: usize = 8;
    let length = |cell: &str| text::printable(cell).chars().count();
    let mut widths: Vec<usize> = (0..heads.len())
        .map(|column| rows.iter().map(|row| length(&row[column])).fold(heads[column].len(), usize::max))
        .collect();
    while widths.iter().map(|width| width + 2).sum::<usize>() > WIDTH + 2
        && let Some(widest) = widths[..names].iter_mut().max().filter(|width| **width > NARROWEST)
    {
        *widest -= 1;
    }
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let cell = |(column, (cell, &width)): (usize, (&str, &usize))| {
            if column < names { format!("{:width$}", fitted(cell, width)) } else { format!("{cell:>width$}") }
        };
        cells.zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    let body = rows.iter().map(|row| line(&mut row.iter().map(String::as_str)) + "\n");
    styled(BOLD, &line(&mut heads.iter().copied())) + "\n" + &body.collect::<String>()
}
