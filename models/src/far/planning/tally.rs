//! Two ways to keep track of a stream of requests in constant memory.

use crate::far::Request;

/// A value for each of the last requests, as far back as a dependency can reach.
pub(in crate::far) struct Recent<T> {
    ring: Vec<T>,
    next: u16,
}

impl<T: Copy + Default> Recent<T> {
    pub fn new() -> Self {
        Self { ring: vec![T::default(); 1 << u16::BITS], next: 0 }
    }

    /// Notes `value` for `request`, and returns the value of the request that it depends on, if there is one.
    #[inline]
    pub fn push(&mut self, request: &Request, value: T) -> Option<T> {
        let dependency = self.ring[usize::from(self.next.wrapping_sub(request.after))];
        self.ring[usize::from(self.next)] = value;
        self.next = self.next.wrapping_add(1);
        (request.after > 0).then_some(dependency)
    }
}

/// Boyer and Moore's vote. If any value has the majority, it ends as the leader.
///
/// A vote for the leader adds to its lead, and any other takes from it. After 5, 5, 7, 5 the leader is 5, by 2.
#[derive(Clone, Copy, Default)]
pub(in crate::far) struct MajorityVote {
    pub leader: u64,
    pub lead: u64,
}

impl MajorityVote {
    #[inline]
    pub fn cast(&mut self, value: u64) {
        if self.lead == 0 {
            self.leader = value;
        }
        self.lead = if self.leader == value { self.lead + 1 } else { self.lead - 1 };
    }
}
