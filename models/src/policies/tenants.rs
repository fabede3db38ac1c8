//! A policy and a share of the cache for each tenant. Room comes from whoever is furthest over its share.

use super::{Item, Policy, Slot, Standing, entry};

#[derive(Clone)]
pub(super) struct Tenant<P> {
    pub policy: P,
    /// The size that it is entitled to. It may use more while the cache has room.
    pub share: u64,
    used: u64,
}

/// The room that one item takes, and whose account that goes to.
#[derive(Clone, Copy, Default)]
struct Charge {
    tenant: u8,
    size: u32,
}

#[derive(Clone)]
pub(super) struct Tenants<P> {
    pub all: Vec<Tenant<P>>,
    /// The charge for each slot's item.
    charges: Vec<Charge>,
    /// The charge for the item about to be added.
    incoming: Charge,
}

impl<P> Tenants<P> {
    /// A tenant for each of `policies`, with even shares of `capacity`.
    pub fn new(policies: Vec<P>, capacity: u64) -> Self {
        let share = capacity / policies.len() as u64;
        let all = policies.into_iter().map(|policy| Tenant { policy, share, used: 0 }).collect();
        Self { all, charges: Vec::new(), incoming: Charge::default() }
    }

    /// The index of `item`'s tenant. Tenants beyond the policies are dealt out to them in turn.
    pub fn of(&self, item: &Item) -> usize {
        usize::from(item.tenant) % self.all.len()
    }

    fn charge_for(&self, item: &Item) -> Charge {
        Charge { tenant: self.of(item) as u8, size: item.size }
    }

    fn owner(&mut self, slot: Slot) -> &mut Tenant<P> {
        &mut self.all[usize::from(self.charges[slot as usize].tenant)]
    }

    /// Takes `slot` off its tenant's account, and returns that tenant's policy.
    fn release(&mut self, slot: Slot) -> &mut P {
        let size = self.charges[slot as usize].size;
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
        self.incoming = self.charge_for(item);
        self.all[usize::from(self.incoming.tenant)].policy.missed(item);
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        *entry(&mut self.charges, slot) = self.charge_for(item);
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
        // The incoming item counts as its tenant's already, and among equals that tenant gives way.
        let incoming = self.incoming;
        let excess = |index: usize, tenant: &Tenant<P>| {
            let is_asking = index == usize::from(incoming.tenant);
            let wanted = if is_asking { tenant.used + u64::from(incoming.size) } else { tenant.used };
            (i128::from(wanted) - i128::from(tenant.share), is_asking)
        };
        let with_items = self.all.iter_mut().enumerate().filter(|(_, tenant)| tenant.used > 0);
        let (_, furthest_over) = with_items.max_by_key(|(index, tenant)| excess(*index, tenant))?;
        furthest_over.policy.propose()
    }

    fn surplus(&mut self) -> Option<Slot> {
        self.all.iter_mut().find_map(|tenant| tenant.policy.surplus())
    }

    fn standing(&self, slot: Slot) -> Standing {
        self.all[usize::from(self.charges[slot as usize].tenant)].policy.standing(slot)
    }

    fn remembers(&self, key: u64) -> bool {
        self.all.iter().any(|tenant| tenant.policy.remembers(key))
    }

    fn fallbacks(&self) -> u64 {
        self.all.iter().map(|tenant| tenant.policy.fallbacks()).sum()
    }
}
