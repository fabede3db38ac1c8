//! The sizes that the hardware is built with, from the `far.` keys.

use std::fmt;

use tickscope_models::Far;
use tickscope_models::far::LINE_BYTES;
use tickscope_models::far::internals::{Geometry, Shape};
use tickscope_traces::text::{counted, size};

use super::Device;
use crate::Error;
use crate::hardware::hash_table::TableShape;
use crate::hardware::queue::RequestQueue;
use crate::hardware::tags::TagStore;

/// Kona translates slabs of 16 MiB.
pub const SLAB_LINES: u64 = (16 << 20) / LINE_BYTES;
const MOST_LOCAL_BYTES: u64 = 4 << 30;
const MOST_POOL_BYTES: u64 = 16 << 40;

#[derive(Clone, Debug)]
pub struct Layout {
    pub far: Far,
    pub geometry: Geometry,
    pub shape: Shape,
    /// The slabs that the pool has room for, or 0 without translation.
    pub frames: u64,
}

impl Layout {
    pub fn new(far: &Far) -> Result<Self, Error> {
        let name = far.design.name();
        if !Device::DESIGNS.contains(&name) {
            return Err(format!("{name} has no RTL; these have: {}, dma", Device::DESIGNS.join(", ")).into());
        }
        if far.policy.is_some() {
            return Err("the RTL has each design's own policy, so far.policy cannot be set".into());
        }
        let decider = far.design.decider(far, far.local)?;
        let shape = decider.shape().ok_or("the design has no local cache")?;
        let geometry = Geometry::of(far, &decider, far.in_flight as usize);
        let translates = name == "kona";
        let limits = [
            (far.local > MOST_LOCAL_BYTES, format!("{} of local memory", size(MOST_LOCAL_BYTES))),
            (
                !shape.is_software && far.ways > TagStore::MOST_WAYS,
                format!("{} ways (far.ways)", TagStore::MOST_WAYS),
            ),
            (
                translates && far.pool > MOST_POOL_BYTES,
                format!("a pool of {} (far.pool)", size(MOST_POOL_BYTES)),
            ),
            (
                geometry.translation > RequestQueue::MOST_CYCLES,
                format!("{} cycles of translation (far.translation_ns)", RequestQueue::MOST_CYCLES),
            ),
        ];
        if let Some((_, limit)) = limits.into_iter().find(|(is_over, _)| *is_over) {
            return Err(format!("the RTL takes at most {limit}").into());
        }
        let frames = if translates { far.pool.div_ceil(SLAB_LINES * LINE_BYTES).max(1) } else { 0 };
        Ok(Self { far: far.clone(), geometry, shape, frames })
    }

    /// The blocks that device DRAM holds.
    pub fn slots(&self) -> u64 {
        self.shape.parts * u64::from(self.shape.capacity)
    }

    /// A line's number shifted by this is its key in the table.
    pub fn key_shift(&self) -> u32 {
        if self.shape.is_software { self.shape.block_lines } else { SLAB_LINES }.ilog2()
    }

    pub fn table(&self) -> Option<TableShape> {
        let values = if self.shape.is_software { self.slots() } else { self.frames };
        (values > 0).then(|| TableShape::new(64 - self.key_shift() as usize, values))
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { far, geometry, shape, frames } = self;
        let block = size(shape.block_lines * LINE_BYTES);
        write!(f, "{} with {}: ", far.design.name(), size(far.local))?;
        match shape.is_software {
            true => write!(f, "{} of {block}", counted(self.slots(), "block"))?,
            false => write!(f, "{} of {} × {block}", counted(shape.parts, "set"), shape.capacity)?,
        }
        if *frames > 0 {
            write!(
                f,
                ", {} translated in {}",
                counted(*frames, "slab"),
                counted(geometry.translation, "cycle")
            )?;
        }
        write!(f, ", {}, {}", counted(geometry.mshrs as u64, "MSHR"), counted(geometry.ids as u64, "id"))
    }
}
