//! The pool under random and under worked cases.

use std::collections::BTreeMap;

use super::*;

const UNIT_FRAMES: usize = 4;
const UNIT: u64 = 16 << 10;
const POOL_UNITS: usize = 24;
const NODES: usize = 3;

/// Each extent's first unit, its length in units, and its node.
fn extents(pool: &Pool) -> Vec<(u64, u64, usize)> {
    pool.usage().extents.iter().map(|extent| (extent.base / UNIT, extent.bytes / UNIT, extent.node)).collect()
}

fn touch_all(pool: &mut Pool, node: usize, space: usize, pages: std::ops::Range<u64>) {
    for page in pages {
        pool.touch(node, space, page).unwrap();
    }
}

/// Each page's (unit, frame), as its node sees it.
fn frames(node: &Node) -> BTreeMap<PageId, (u64, usize)> {
    let mut frames = BTreeMap::new();
    for unit in &node.units {
        assert!(unit.frames.len() <= UNIT_FRAMES);
        for (frame, &page) in unit.frames.iter().enumerate().filter(|(_, page)| **page != PageId::NONE) {
            assert_eq!(frames.insert(page, (unit.number, frame)), None, "{page:?} has two frames");
        }
    }
    frames
}

/// Returns how many units are online.
fn check(pool: &Pool, live: &[Vec<PageId>]) -> usize {
    let mut owners = [None; POOL_UNITS];
    for (index, node) in pool.nodes.iter().enumerate() {
        for unit in &node.units {
            assert_eq!(owners[unit.number as usize].replace(index), None, "a unit is online twice");
        }
        let mut expected = live[index].clone();
        expected.sort();
        assert_eq!(frames(node).into_keys().collect::<Vec<_>>(), expected);
        assert_eq!(node.units.len(), expected.len().div_ceil(UNIT_FRAMES));
    }
    let mut runs = Vec::new();
    let mut base = 0;
    for run in owners.chunk_by(|a, b| a == b) {
        runs.extend(run[0].map(|node| (base, run.len() as u64, node)));
        base += run.len() as u64;
    }
    assert_eq!(extents(pool), runs);
    owners.iter().flatten().count()
}

#[test]
fn random_touches_and_releases_share_no_unit_and_lose_no_page() {
    let mut refusals = 0;
    let mut migrations = 0;
    for seed in 0..30 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pool = Pool::new(POOL_UNITS as u64 * UNIT, UNIT, NODES);
        let mut live = vec![Vec::<PageId>::new(); NODES];
        let mut peak = 0;
        let mut moved = 0;
        for page in 0..1000 {
            let node = random.usize(..NODES);
            let space = random.usize(..4);
            if random.u8(..10) == 0 {
                let before = frames(&pool.nodes[node]);
                pool.release(node, space);
                live[node].retain(|page| page.space() != space);
                moved += frames(&pool.nodes[node]).iter().filter(|(page, at)| before[page] != **at).count();
            } else if pool.touch(node, space, page).is_ok() {
                live[node].push(PageId::new(space, page));
            } else {
                assert_eq!((check(&pool, &live), live[node].len() % UNIT_FRAMES), (POOL_UNITS, 0));
                refusals += 1;
            }
            peak = peak.max(check(&pool, &live));
        }
        assert_eq!(pool.usage().peak_online_bytes, peak as u64 * UNIT);
        assert_eq!(pool.usage().migrated_pages, moved as u64);
        migrations += moved;
    }
    assert!(refusals > 0 && migrations > 0);
}

#[test]
fn a_release_empties_the_emptiest_unit_for_another_node() {
    let mut pool = Pool::new(4 * UNIT, UNIT, 2);
    // Space 0 has three pages in unit 0, one in unit 1 and four in unit 2.
    touch_all(&mut pool, 0, 0, 0..3);
    touch_all(&mut pool, 0, 1, 0..4);
    touch_all(&mut pool, 0, 0, 3..8);
    touch_all(&mut pool, 1, 2, 0..4);
    assert_eq!(extents(&pool), [(0, 3, 0), (3, 1, 1)]);
    assert_eq!(
        pool.touch(1, 2, 4).unwrap_err().to_string(),
        "node 1 needs a unit of 16 KiB, but the pool of 64 KiB has none free \
         (node 0 holds 48 KiB, node 1 holds 16 KiB); raise `far.pool`"
    );

    pool.release(0, 1);
    assert_eq!(extents(&pool), [(0, 1, 0), (2, 1, 0), (3, 1, 1)]);
    let expected = NodeUsage {
        peak_online_bytes: 3 * UNIT,
        online_bytes: 2 * UNIT,
        units_plugged: 3,
        units_released: 1,
        migrated_pages: 1,
    };
    assert_eq!(pool.usage().nodes[0], expected);

    // Node 1 grows its own extent downward, though unit 0 is the first that is free.
    pool.release(0, 0);
    touch_all(&mut pool, 1, 2, 4..5);
    assert_eq!(extents(&pool), [(2, 2, 1)]);
}

#[test]
fn nodes_that_take_turns_with_one_page_units_get_an_extent_for_each() {
    let mut pool = Pool::new(1 << 40, 4096, 2);
    for page in 0..200_000 {
        pool.touch(page as usize % 2, 0, page).unwrap();
    }
    assert_eq!(pool.usage().extents.len(), 200_000);
}

#[test]
fn odd_sizes_are_harmless() {
    assert!(Pool::new(UNIT - 1, UNIT, 1).touch(0, 0, 0).is_err());
    assert!(Pool::new(u64::MAX, 0, 1).touch(0, 63, u64::MAX).is_ok());
    assert!(Pool::new(u64::MAX, u64::MAX, 1).touch(0, 0, 0).is_ok());
}
