//! The hierarchy against plain lists, and at its edges.

use std::collections::BTreeSet;

use super::level::mark_of;
use super::*;

/// Each line and whether it is dirty, the most recent last.
type Set = Vec<(u64, bool)>;

/// The same hierarchy, written in the plainest way.
struct Reference {
    /// Each level's number of ways, and its sets.
    levels: Vec<(usize, Vec<Set>)>,
    out: Vec<Request>,
}

impl Reference {
    fn new(levels: &[(u64, u64)]) -> Self {
        let level = |&(bytes, ways): &(u64, u64)| {
            (ways as usize, vec![Vec::new(); (bytes / 64 / ways).max(1) as usize])
        };
        Self { levels: levels.iter().filter(|level| level.0 > 0).map(level).collect(), out: Vec::new() }
    }

    fn send(&mut self, level: usize, request: Request) {
        let Some((ways, sets)) = self.levels.get_mut(level) else { return self.out.push(request) };
        let index = (request.line % sets.len() as u64) as usize;
        let set = &mut sets[index];
        let old = set.iter().position(|way| way.0 == request.line).map(|way| set.remove(way));
        set.push((request.line, request.kind.writes() || old.is_some_and(|way| way.1)));
        let victim = (set.len() > *ways).then(|| set.remove(0));
        if old.is_none() && request.kind != Kind::WriteBack {
            let kind = if request.kind == Kind::Write { Kind::Own } else { request.kind };
            self.send(level + 1, Request { kind, ..request });
        }
        if let Some((line, true)) = victim {
            self.send(level + 1, Request::new(line, Kind::WriteBack));
        }
    }
}

fn access(address: u64, bytes: u32, is_write: bool, after: u16) -> MemoryAccess {
    let mut access = MemoryAccess::new(address, bytes, is_write);
    access.after = after;
    access
}

fn run(levels: &[(u64, u64)], accesses: &[MemoryAccess]) -> Vec<(u64, Kind, u16)> {
    let mut caches = CpuCaches::new(levels);
    let mut out = Vec::new();
    for access in accesses {
        caches.filter(0, access, &mut out);
    }
    out.iter().map(|request| (request.line, request.kind, request.after)).collect()
}

#[test]
fn agrees_with_plain_lists() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let levels: Vec<_> = (0..seed % 4)
            .map(|level| (random.u64(..1024 << level), random.u64(1..4 << (seed % 5))))
            .collect();
        let mut caches = CpuCaches::new(&levels);
        let mut reference = Reference::new(&levels);
        let mut out = Vec::new();
        let mut lines = 0;
        let mut awaited: [Vec<Option<usize>>; 2] = Default::default();
        for _ in 0..2000 {
            let space = random.usize(..2);
            let mut access = access(random.u64(..4096), random.u32(..100), random.bool(), random.u16(..6));
            access.pc = random.u64(..);
            access.object = random.u32(..);
            access.tenant = random.u8(..);
            caches.filter(space * 63, &access, &mut out);

            let earlier = awaited[space].len().checked_sub(access.after.into());
            let cause = earlier.and_then(|index| *awaited[space].get(index)?);
            let mut result = cause;
            let bytes = access.address..access.address + u64::from(access.bytes.max(1));
            for line in bytes.map(|byte| byte / 64).collect::<BTreeSet<_>>() {
                let next = reference.out.len();
                let request = Request {
                    line: line + ((space as u64 * 63) << 58),
                    pc: access.pc,
                    object: access.object,
                    after: cause.map_or(0, |cause| (next - cause) as u16),
                    tenant: access.tenant,
                    kind: if access.is_write { Kind::Write } else { Kind::Read },
                };
                reference.send(0, request);
                if reference.out[next..].iter().any(|request| request.kind.is_demand()) {
                    result = Some(next);
                }
                lines += 1;
            }
            awaited[space].push(result);
        }
        assert!(out == reference.out, "seed {seed}, levels {levels:?}");
        assert_eq!(caches.lines_seen(), lines);
    }
}

#[test]
fn a_dirty_line_sinks_through_the_levels() {
    let accesses = [
        access(0, 8, true, 0),
        access(64, 8, false, 1), // Line 0 sinks, and is the second level's most recent.
        access(72, 8, false, 1), // A hit passes its dependency on.
        access(128, 8, false, 1), // Evicts line 1.
        access(192, 8, false, 0), // Evicts line 0.
        access(256, 8, false, 1),
    ];
    let expected = [
        (0, Kind::Own, 0),
        (1, Kind::Read, 1),
        (2, Kind::Read, 1),
        (3, Kind::Read, 0),
        (0, Kind::WriteBack, 0),
        (4, Kind::Read, 2),
    ];
    assert_eq!(run(&[(64, 1), (128, 2)], &accesses), expected);
}

#[test]
fn no_dirty_line_is_lost() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut caches = CpuCaches::new(&[(256, 2), (576, 3), (1280, 4)]);
    let mut out = Vec::new();
    let mut unsaved = BTreeSet::new();
    for step in 0..6000 {
        // The closing sweep displaces everything.
        let (line, is_write) = if step < 5000 { (random.u64(..80), random.bool()) } else { (step, false) };
        caches.filter(0, &access(line * 64, 8, is_write, 0), &mut out);
        for request in out.drain(..).filter(|request| request.kind == Kind::WriteBack) {
            unsaved.remove(&request.line);
        }
        if is_write {
            unsaved.insert(line);
        }
    }
    assert_eq!(unsaved, BTreeSet::new());
}

#[test]
fn a_level_of_no_bytes_holds_nothing() {
    assert_eq!(run(&[(0, 12)], &[access(0, 8, true, 0); 2]), [(0, Kind::Write, 0); 2]);
}

#[test]
fn lines_with_one_mark_stay_apart() {
    let twin = (1..).find(|&line| mark_of(line) == mark_of(0)).unwrap();
    let accesses = [0, twin, 0, twin].map(|line| access(line * 64, 8, false, 0));
    assert_eq!(run(&[(128, 2)], &accesses), [(0, Kind::Read, 0), (twin, Kind::Read, 0)]);
}

#[test]
fn an_access_stops_at_the_top_of_the_address_space() {
    assert_eq!(run(&[], &[access(u64::MAX - 3, 200, true, 0)]), [((1 << 58) - 1, Kind::Write, 0)]);
}

#[test]
fn a_dependency_too_far_back_is_dropped() {
    let mut accesses = vec![access(0, 0, false, 0); 5000];
    accesses.extend([access(0, 0, false, 4096), access(0, 0, false, 4097)]);
    assert_eq!(run(&[], &accesses)[5000..], [(0, Kind::Read, 4096), (0, Kind::Read, 0)]);

    let far_apart = [access(0, 0, false, 0), access(0, 64 << 16, false, 0), access(0, 0, false, 2)];
    assert_eq!(run(&[], &far_apart).last(), Some(&(0, Kind::Read, 0)));
}
