use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "direct",
    summary: "a plain expander, with all data in device DRAM",
    parts: |_, _| Some(Parts::default()),
};
