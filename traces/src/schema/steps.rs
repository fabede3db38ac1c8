//! The record of a `.metrics` file that holds executed instructions.
//!
//! A step has a head, which is its site's number above two bits for the kind of its effect. A memory access
//! and an operation also have a detail: the location, or the operation's number in the file. Both are stored
//! as differences, which a loop makes repetitive and so easy to compress. A head is taken from the previous
//! step's, and a detail from the previous one of the same site.
//!
//! A loop of a load at site 0 and a taken branch at site 1 is stored like this:
//!
//! | step | head | stored head | stored detail |
//! |---|---|---|---|
//! | load from 1000 | 2 | 2 | 1000 |
//! | branch | 5 | 3 | |
//! | load from 1008 | 2 | -3 | 8 |
//! | branch | 5 | 3 | |
//! | load from 1016 | 2 | -3 | 8 |

use serde::{Deserialize, Serialize};

use crate::{Effect, Location, Step, Stream};

const KIND_BITS: u32 = 2;
const KIND_MASK: u32 = (1 << KIND_BITS) - 1;
const NO_EFFECT: u32 = 0;
const TAKEN: u32 = 1;
const MEMORY: u32 = 2;
const OPERATION: u32 = 3;

/// A location is a memory's number, in 8 bits, above an offset of 48.
const LOCATION_BITS: u32 = 56;

#[derive(Serialize, Deserialize)]
pub(crate) struct Steps {
    /// One for each step.
    heads: Vec<i32>,
    /// One for each step that has a detail.
    details: Vec<i64>,
}

impl Steps {
    pub fn len(&self) -> usize {
        self.heads.len()
    }
}

/// The values from which the next differences are taken. They carry over from one record to the next.
#[derive(Default)]
pub(crate) struct StepCoder {
    last_head: u32,
    /// By site.
    last_details: Vec<u64>,
}

impl StepCoder {
    /// How many sites the file has had so far.
    pub fn sites(&self) -> usize {
        self.last_details.len()
    }

    /// Notes that the file has one more site.
    pub fn add_site(&mut self) {
        self.last_details.push(0);
    }

    /// Encodes steps of a batch, whose operation 0 is the file's `first_operation`.
    pub fn encode(&mut self, steps: &[Step], first_operation: u64) -> Steps {
        let mut details = Vec::new();
        let heads = steps.iter().map(|&step| self.encode_step(step, first_operation, &mut details)).collect();
        Steps { heads, details }
    }

    /// Returns the stored head of `step`, and appends its stored detail if it has one.
    #[inline(always)]
    fn encode_step(&mut self, step: Step, first_operation: u64, details: &mut Vec<i64>) -> i32 {
        let kind = match step.effect() {
            Effect::None => NO_EFFECT,
            Effect::Taken => TAKEN,
            Effect::Memory(location) => {
                details.push(self.encode_detail(step.site(), location.linear()));
                MEMORY
            }
            Effect::Operation(index) => {
                details.push(self.encode_detail(step.site(), first_operation + u64::from(index)));
                OPERATION
            }
        };
        let head = ((step.site() as u32) << KIND_BITS) | kind;
        let last_head = std::mem::replace(&mut self.last_head, head);
        head.wrapping_sub(last_head) as i32
    }

    #[inline(always)]
    fn encode_detail(&mut self, site: usize, detail: u64) -> i64 {
        let last_detail = std::mem::replace(&mut self.last_details[site], detail);
        detail.wrapping_sub(last_detail) as i64
    }

    /// Appends `steps` to `stream`, which holds all that the file has had so far.
    pub fn decode(&mut self, steps: &Steps, stream: &mut Stream) -> Result<(), &'static str> {
        let mut details = steps.details.iter();
        for &difference in &steps.heads {
            self.last_head = self.last_head.wrapping_add_signed(difference);
            let site = self.last_head >> KIND_BITS;
            let kind = self.last_head & KIND_MASK;
            let Some(detail) = self.last_details.get_mut(site as usize) else {
                return Err("a step names an unknown instruction");
            };
            if matches!(kind, MEMORY | OPERATION) {
                let difference = details.next().ok_or("a step lacks its location")?;
                *detail = detail.wrapping_add_signed(*difference);
            }
            let effect = match kind {
                NO_EFFECT => Effect::None,
                TAKEN => Effect::Taken,
                MEMORY if *detail >> LOCATION_BITS != 0 => return Err("a step names no memory"),
                MEMORY => Effect::Memory(Location::from_linear(*detail)),
                _ if *detail >= stream.operations.len() as u64 => {
                    return Err("a step names an unknown operation");
                }
                _ => Effect::Operation(*detail as u32),
            };
            stream.steps.push(Step::new(site, effect));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_stored_as_the_table_says() {
        let load = |address| Step::new(0, Effect::Memory(Location::from_linear(address)));
        let branch = Step::new(1, Effect::Taken);
        let mut coder = StepCoder::default();
        coder.add_site();
        coder.add_site();
        let steps = coder.encode(&[load(1000), branch, load(1008), branch, load(1016)], 0);
        assert_eq!(steps.heads, [2, 3, -3, 3, -3]);
        assert_eq!(steps.details, [1000, 8, 8]);
    }
}
