//! The samples that `perf script` prints, with their data addresses.
//!
//! Its fields have a fixed order, but no names. The data address follows the event, and so does the pc if
//! the address is left out:
//!
//! ```text
//! sort 1234 7.25: cpu/mem-stores/P: 7ffc1000 1e05080144 |OP STORE|LVL L1 hit|...    an address and its source
//! page-faults: 7ffc1000 4011d6                                                      an address and a pc
//! sort 1234 7.25: 1 page-faults: 4011d6 main+0x16 (/usr/bin/sort)                   a pc alone
//! ```

use super::{Chosen, Definition, ReaderResult};
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::reading::{Base, Fault, Lines, mostly, parse_number};
use crate::{ColumnMap, Problem};

pub(super) const PERF: Definition =
    Definition::text("perf", |sample| Fit::of(Perf, sample, Claim::Loose), start);

/// A smaller number is a weight, or a symbol such as `add`.
const MIN_ADDRESS: u64 = 1 << 16;

/// One line of `perf script`.
struct PerfSample<'a> {
    event: &'a [u8],
    /// The number after the event, which is the data address unless that was left out.
    first_number: u64,
    /// The words after that.
    rest: Vec<&'a [u8]>,
}

fn is_event(word: &[u8]) -> bool {
    word.ends_with(b":") && !word.starts_with(b"0x") && word.iter().any(u8::is_ascii_alphabetic)
}

/// The words before the description of the data source, whose parts start with `|`.
fn before_source<'a>(words: &[&'a [u8]]) -> impl Iterator<Item = &'a [u8]> {
    words.iter().copied().take_while(|word| !word.starts_with(b"|"))
}

impl<'a> PerfSample<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        if line.starts_with(b"#") {
            return None;
        }
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let mut event = words.find(|word| is_event(word))?;
        let mut rest: Vec<_> = words.collect();
        // A command's name may end in a colon too, and the event is then the second such word.
        let later_event = before_source(&rest).position(is_event);
        if let Some(position) = later_event {
            event = rest[position];
            rest.drain(..=position);
        }
        let first_number = parse_number(rest.first()?, Base::Hex).ok()?;
        rest.remove(0);
        Some(Self { event, first_number, rest })
    }

    /// Whether a data source or a pc follows, so that the first number is neither.
    fn has_sure_address(&self) -> bool {
        let is_large = |word| parse_number(word, Base::Hex).is_ok_and(|number| number >= MIN_ADDRESS);
        let is_address = self.first_number == 0 || self.first_number >= MIN_ADDRESS;
        is_address && before_source(&self.rest).any(is_large)
    }

    fn is_write(&self) -> bool {
        let source_op = self.rest.iter().skip_while(|word| **word != b"|OP").nth(1);
        match source_op {
            Some(op) if op.starts_with(b"STORE") => true,
            Some(op) if op.starts_with(b"LOAD") => false,
            _ => self.event.windows("store".len()).any(|part| part.eq_ignore_ascii_case(b"store")),
        }
    }
}

fn start(lines: Lines, chosen: Chosen) -> ReaderResult {
    let mut is_sure = Vec::new();
    for line in lines.sample()? {
        if let Some(sample) = PerfSample::parse(line.text) {
            is_sure.push(sample.has_sure_address());
        }
    }
    if chosen == Chosen::ByContent && !mostly(&is_sure, |is_sure| is_sure) {
        return Err(Problem::Unrecognized(
            "the number after perf's event may be a pc and no data address; record with `perf mem record` or \
             `perf record -d`, and print with `perf script -F event,addr,ip`. If it is an address, give --format perf"
                .to_owned(),
        ));
    }
    Ok(Perf.into_reader(lines))
}

struct Perf;

impl Parser for Perf {
    const EXPECTED: &'static str =
        "`EVENT: ADDRESS ...`, as from `perf script --hide-call-graph -F event,addr,ip`";

    fn columns(&self) -> ColumnMap {
        columns("the number after the event", "none", "a write if the data source or the event says `store`")
    }

    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let sample = PerfSample::parse(line).ok_or(Fault::Form)?;
        // The hardware gives 0 where it has no address.
        if sample.first_number != 0 {
            batch.push(MemoryAccess::new(sample.first_number, 0, sample.is_write()));
        }
        Ok(())
    }
}
