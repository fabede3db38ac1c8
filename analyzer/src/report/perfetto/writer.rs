//! Streams events in the JSON trace-event format, one to a line.
//!
//! A group of tracks is the format's process, and a track is its thread.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::json;

use super::clock::Clock;

/// What an event's argument can be.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Number(u64),
    Text(&'a str),
    Flag(bool),
}

/// A named value that Perfetto shows beside an event. The name needs no escaping.
type Argument<'a> = (&'static str, Value<'a>);

/// The id of a track or of a group. They share one series, since Perfetto takes a thread that has its
/// process's id for the main thread.
#[derive(Clone, Copy)]
pub(super) struct TrackId(usize);

/// The kinds of event, with their times.
#[derive(Clone, Copy)]
enum Kind {
    Metadata,
    Slice { start_ns: u64, length_ns: u64 },
    Instant { ns: u64 },
    Counter { ns: u64 },
}

pub(super) struct TraceWriter<'a> {
    out: &'a mut dyn Write,
    clock: Clock,
    chip: Option<u32>,
    group: TrackId,
    last_id: usize,
    /// The next event, which starts with what separates it from the last.
    line: Line,
}

impl<'a> TraceWriter<'a> {
    /// Writes all that comes before the events.
    pub fn start(out: &'a mut dyn Write, program: &str, clock_ghz: f64) -> io::Result<Self> {
        let clock = Clock::new(clock_ghz);
        let about = json!({ "program": program, "clock_ghz": clock_ghz, "time_stretch": clock.stretch });
        write!(out, r#"{{"displayTimeUnit":"ns","otherData":{about},"traceEvents":["#)?;
        Ok(Self { out, clock, chip: None, group: TrackId(0), last_id: 0, line: Line(b"\n".to_vec()) })
    }

    pub fn finish(self) -> io::Result<()> {
        writeln!(self.out, "\n]}}")
    }

    /// Sets the chip that later groups are named after.
    pub fn set_chip(&mut self, chip: Option<u32>) {
        self.chip = chip;
    }

    /// Starts the group that later tracks and counters belong to.
    pub fn start_group(&mut self, name: &str) -> io::Result<()> {
        let mut name = match self.chip {
            Some(chip) => format!("chip {chip} {name}"),
            None => name.to_owned(),
        };
        if self.clock.stretch > 1 {
            name += &format!(" (times x{})", self.clock.stretch);
        }
        self.group = self.new_id();
        let order = Value::Number(self.group.0 as u64);
        self.event(Kind::Metadata, self.group, "process_name", &[("name", Value::Text(&name))], &[])?;
        self.event(Kind::Metadata, self.group, "process_sort_index", &[("sort_index", order)], &[])
    }

    pub fn add_track(&mut self, name: &str) -> io::Result<TrackId> {
        let track = self.new_id();
        self.event(Kind::Metadata, track, "thread_name", &[("name", Value::Text(name))], &[])?;
        Ok(track)
    }

    /// Adds `count` numbered tracks. The numbers are padded, for viewers that sort tracks by name.
    pub fn add_lanes(&mut self, count: usize) -> io::Result<Vec<TrackId>> {
        let digits = count.to_string().len();
        let mut tracks = Vec::with_capacity(count);
        for lane in 1..=count {
            tracks.push(self.add_track(&format!("lane {lane:0digits$}"))?);
        }
        Ok(tracks)
    }

    /// Writes nothing for an empty range, such as a part of the warm-up.
    pub fn slice(
        &mut self,
        track: TrackId,
        name: &str,
        cycles: Range<u64>,
        arguments: &[Argument],
    ) -> io::Result<()> {
        if cycles.is_empty() {
            return Ok(());
        }
        // Rounding both ends, and not the length, keeps neighbours from overlapping.
        let start_ns = self.clock.nanoseconds(cycles.start);
        let length_ns = self.clock.nanoseconds(cycles.end) - start_ns;
        let in_cycles =
            [("cycle", Value::Number(cycles.start)), ("cycles", Value::Number(cycles.end - cycles.start))];
        self.event(Kind::Slice { start_ns, length_ns }, track, name, arguments, &in_cycles)
    }

    pub fn instant(
        &mut self,
        track: TrackId,
        name: &str,
        cycle: u64,
        arguments: &[Argument],
    ) -> io::Result<()> {
        self.event(Kind::Instant { ns: self.clock.nanoseconds(cycle) }, track, name, arguments, &[])
    }

    /// Sets the group's counter of this `name` from `cycle` on.
    pub fn counter(&mut self, name: &str, cycle: u64, pages: u64) -> io::Result<()> {
        let kind = Kind::Counter { ns: self.clock.nanoseconds(cycle) };
        self.event(kind, self.group, name, &[("pages", Value::Number(pages))], &[])
    }

    fn new_id(&mut self) -> TrackId {
        self.last_id += 1;
        TrackId(self.last_id)
    }

    fn event(
        &mut self,
        kind: Kind,
        track: TrackId,
        name: &str,
        arguments: &[Argument],
        more_arguments: &[Argument],
    ) -> io::Result<()> {
        let line = &mut self.line;
        line.push(match kind {
            Kind::Metadata => r#"{"ph":"M""#,
            Kind::Slice { .. } => r#"{"ph":"X""#,
            Kind::Instant { .. } => r#"{"ph":"i""#,
            Kind::Counter { .. } => r#"{"ph":"C""#,
        });
        line.push(r#","pid":"#);
        line.push_number(self.group.0 as u64);
        line.push(r#","tid":"#);
        line.push_number(track.0 as u64);
        if let Kind::Instant { .. } = kind {
            // Its scope is its own track.
            line.push(r#","s":"t""#);
        }
        line.push(r#","name":"#);
        line.push_value(Value::Text(name))?;
        match kind {
            Kind::Metadata => {}
            Kind::Slice { start_ns, length_ns } => {
                line.push_time(r#","ts":"#, start_ns);
                line.push_time(r#","dur":"#, length_ns);
            }
            Kind::Instant { ns } | Kind::Counter { ns } => line.push_time(r#","ts":"#, ns),
        }
        line.push(r#","args":{"#);
        for (index, &(key, value)) in arguments.iter().chain(more_arguments).enumerate() {
            line.push(if index == 0 { "\"" } else { ",\"" });
            line.push(key);
            line.push("\":");
            line.push_value(value)?;
        }
        line.push("}}");

        self.out.write_all(&line.0)?;
        line.0.clear();
        line.push(",\n");
        Ok(())
    }
}

/// The text of one event. There are millions of them, so it is put together without `write!`.
struct Line(Vec<u8>);

impl Line {
    fn push(&mut self, json: &str) {
        self.0.extend_from_slice(json.as_bytes());
    }

    fn push_number(&mut self, number: u64) {
        self.push(itoa::Buffer::new().format(number));
    }

    fn push_value(&mut self, value: Value) -> io::Result<()> {
        match value {
            Value::Number(number) => self.push_number(number),
            Value::Text(text) => serde_json::to_writer(&mut self.0, text)?,
            Value::Flag(flag) => self.push(if flag { "true" } else { "false" }),
        }
        Ok(())
    }

    /// Appends `key`, and the time in microseconds with three decimals, as the format wants it.
    fn push_time(&mut self, key: &str, nanoseconds: u64) {
        self.push(key);
        self.push_number(nanoseconds / 1000);
        self.push(".");
        // A leading 1 keeps the zeros after it, and is then dropped.
        self.push(&itoa::Buffer::new().format(1000 + nanoseconds % 1000)[1..]);
    }
}
