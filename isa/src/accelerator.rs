//! The seam at which an accelerator plugs into the hart.

use std::fmt;

use crate::xnpu::Xnpu;
use crate::{Csr, Hart, Row};

/// A custom extension. Its rows report what they do as neutral `Operation`s.
pub(crate) trait Extension: Sync {
    fn name(&self) -> &'static str;
    fn rows(&self) -> &'static [Row];
    fn csrs(&self) -> &'static [Csr];
    fn reset(&self, hart: &mut Hart);
}

/// One of the custom extensions that a hart can have.
#[derive(Clone, Copy)]
pub struct Accelerator(pub(crate) &'static dyn Extension);

impl Accelerator {
    /// A DMA engine, a matrix unit and links to peer chips.
    pub const XNPU: Self = Self(&Xnpu);

    /// The accelerator with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        [Self::XNPU].into_iter().find(|accelerator| accelerator.name() == name)
    }

    /// The name that traces store.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl fmt::Debug for Accelerator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
