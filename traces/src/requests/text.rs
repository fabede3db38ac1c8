//! The loop that turns lines into batches of requests.

use super::columns::Columns;
use super::record::{self, Numberings, resembles_record};
use super::{BATCH_REQUESTS, Format, Request};
use crate::reading::{Line, Lines, MAX_TITLES, is_remark};
use crate::{ColumnMap, Problem};

/// How a text is to be read, as decided from a sample of it.
pub(super) struct TextPlan {
    pub format: Format,
    pub columns: Columns,
    pub map: ColumnMap,
    heading: Option<Heading>,
}

/// The line just above the records: a header, or the last title.
#[derive(Default)]
struct Heading {
    number: u64,
    text: Vec<u8>,
}

impl TextPlan {
    pub fn new(format: Format, columns: Columns, map: ColumnMap) -> Self {
        Self { format, columns, map, heading: None }
    }

    /// Says that the records start below the line of `sample` that has this `number`.
    pub fn start_below(&mut self, sample: &[Line], number: u64) {
        let line = sample.iter().find(|line| line.number == number);
        self.heading = line.map(|line| Heading { number, text: line.text.to_vec() });
    }

    /// Starts to read `lines`, of which the sample was the start.
    pub fn start(self, mut lines: Lines) -> Result<TextReader, Problem> {
        let titles_left = if self.heading.is_some() { 0 } else { MAX_TITLES };
        let heading = self.heading.unwrap_or_default();
        lines.skip_through(heading.number)?;
        Ok(TextReader {
            columns: self.columns,
            map: self.map,
            lines,
            titles_left,
            numberings: Numberings::default(),
            heading: heading.text,
        })
    }
}

pub(super) struct TextReader {
    pub columns: Columns,
    pub map: ColumnMap,
    lines: Lines,
    /// How many more lines that do not parse may be taken for titles.
    titles_left: usize,
    numberings: Numberings,
    /// The heading's text, which comes again where files were joined.
    heading: Vec<u8>,
}

impl TextReader {
    /// Appends a batch, and says whether more may follow.
    pub fn read(&mut self, batch: &mut Vec<Request>) -> Result<bool, Problem> {
        let full = batch.len() + BATCH_REQUESTS;
        while batch.len() < full {
            let Some(line) = self.lines.next()? else { return Ok(false) };
            if is_remark(line.text) || line.text == self.heading || self.columns.filter.skips(line.text) {
                continue;
            }
            match record::parse(&self.columns, &mut self.numberings, line.text, batch) {
                Ok(()) => self.titles_left = 0,
                Err(_) if self.titles_left > 0 && !resembles_record(line.text) => self.titles_left -= 1,
                Err(fault) => return Err(line.malformed(fault, self.columns.expected)),
            }
        }
        Ok(true)
    }
}
