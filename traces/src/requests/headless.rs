//! Formats with no header. Several have the same shape, so their values must tell them apart.
//!
//! `1538323200,1000,8,1,1` parses as DiskSim's, Tencent's and LRB's. But DiskSim's devices have small numbers,
//! and LRB separates with blanks, so only Tencent's is plausible. If none or two are, the user has to choose.

use super::columns::{Columns, LineFilter, Separator};
use super::ops::OpStyle;
use super::plausibility::{self, Records, Verdict};
use super::record::{self, Numberings, resembles_record};
use super::text::TextPlan;
use super::{Format, Role, headed, no_request};
use crate::Problem;
use crate::reading::{DELIMITERS, Fault, Fields, Header, Line, MAX_TITLES, is_remark};

/// How many lines are looked at.
const SAMPLE_LINES: usize = 1000;

/// A format with fixed columns.
struct Definition {
    format: Format,
    columns: Columns,
    check: fn(&Records) -> Verdict,
}

impl Definition {
    fn new(name: &'static str, columns: Columns, check: fn(&Records) -> Verdict) -> Self {
        Self { format: Format(name), columns, check }
    }
}

fn definitions() -> [Definition; 8] {
    use Role::{Disk, Host, Key, KeySize, Offset, Op, Sector, Sectors, Size};

    let msr = Columns::new(
        &[None, Some(Host), Some(Disk), Some(Op), Some(Offset), Some(Size), None],
        "`TIME,HOST,DISK,Read|Write,OFFSET,SIZE,RESPONSE`",
    );
    let mut disksim = Columns::new(
        &[None, Some(Disk), Some(Sector), Some(Sectors), Some(Op)],
        "`TIME DEVICE SECTOR SECTORS 0|1`",
    );
    disksim.op_style = OpStyle::OneIsRead;
    let alibaba = Columns::new(
        &[Some(Disk), Some(Op), Some(Offset), Some(Size), None],
        "`DEVICE,R|W,OFFSET,LENGTH,TIME`",
    );
    let tencent = Columns::new(
        &[None, Some(Sector), Some(Sectors), Some(Op), Some(Disk)],
        "`TIME,SECTOR,SECTORS,0|1,VOLUME`",
    );
    let mut spc =
        Columns::new(&[Some(Disk), Some(Sector), Some(Size), Some(Op)], "`ASU,SECTOR,BYTES,R|W,TIME`");
    spc.is_exact = false;
    let mut arc = Columns::new(&[Some(Sector), Some(Sectors), None, None], "`FIRST_BLOCK BLOCKS 0 NUMBER`");
    arc.is_run = true;
    let twitter = Columns::new(
        &[None, Some(Key), Some(KeySize), Some(Size), None, Some(Op), None],
        "`TIME,KEY,KEY_SIZE,VALUE_SIZE,CLIENT,OP,TTL`",
    );
    let mut lrb = Columns::new(&[None, Some(Key), Some(Size)], "`TIME ID SIZE [FEATURES]`");
    lrb.is_exact = false;
    [
        Definition::new("msr", msr, plausibility::msr),
        Definition::new("disksim", disksim, plausibility::disksim),
        Definition::new("alibaba", alibaba, plausibility::alibaba),
        Definition::new("tencent", tencent, plausibility::tencent),
        Definition::new("spc", spc, plausibility::spc),
        Definition::new("arc", arc, plausibility::arc),
        Definition::new("twitter", twitter, plausibility::twitter),
        Definition::new("lrb", lrb, plausibility::lrb),
    ]
}

pub(super) fn formats() -> impl Iterator<Item = Format> {
    definitions().into_iter().map(|definition| definition.format)
}

/// The first lines of `sample` that are neither blank nor comments.
fn content<'a>(sample: &[Line<'a>]) -> Vec<Line<'a>> {
    sample.iter().copied().filter(|line| !is_remark(line.text)).take(SAMPLE_LINES).collect()
}

/// What came of parsing a sample with one separator.
struct Attempt<'a> {
    separator: Separator,
    /// The lines that parse.
    records: Vec<&'a [u8]>,
    /// How many lines have the right form, whatever their values.
    well_formed: usize,
}

impl<'a> Attempt<'a> {
    fn new(columns: &Columns, separator: Separator, content: &[Line<'a>]) -> Self {
        let columns = Columns { separator, ..columns.clone() };
        let mut numberings = Numberings::default();
        let mut attempt = Self { separator, records: Vec::new(), well_formed: 0 };
        for line in content {
            let parsed = record::parse(&columns, &mut numberings, line.text, &mut Vec::new());
            if parsed.is_ok() {
                attempt.records.push(line.text);
            }
            if parsed != Err(Fault::Form) {
                attempt.well_formed += 1;
            }
        }
        attempt
    }

    /// The attempt with the separator with which most lines parse.
    fn best(columns: &Columns, content: &[Line<'a>]) -> Self {
        let mut best = Self::new(columns, Separator::Any, content);
        // Of equals the last wins. A name may hold any other separator, so a delimiter goes before
        // `Separator::Any`, and a usual delimiter before a rare one.
        for delimiter in DELIMITERS.into_iter().rev() {
            let attempt = Self::new(columns, Separator::Byte(delimiter), content);
            if (attempt.records.len(), attempt.well_formed) >= (best.records.len(), best.well_formed) {
                best = attempt;
            }
        }
        best
    }

    /// The records' cells, if about half of `content` or more has parsed.
    fn fitting_records(&self, columns: &Columns, content: &[Line<'a>]) -> Option<Records<'a>> {
        if self.records.is_empty() || 2 * self.records.len() + MAX_TITLES <= content.len() {
            return None;
        }
        let cells: Vec<_> = self.records.iter().map(|line| columns.cells(line)).collect();
        let has_only_blanks =
            |line: &[u8]| line.contains(&b' ') && !line.iter().any(|byte| DELIMITERS.contains(byte));
        let has_blanks = self.records.iter().all(|line| has_only_blanks(line));
        let first_line = content[0].text;
        let has_header = first_line != self.records[0] && columns.cells(first_line).len() == cells[0].len();
        Some(Records { cells, has_blanks, has_header })
    }
}

/// How to read the format that is `named`, or else the only one that is plausible.
pub(super) fn plan(sample: &[Line], named: Option<Format>) -> Result<TextPlan, Problem> {
    if named == Some(Format::KEYS) {
        return Ok(plan_keys(sample, Separator::None));
    }
    let content = content(sample);
    let mut plausible = Vec::new();
    let mut doubts = Vec::new();
    for Definition { format, mut columns, check } in definitions() {
        if named.is_some_and(|named| named != format) {
            continue;
        }
        let attempt = Attempt::best(&columns, &content);
        columns.separator = attempt.separator;
        if named.is_some() {
            return Ok(plan_columns(format, columns));
        }
        if let Some(records) = attempt.fitting_records(&columns, &content) {
            match check(&records) {
                Ok(()) => plausible.push(plan_columns(format, columns)),
                Err(doubt) => doubts.push(format!("as --format {}, {doubt}", format.name())),
            }
        }
    }
    if plausible.len() > 1 {
        let candidates = plausible.iter().map(|plan| plan.format.name()).collect();
        return Err(Problem::Ambiguous { doubt: "the format is ambiguous", candidates });
    }
    match plausible.pop() {
        Some(plan) => Ok(plan),
        None if has_only_keys(&content) => Ok(plan_keys(sample, Separator::Any)),
        None => Err(unrecognized(&content, &doubts)),
    }
}

/// How to read a table whose columns the user has numbered.
pub(super) fn plan_numbered(sample: &[Line], given: &[(Role, String)]) -> Result<TextPlan, Problem> {
    let mut places = Vec::new();
    for &(role, ref name) in given {
        if let Some(column) = Header::default().resolve(name)? {
            places.push((column, role));
        }
    }
    let mut columns = Columns::placed(&places, "a cell for each --column");
    if !columns.has(Role::Key) && !columns.has_offsets() {
        return Err(headed::missing_key());
    }
    // A delimiter that a line lacks would leave all of it in the first column.
    if let Some(line) = content(sample).last()
        && let Some(delimiter) = DELIMITERS.into_iter().find(|delimiter| line.text.contains(delimiter))
    {
        columns.separator = Separator::Byte(delimiter);
    }
    Ok(below_titles(plan_columns(Format::CSV, columns), sample))
}

/// How to read a list of keys, one on each line.
fn plan_keys(sample: &[Line], separator: Separator) -> TextPlan {
    let mut columns = Columns::new(&[Some(Role::Key)], "one key on each line");
    columns.separator = separator;
    below_titles(plan_columns(Format::KEYS, columns), sample)
}

fn plan_columns(format: Format, columns: Columns) -> TextPlan {
    let map = columns.describe(&Header::default());
    TextPlan::new(format, columns, map)
}

/// Whether each line is a single field, but for any titles.
fn has_only_keys(content: &[Line]) -> bool {
    let is_single = |line: &Line| Fields::new(line.text).count() == 1;
    content.iter().skip(MAX_TITLES).all(is_single) && content.iter().any(is_single)
}

/// Makes `plan` skip the titles above keys that are all numbers.
///
/// Any word is a key. But among numbers, a word at the top is a title, and `*` is one of LIRS's checkpoints.
fn below_titles(mut plan: TextPlan, sample: &[Line]) -> TextPlan {
    let has_numeric_key = |line: &Line| {
        let Ok(cells) = plan.columns.split(line.text) else { return false };
        let key = cells[Role::Key as usize];
        key == b"*" || key.iter().all(u8::is_ascii_digit)
    };
    let content = content(sample);
    let title_count = content.iter().take(MAX_TITLES).take_while(|line| !has_numeric_key(line)).count();
    let (titles, records) = content.split_at(title_count);
    if records.len() > titles.len() && records.iter().all(has_numeric_key) {
        if plan.format == Format::KEYS {
            plan.columns.filter = LineFilter::Stars;
        }
        if let Some(title) = titles.last() {
            plan.start_below(sample, title.number);
        }
    }
    plan
}

/// The error for a sample that no format fits, or that each fitting format has one of these `doubts` about.
fn unrecognized(content: &[Line], doubts: &[String]) -> Problem {
    let likely_record = content.iter().find(|line| resembles_record(line.text));
    let Some(line) = likely_record.or(content.first()) else { return no_request() };
    let start = format!("line {}: `{}`", line.number, line.excerpt());
    let by_column = "say which column is which, by name or number, as in --column key=2 --column size=3";
    Problem::Unrecognized(match doubts {
        [] => format!(
            "{start} is in no known format of block or key-value trace; {by_column}, or choose with --format: {}",
            Format::names()
        ),
        _ => format!(
            "{start} is plausible in no known format ({}); give the format all the same, or {by_column}",
            doubts.join("; ")
        ),
    })
}
