//! Latencies, in constant memory.

/// A bucket is the leading bits of a float, which makes 128 of them for each doubling.
const DROPPED_BITS: u32 = 45;
const DOUBLINGS: usize = 48;

/// Percentiles are within 1%, and exact where the latencies are few and apart.
#[derive(Clone)]
pub(super) struct Histogram {
    /// Each bucket's count, and its largest latency's bits, which order as the latencies do.
    buckets: Vec<(u64, u64)>,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { buckets: vec![(0, 0); DOUBLINGS << (52 - DROPPED_BITS)] }
    }
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, ns: f64) {
        let index = (ns.to_bits().saturating_sub(1f64.to_bits()) >> DROPPED_BITS) as usize;
        let last = self.buckets.len() - 1;
        let (count, largest) = &mut self.buckets[index.min(last)];
        (*count, *largest) = (*count + 1, ns.to_bits().max(*largest));
    }

    /// The least latency that `share` of them do not exceed.
    pub fn percentile(&self, share: f64) -> f64 {
        let total: u64 = self.buckets.iter().map(|(count, _)| count).sum();
        let (wanted, mut seen) = (((total as f64 * share).ceil() as u64).max(1), 0);
        let found = self.buckets.iter().find(|(count, _)| {
            seen += count;
            seen >= wanted
        });
        found.map_or(0.0, |&(_, largest)| f64::from_bits(largest))
    }
}
