//! A histogram of latencies, in constant memory.
//!
//! A bucket is the leading bits of a float: its exponent and seven bits of its fraction. That makes 128 buckets for
//! each doubling from 1 ns on, so each is less than 1% wide.

use super::Percentiles;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const KEPT_BITS: u32 = 7;
const DOUBLINGS: usize = 48;

/// Its percentiles are within 1%, and exact where the latencies are few and apart.
#[derive(Clone)]
pub(super) struct Histogram {
    buckets: Vec<Bucket>,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    count: u64,
    /// The bits of its largest latency, which order as the latencies do.
    largest: u64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { buckets: vec![Bucket::default(); DOUBLINGS << KEPT_BITS] }
    }
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, ns: f64) {
        let index = (ns.to_bits().saturating_sub(1f64.to_bits()) >> (FRACTION_BITS - KEPT_BITS)) as usize;
        let last = self.buckets.len() - 1;
        let bucket = &mut self.buckets[index.min(last)];
        bucket.count += 1;
        bucket.largest = bucket.largest.max(ns.to_bits());
    }

    pub fn percentiles(&self) -> Percentiles {
        Percentiles {
            p50: self.percentile(0.5),
            p90: self.percentile(0.9),
            p99: self.percentile(0.99),
            p999: self.percentile(0.999),
            max: self.percentile(1.0),
        }
    }

    /// The least latency that `share` of them do not exceed, or 0 if there are none.
    fn percentile(&self, share: f64) -> f64 {
        let total: u64 = self.buckets.iter().map(|bucket| bucket.count).sum();
        let wanted = ((total as f64 * share).ceil() as u64).max(1);
        let mut seen = 0;
        for bucket in &self.buckets {
            seen += bucket.count;
            if seen >= wanted {
                return f64::from_bits(bucket.largest);
            }
        }
        0.0
    }
}
