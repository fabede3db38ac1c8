//! What a design has done beyond its counts, in words: its plan, its tiers or its cost.

use tickscope_models::Far;
use tickscope_traces::text::{counted, grouped};

use super::{Comparison, Cost, DesignPlan, DesignResult, PlanChange, Planning};
use crate::common::numbers::{figure, percent_figure};

/// A step that was rolled back is told if it costs this much.
const SHOWN_NS: f64 = 1.0;

impl Planning {
    pub(super) fn of(plan: DesignPlan) -> Self {
        Self { plan, ..Self::default() }
    }
}

impl Cost {
    /// Yang's equations 4.1 and 4.2, beside a run that has DRAM for the whole working set.
    pub(super) fn new(far: &Far, row: &DesignResult, in_dram_ns: f64) -> Self {
        let overcommit = (row.working_set_bytes as f64 / row.local_bytes as f64).max(1.0);
        let per_gb = far.hybrid.dram_price / overcommit + far.hybrid.ssd_price * (1.0 - 1.0 / overcommit);
        let (saved, slowdown) =
            (1.0 - per_gb / far.hybrid.dram_price, row.outcome.amat_ns / in_dram_ns - 1.0);
        Self { overcommit, per_gb, saved, slowdown }
    }
}

impl PlanChange {
    fn effect(&self) -> String {
        format!("{} {} ns", if self.saves_ns < 0.0 { "costs" } else { "saves" }, figure(self.saves_ns.abs()))
    }
}

impl DesignResult {
    pub(super) fn remarks(&self, tenants: usize) -> Vec<String> {
        let (design, counts, mut remarks) = (self.design, &self.outcome.counts, Vec::new());
        if let Some(Planning { advice, rolled_back, notes, unplanned_amat_ns, .. }) = &self.planning {
            remarks.extend_from_slice(notes);
            if let Some(before) = *unplanned_amat_ns {
                let after = before - advice.iter().map(|step| step.saves_ns).sum::<f64>();
                remarks.push(match advice.len() {
                    0 => format!("{design} finds no step that helps."),
                    _ => format!(
                        "{design}'s plan takes its analytic AMAT from {} ns to {} ns, {:.1} times as fast:",
                        figure(before),
                        figure(after),
                        before / after
                    ),
                });
            }
            let line = |(number, step): (u32, &PlanChange)| {
                format!("{number}. {}: {}. It {}.", step.name, step.change, step.effect())
            };
            remarks.extend((1..).zip(advice).map(line));
            let dear = rolled_back.iter().filter(|step| step.saves_ns <= -SHOWN_NS);
            remarks.extend(dear.map(|step| {
                format!("Rolled back for {}: {}. It {}.", step.name, step.change, step.effect())
            }));
        }
        if counts.offloads > 0 {
            remarks.push(format!(
                "{design} runs {} beside the memory, and {} abort at the version check.",
                counted(counts.offloads, "chain"),
                grouped(counts.aborts)
            ));
        }
        if design == "sdtmm" {
            remarks.push(format!(
                "sdtmm serves {} from its fast tier, and promotes {}.{}",
                percent_figure(counts.host_hits as f64 / counts.accesses as f64),
                counted(counts.tier_promotions, "block"),
                if tenants == 1 { " One input is one tenant, so it runs without a partition." } else { "" }
            ));
        }
        remarks.extend(self.cost.map(|Cost { overcommit, saved, slowdown, .. }| {
            format!(
                "hybrid overcommits {overcommit:.2} times. Beside DRAM alone its memory costs {} {}, and its AMAT is {:.2} times as high.",
                percent_figure(saved.abs()),
                if saved < 0.0 { "more" } else { "less" },
                1.0 + slowdown
            )
        }));
        remarks
    }
}

impl Comparison {
    /// What the designs followed at the first size, if any of them has a plan.
    pub fn plan(&self) -> Option<DesignPlan> {
        let plans =
            self.rows_of(self.rankings.first()?).filter_map(|row| Some(row.planning.as_ref()?.plan.clone()));
        plans.reduce(|mut all, plan| {
            // Only one design fills each part.
            all.sections = if all.sections.is_empty() { plan.sections } else { all.sections };
            all.offload = if all.offload.is_empty() { plan.offload } else { all.offload };
            all.host_percent = all.host_percent.or(plan.host_percent);
            all
        })
    }
}
