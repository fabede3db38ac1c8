//! What a co-simulation found.

use std::collections::VecDeque;
use std::fmt::{self, Display};

use serde::{Serialize, Serializer};
use tickscope_traces::text::{counted, grouped};

/// How many requests a mismatch lists.
const MAX_LISTED: usize = 12;
/// The replacements that turn a count's key in JSON into its words.
const SPELLINGS: [(&str, &str); 5] =
    [("mshr", "MSHR"), ("dram", "DRAM"), ("write_back", "write-back"), ("same_set", "same-set"), ("_", " ")];

/// The outcome of a run, which ends at its first mismatch.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON form.
    pub schema: u32,
    /// What was checked, with its sizes.
    pub circuit: String,
    /// Whether only transactions and data were compared, and not cycles.
    pub loose: bool,
    /// Clock cycles since the reset.
    pub cycles: u64,
    /// Demand requests, or transfers, that the RTL accepted.
    pub accesses: u64,
    /// Fetches that the RTL started for them.
    pub misses: u64,
    /// The number of mismatches, which is 0 or 1.
    pub mismatches: u64,
    /// Other counts, by name.
    #[serde(serialize_with = "as_map")]
    pub counts: Vec<(&'static str, u64)>,
    /// How often the model reached each corner case.
    #[serde(serialize_with = "as_map")]
    pub corners: Vec<(&'static str, u64)>,
    /// The first difference.
    pub mismatch: Option<Mismatch>,
    /// The simulation's own speed, if it was asked for.
    #[serde(skip)]
    pub speed: Option<Speed>,
}

fn as_map<S: Serializer>(pairs: &[(&'static str, u64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().copied())
}

/// How fast a co-simulation ran, in cycles a second.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Speed {
    /// The speed with the model, the test bench and the checks.
    pub lockstep: f64,
    /// The speed of the verilated model alone, on the same inputs.
    pub bare: f64,
}

/// Where the RTL and its model first differ.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Mismatch {
    /// The cycle, which is its time in nanoseconds in a wave.
    pub cycle: u64,
    /// The port that is wrong. There is none if the RTL hangs or stops itself.
    pub signal: Option<&'static str>,
    /// What should have been.
    pub expected: String,
    /// What was.
    pub actual: String,
    /// The last requests that the RTL accepted, oldest first.
    pub last_requests: Vec<String>,
    /// What the RTL still owed.
    pub outstanding: Vec<String>,
}

impl Mismatch {
    /// A mismatch on the port `signal`.
    #[cold]
    pub(crate) fn of(signal: &'static str, expected: impl Display, actual: impl Display) -> Box<Self> {
        Box::new(Self { signal: Some(signal), ..*Self::stop(expected, actual) })
    }

    /// A mismatch on no port: the RTL hangs, or stops itself.
    #[cold]
    pub(crate) fn stop(expected: impl Display, actual: impl Display) -> Box<Self> {
        Box::new(Self { expected: expected.to_string(), actual: actual.to_string(), ..Self::default() })
    }
}

/// The result of a check of the RTL.
pub(crate) type Checked<T = ()> = Result<T, Box<Mismatch>>;

/// Checks that the port `signal` has the `expected` value.
#[inline(always)]
pub(crate) fn expect_value(signal: &'static str, expected: impl Into<u64>, actual: u64) -> Checked {
    let expected = expected.into();
    let show = |value: u64| if value < 10 { value.to_string() } else { format!("{value:#x}") };
    if expected == actual { Ok(()) } else { Err(Mismatch::of(signal, show(expected), show(actual))) }
}

/// The last few items that the RTL accepted, each with its cycle.
#[derive(Clone)]
pub(crate) struct RecentItems<T>(VecDeque<(u64, T)>);

impl<T: Display> RecentItems<T> {
    pub fn new() -> Self {
        Self(VecDeque::with_capacity(MAX_LISTED))
    }

    #[inline]
    pub fn push(&mut self, cycle: u64, item: T) {
        if self.0.len() == MAX_LISTED {
            self.0.pop_front();
        }
        self.0.push_back((cycle, item));
    }

    pub fn lines(&self) -> Vec<String> {
        self.0.iter().map(|(cycle, item)| format!("cycle {cycle}: {item}")).collect()
    }
}

impl Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.signal {
            Some(signal) => writeln!(f, "Mismatch in cycle {}, on {signal}", self.cycle)?,
            None => writeln!(f, "Stopped in cycle {}", self.cycle)?,
        }
        writeln!(f, "  expected  {}\n  actual    {}", self.expected, self.actual)?;
        for (title, lines) in [("The last requests", &self.last_requests), ("Outstanding", &self.outstanding)]
        {
            if !lines.is_empty() {
                writeln!(f, "\n{title}")?;
            }
            for line in lines.iter().take(MAX_LISTED) {
                writeln!(f, "  {line}")?;
            }
            if lines.len() > MAX_LISTED {
                writeln!(f, "  and {} more, which --json lists", lines.len() - MAX_LISTED)?;
            }
        }
        Ok(())
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.circuit)?;
        if let Some(mismatch) = &self.mismatch {
            return mismatch.fmt(f);
        }
        let compared = if self.loose { "transactions and data" } else { "every cycle" };
        writeln!(f, "No mismatch in {}, comparing {compared}.", counted(self.cycles, "cycle"))?;
        for (title, figures) in [("Checked", &self.counts), ("Corner cases reached", &self.corners)] {
            if !figures.is_empty() {
                writeln!(f, "\n{title}")?;
            }
            for (name, count) in figures {
                let mut words = name.to_string();
                for (key, spelling) in SPELLINGS {
                    words = words.replace(key, spelling);
                }
                writeln!(f, "{:>13}  {words}", grouped(*count))?;
            }
        }
        Ok(())
    }
}
