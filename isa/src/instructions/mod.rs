//! The base instruction set, one file an extension.

mod atomic;
mod bits;
mod float;
mod integer;
mod multiply;
mod system;
mod vector;

use crate::blocks::Handler;
use crate::{Observer, Row};

/// The one list of tables, from which both the rows and the handlers come.
macro_rules! tables {
    (hurried: $($hurried:path),*; others: $($other:path),*) => {
        /// Every row, the hurried ones first.
        pub(crate) fn rows() -> impl Iterator<Item = &'static Row> {
            [$({ use $hurried as table; table::ROWS },)* $({ use $other as table; table::ROWS },)*].into_iter().flatten().chain(vector::rows())
        }

        /// The handlers of the first rows.
        pub(crate) fn hurried_handlers<O: Observer>() -> Vec<Handler<O>> {
            [$({ use $hurried as table; table::handlers() }),*].concat()
        }
    };
}

tables! {
    hurried: integer, multiply, bits, float, vector::configure;
    others: atomic, system
}
