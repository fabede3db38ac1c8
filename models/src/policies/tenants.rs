//! A policy and a share of the cache for each tenant. Room comes from whoever is furthest over its share.

use super::{Item, Policy, Slot, Standing, entry};

#[derive(Clone)]
pub(super) struct Tenant<P> {
    pub policy: P,
    pub share: u64,
    used: u64,
}

#[derive(Clone)]
pub(super) struct Tenants<P> {
    pub all: Vec<Tenant<P>>,
    /// Each slot's tenant and size.
    slots: Vec<(u8, u32)>,
    /// Those of the item about to be added.
    coming: (usize, u32),
}

impl<P> Tenants<P> {
    /// With even shares of `capacity`. Tenants beyond the policies are dealt out to them.
    pub fn new(policies: Vec<P>, capacity: u64) -> Self {
        let share = capacity / policies.len() as u64;
        let all = policies.into_iter().map(|policy| Tenant { policy, share, used: 0 }).collect();
        Self { all, slots: Vec::new(), coming: (0, 0) }
    }

    pub fn of(&self, item: &Item) -> usize {
        usize::from(item.tenant) % self.all.len()
    }

    fn owner(&mut self, slot: Slot) -> &mut Tenant<P> {
        &mut self.all[usize::from(self.slots[slot as usize].0)]
    }

    fn release(&mut self, slot: Slot) -> &mut P {
        let size = self.slots[slot as usize].1;
        self.owner(slot).used -= u64::from(size);
        &mut self.owner(slot).policy
    }
}

impl<P: Policy + Clone> Policy for Tenants<P> {
    fn admits(&mut self, item: &Item) -> bool {
        let tenant = self.of(item);
        self.all[tenant].policy.admits(item)
    }

    fn missed(&mut self, item: &Item) {
        self.coming = (self.of(item), item.size);
        self.all[self.coming.0].policy.missed(item);
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        *entry(&mut self.slots, slot) = (self.of(item) as u8, item.size);
        self.owner(slot).used += u64::from(item.size);
        self.owner(slot).policy.added(slot, item);
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.owner(slot).policy.accessed(slot, item);
    }

    fn removed(&mut self, slot: Slot) {
        self.release(slot).removed(slot);
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        self.release(slot).evicted(slot, key);
    }

    fn propose(&mut self) -> Option<Slot> {
        let (coming, size) = self.coming;
        let excess = |(index, tenant): &(usize, &mut Tenant<P>)| {
            let wanted = tenant.used + if *index == coming { size.into() } else { 0 };
            (i128::from(wanted) - i128::from(tenant.share), *index == coming)
        };
        self.all
            .iter_mut()
            .enumerate()
            .filter(|(_, tenant)| tenant.used > 0)
            .max_by_key(excess)?
            .1
            .policy
            .propose()
    }

    fn surplus(&mut self) -> Option<Slot> {
        self.all.iter_mut().find_map(|tenant| tenant.policy.surplus())
    }

    fn standing(&self, slot: Slot) -> Standing {
        self.all[usize::from(self.slots[slot as usize].0)].policy.standing(slot)
    }

    fn remembers(&self, key: u64) -> bool {
        self.all.iter().any(|tenant| tenant.policy.remembers(key))
    }

    fn fallbacks(&self) -> u64 {
        self.all.iter().map(|tenant| tenant.policy.fallbacks()).sum()
    }
}
