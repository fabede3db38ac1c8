use super::{Design, Parts, unimem_nopromote};
use crate::far::promotion::Promotion;

pub(super) const DESIGN: Design = Design {
    name: "unimem",
    summary: "Filter-Cache, and fully-used pages promoted to host DRAM",
    parts: |far, local| {
        let host = (local as f64 * far.host_share).round() as u64;
        let promotion = if far.host_share > 0.0 { Some(Promotion::new(far, host)?) } else { None };
        Some(Parts { promotion, ..(unimem_nopromote::DESIGN.parts)(far, local - host)? })
    },
};
