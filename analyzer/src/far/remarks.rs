//! The sentences that every report of a comparison shares: titles, the summary, remarks and warnings.

use tickscope_traces::text::{counted, grouped, size};

use super::{Comparison, DesignResult, PlanChange, Planning, Ranking};
use crate::common::numbers::{figure, percent_figure};

/// If the CPU caches absorb this share of a trace, too little reaches the device to tell the designs apart.
const NEARLY_ALL: f64 = 0.99;
/// A change that was rolled back is mentioned if it costs at least this much.
const MIN_MENTIONED_NS: f64 = 1.0;

impl Ranking {
    pub(crate) fn title(&self) -> String {
        if self.local.ends_with('%') {
            format!("Local memory of {} ({})", self.local, size(self.local_bytes))
        } else {
            format!("Local memory of {}", self.local)
        }
    }
}

impl Comparison {
    /// The inputs' names, with the synthetic ones labelled.
    pub(crate) fn title(&self) -> String {
        let mut names = Vec::new();
        for input in &self.inputs {
            let label = if input.synthetic { " (synthetic)" } else { "" };
            names.push(format!("{}{label}", input.name));
        }
        names.join(" + ")
    }

    /// A sentence for each trace on how its columns are read.
    pub(crate) fn readings(&self) -> Vec<String> {
        self.inputs.iter().filter_map(|input| input.columns.sentence(&input.name, &input.kind)).collect()
    }

    /// The working set, how much of the input reaches the designs, and how the nodes shared the pool.
    pub(crate) fn summary(&self) -> String {
        let accesses = self.inputs.iter().map(|input| input.accesses).sum();
        let measured = self.results.first().map_or(0, |result| result.outcome.counts.accesses);
        let caches = match self.absorbed {
            Some(share) => format!("The CPU caches absorb {}, and", percent_figure(share)),
            None => "With no CPU caches,".to_owned(),
        };
        let mut text = format!(
            "The working set is {}, over {} access{}. {caches} {} reach the designs, priced at the {} fidelity.",
            size(self.working_set_bytes),
            grouped(accesses),
            if accesses == 1 { "" } else { "es" },
            grouped(measured),
            self.fidelity
        );
        if self.pool.nodes.len() > 1 {
            text += &format!(
                " {} nodes share the local memory evenly, and had at most {} of the pool online; \
                 giving units back moved {}.",
                self.pool.nodes.len(),
                size(self.pool.peak_online_bytes),
                counted(self.pool.migrated_pages, "page")
            );
        }
        text
    }

    /// The verdict at one size, promotion's cost, and then each design's plan and its own remark.
    pub(crate) fn remarks(&self, ranking: &Ranking) -> Vec<String> {
        let mut remarks = Vec::new();
        remarks.extend(ranking.why.clone());
        remarks.extend(self.rows_of(ranking).filter_map(promotion_remark));
        for result in self.rows_of(ranking) {
            if let Some(planning) = &result.planning {
                remarks.extend(planning_remarks(result.design, planning));
            }
            if let Some(remark) = result.properties().remark {
                remarks.extend(remark(&result.summary(), self.inputs.len()));
            }
        }
        remarks
    }

    /// What a reader must know of a design without a pool, if it stands beside designs that have one.
    pub(crate) fn footnote(&self) -> Option<&'static str> {
        if !self.results.iter().any(DesignResult::has_pool) {
            return None;
        }
        self.results.iter().find_map(|result| result.properties().footnote)
    }

    /// Reasons why the figures may say little, each with a remedy.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(share) = self.absorbed
            && share >= NEARLY_ALL
        {
            // It is rounded down, so that less than all never reads as 100%.
            let percent = (1e4 * share).floor() / 100.0;
            warnings.push(format!(
                "the CPU caches absorb nearly the whole trace ({percent:.2}%), so few accesses reach the device; \
                 use a larger footprint, smaller caches (far.l1, far.l2, far.l3) or --no-cpu-cache"
            ));
        }
        let smallest =
            self.results.iter().filter(|result| result.has_pool()).map(|result| result.local_bytes).min();
        if smallest.is_some_and(|local_bytes| local_bytes >= 2 * self.working_set_bytes) {
            warnings.push(format!(
                "the whole working set of {} fits in local memory; try --local 10%,25%,50%",
                size(self.working_set_bytes)
            ));
        }
        warnings
    }
}

fn promotion_remark(result: &DesignResult) -> Option<String> {
    let pages = result.outcome.counts.promoted_pages;
    if pages == 0 {
        return None;
    }
    Some(format!(
        "{} promotes {}, which costs {} ns of its AMAT.",
        result.design,
        counted(pages, "page"),
        figure(result.outcome.stages_ns.promotion)
    ))
}

/// The planner's notes, what the plan gains, its changes one by one, and the costly ones that were rolled back.
fn planning_remarks(design: &str, planning: &Planning) -> Vec<String> {
    let mut remarks = planning.notes.clone();
    if let Some(before_ns) = planning.unplanned_amat_ns {
        remarks.push(gain_remark(design, before_ns, &planning.advice));
    }
    for (number, change) in (1..).zip(&planning.advice) {
        remarks.push(format!("{number}. {}", describe(change)));
    }
    for change in &planning.rolled_back {
        if change.saves_ns <= -MIN_MENTIONED_NS {
            remarks.push(format!("Rolled back for {}", describe(change)));
        }
    }
    remarks
}

fn gain_remark(design: &str, before_ns: f64, changes: &[PlanChange]) -> String {
    if changes.is_empty() {
        return format!("{design} finds no step that helps.");
    }
    let after_ns = before_ns - changes.iter().map(|change| change.saves_ns).sum::<f64>();
    format!(
        "{design}'s plan takes its analytic AMAT from {} ns to {} ns, {:.1} times as fast:",
        figure(before_ns),
        figure(after_ns),
        before_ns / after_ns
    )
}

/// As in `edges: prefetch it in sequence. It saves 14.6 ns.`
fn describe(change: &PlanChange) -> String {
    let verb = if change.saves_ns < 0.0 { "costs" } else { "saves" };
    format!("{}: {}. It {verb} {} ns.", change.name, change.change, figure(change.saves_ns.abs()))
}
