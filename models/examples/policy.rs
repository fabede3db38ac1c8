//! A policy of your own beside a built-in one, on synthetic requests and in the CXL device.

use tickscope_models::cache::{Design, Simulation, Size, Workload};
use tickscope_models::policies::{Eviction, Item, Lists, Policy, Slot};
use tickscope_models::{Machine, far};

const ONCE: usize = 0;
const AGAIN: usize = 1;

/// Evicts what has been used once before anything that has been used again.
#[derive(Clone, Default)]
struct Probation(Lists<2>);

impl Policy for Probation {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.0.push(ONCE, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.0.move_to(AGAIN, slot);
    }

    fn removed(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    /// With nothing on probation it proposes no victim, and the default policy chooses.
    fn propose(&mut self) -> Option<Slot> {
        self.0.oldest(ONCE)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let requests: Vec<_> = Workload::named("ycsb")?.requests(10_000, 1).take(100_000).collect();
    let reads: Vec<_> = requests.iter().map(|it| far::Request::new(it.key / 64, far::Kind::Read)).collect();
    for policy in [Eviction::named("lru")?, Eviction::custom("probation", |_| Probation::default())] {
        let mut machine = Machine::default();
        let mut cache = Simulation::new(&Design::Objects(policy.clone()), Size::Objects(1024), 1, &machine)?;
        cache.run(&requests);
        let outcome = cache.finish();
        println!("{}: {} misses, {} fallbacks", policy.name(), outcome.misses, outcome.fallbacks);

        machine.set("far.design", "kona-pc")?;
        (machine.far.policy, machine.far.local) = (Some(policy), 1024 * far::PAGE_BYTES);
        let mut device = far::Simulation::new(&machine.far, 1)?;
        device.run(&reads);
        println!("  behind CXL: {:.0} ns for each access", device.finish().amat_ns);
    }
    Ok(())
}
