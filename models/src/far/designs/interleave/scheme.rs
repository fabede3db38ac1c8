//! Yang's memory aggregation: of every hundred pages, so many lie in host DRAM and the rest in the device.

use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Area, Context, Scheme};
use crate::far::{PAGE_BYTES, Request, cache};
use crate::memory::PAGE_LINES;

/// It orders a hundred pages by the golden ratio. With a shorter period, threads a power of two apart would
/// all be in the same memory at once.
const SPREAD: u64 = 61;

#[derive(Clone)]
pub(super) struct Interleave {
    host_percent: u64,
    host: Area,
    /// `None` if every page lies in host DRAM.
    device: Option<Area>,
    sockets: u64,
    hop_ns: f64,
}

impl Interleave {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let keys = &far.interleave;
        let pages = local_bytes / PAGE_BYTES;
        let mut next_slot = 0;
        let host_percent = if keys.host_percent == 0 { 100 } else { keys.host_percent };
        let host_pages = (pages * host_percent).div_ceil(100);
        let host = Area::new(cache::swap_cache(host_pages)?, &mut next_slot);
        let device = match host_percent {
            100 => None,
            _ => Some(Area::new(cache::swap_cache(pages - host_pages)?, &mut next_slot)),
        };
        Some(Self { host_percent, host, device, sockets: keys.sockets, hop_ns: keys.hop_ns })
    }
}

impl Scheme for Interleave {
    fn decide(&mut self, request: &Request, decision: &mut Decision, _: &mut Context<'_>) {
        // Pages go round the sockets, and each socket's pages are spread evenly by the weights.
        let page = request.line / PAGE_LINES;
        let socket = page % self.sockets;
        let page_in_socket = page / self.sockets;
        if let Some(device) = &mut self.device
            && (page_in_socket % 100 * SPREAD) % 100 >= self.host_percent
        {
            device.decide(request, decision);
            return;
        }
        self.host.decide(request, decision);
        if decision.route == Route::Hit {
            decision.route = Route::Host;
            // A tenant runs on the socket of its number.
            if request.kind.is_demand() && socket != u64::from(request.tenant) % self.sockets {
                decision.delay(Stage::HostDram, self.hop_ns);
            }
        }
    }
}
