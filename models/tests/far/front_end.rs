//! The front end carries no data, so this bench moves the data as it is told to, behind ports that stall
//! at random. Every request must be answered once, and every read must see the last write before it.

use std::collections::{HashMap, VecDeque};

use fastrand::Rng;
use tickscope_models::far::{Kind, Request};
use tickscope_models::internal::*;

use crate::support::{far, odd_settings, trace};

const IDS: u16 = 24;

/// A line's number, and the step that last wrote it.
type Data = (u64, usize);

#[derive(Default)]
struct Bench {
    /// By id: the data that a write carries, or that a read must see.
    under_way: HashMap<u16, Data>,
    pool: HashMap<u64, Data>,
    dram: HashMap<u64, Data>,
    /// The write-back buffer, by line of the block, and the lines that go straight to the pool.
    evicted: HashMap<u64, Data>,
    passing: VecDeque<Data>,
    dram_responses: Vec<DramResponse>,
    fills: VecDeque<Fill>,
    fill_data: VecDeque<Data>,
    is_asked: bool,
}

impl Bench {
    fn access(&mut self, DramCommand { operation, line, tag }: DramCommand) {
        match operation {
            DramOperation::Read => assert_eq!(self.dram[&line], self.under_way[&tag], "a stale read"),
            DramOperation::Write => {
                self.dram.insert(line, self.under_way[&tag]);
            }
            DramOperation::Fill => {
                self.dram.insert(line, self.fill_data.pop_front().unwrap());
                return;
            }
            DramOperation::Evict => {
                self.evicted.insert(tag.into(), self.dram[&line]);
                self.dram_responses.push(DramResponse::Evicted(tag));
                return;
            }
        }
        self.dram_responses.push(DramResponse::Host(tag));
    }

    fn post(&mut self, command: RdmaCommand, block_lines: u64) {
        match command {
            RdmaCommand::Read { line: first, mshr } => {
                for line in first..first + block_lines {
                    let is_last = line + 1 == first + block_lines;
                    self.fills.push_back(Fill { mshr, line: (line - first) as u8, is_last });
                    self.fill_data.push_back(self.pool.get(&line).copied().unwrap_or((line, 0)));
                }
            }
            RdmaCommand::Write { line, .. } => {
                let data = self.passing.pop_front().or_else(|| self.evicted.remove(&(line % block_lines)));
                self.pool.insert(line, data.unwrap());
            }
        }
    }
}

/// How many cycles have shown each corner case.
#[derive(Debug, Default)]
struct CornerCases {
    merges: u64,
    held_for_mshr: u64,
    held_for_victim: u64,
}

/// Runs `requests` through a front end, and adds the corner cases that occur to `seen`.
fn exercise(settings: &str, requests: &[Request], random: &mut Rng, seen: &mut CornerCases) {
    let far = far(settings);
    let mut model = far.design.functional_model(&far, 64 << 10).unwrap();
    let geometry = Geometry::of(&far, &model, IDS.into());
    let mut front_end = FrontEnd::new(geometry);
    let mut bench = Bench::default();
    let mut requests = requests.iter().zip(1..).peekable();
    let mut golden = HashMap::new();
    let mut offered = None;
    let mut to_pool = HashMap::new();
    // For each port, how often in 256 cycles it does not stall.
    let odds = [(); 7].map(|()| random.u8(40..));
    for now in 0..10_000_000 {
        let free_id = || (0..IDS).find(|id| !bench.under_way.contains_key(id));
        if offered.is_none()
            && let Some(id) = free_id()
            && let Some((request, step)) = requests.next()
        {
            let Request { line, kind, .. } = *request;
            let decision = model.decide(request);
            if kind.writes() {
                golden.insert(line, step);
            }
            bench.under_way.insert(id, (line, golden.get(&line).copied().unwrap_or(0)));
            to_pool.insert(id, decision.route == Route::Pool);
            offered = Some(HostRequest { id, line, kind, decision });
        }
        let [
            offers_response,
            offers_fill,
            offers_answer,
            response_ready,
            dram_ready,
            rdma_ready,
            command_ready,
        ] = odds.map(|odds| random.u8(..) < odds);
        let chosen = random.usize(..bench.dram_responses.len().max(1));
        let inputs = Inputs {
            request: offered.as_ref(),
            dram_response: if offers_response { bench.dram_responses.get(chosen).copied() } else { None },
            fill: if offers_fill { bench.fills.front().copied() } else { None },
            is_answered: bench.is_asked && offers_answer,
            response_ready,
            dram_ready,
            rdma_ready,
            command_ready,
        };
        let FrontEnd { response, dram, rdma, command, .. } = front_end;
        let ready = front_end.tick(now, &inputs);

        if inputs.dram_response.is_some() && ready.dram_response {
            bench.dram_responses.remove(chosen);
        }
        if inputs.fill.is_some() && ready.fill {
            bench.fills.pop_front();
        }
        bench.is_asked &= !ready.answer;
        bench.is_asked |= inputs.command_ready && command.is_some_and(|command| command.wants_answer);
        if inputs.dram_ready
            && let Some(command) = dram
        {
            bench.access(command);
        }
        if inputs.rdma_ready
            && let Some(command) = rdma
        {
            bench.post(command, geometry.block_lines);
        }
        if inputs.response_ready
            && let Some(id) = response
        {
            bench.under_way.remove(&id).expect("a second answer");
        }
        match front_end.event {
            Event::Served(id) if to_pool[&id] => bench.passing.push_back(bench.under_way[&id]),
            Event::Merged(_) => seen.merges += 1,
            Event::HeldForMshr => seen.held_for_mshr += 1,
            Event::HeldForVictim => seen.held_for_victim += 1,
            _ => {}
        }
        if ready.request {
            offered = None;
        }
        if bench.under_way.is_empty() && requests.peek().is_none() && front_end.is_idle() {
            return;
        }
    }
    panic!("{settings}: {:?} are never answered", bench.under_way);
}

#[test]
fn no_request_and_no_dirty_line_is_lost() {
    let mut seen = CornerCases::default();
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let mut requests = trace(seed, 1500, 40, 1);
        let written = requests.iter().filter(|request| request.kind.writes());
        let read_back: Vec<_> = written.map(|request| Request::new(request.line, Kind::Read)).collect();
        requests.extend(read_back);
        for design in ["kona", "kona-pc", "srrb-4sc", "unimem-nopromote"] {
            let settings = format!("design={design} mshrs=4 {} prefetch=0", odd_settings(&mut random));
            exercise(&settings, &requests, &mut random, &mut seen);
        }
    }
    let rarest = seen.merges.min(seen.held_for_mshr).min(seen.held_for_victim);
    assert!(rarest > 100, "too few corner cases: {seen:?}");
}
