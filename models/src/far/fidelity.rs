//! The two ways to price a design's decisions.

/// How a design's decisions are priced. Both fidelities give the same counts, and differ only in the times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fidelity {
    /// One access at a time, at fixed prices.
    #[default]
    Analytic,
    /// Cycle by cycle, through every queue.
    Cycle,
}

impl Fidelity {
    /// The fidelity with this name, in any letter case. The error lists the names.
    pub fn named(name: &str) -> Result<Self, String> {
        for fidelity in [Self::Analytic, Self::Cycle] {
            if fidelity.name().eq_ignore_ascii_case(name.trim()) {
                return Ok(fidelity);
            }
        }
        Err("the fidelities are analytic and cycle".to_owned())
    }

    /// The name that `far.fidelity` knows it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::Analytic => "analytic",
            Self::Cycle => "cycle",
        }
    }
}
