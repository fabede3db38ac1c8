//! Indices that the compiler tells apart, and vectors that take only their own kind of index.
//!
//! A step, a job and a place are all known by a number, and most analyses handle all three at once.
//! Each index is 32 bits wide, since some are kept for every step of a stream.

use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Index, IndexMut, Range, RangeFrom, RangeInclusive, RangeTo, Sub};

use tickscope_traces::{Operation, Site, Step, Stream};

/// What an [`IndexVec`] is indexed by.
pub(crate) trait TypedIndex: Copy {
    fn from_usize(index: usize) -> Self;
    fn to_usize(self) -> usize;
}

macro_rules! typed_index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The plain number.
            #[inline(always)]
            pub const fn get(self) -> usize {
                self.0 as usize
            }
        }

        impl TypedIndex for $name {
            #[inline(always)]
            fn from_usize(index: usize) -> Self {
                Self::new(index)
            }

            #[inline(always)]
            fn to_usize(self) -> usize {
                self.get()
            }
        }

        impl Add<usize> for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, count: usize) -> Self {
                Self::new(self.get() + count)
            }
        }

        impl AddAssign<usize> for $name {
            #[inline(always)]
            fn add_assign(&mut self, count: usize) {
                *self = *self + count;
            }
        }

        impl Sub<usize> for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, count: usize) -> Self {
                Self::new(self.get() - count)
            }
        }

        impl Sub for $name {
            type Output = usize;

            #[inline(always)]
            fn sub(self, earlier: Self) -> usize {
                self.get() - earlier.get()
            }
        }
    };
}

typed_index! {
    /// A position in a stream's steps, counted from the start of its warm-up.
    ///
    /// The distance between two positions is a plain number.
    StepIndex
}

typed_index! {
    /// A transfer or a matrix product, by its order of issue.
    JobIndex
}

typed_index! {
    /// What one edit to the source would change: a line, or one call of a helper function.
    PlaceIndex
}

impl StepIndex {
    /// The stream's first step.
    pub const ZERO: Self = Self(0);
    /// The wait of a job that the window never waits for. It is after every step, and a range can
    /// still end after it.
    pub const NEVER: Self = Self(u32::MAX - 1);
    /// No other position is later, so it stands for no bound at all.
    pub const MAX: Self = Self(u32::MAX);

    /// Each position in `steps`, in order.
    #[inline]
    pub fn range(steps: Range<Self>) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (steps.start.0..steps.end.0).map(Self)
    }

    /// The position before this one, unless this is the first.
    pub fn previous(self) -> Option<Self> {
        self.0.checked_sub(1).map(Self)
    }

    /// The position `count` steps earlier, or [`Self::ZERO`] if there is none.
    pub fn saturating_sub(self, count: usize) -> Self {
        Self::new(self.get().saturating_sub(count))
    }

    /// The steps from `earlier` to this one, unless `earlier` comes later.
    pub fn checked_since(self, earlier: Self) -> Option<usize> {
        self.get().checked_sub(earlier.get())
    }

    /// The position halfway to `other`, rounded down.
    pub fn midpoint(self, other: Self) -> Self {
        Self(self.0.midpoint(other.0))
    }
}

/// A vector with one item for each step, job or place, whichever `I` counts.
pub(crate) struct IndexVec<I, T> {
    items: Vec<T>,
    index: PhantomData<I>,
}

impl<I: TypedIndex, T> IndexVec<I, T> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The index that the next item will have.
    #[inline(always)]
    pub fn end(&self) -> I {
        I::from_usize(self.items.len())
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn get(&self, index: I) -> Option<&T> {
        self.items.get(index.to_usize())
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    pub fn iter_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.items.iter_mut()
    }

    /// Every index, in order. It does not borrow the vector.
    pub fn indices(&self) -> impl Iterator<Item = I> + use<I, T> {
        (0..self.items.len()).map(I::from_usize)
    }

    /// Each item with its index.
    #[inline]
    pub fn indexed(&self) -> impl Iterator<Item = (I, &T)> {
        self.items.iter().enumerate().map(|(index, item)| (I::from_usize(index), item))
    }

    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<I, T> Default for IndexVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IndexVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self { items, index: PhantomData }
    }
}

impl<I, T> FromIterator<T> for IndexVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I: TypedIndex, T> Index<I> for IndexVec<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: I) -> &T {
        &self.items[index.to_usize()]
    }
}

impl<I: TypedIndex, T> IndexMut<I> for IndexVec<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, index: I) -> &mut T {
        &mut self.items[index.to_usize()]
    }
}

// A slice counts from its own start, so its positions are plain distances.
impl<T> Index<RangeInclusive<StepIndex>> for IndexVec<StepIndex, T> {
    type Output = [T];

    fn index(&self, steps: RangeInclusive<StepIndex>) -> &[T] {
        &self.items[steps.start().get()..=steps.end().get()]
    }
}

impl<T> Index<RangeFrom<StepIndex>> for IndexVec<StepIndex, T> {
    type Output = [T];

    fn index(&self, steps: RangeFrom<StepIndex>) -> &[T] {
        &self.items[steps.start.get()..]
    }
}

impl<T> Index<RangeTo<StepIndex>> for IndexVec<StepIndex, T> {
    type Output = [T];

    fn index(&self, steps: RangeTo<StepIndex>) -> &[T] {
        &self.items[..steps.end.get()]
    }
}

impl Index<StepIndex> for [Step] {
    type Output = Step;

    #[inline(always)]
    fn index(&self, step: StepIndex) -> &Step {
        &self[step.get()]
    }
}

impl Index<StepIndex> for Vec<Step> {
    type Output = Step;

    #[inline(always)]
    fn index(&self, step: StepIndex) -> &Step {
        &self[step.get()]
    }
}

impl IndexMut<StepIndex> for Vec<Step> {
    #[inline(always)]
    fn index_mut(&mut self, step: StepIndex) -> &mut Step {
        &mut self[step.get()]
    }
}

/// A stream's steps by their positions. For a single step, there is `stream.steps[position]`.
pub(crate) trait StreamSteps {
    /// The position after the last step.
    fn end(&self) -> StepIndex;
    /// Each step with its position.
    fn indexed_steps(&self) -> impl Iterator<Item = (StepIndex, Step)>;
    fn steps_in(&self, steps: Range<StepIndex>) -> &[Step];
    fn steps_from(&self, first: StepIndex) -> &[Step];
    fn site_at(&self, step: StepIndex) -> &Site;
    fn operation_at(&self, step: StepIndex) -> Option<&Operation>;
}

impl StreamSteps for Stream {
    fn end(&self) -> StepIndex {
        StepIndex::new(self.steps.len())
    }

    #[inline]
    fn indexed_steps(&self) -> impl Iterator<Item = (StepIndex, Step)> {
        self.steps.iter().enumerate().map(|(index, &step)| (StepIndex::new(index), step))
    }

    fn steps_in(&self, steps: Range<StepIndex>) -> &[Step] {
        &self.steps[steps.start.get()..steps.end.get()]
    }

    fn steps_from(&self, first: StepIndex) -> &[Step] {
        &self.steps[first.get()..]
    }

    #[inline]
    fn site_at(&self, step: StepIndex) -> &Site {
        &self.sites[self.steps[step].site()]
    }

    #[inline]
    fn operation_at(&self, step: StepIndex) -> Option<&Operation> {
        self.operation(self.steps[step])
    }
}
