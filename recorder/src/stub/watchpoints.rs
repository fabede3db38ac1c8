//! Watchpoints, and the observer that halts a live program at them.

use std::ops::Range;

use gdbstub::stub::SingleThreadStopReason as StopReason;
use gdbstub::target::ext::breakpoints::WatchKind;
use tickscope_isa::{Flow, Hart, Observer, Span};

/// An access to a watched byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WatchHit {
    address: u64,
    kind: WatchKind,
}

impl WatchHit {
    pub(super) fn reason(self) -> StopReason<u64> {
        StopReason::Watch { tid: (), kind: self.kind, addr: self.address }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Watchpoint {
    addresses: Range<u64>,
    kind: WatchKind,
}

impl Watchpoint {
    fn new(address: u64, bytes: u64, kind: WatchKind) -> Self {
        Self { addresses: address..address.saturating_add(bytes), kind }
    }
}

/// The debugger's watchpoints.
#[derive(Clone, Debug, Default)]
pub(super) struct Watchpoints(Vec<Watchpoint>);

impl Watchpoints {
    pub fn add(&mut self, address: u64, bytes: u64, kind: WatchKind) {
        self.0.push(Watchpoint::new(address, bytes, kind));
    }

    pub fn remove(&mut self, address: u64, bytes: u64, kind: WatchKind) {
        let removed = Watchpoint::new(address, bytes, kind);
        self.0.retain(|watchpoint| *watchpoint != removed);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first watchpoint that an `access` to `addresses` trips.
    #[inline]
    pub fn hit_by(&self, addresses: Span, access: WatchKind) -> Option<WatchHit> {
        for watchpoint in &self.0 {
            let kind = watchpoint.kind;
            if (kind == access || kind == WatchKind::ReadWrite)
                && let Some(address) = addresses.first_in(watchpoint.addresses.clone())
            {
                return Some(WatchHit { address, kind });
            }
        }
        None
    }
}

/// Halts an instruction before it touches a watched byte, as gdb expects of RISC-V.
/// That includes the bytes of a DMA or a matrix operation.
#[derive(Default)]
pub(super) struct WatchObserver {
    pub watchpoints: Watchpoints,
    /// The last hit. While it is set nothing halts, so that its instruction can be stepped over.
    pub hit: Option<WatchHit>,
}

impl WatchObserver {
    #[inline(always)]
    fn check(&mut self, addresses: Span, access: WatchKind) -> Flow {
        if self.watchpoints.is_empty() || self.hit.is_some() {
            return Flow::Continue;
        }
        self.hit = self.watchpoints.hit_by(addresses, access);
        if self.hit.is_some() { Flow::Halt } else { Flow::Continue }
    }
}

impl Observer for WatchObserver {
    #[inline]
    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.check(addresses, WatchKind::Read)
    }

    #[inline]
    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.check(addresses, WatchKind::Write)
    }

    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.read(hart, addresses)
    }

    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.write(hart, addresses)
    }
}
