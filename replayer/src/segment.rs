//! Giving a hart the state that a segment starts with.

use tickscope_isa::Hart;
use tickscope_traces::Segment;

use crate::Error;

pub(crate) fn apply(segment: &Segment, hart: &mut Hart) -> Result<(), Error> {
    segment.registers.iter().for_each(|(register, value)| hart.write_register(*register, value));
    segment.pc.iter().for_each(|&pc| hart.set_pc(pc));
    let memory = hart.memory_mut();
    memory.set_absent(&[]);
    for bytes in &segment.memory {
        memory.write(bytes.address, &bytes.data).map_err(|error| Error::Diverged(error.to_string()))?;
    }
    memory.set_absent(&segment.unmapped);
    Ok(())
}
