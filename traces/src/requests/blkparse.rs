//! The default output of `blkparse`, with a line for each event in the life of a request:
//!
//! ```text
//!   8,0    3        1     0.000000000   697  Q  WS 223490 + 8 [kjournald]
//! ```

use super::columns::{Columns, LineFilter};
use super::ops::OpStyle;
use super::text::TextPlan;
use super::{Format, Op, Role};
use crate::ColumnMap;
use crate::reading::{Fault, Fields, Line};

/// Queued, issued and completed. A request has each, so only the first that the trace shows is taken.
const ACTIONS: [u8; 3] = *b"QDC";
/// How the lines start that `blkparse` prints before the events and after them.
const SUMMARY: [&str; 10] =
    ["Input", "CPU", "Total", "Read", "Write", "PC", "IO", "Throughput", "Events", "Skips"];

/// The fields before the action: the device's two numbers, the CPU, a sequence number, the time and the process.
const LEADING_NUMBERS: usize = 6;
/// The column of each role, from 0. The device's two numbers stand for a host and a disk.
const ROLES: [(usize, Role); 5] =
    [(0, Role::Host), (1, Role::Disk), (7, Role::Op), (8, Role::Sector), (10, Role::Sectors)];

/// What tells whether a line is a request.
struct Event<'a> {
    action: &'a [u8],
    flags: &'a [u8],
    /// Whether `SECTOR + SECTORS` follows the flags.
    has_sectors: bool,
}

impl<'a> Event<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut fields = Fields::new(line);
        for _ in 0..LEADING_NUMBERS {
            let number = fields.next()?;
            if !number.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.')) {
                return None;
            }
        }
        let action = fields.next().filter(|action| action.iter().all(u8::is_ascii_alphabetic))?;
        let flags = fields.next()?;
        let has_sectors = fields.nth(1) == Some(b"+");
        Some(Self { action, flags, has_sectors })
    }
}

/// Whether `line` is another event than `action`, a flush, a discard, or a part of the summary.
pub(super) fn is_skipped(line: &[u8], action: u8) -> bool {
    match Event::parse(line) {
        Some(event) => event.action != [action] || !event.has_sectors || event.flags.contains(&b'D'),
        None => SUMMARY.iter().any(|start| line.trim_ascii_start().starts_with(start.as_bytes())),
    }
}

/// The op in an event's flags. An `F` before it is a flush that precedes the request.
pub(super) fn op(flags: &[u8]) -> Result<Op, Fault> {
    match flags.strip_prefix(b"F").unwrap_or(flags) {
        [b'R', ..] => Ok(Op::Read),
        [b'W', ..] => Ok(Op::Write),
        _ => Err(Fault::Value("the flags have neither R nor W")),
    }
}

/// The first letter of the action of each event that names sectors.
fn actions(sample: &[Line]) -> Vec<u8> {
    let events = sample.iter().filter_map(|line| Event::parse(line.text));
    events.filter(|event| event.has_sectors).map(|event| event.action[0]).collect()
}

pub(super) fn fits(sample: &[Line]) -> bool {
    !actions(sample).is_empty()
}

pub(super) fn plan(sample: &[Line]) -> TextPlan {
    let shown = actions(sample);
    let action = ACTIONS.into_iter().find(|action| shown.contains(action)).unwrap_or(ACTIONS[0]);
    let mut columns =
        Columns::placed(&ROLES, "blkparse's `DEVICE CPU NUMBER TIME PID ACTION FLAGS SECTOR + SECTORS`");
    columns.op_style = OpStyle::Blkparse;
    columns.filter = LineFilter::Blkparse { action };
    let offset = format!("the sector of each {} event", char::from(action));
    let map = ColumnMap::of(&[
        ("key", "the device and the offset"),
        ("offset", &offset),
        ("size", "the sectors after the +"),
        ("op", "R or W among the flags"),
    ]);
    TextPlan::new(Format::BLKPARSE, columns, map)
}
