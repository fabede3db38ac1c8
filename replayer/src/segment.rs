//! Giving a hart the state that a segment starts with.

use tickscope_isa::Hart;
use tickscope_traces::Segment;

use crate::Error;

pub(crate) fn apply(segment: &Segment, hart: &mut Hart) -> Result<(), Error> {
    for (register, value) in &segment.registers {
        hart.write_register(*register, value);
    }
    if let Some(pc) = segment.pc {
        hart.set_pc(pc);
    }
    let memory = hart.memory_mut();
    // A page that the last segment lacked may be among those that this one writes.
    memory.set_absent(&[]);
    for bytes in &segment.memory {
        memory.write(bytes.address, &bytes.data).map_err(|error| Error::Diverged(error.to_string()))?;
    }
    memory.set_absent(&segment.unmapped);
    Ok(())
}
