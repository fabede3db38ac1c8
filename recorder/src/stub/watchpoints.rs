use std::ops::Range;

use gdbstub::stub::SingleThreadStopReason as Reason;
use gdbstub::target::ext::breakpoints::WatchKind;
use tickscope_isa::{Flow, Hart, Observer, Span};

/// An access to a watched byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WatchHit {
    address: u64,
    kind: WatchKind,
}

impl WatchHit {
    pub(super) fn reason(self) -> Reason<u64> {
        Reason::Watch { tid: (), kind: self.kind, addr: self.address }
    }
}

/// The debugger's watchpoints.
#[derive(Clone, Debug, Default)]
pub(super) struct Watched(Vec<(Range<u64>, WatchKind)>);

impl Watched {
    pub fn add(&mut self, address: u64, bytes: u64, kind: WatchKind) {
        self.0.push((address..address.saturating_add(bytes), kind));
    }

    pub fn remove(&mut self, address: u64, bytes: u64, kind: WatchKind) {
        self.0.retain(|watched| *watched != (address..address.saturating_add(bytes), kind));
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn hit_by(&self, addresses: Span, access: WatchKind) -> Option<WatchHit> {
        let mut matching = self.0.iter().filter(|(_, kind)| *kind == access || *kind == WatchKind::ReadWrite);
        matching.find_map(|(range, kind)| {
            Some(WatchHit { address: addresses.first_in(range.clone())?, kind: *kind })
        })
    }
}

/// Halts an instruction before it touches a watched byte, as gdb expects of RISC-V.
/// That includes the bytes of a DMA or a matrix operation.
#[derive(Default)]
pub(super) struct Watchpoints {
    pub watched: Watched,
    /// The last hit. While it is set nothing halts, so that its instruction can be stepped over.
    pub hit: Option<WatchHit>,
}

impl Watchpoints {
    #[inline(always)]
    fn check(&mut self, addresses: Span, access: WatchKind) -> Flow {
        if self.watched.is_empty() || self.hit.is_some() {
            return Flow::Continue;
        }
        self.hit = self.watched.hit_by(addresses, access);
        if self.hit.is_some() { Flow::Halt } else { Flow::Continue }
    }
}

impl Observer for Watchpoints {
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
