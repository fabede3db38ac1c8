//! A window's event stream, with the machine that it was timed on and its source lines.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::code::CodePart;
use crate::container::{self, Rejection, Writer};
use crate::{Chip, Code, Effect, Error, FarEvent, FileKind, Operation, Output, Site, Step, Stream};

const STEPS_IN_A_RECORD: usize = 1 << 14;

/// What a stream was taken from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Window {
    /// The program's file name.
    pub program: String,
    /// Every key of the machine, as a machine file.
    pub machine: String,
    /// Whether the window starts with the program.
    pub from_start: bool,
    /// The program's exit status, if it ended in the window.
    pub exit_status: Option<i32>,
    /// The instructions at its start that are timed but not reported.
    pub warmup: u64,
    /// Its chip among those that ran the program.
    #[serde(skip)]
    pub chip: Chip,
}

/// Everything that the analyses need.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metrics {
    /// What the stream was taken from.
    pub window: Window,
    /// The instructions.
    pub stream: Stream,
    /// Names and source lines.
    pub code: Code,
    /// What the CXL device did on the window's machine, in program order.
    pub far_events: Vec<FarEvent>,
}

/// A new variant goes at the end, and an old one never changes: files store their positions.
#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Window(Cow<'a, Window>),
    Site(Cow<'a, Site>),
    Operation(Cow<'a, Operation>),
    /// Steps as differences, which loops make repetitive: each head from the previous step's, and
    /// each detail from the previous one of the same site.
    Steps {
        heads: Vec<i32>,
        details: Vec<i64>,
    },
    Code(CodePart),
    Far(Cow<'a, [FarEvent]>),
    Chip(Chip),
}

fn has_detail(head: u32) -> bool {
    head & 2 != 0
}

impl Metrics {
    /// Writes a `.metrics` file.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let mut writer = MetricsWriter::new(Output::create(path)?, &self.window)?;
        writer.append(&self.stream)?;
        writer.append_far_events(&self.far_events)?;
        writer.finish(&self.code)
    }

    /// Reads a `.metrics` file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut reader = Reader::default();
        container::read(path, FileKind::Metrics, |record| {
            record.map_or(Ok(()), |record| reader.take(record))
        })?;
        Ok(reader.metrics)
    }
}

/// Writes a `.metrics` file a batch at a time, in constant memory.
pub struct MetricsWriter {
    writer: Writer,
    /// The last detail of each site written so far.
    details: Vec<u64>,
    head: u32,
    operations: u64,
}

impl MetricsWriter {
    /// Starts the file.
    pub fn new(output: Output, window: &Window) -> Result<Self, Error> {
        let mut writer = Writer::new(output, FileKind::Metrics)?;
        writer.write(&Record::Window(Cow::Borrowed(window)))?;
        writer.write(&Record::Chip(window.chip))?;
        Ok(Self { writer, details: Vec::new(), head: 0, operations: 0 })
    }

    /// Adds a batch, whose sites extend the previous batch's. See [`Stream::next_batch`].
    pub fn append(&mut self, batch: &Stream) -> Result<(), Error> {
        for site in batch.sites.iter().skip(self.details.len()) {
            self.writer.write(&Record::Site(Cow::Borrowed(site)))?;
            self.details.push(0);
        }
        for operation in &batch.operations {
            self.writer.write(&Record::Operation(Cow::Borrowed(operation)))?;
        }
        for steps in batch.steps.chunks(STEPS_IN_A_RECORD) {
            let (mut heads, mut details) = (Vec::with_capacity(steps.len()), Vec::new());
            for &step in steps {
                heads.push(step.head.wrapping_sub(self.head) as i32);
                self.head = step.head;
                if has_detail(step.head) {
                    let earlier = if let Effect::Operation(_) = step.effect() { self.operations } else { 0 };
                    let previous = std::mem::replace(&mut self.details[step.site()], step.detail + earlier);
                    details.push((step.detail + earlier).wrapping_sub(previous) as i64);
                }
            }
            self.writer.write(&Record::Steps { heads, details })?;
        }
        self.operations += batch.operations.len() as u64;
        Ok(())
    }

    /// Adds what the CXL device did for the batches so far.
    pub fn append_far_events(&mut self, events: &[FarEvent]) -> Result<(), Error> {
        events.chunks(STEPS_IN_A_RECORD).try_for_each(|events| self.writer.write(&Record::Far(events.into())))
    }

    /// Adds the source lines and gives the file its name.
    pub fn finish(mut self, code: &Code) -> Result<(), Error> {
        code.parts().try_for_each(|part| self.writer.write(&Record::Code(part)))?;
        self.writer.finish()
    }
}

#[derive(Default)]
struct Reader {
    metrics: Metrics,
    details: Vec<u64>,
    head: u32,
}

impl Reader {
    fn take(&mut self, record: Record<'_>) -> Result<(), Rejection> {
        let Metrics { window, stream, code, far_events } = &mut self.metrics;
        match record {
            Record::Window(read) => *window = read.into_owned(),
            Record::Chip(chip) => window.chip = chip.checked()?,
            Record::Site(site) => {
                stream.sites.push(site.into_owned());
                self.details.push(0);
            }
            Record::Operation(operation) if !operation.is_valid() => {
                return Err("an operation is larger than any memory".into());
            }
            Record::Operation(operation) => stream.operations.push(operation.into_owned()),
            Record::Steps { heads, details } => self.take_steps(&heads, &details)?,
            Record::Code(part) => code.add(part)?,
            Record::Far(events) if far_events.len() + events.len() > stream.steps.len() => {
                return Err("far memory has more events than there are instructions".into());
            }
            Record::Far(events) => far_events.extend_from_slice(&events),
        }
        Ok(())
    }

    fn take_steps(&mut self, heads: &[i32], details: &[i64]) -> Result<(), Rejection> {
        let stream = &mut self.metrics.stream;
        if stream.steps.len() + heads.len() > Stream::MAX_STEPS {
            let limit = Stream::MAX_STEPS;
            return Err(Rejection::TooLarge(format!(
                "more than {limit} instructions; record a shorter window"
            )));
        }
        let mut details = details.iter();
        for &difference in heads {
            self.head = self.head.wrapping_add_signed(difference);
            let mut step = Step { head: self.head, detail: 0 };
            let previous = self.details.get_mut(step.site()).ok_or("a step names an unknown instruction")?;
            if has_detail(step.head) {
                *previous = previous.wrapping_add_signed(*details.next().ok_or("a step lacks its location")?);
                step.detail = *previous;
            }
            match step.effect() {
                Effect::Operation(_) if step.detail >= stream.operations.len() as u64 => {
                    return Err("a step names an unknown operation".into());
                }
                Effect::Memory(_) if step.detail >> 56 != 0 => return Err("a step names no memory".into()),
                _ => stream.steps.push(step),
            }
        }
        Ok(())
    }
}
