//! The names that `demo` and `view --demo` take.

use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use tickscope::Demo;

#[derive(Clone, Copy)]
pub enum DemoName {
    Kernel(Demo),
    FarMemory,
}

impl DemoName {
    pub fn name(self) -> &'static str {
        match self {
            Self::Kernel(demo) => demo.name(),
            Self::FarMemory => "far-memory",
        }
    }

    /// What it shows, in a line.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Kernel(demo) => demo.summary(),
            Self::FarMemory => "Kona, UniMem and the other far-memory designs on a synthetic key-value store",
        }
    }

    /// Other spellings that people try.
    fn aliases(self) -> &'static [&'static str] {
        match self.name() {
            "all-gather" => &["all_gather", "allgather"],
            "reduce-scatter" => &["reduce_scatter"],
            "all-reduce" => &["all_reduce", "allreduce"],
            "far-memory" => &["far_memory"],
            _ => &[],
        }
    }
}

impl ValueEnum for DemoName {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<DemoName>> =
            LazyLock::new(|| Demo::all().map(DemoName::Kernel).chain([DemoName::FarMemory]).collect());
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.summary()).aliases(self.aliases()))
    }
}
