//! The design `unimem`: `unimem-nopromote`, with a share of local memory in host DRAM for promoted pages.

use super::{Design, DesignProperties, Parts, unimem_nopromote};
use crate::far::promotion::Promotion;

pub(super) const DESIGN: Design = Design {
    name: "unimem",
    summary: "Filter-Cache, and fully-used pages promoted to host DRAM",
    parts: |far, local_bytes| {
        let host_bytes = (local_bytes as f64 * far.host_share).round() as u64;
        let promotion = if far.host_share > 0.0 { Some(Promotion::new(far, host_bytes)?) } else { None };
        let device = (unimem_nopromote::DESIGN.parts)(far, local_bytes - host_bytes)?;
        Some(Parts { promotion, ..device })
    },
    properties: DesignProperties::USUAL,
};
