//! Which design wins, and why, in words.

use tickscope_traces::text::{counted, grouped, size};

use super::{Comparison, DesignResult, Ranking};
use crate::common::numbers::{figure, percent_figure};

/// Above this share, too little of a trace reaches the device to tell the designs apart.
const NEARLY_ALL: f64 = 0.99;

pub(super) fn rankings(results: &[DesignResult], sizes: usize) -> Vec<Ranking> {
    let rank = |first: usize| {
        let mut rows: Vec<_> = (first..results.len()).step_by(sizes).collect();
        rows.sort_by(|&a, &b| {
            let (a, b) = (&results[a], &results[b]);
            b.has_pool.cmp(&a.has_pool).then(a.outcome.amat_ns.total_cmp(&b.outcome.amat_ns))
        });
        let rivals: Vec<_> = rows.iter().map(|&row| &results[row]).filter(|row| row.has_pool).collect();
        Ranking {
            local: results[first].local.clone(),
            local_bytes: results[first].local_bytes,
            designs: rows.iter().map(|&row| results[row].design).collect(),
            why: why(&rivals),
            rows,
        }
    };
    (0..sizes.min(results.len())).map(rank).collect()
}

/// Holds the fastest of `rivals` against the next that is slower.
fn why(rivals: &[&DesignResult]) -> Option<String> {
    let [winner, _, ..] = *rivals else { return None };
    let tied = rivals.partition_point(|row| row.outcome.amat_ns - winner.outcome.amat_ns < 1e-9);
    let names = listed(&rivals[..tied].iter().map(|row| row.design.to_owned()).collect::<Vec<_>>());
    let Some(&next) = rivals.get(tied) else { return Some(format!("{names} tie.")) };
    let gap = next.outcome.amat_ns - winner.outcome.amat_ns;
    let stages = winner.outcome.stages_ns.named().zip(next.outcome.stages_ns.named());
    let mut savings: Vec<(&str, f64)> = Vec::new();
    for ((stage, own), (_, other)) in stages {
        // A hit that moves to the host leaves the link and the device, so those count as one.
        let stage = if matches!(stage, "host DRAM" | "link" | "lookup" | "device") { "hits" } else { stage };
        match savings.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, saving)) => *saving += other - own,
            None => savings.push((stage, other - own)),
        }
    }
    savings.retain(|(_, saving)| saving.abs() >= gap / 10.0);
    savings.sort_by(|a, b| b.1.total_cmp(&a.1));
    let phrases = |sign: f64| {
        let chosen = savings.iter().filter(|(_, saving)| saving * sign > 0.0);
        chosen
            .map(|&(stage, saving)| format!("{} ns {}", figure(saving.abs()), reason(stage, winner, next)))
            .collect::<Vec<_>>()
    };
    let losses = match phrases(-1.0).as_slice() {
        [] => String::new(),
        losses => format!(", and loses {}", listed(losses)),
    };
    Some(format!(
        "{names} {}, {} under {}. On each access it saves {}{losses}.",
        if tied == 1 { "wins" } else { "tie" },
        percent_figure(gap / next.outcome.amat_ns),
        next.design,
        listed(&phrases(1.0))
    ))
}

fn reason(stage: &str, winner: &DesignResult, next: &DesignResult) -> String {
    let in_host = |row: &DesignResult| {
        percent_figure(row.outcome.counts.host_hits as f64 / row.outcome.counts.accesses as f64)
    };
    let misses = |row: &DesignResult| match row.outcome.counts.misses {
        0 => "none".to_owned(),
        _ => format!(
            "{} at {} ns",
            percent_figure(row.miss_ratio()),
            figure(row.outcome.stages_ns.fetch / row.miss_ratio())
        ),
    };
    match stage {
        "fetch" => format!("in fetches (misses: {}, against {})", misses(winner), misses(next)),
        "hits" if winner.outcome.counts.host_hits + next.outcome.counts.host_hits > 0 => {
            format!("in hits (host DRAM serves {}, against {})", in_host(winner), in_host(next))
        }
        "hits" => "on the link and in the device".to_owned(),
        _ => format!("in {stage}"),
    }
}

fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

impl Ranking {
    pub(crate) fn title(&self) -> String {
        match self.local.ends_with('%') {
            true => format!("Local memory of {} ({})", self.local, size(self.local_bytes)),
            false => format!("Local memory of {}", self.local),
        }
    }
}

impl Comparison {
    pub(crate) fn rows_of<'a>(
        &'a self,
        ranking: &'a Ranking,
    ) -> impl Iterator<Item = &'a DesignResult> + Clone {
        ranking.rows.iter().map(|&row| &self.results[row])
    }

    /// The inputs' names, with the synthetic ones labelled.
    pub(crate) fn title(&self) -> String {
        let label = |synthetic| if synthetic { " (synthetic)" } else { "" };
        self.inputs
            .iter()
            .map(|input| input.name.clone() + label(input.synthetic))
            .collect::<Vec<_>>()
            .join(" + ")
    }

    /// How each trace is read.
    pub(crate) fn readings(&self) -> Vec<String> {
        self.inputs.iter().filter_map(|input| input.columns.sentence(&input.name, &input.kind)).collect()
    }

    pub(crate) fn summary(&self) -> String {
        let accesses = self.inputs.iter().map(|input| input.accesses).sum();
        let reported = self.results.first().map_or(0, |row| row.outcome.counts.accesses);
        let caches = self.absorbed.map_or("With no CPU caches,".to_owned(), |share| {
            format!("The CPU caches absorb {}, and", percent_figure(share))
        });
        let mut text = format!(
            "The working set is {}, over {} access{}. {caches} {} reach the designs, priced at the {} fidelity.",
            size(self.working_set_bytes),
            grouped(accesses),
            if accesses == 1 { "" } else { "es" },
            grouped(reported),
            self.fidelity
        );
        if self.pool.nodes.len() > 1 {
            text += &format!(
                " {} nodes share the local memory evenly, and had at most {} of the pool online; giving units back moved {}.",
                self.pool.nodes.len(),
                size(self.pool.peak_online_bytes),
                counted(self.pool.migrated_pages, "page")
            );
        }
        text
    }

    /// The verdict at one size, promotion's cost, and what each design has to tell.
    pub(crate) fn remarks(&self, ranking: &Ranking) -> Vec<String> {
        let promotions =
            self.rows_of(ranking).filter(|row| row.outcome.counts.promoted_pages > 0).map(|row| {
                format!(
                    "{} promotes {}, which costs {} ns of its AMAT.",
                    row.design,
                    counted(row.outcome.counts.promoted_pages, "page"),
                    figure(row.outcome.stages_ns.promotion)
                )
            });
        let own = self.rows_of(ranking).flat_map(|row| row.remarks(self.inputs.len()));
        ranking.why.iter().cloned().chain(promotions).chain(own).collect()
    }

    /// What a reader must know of `direct`, if it stands beside other designs.
    pub(crate) fn footnote(&self) -> Option<&'static str> {
        let has = |has_pool| self.results.iter().any(|row| row.has_pool == has_pool);
        (has(true) && has(false)).then_some(
            "direct holds all data in the device whatever the size, so it is a yardstick and no rival.",
        )
    }

    /// Why the figures may say little.
    pub fn warnings(&self) -> Vec<String> {
        let absorbed = self.absorbed.filter(|&share| share >= NEARLY_ALL).map(|share| {
            format!(
                "the CPU caches absorb nearly the whole trace ({:.2}%), so few accesses reach the device; \
                 use a larger footprint, smaller caches (far.l1, far.l2, far.l3) or --no-cpu-cache",
                (1e4 * share).floor() / 100.0
            )
        });
        let pooled = || self.results.iter().filter(|row| row.has_pool);
        let fits =
            pooled().next().is_some() && pooled().all(|row| row.local_bytes >= 2 * self.working_set_bytes);
        let roomy = fits.then(|| {
            format!(
                "the whole working set of {} fits in local memory; try --local 10%,25%,50%",
                size(self.working_set_bytes)
            )
        });
        absorbed.into_iter().chain(roomy).collect()
    }
}
