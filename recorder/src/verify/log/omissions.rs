//! What the model did that a line of a commit log does not list.
//!
//! A test bench may never write some kinds of field. So an omission is a difference only in a log that
//! has a field of that kind elsewhere.

use super::commit::{Commit, Destination};
use super::compare::{hides_atomic_store, name, store_mismatch, stores_differ_only_in_size};
use super::model::LoggingModel;
use crate::bytes::{hex_value, low_word};
use crate::verify::history::Mismatch;

const FFLAGS: Destination = Destination::Csr(0x001);
const FCSR: Destination = Destination::Csr(0x003);

/// A kind of field that a test bench may not write at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Integer,
    Float,
    Vector,
    Flags,
    Store,
    StoreSize,
    AtomicStore,
}

impl Field {
    pub const ALL: [Self; 7] = [
        Self::Integer,
        Self::Float,
        Self::Vector,
        Self::Flags,
        Self::Store,
        Self::StoreSize,
        Self::AtomicStore,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer register writes",
            Self::Float => "float register writes",
            Self::Vector => "vector register writes",
            Self::Flags => "float exception flags",
            Self::Store => "stores",
            Self::StoreSize => "the sizes of stores",
            Self::AtomicStore => "what atomics store",
        }
    }

    fn of(destination: Destination) -> Option<Self> {
        match destination {
            Destination::Register(register) if register.is_integer() => Some(Self::Integer),
            Destination::Register(register) if register.is_float() => Some(Self::Float),
            Destination::Register(_) => Some(Self::Vector),
            Destination::Memory(_) => Some(Self::Store),
            FFLAGS => Some(Self::Flags),
            Destination::Csr(_) => None,
        }
    }

    /// Whether `logged` proves that its log has fields of this kind.
    pub fn is_shown_by(self, logged: &Commit) -> bool {
        match self {
            // Some logs have only the CSR writes that CSR instructions make.
            Self::Flags if logged.csr().is_some() => false,
            // A leading zero byte rules out a log that drops zeros, and the length one that pads to 64 bits.
            // A log with true sizes tells what reached memory, and so does that for atomics too.
            Self::StoreSize | Self::AtomicStore => {
                logged.stores().any(|(_, value)| matches!(value, [_, 0] | [_, _, _, 0]))
            }
            _ => logged.writes().any(|(destination, _)| Self::of(destination) == Some(self)),
        }
    }
}

/// The writes of the model's last step that `logged` leaves out. `vectors` are the vector registers before it.
pub(super) fn find<'a>(
    model: &'a LoggingModel,
    logged: &'a Commit,
    vectors: &'a [Vec<u8>],
) -> impl Iterator<Item = (Field, Destination)> + 'a {
    let ours = &model.commit;
    let has_stores = logged.stores().next().is_some();
    let hides_store = hides_atomic_store(model, logged);
    let is_omitted = move |destination, value: &[u8]| match destination {
        Destination::Memory(_) => !has_stores && !hides_store,
        Destination::Register(register) => {
            let is_late = logged.late.is_some_and(|late| late.register == register);
            let is_unchanged_vector =
                register.is_vector() && vectors[usize::from(register.number())] == value;
            !is_late && !is_unchanged_vector && logged.value(destination).is_none()
        }
        FFLAGS if logged.csr().is_some() || low_word(value) == model.earlier_flags => false,
        FFLAGS if logged.value(FCSR).is_some() => false,
        Destination::Csr(_) => logged.value(destination).is_none(),
    };
    let writes = ours
        .writes()
        .filter(move |&(destination, value)| is_omitted(destination, value))
        .filter_map(|(destination, _)| Some((Field::of(destination)?, destination)));
    let store_size = match ours.stores().next() {
        Some((address, _)) if stores_differ_only_in_size(ours, logged) => {
            Some((Field::StoreSize, Destination::Memory(address)))
        }
        _ => None,
    };
    let atomic_store = hides_store.then_some((Field::AtomicStore, Destination::Memory(0)));
    writes.chain(store_size).chain(atomic_store)
}

/// The omission of `destination`, put as a mismatch.
pub(super) fn mismatch(model: &LoggingModel, logged: &Commit, destination: Destination) -> Mismatch {
    if let Destination::Memory(_) = destination {
        return store_mismatch(&model.commit, logged);
    }
    let value = model.commit.value(destination).unwrap_or_default();
    Mismatch::new(name(destination, model.hart()), hex_value(value), "not written")
}
