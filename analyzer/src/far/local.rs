//! A size of local memory, in bytes or as a share of the working set.

use std::fmt;
use std::str::FromStr;

use tickscope_traces::text;

/// A size of local memory. It is parsed from text such as `256MiB` or `25%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Local {
    /// So many bytes.
    Bytes(u64),
    /// A share of the working set, in percent.
    Percent(f64),
}

impl Local {
    const MAX_PERCENT: f64 = 10_000.0;

    /// The size in bytes, rounded down, for a working set of `working_set_bytes`.
    pub fn bytes(self, working_set_bytes: u64) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes,
            Self::Percent(percent) => (working_set_bytes as f64 * percent / 100.0) as u64,
        }
    }

    /// Whether its bytes are known only once the whole input has been read.
    pub fn is_share(self) -> bool {
        matches!(self, Self::Percent(_))
    }
}

impl FromStr for Local {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some(number) = text.trim().strip_suffix('%') else {
            let hint = |cause| format!("{cause}; a share of the working set is written as 10%");
            return text::parse_size(text).map(Self::Bytes).map_err(hint);
        };
        match number.trim().parse() {
            Ok(percent) if percent > 0.0 && percent <= Self::MAX_PERCENT => Ok(Self::Percent(percent)),
            _ => Err(format!("a share is above 0% and at most {}%", Self::MAX_PERCENT)),
        }
    }
}

impl fmt::Display for Local {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bytes(bytes) => text::size(bytes).fmt(f),
            Self::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}
