//! The sizes that the hardware is built with, from the `far.` keys.

use std::fmt;

use tickscope_models::Far;
use tickscope_models::far::LINE_BYTES;
use tickscope_models::internal::{DesignProperties, Geometry};
use tickscope_rtl_hardware::internal::{CcfpgaSizes, MAX_TRANSLATION_CYCLES, MAX_WAYS, SLAB_LINES};
use tickscope_traces::text::{counted, size};

use super::Device;
use crate::{CosimError, Error};

pub const SLAB_BYTES: u64 = SLAB_LINES * LINE_BYTES;
const MAX_LOCAL_BYTES: u64 = 4 << 30;
const MAX_POOL_BYTES: u64 = 16 << 40;

/// The keys of a design that has RTL, and the sizes that follow from them.
#[derive(Clone, Debug)]
pub struct Layout {
    pub far: Far,
    pub sizes: CcfpgaSizes,
}

impl Layout {
    pub fn new(far: &Far) -> Result<Self, Error> {
        let name = far.design.name();
        if !Device::DESIGNS.contains(&name) {
            return Err(CosimError::NoRtl { design: name.to_owned() }.into());
        }
        if far.policy.is_some() {
            return Err(CosimError::PolicySet.into());
        }
        let functional_model = far.design.functional_model(far, far.local)?;
        let translates = DesignProperties::of(far.design).has_translation;
        let sizes = CcfpgaSizes {
            shape: functional_model.shape().ok_or(CosimError::NoLocalCache)?,
            geometry: Geometry::of(far, &functional_model, far.in_flight as usize),
            frames: if translates { far.pool.div_ceil(SLAB_BYTES).max(1) } else { 0 },
        };
        check_limits(far, &sizes)?;
        Ok(Self { far: far.clone(), sizes })
    }
}

fn check_limits(far: &Far, sizes: &CcfpgaSizes) -> Result<(), CosimError> {
    if far.local > MAX_LOCAL_BYTES {
        return Err(CosimError::LocalMemoryTooLarge { max_bytes: MAX_LOCAL_BYTES });
    }
    if !sizes.shape.is_software && far.ways > MAX_WAYS {
        return Err(CosimError::TooManyWays { max_ways: MAX_WAYS });
    }
    if sizes.frames > 0 && far.pool > MAX_POOL_BYTES {
        return Err(CosimError::PoolTooLarge { max_bytes: MAX_POOL_BYTES });
    }
    if sizes.geometry.translation > MAX_TRANSLATION_CYCLES {
        return Err(CosimError::TranslationTooSlow { max_cycles: MAX_TRANSLATION_CYCLES });
    }
    Ok(())
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let CcfpgaSizes { geometry, shape, frames } = &self.sizes;
        let block = size(shape.block_lines * LINE_BYTES);
        write!(f, "{} with {}: ", self.far.design.name(), size(self.far.local))?;
        if shape.is_software {
            write!(f, "{} of {block}", counted(self.sizes.slots(), "block"))?;
        } else {
            write!(f, "{} of {} × {block}", counted(shape.parts, "set"), shape.capacity)?;
        }
        if *frames > 0 {
            let slabs = counted(*frames, "slab");
            write!(f, ", {slabs} translated in {}", counted(geometry.translation, "cycle"))?;
        }
        write!(f, ", {}, {}", counted(geometry.mshrs as u64, "MSHR"), counted(geometry.ids as u64, "id"))
    }
}
