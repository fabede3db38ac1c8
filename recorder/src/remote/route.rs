//! The fewest stops that bring a parked target to where the model is.
//!
//! A breakpoint stops a target at the *next* visit to an address. So a place deep in nested loops is
//! reached by way of others, each of which is the first visit to its address since the one before.
//!
//! The model's path goes in, a pc at a time, and the waypoints come out. In this path of two nested
//! loops, the target is at index 0 and the model at index 10:
//!
//! ```text
//! index  0 1 2 3 4 5 6 7 8 9 10
//! pc     A B C B C B C D A B C
//! stop                 ^     ^
//! ```
//!
//! Breakpoints at C alone would take four stops. One at D passes all of the first inner loop, so two do.
//! The route keeps, for each number of stops, the latest place that so many can reach. A new place is one
//! stop beyond the first waypoint that comes after the last visit to its pc.

use rustc_hash::FxHashMap;

/// A place on the model's path at which the target stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Waypoint {
    /// The instructions before it.
    pub index: u64,
    pub pc: u64,
    /// Whether the target does not pass `pc` on its way from the waypoint before.
    pub is_first_visit: bool,
}

pub(super) struct Route {
    /// Entry `n` is the latest place that `n` stops can reach. The first is where the target is.
    waypoints: Vec<Waypoint>,
    /// The index of the last visit to each pc.
    last_visits: FxHashMap<u64, u64>,
    /// The instructions that the model has executed.
    index: u64,
}

impl Route {
    /// The route of a target and a model that are both at `pc`.
    pub fn new(pc: u64) -> Self {
        Self {
            waypoints: vec![Waypoint { index: 0, pc, is_first_visit: true }],
            last_visits: [(pc, 0)].into_iter().collect(),
            index: 0,
        }
    }

    /// The model has executed an instruction and is at `pc`. Unless `may_stop`, no route should end there.
    #[inline]
    pub fn advance(&mut self, pc: u64, may_stop: bool) {
        self.index += 1;
        let visit = self.last_visits.insert(pc, self.index);
        if may_stop {
            self.end_at(pc, visit);
        }
    }

    /// Ends the route at the model's `pc`, even where it should not.
    pub fn force_end(&mut self, pc: u64) {
        if self.waypoints.last().is_some_and(|last| last.index != self.index) {
            self.end_at(pc, Some(self.index));
        }
    }

    #[inline]
    fn end_at(&mut self, pc: u64, earlier_visit: Option<u64>) {
        let from = self.waypoints.partition_point(|waypoint| Some(waypoint.index) <= earlier_visit);
        let is_first_visit = from < self.waypoints.len();
        self.waypoints.truncate(from + 1);
        self.waypoints.push(Waypoint { index: self.index, pc, is_first_visit });
    }

    pub fn stops(&self) -> usize {
        self.waypoints.len() - 1
    }

    /// How many instructions the target is behind.
    pub fn lag(&self) -> u64 {
        self.index - self.waypoints[0].index
    }

    /// The waypoints from the target's place to the route's end, where the target is then taken to be.
    pub fn take(&mut self) -> Vec<Waypoint> {
        let end = self.waypoints[self.stops()];
        std::mem::replace(&mut self.waypoints, vec![end])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route(path: &[u64]) -> Vec<Waypoint> {
        let mut route = Route::new(path[0]);
        for &pc in &path[1..] {
            route.advance(pc, true);
        }
        route.take()
    }

    /// The indices at which the target stops.
    fn stops(path: &[u64]) -> Vec<u64> {
        route(path)[1..].iter().map(|waypoint| waypoint.index).collect()
    }

    #[test]
    fn the_example_of_nested_loops_takes_two_stops() {
        assert_eq!(stops(&b"ABCBCBCDABC".map(u64::from)), [7, 10]);
    }

    #[test]
    fn the_example_of_running_ahead_takes_one_stop_at_its_end_and_three_in_its_third_round() {
        let mut path = vec![0x100];
        path.extend([0x104, 0x108, 0x10c, 0x110].repeat(500));
        path.push(0x114);
        assert_eq!(stops(&path), [2001]);
        assert_eq!(path[9], 0x104);
        assert_eq!(stops(&path[..=9]).len(), 3);
    }

    #[test]
    fn is_as_short_as_a_search_of_every_route_finds() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..200 {
            let path: Vec<u64> = (0..60).map(|_| random.u64(..8) >> random.u32(..3)).collect();
            let reaches = |from: usize, to: usize| to == from + 1 || !path[from..to].contains(&path[to]);
            let mut fewest = vec![0];
            for to in 1..path.len() {
                let stops = (0..to).filter(|&from| reaches(from, to)).map(|from| fewest[from] + 1);
                fewest.push(stops.min().unwrap());
            }
            let found = route(&path);
            assert!(found.windows(2).all(|pair| reaches(pair[0].index as usize, pair[1].index as usize)));
            assert_eq!(found.len() - 1, fewest[59]);
            assert_eq!(found.last().unwrap().index, 59);
        }
    }
}
