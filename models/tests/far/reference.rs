//! The designs as plain lists that are searched from end to end. Each list has its oldest item first.

use std::collections::{BTreeMap, BTreeSet};

use tickscope_models::Far;
use tickscope_models::far::{Counts, Kind, Request};

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Lru,
    TwoLists,
    Filter,
}

#[derive(Clone, Default)]
struct Part {
    inactive: Vec<u64>,
    active: Vec<u64>,
    refaults: Vec<u64>,
}

/// Takes `block` out of `list`, and returns whether it was there.
fn take(list: &mut Vec<u64>, block: u64) -> bool {
    let Some(index) = list.iter().position(|&other| other == block) else { return false };
    list.remove(index);
    true
}

struct Cache {
    rule: Rule,
    lines: u64,
    blocks: usize,
    parts: Vec<Part>,
    dirty: BTreeSet<u64>,
}

impl Cache {
    fn new(rule: Rule, bytes: u64, block_bytes: u64, parts: u64) -> Self {
        let blocks = (bytes / block_bytes / parts) as usize;
        let parts = vec![Part::default(); parts as usize];
        Self { rule, lines: block_bytes / 64, blocks, parts, dirty: BTreeSet::new() }
    }

    fn part(&mut self, block: u64) -> &mut Part {
        let index = block as usize % self.parts.len();
        &mut self.parts[index]
    }

    fn score(&mut self, block: u64) -> usize {
        let Part { inactive, active, refaults } = self.part(block);
        [refaults, inactive, active].iter().position(|list| list.contains(&block)).map_or(0, |list| list + 1)
    }

    fn holds(&mut self, block: u64) -> bool {
        self.score(block) >= 2
    }

    /// Takes the block out of its list, if it is on one.
    fn unlist(&mut self, block: u64) -> bool {
        take(&mut self.part(block).inactive, block) || take(&mut self.part(block).active, block)
    }

    /// Returns the victim.
    fn touch(&mut self, block: u64) -> Option<u64> {
        let rule = self.rule;
        let n = self.blocks;
        let is_hit = self.unlist(block);
        let Part { inactive, active, refaults } = self.part(block);
        if rule != Rule::Lru && (is_hit || take(refaults, block)) {
            active.push(block);
        } else {
            inactive.push(block);
        }
        while rule == Rule::TwoLists && active.len() > inactive.len() {
            inactive.push(active.remove(0));
        }
        let victim = if rule == Rule::Filter && active.len() > n * 9 / 10 {
            active.remove(0)
        } else if active.len() + inactive.len() > n {
            inactive.remove(0)
        } else {
            return None;
        };
        if rule == Rule::Filter {
            refaults.push(victim);
            refaults.drain(..refaults.len().saturating_sub(n));
        }
        Some(victim)
    }

    /// The bytes that writing the block back takes.
    fn clean(&mut self, block: u64) -> u64 {
        let lines = block * self.lines..(block + 1) * self.lines;
        let dirty = lines.filter(|line| self.dirty.remove(line)).count() as u64;
        64 * if self.rule == Rule::Lru || dirty == 0 { dirty } else { self.lines }
    }
}

struct Reference<'a> {
    far: &'a Far,
    device: Cache,
    host: Option<Cache>,
    touches: BTreeMap<u64, u64>,
    batch: Vec<u64>,
    waited: u64,
    counts: Counts,
}

pub fn counts(far: &Far, requests: &[Request]) -> Counts {
    let local = far.local;
    let mut counts = Counts::default();
    counts.accesses = requests.iter().filter(|request| request.kind != Kind::WriteBack).count() as u64;
    let filter = |bytes| Cache::new(Rule::Filter, bytes, far.block, far.parts);
    let pages = |bytes| Cache::new(Rule::TwoLists, bytes, 4096, 1);
    let (device, host) = match far.design.name() {
        "direct" => return counts,
        "kona" | "srrb-4sc" => {
            let sets = local / 4096 / far.ways;
            (Cache::new(Rule::Lru, sets * far.ways * 4096, 4096, sets), None)
        }
        "kona-pc" => (pages(local), None),
        "unimem-nopromote" => (filter(local), None),
        "unimem" => (filter(local * 7 / 10), Some(pages(local * 3 / 10))),
        other => panic!("{other} has no reference model"),
    };
    let mut model =
        Reference { far, device, host, touches: BTreeMap::new(), batch: vec![], waited: 0, counts };
    for request in requests {
        model.request(request.line, request.kind);
    }
    model.counts
}

impl Reference<'_> {
    fn request(&mut self, line: u64, kind: Kind) {
        let page = line / 64;
        let block = line / self.device.lines;
        let is_demand = kind != Kind::WriteBack;
        let dirt = matches!(kind, Kind::Write | Kind::WriteBack).then_some(line);
        self.waited += u64::from(is_demand && !self.batch.is_empty());
        if let Some(host) = &mut self.host
            && host.holds(page)
        {
            host.dirty.extend(dirt);
            if is_demand {
                self.counts.host_hits += 1;
                host.touch(page);
            }
        } else if is_demand {
            if !self.device.holds(block) {
                self.counts.misses += 1;
                self.counts.fetched_bytes += 64 * self.device.lines;
            }
            if let Some(victim) = self.device.touch(block) {
                self.counts.evictions += 1;
                self.counts.written_bytes += self.device.clean(victim);
            }
            self.device.dirty.extend(dirt);
            self.consider(page);
        } else if self.device.holds(block) {
            self.device.dirty.insert(line);
        } else {
            self.counts.written_bytes += 64;
        }
        self.promote_if_due();
    }

    fn blocks_of(&self, page: u64) -> std::ops::Range<u64> {
        page * 64 / self.device.lines..(page + 1) * 64 / self.device.lines
    }

    fn consider(&mut self, page: u64) {
        if self.host.is_none() || self.batch.contains(&page) {
            return;
        }
        let touches = self.touches.entry(page).or_default();
        *touches = (*touches + 1) % self.far.promotion.touches;
        if *touches == 0 {
            let scores: Vec<_> = self.blocks_of(page).map(|block| self.device.score(block) as f64).collect();
            let mean = scores.iter().sum::<f64>() / scores.len() as f64;
            let variance =
                scores.iter().map(|score| (score - mean).powi(2)).sum::<f64>() / scores.len() as f64;
            if mean >= 2.0 && variance <= self.far.promotion.variance {
                self.batch.push(page);
            }
        }
    }

    fn promote_if_due(&mut self) {
        let Some(mut host) = self.host.take() else { return };
        let rules = &self.far.promotion;
        if self.batch.len() >= host.blocks.min(rules.batch as usize) || self.waited >= rules.wait {
            self.waited = 0;
            for page in std::mem::take(&mut self.batch) {
                for block in self.blocks_of(page) {
                    if !self.device.unlist(block) {
                        self.counts.fetched_bytes += 64 * self.device.lines;
                    } else if self.device.clean(block) > 0 {
                        host.dirty.insert(page * 64);
                    }
                }
                self.counts.written_bytes += host.touch(page).map_or(0, |demoted| host.clean(demoted));
                self.counts.promoted_pages += 1;
            }
        }
        self.host = Some(host);
    }
}
