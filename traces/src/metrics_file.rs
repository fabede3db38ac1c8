//! Writing and reading `.metrics` files, whose records are defined in [`schema::metrics`].

use std::path::Path;

use crate::container::{self, Rejection, Writer};
use crate::schema::metrics::Record;
use crate::schema::{self, CodePart, StepCoder};
use crate::{Code, Error, FarEvent, FileKind, Metrics, Output, Stream, Window};

/// The most steps, or far-memory events, in one record. Only so many are converted at a time.
const MAX_RECORD_ENTRIES: usize = 1 << 14;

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
        let mut reader = MetricsReader::default();
        container::read(path, FileKind::Metrics, &mut reader)?;
        Ok(reader.metrics)
    }
}

/// Writes a `.metrics` file a batch at a time, in constant memory.
pub struct MetricsWriter {
    writer: Writer,
    coder: StepCoder,
    /// How many operations the earlier batches had.
    operations: u64,
    /// The buffer that [`schema::Operation::new`] needs.
    footprints: Vec<schema::Footprint>,
}

impl MetricsWriter {
    /// Starts the file.
    pub fn new(output: Output, window: &Window) -> Result<Self, Error> {
        let mut writer = Writer::new(output, FileKind::Metrics)?;
        writer.write(&Record::Window(window.into()))?;
        writer.write(&Record::Chip(window.chip.into()))?;
        Ok(Self { writer, coder: StepCoder::default(), operations: 0, footprints: Vec::new() })
    }

    /// Adds a batch, whose sites extend the previous batch's. See [`Stream::next_batch`].
    pub fn append(&mut self, batch: &Stream) -> Result<(), Error> {
        for site in batch.sites.iter().skip(self.coder.sites()) {
            self.writer.write(&Record::Site(site.into()))?;
            self.coder.add_site();
        }
        for operation in &batch.operations {
            self.writer.write(&Record::Operation(schema::Operation::new(operation, &mut self.footprints)))?;
        }
        for steps in batch.steps.chunks(MAX_RECORD_ENTRIES) {
            self.writer.write(&Record::Steps(self.coder.encode(steps, self.operations)))?;
        }
        self.operations += batch.operations.len() as u64;
        Ok(())
    }

    /// Adds what the CXL device did for the batches so far.
    pub fn append_far_events(&mut self, events: &[FarEvent]) -> Result<(), Error> {
        for events in events.chunks(MAX_RECORD_ENTRIES) {
            self.writer.write(&Record::Far(events.iter().map(Into::into).collect()))?;
        }
        Ok(())
    }

    /// Adds the source lines and gives the file its name.
    pub fn finish(mut self, code: &Code) -> Result<(), Error> {
        for part in CodePart::all_of(code) {
            self.writer.write(&Record::Code(part))?;
        }
        self.writer.finish()
    }
}

/// Builds metrics from their records.
#[derive(Default)]
struct MetricsReader {
    metrics: Metrics,
    coder: StepCoder,
}

impl container::Reader for MetricsReader {
    type Record = Record<'static>;

    fn take(&mut self, record: Self::Record) -> Result<(), Rejection> {
        let Metrics { window, stream, code, far_events } = &mut self.metrics;
        match record {
            Record::Window(stored) => *window = stored.into(),
            Record::Chip(chip) => window.chip = chip.try_into()?,
            Record::Site(site) => {
                stream.sites.push(site.into());
                self.coder.add_site();
            }
            Record::Operation(operation) => stream.operations.push(operation.try_into()?),
            Record::Steps(steps) => {
                if stream.steps.len() + steps.len() > Stream::MAX_STEPS {
                    let excess =
                        format!("more than {} instructions; record a shorter window", Stream::MAX_STEPS);
                    return Err(Rejection::TooLarge(excess));
                }
                self.coder.decode(&steps, stream)?;
            }
            Record::Far(events) => {
                if far_events.len() + events.len() > stream.steps.len() {
                    return Err(Rejection::Damaged("far memory has more events than there are instructions"));
                }
                far_events.extend(events.into_iter().map(FarEvent::from));
            }
            Record::Code(part) => part.add_to(code)?,
        }
        Ok(())
    }
}
