//! Reductions: folding the active elements of vs2 into element 0 of vs1, with the result in element 0 of vd.

use super::flags::Flags;
use super::{Lane, Lanes};
use crate::float::{Float, Fpu};

impl Lanes<'_, '_> {
    /// `op` takes the total so far, and the next element.
    #[inline(always)]
    pub fn reduce<A: Lane, R: Lane>(&mut self, op: impl Fn(R, A) -> R) {
        self.fold(
            #[inline(always)]
            |(): &mut (), total, a| op(total, a),
        );
    }

    #[inline(always)]
    pub fn float_reduce<A: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, R, A) -> R) {
        self.fold(op);
    }

    /// Finds the minimum or else the maximum. The order does not matter, so without NaNs it is done on
    /// the elements' ranks, which are integers.
    #[inline(always)]
    pub fn float_extreme<F: Lane + Float>(&mut self, wants_minimum: bool) {
        let file = &self.c.hart.vector;
        let start = file.elements::<F>(self.c.instruction.rs1)[0];
        let elements = &file.elements::<F>(self.c.instruction.rs2)[..self.vl];
        let (low, high) = self.c.hart.config.simd.run(
            #[inline(always)]
            || {
                let mut low = start.rank();
                let mut high = start.rank();
                for element in elements {
                    low = low.min(element.rank());
                    high = high.max(element.rank());
                }
                (low, high)
            },
        );
        let low = F::of_rank(low);
        let high = F::of_rank(high);
        if self.masked || low.nan() || high.nan() {
            self.float_reduce(|fpu, all: F, a| if wants_minimum { fpu.min(all, a) } else { fpu.max(all, a) });
        } else {
            self.set_first(if wants_minimum { low } else { high });
        }
    }

    /// Folds in order: in bulk if there is no mask and the flags allow it, and else carefully.
    #[inline(always)]
    fn fold<S: Flags, A: Lane, R: Lane>(&mut self, op: impl Fn(&mut S, R, A) -> R) {
        let hart = &*self.c.hart;
        let start = hart.vector.elements::<R>(self.c.instruction.rs1)[0];
        let elements = &hart.vector.elements::<A>(self.c.instruction.rs2)[..self.vl];
        let mut flags = S::load(hart);
        let mut total = start;
        let bulk = if self.masked {
            None
        } else {
            hart.config.simd.attempt(
                #[inline(always)]
                || fold_in_bulk(flags, &mut total, elements, &op),
            )
        };
        if let Some(after) = bulk.flatten() {
            flags = after;
        } else {
            total = start;
            for (index, &element) in elements.iter().enumerate() {
                if self.is_active(index) {
                    total = op(&mut flags, total, element);
                }
            }
        }
        self.set_first(total);
        flags.save(self.c);
    }
}

/// Folds all `elements` into `total`, and returns the flags if they and the total stand.
#[inline(always)]
fn fold_in_bulk<S: Flags, A: Lane, R: Lane>(
    flags: S,
    total: &mut R,
    elements: &[A],
    op: &impl Fn(&mut S, R, A) -> R,
) -> Option<S> {
    flags.after_bulk(
        false,
        #[inline(always)]
        |mut flags| {
            let mut running = *total;
            for &element in elements {
                running = op(&mut flags, running, element);
            }
            *total = running;
            flags
        },
    )
}
