//! How long things take: machine files, and the timing of the core, the DMA links, the matrix unit and
//! [far memory](far).
//!
//! Timing is a pure function of an event stream and a [`Machine`]. It never sees a value.
//!
//! ```
//! use tickscope_models::{Machine, Timer};
//! use tickscope_traces::{Class, Effect, Site, Step, Stream};
//!
//! let mut stream = Stream::default();
//! stream.sites.push(Site::new(0x8000_0000, 0x6f, Class::Jump));
//! stream.steps = vec![Step::new(0, Effect::Taken); 10];
//!
//! let mut machine = Machine::default();
//! machine.set("core.taken_branch", "2")?;
//! let mut timer = Timer::new(&machine);
//! timer.run(&stream, stream.steps.iter().copied(), &mut ());
//! assert_eq!(timer.now(), 30);
//! # Ok::<(), tickscope_models::MachineError>(())
//! ```

// Each folder imports only from those before it: `algorithms`, `error`, `policies`, `memory`, `far`, `machine`,
// `cache`, `timing`. A design is built from the `far.` keys and is itself one of them, so those keys lie in `far`,
// and `machine`, which holds them, comes after it.

mod algorithms;
pub mod cache;
mod error;
pub mod far;
mod machine;
mod memory;
pub mod policies;
mod released;
mod timing;

pub use error::{MachineError, MachineErrorKind};
pub use far::parameters::{
    Far, FarHybrid, FarInterleave, FarLink, FarPromotion, FarPushdown, FarRdma, FarTiers,
};
pub use machine::{Accelerator, Core, Dma, Machine, Mxu, Station, Terms};
pub use memory::DramParameters as FarDram;
pub use timing::{Link, MatrixTiming, Stall, Timer, TransferTiming, WaitTiming, Watcher, time_together};

/// What only Tickscope's other crates need: what `tickscope-rtl` holds hardware against, and what an experiment needs
/// to plan for a design and to report on it. It is no part of the supported interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::far::cache::Shape;
    pub use crate::far::cycle::front_end::{Event, FrontEnd, Geometry};
    pub use crate::far::cycle::ports::*;
    pub use crate::far::decision::{Decision, Route, Stage, Victim};
    pub use crate::far::design::{Cost, DesignProperties, RunSummary};
    pub use crate::far::figures::{figure, percent_figure};
    pub use crate::far::functional_model::FunctionalModel;
    pub use crate::far::planning::{
        BatchVisitor, Choices, Names, PlanChange, PlannedSection, PlanningContext, PlanningError,
        RequestReplay, SearchOutcome,
    };
}
