//! A table's header, and which of its columns plays a role.

use super::table::{Cells, without_comment};
use super::{Line, MAX_TITLES, is_remark};
use crate::{Problem, text};

/// The bytes that may separate a table's cells, from the most usual.
pub(crate) const DELIMITERS: [u8; 4] = *b",;\t|";
/// The most columns that `--column` can count.
const MAX_COLUMN: usize = 1000;
/// The most titles that a report lists.
const MAX_LISTED: usize = 12;
const MAX_TITLE_CHARACTERS: usize = 40;

/// The names by which a header shows a role, in ranks from the clearest. The very first is the role's own.
#[derive(Clone, Copy)]
pub(crate) struct ColumnNames(&'static [&'static [&'static str]]);

impl ColumnNames {
    pub(crate) const fn new(ranks: &'static [&'static [&'static str]]) -> Self {
        Self(ranks)
    }

    /// The role's own name, which `--column` takes.
    pub(crate) fn own(self) -> &'static str {
        self.0[0][0]
    }

    pub(crate) fn all(self) -> impl Iterator<Item = &'static str> {
        self.0.iter().flat_map(|rank| rank.iter().copied())
    }

    /// The ranks, with the role's own name as one of its own before them.
    fn by_preference(self) -> impl Iterator<Item = &'static [&'static str]> {
        let own = &self.0[0][..1];
        std::iter::once(own).chain(self.0.iter().copied())
    }
}

/// The line that names a table's columns.
///
/// The default stands for a table without one, whose columns have only numbers.
#[derive(Default)]
pub(crate) struct Header {
    /// The line's number.
    pub(crate) line: u64,
    pub(crate) delimiter: u8,
    /// Whether the line is a comment, as `# op,address` is.
    pub(crate) is_commented: bool,
    /// The columns' names in lower case, with letters and digits only, so that `Is Write` matches `is_write`.
    names: Vec<String>,
    /// The names as they are written, for messages.
    titles: Vec<String>,
}

impl Header {
    /// Tries each line near the top with each delimiter, and takes the one that `score` rates highest and above 0.
    ///
    /// A line in a comment is the last resort.
    pub(crate) fn find(sample: &[Line], score: impl Fn(&Self) -> usize) -> Option<Self> {
        let mut candidates = Vec::new();
        let mut plain_lines = 0;
        for &line in sample {
            plain_lines += usize::from(!is_remark(line.text));
            if plain_lines > MAX_TITLES + 1 {
                break;
            }
            // Of equals the last wins, and that should be the most usual delimiter.
            for delimiter in DELIMITERS.into_iter().rev() {
                let header = Self::new(line, delimiter);
                if score(&header) > 0 {
                    candidates.push(header);
                }
            }
        }
        candidates.into_iter().max_by_key(|header| (!header.is_commented, score(header), header.width()))
    }

    fn new(line: Line, delimiter: u8) -> Self {
        let mut header =
            Self { line: line.number, delimiter, is_commented: is_remark(line.text), ..Self::default() };
        for cell in Cells::new(line.text, delimiter).map_while(Result::ok) {
            // A `#` that starts or ends a name, as in `#op` or `seq#`, is part of it.
            let before_comment =
                without_comment(cell).filter(|name| !name.is_empty() && cell.len() > name.len() + 1);
            let name = before_comment.unwrap_or(cell);
            header.names.push(normalized(name));
            header.titles.push(title(name));
            if before_comment.is_some() {
                break;
            }
        }
        header
    }

    /// The number of columns.
    pub(crate) fn width(&self) -> usize {
        self.names.len()
    }

    /// The columns that have one of `names`.
    pub(crate) fn columns(&self, names: &[&str]) -> Vec<usize> {
        let wanted: Vec<_> = names.iter().map(|name| normalized(name.as_bytes())).collect();
        (0..self.width()).filter(|&column| wanted.contains(&self.names[column])).collect()
    }

    /// Whether a column has this name.
    pub(crate) fn has(&self, name: &str) -> bool {
        !self.columns(&[name]).is_empty()
    }

    /// The columns that have the best claim to a role, among those that are free.
    pub(crate) fn candidates(&self, names: ColumnNames, is_free: impl Fn(usize) -> bool) -> Vec<usize> {
        for rank in names.by_preference() {
            let mut columns = self.columns(rank);
            columns.retain(|&column| is_free(column));
            if !columns.is_empty() {
                return columns;
            }
        }
        Vec::new()
    }

    /// The column of a role, if it has one. Where two could be it, the user has to choose.
    pub(crate) fn choose(
        &self,
        names: ColumnNames,
        is_free: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>, Problem> {
        match self.candidates(names, is_free)[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            [one, other, ..] => Err(self.problem(format!(
                "the {role} may be {} or {}; choose with --column {role}={} or --column {role}={}",
                self.label(one),
                self.label(other),
                self.argument(one),
                self.argument(other),
                role = names.own(),
            ))),
        }
    }

    /// The column that the user means by a name or a number from 1. It is `None` for `none`.
    pub(crate) fn resolve(&self, name: &str) -> Result<Option<usize>, Problem> {
        if let Some(&column) = self.columns(&[name]).first() {
            return Ok(Some(column));
        }
        let last = if self.names.is_empty() { MAX_COLUMN } else { self.width() };
        if let Ok(number) = name.trim().parse::<usize>()
            && (1..=last).contains(&number)
        {
            return Ok(Some(number - 1));
        }
        if name.trim().eq_ignore_ascii_case("none") {
            return Ok(None);
        }
        let name = text::printable(name);
        if self.names.is_empty() {
            return Err(Problem::Unrecognized(format!(
                "no header has the column `{name}`; without one, give a column's number, from 1 to {MAX_COLUMN}"
            )));
        }
        Err(self.problem(format!("the header has no column `{name}`")))
    }

    /// Whether the user's `name` for a column is one of the header's, and no number.
    pub(crate) fn is_meant_by(&self, name: &str) -> bool {
        name.parse::<usize>().is_err() && self.has(name)
    }

    /// An error about the header, with its line.
    pub(crate) fn problem(&self, text: String) -> Problem {
        Problem::Unrecognized(format!("line {}: {text}", self.line))
    }

    /// How a report names `column`, such as `column 3 (size)`.
    pub(crate) fn label(&self, column: usize) -> String {
        match self.titles.get(column).filter(|title| !title.is_empty()) {
            Some(title) => format!("column {} ({title})", column + 1),
            None => format!("column {}", column + 1),
        }
    }

    /// What stands for `column` after `--column ROLE=`: its title if that is clear, and else its number.
    pub(crate) fn argument(&self, column: usize) -> String {
        let title = &self.titles[column];
        let is_one_word = title.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let is_clear = is_one_word && !title.is_empty() && self.columns(&[title]) == [column];
        if is_clear { title.clone() } else { (column + 1).to_string() }
    }

    /// The names of the columns that are not used, unless there are none.
    pub(crate) fn unused(&self, is_used: impl Fn(usize) -> bool) -> Option<String> {
        let unused = (0..self.width()).filter(|&column| !is_used(column) && !self.titles[column].is_empty());
        let mut titles: Vec<_> = unused.map(|column| self.titles[column].clone()).collect();
        if titles.len() > MAX_LISTED {
            let rest = format!("and {} more", titles.len() - MAX_LISTED);
            titles.splice(MAX_LISTED.., [rest]);
        }
        if titles.is_empty() { None } else { Some(titles.join(", ")) }
    }

    /// The lines of `sample` that are this header's rows.
    pub(crate) fn rows<'a>(&self, sample: &[Line<'a>]) -> impl Iterator<Item = &'a [u8]> {
        let below = sample.iter().filter(|line| line.number > self.line);
        below.map(|line| line.text).filter(|text| !is_remark(text))
    }

    /// One column's cells in `sample`.
    pub(crate) fn cells<'a>(&self, sample: &[Line<'a>], column: usize) -> impl Iterator<Item = &'a [u8]> {
        let cells =
            self.rows(sample).filter_map(move |row| Cells::new(row, self.delimiter).nth(column)?.ok());
        cells.map(|cell| without_comment(cell).unwrap_or(cell))
    }
}

fn normalized(name: &[u8]) -> String {
    let kept = name.iter().filter(|byte| byte.is_ascii_alphanumeric());
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
}

/// `name` without the marks of a comment, and fit for a message.
fn title(name: &[u8]) -> String {
    let whole = String::from_utf8_lossy(name);
    let start: String =
        whole.trim_start_matches(['#', '/', ' ']).chars().take(MAX_TITLE_CHARACTERS).collect();
    text::printable(&start)
}
