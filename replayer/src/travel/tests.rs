//! The cursor against a live run of the same program.

use tickscope_isa::{Config, HostOptions, Interpreter, Program, Simulator};
use tickscope_recorder::{Request, record};
use tickscope_traces::Layout;

use super::cursor::{CheckpointPolicy, Cursor};

#[test]
fn any_position_holds_the_live_state_whatever_the_checkpoints_kept() {
    let program = Program::open("../kernels/prebuilt/matmul.elf".as_ref()).unwrap();
    let start = || Simulator::new(&program, &Config::default(), HostOptions::default()).unwrap();
    let mut request = Request::default();
    request.count = Some(200_000);
    let trace = record(&program, start(), &request, |_| {}).unwrap();
    let written = trace.end.memory.iter().flat_map(|sum| &sum.ranges).map(|range| range.start);
    let addresses: Vec<_> = written.chain([Layout::SCRATCHPAD_BASE]).collect();
    let mut random = fastrand::Rng::with_seed(8);
    for budget in [0, 100_000, usize::MAX] {
        let mut cursor =
            Cursor::new(&trace, &Config::default(), CheckpointPolicy { work: 3000, budget }).unwrap();
        let mut compared = 0;
        for _ in 0..12 {
            let position = random.u64(..=trace.instructions());
            let mut live = start();
            live.run(&mut Interpreter::new(()), position);
            cursor.seek(position).unwrap();
            assert_eq!(cursor.hart().pc(), live.hart().pc());
            for register in cursor.known_registers().iter() {
                assert_eq!(cursor.hart().read_register(register), live.hart().read_register(register));
            }
            for &address in &addresses {
                let mut ours = [0; 4096];
                let mut theirs = [0; 4096];
                let count = cursor.read_known(address, &mut ours);
                live.hart_mut().memory_mut().read(address, &mut theirs[..count]).unwrap();
                assert!(ours == theirs, "{address:#x} after {position}");
                compared += count;
            }
        }
        assert!(compared > 0);
    }
}
