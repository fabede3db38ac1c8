//! A policy of your own beside a built-in one, on synthetic requests and in the CXL device.

use tickscope_models::cache::{Design, Simulation, Size, Workload};
use tickscope_models::policies::{Eviction, Item, Lists, Policy, Slot};
use tickscope_models::{Machine, far};

/// The list of the items that have been used once.
const ONCE: usize = 0;
/// The list of those that have been used again.
const AGAIN: usize = 1;

/// Evicts what has been used once before anything that has been used again.
#[derive(Clone, Default)]
struct Probation {
    lists: Lists<2>,
}

impl Policy for Probation {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.lists.push(ONCE, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.lists.move_to(AGAIN, slot);
    }

    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    /// With nothing on probation it proposes no victim, and the default policy chooses.
    fn propose(&mut self) -> Option<Slot> {
        self.lists.oldest(ONCE)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let requests: Vec<_> = Workload::named("ycsb")?.requests(10_000, 1).take(100_000).collect();
    let lines = requests.iter().map(|request| request.key / far::LINE_BYTES);
    let reads: Vec<_> = lines.map(|line| far::Request::new(line, far::Kind::Read)).collect();

    for policy in [Eviction::named("lru")?, Eviction::custom("probation", |_| Probation::default())] {
        let mut machine = Machine::default();
        let mut cache = Simulation::new(&Design::Objects(policy.clone()), Size::Objects(1024), 1, &machine)?;
        cache.run(&requests);
        let outcome = cache.finish();
        println!("{}: {} misses, {} fallbacks", policy.name(), outcome.misses, outcome.fallbacks);

        machine.set("far.design", "kona-pc")?;
        machine.far.policy = Some(policy);
        machine.far.local = 1024 * far::PAGE_BYTES;
        let mut device = far::Simulation::new(&machine.far, 1)?;
        device.run(&reads);
        println!("  behind CXL: {:.0} ns for each access", device.finish().amat_ns);
    }
    Ok(())
}
