//! The base instruction set, one file an extension.

mod atomic;
mod bits;
mod float;
mod integer;
mod multiply;
mod system;
mod vector;

use crate::handlers::Handler;
use crate::{InstructionRow, Observer};

/// The one list of tables, from which both the rows and the handlers come.
macro_rules! tables {
    (fast_path: $($fast:path),*; others: $($other:path),*) => {
        /// Every row. Those with a fast path come first.
        pub(crate) fn rows() -> impl Iterator<Item = &'static InstructionRow> {
            let tables = [$({ use $fast as table; table::ROWS },)* $({ use $other as table; table::ROWS },)*];
            tables.into_iter().flatten().chain(vector::rows())
        }

        /// The handlers of the rows that have a fast path, in the same order.
        pub(crate) fn fast_path_handlers<O: Observer>() -> Vec<Handler<O>> {
            [$({ use $fast as table; table::handlers() }),*].concat()
        }
    };
}

tables! {
    fast_path: integer, multiply, bits, float, vector::configure;
    others: atomic, system
}
