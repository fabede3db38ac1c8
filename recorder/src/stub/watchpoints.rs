use std::ops::Range;

use gdbstub::target::ext::breakpoints::WatchKind;
use tickscope_isa::{Flow, Hart, Observer, Span};

/// Halts an instruction before it touches a watched byte, as gdb expects of RISC-V.
/// That includes the bytes of a DMA or a matrix operation.
#[derive(Default)]
pub(super) struct Watchpoints {
    pub watched: Vec<(Range<u64>, WatchKind)>,
    /// The last hit. While it is set nothing halts, so that its instruction can be stepped over.
    pub hit: Option<(u64, WatchKind)>,
}

impl Watchpoints {
    #[inline(always)]
    fn check(&mut self, addresses: Span, access: WatchKind) -> Flow {
        if self.watched.is_empty() || self.hit.is_some() {
            return Flow::Continue;
        }
        let mut matching =
            self.watched.iter().filter(|(_, kind)| *kind == access || *kind == WatchKind::ReadWrite);
        self.hit = matching.find_map(|(range, kind)| Some((addresses.first_in(range.clone())?, *kind)));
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
}
