//! Every public item of `tickscope_recorder`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn variants(value: &recorder::Arrival) {
        match value {
            recorder::Arrival::Stepped => {}
            recorder::Arrival::Breakpoint => {}
            recorder::Arrival::Watchpoint(field_0) => {
                is::<recorder::WatchHit>(field_0);
            }
            recorder::Arrival::Start => {}
            recorder::Arrival::End => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Arrival) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::Difference) {
        let recorder::Difference {
            number,
            pc,
            bits,
            disassembly,
            what,
            model,
            other,
            log_line,
            last_steps,
            ..
        } = value;
        is::<u64>(number);
        is::<u64>(pc);
        is::<u32>(bits);
        is::<String>(disassembly);
        is::<String>(what);
        is::<String>(model);
        is::<String>(other);
        is::<Option<u64>>(log_line);
        is::<Vec<recorder::PastStep>>(last_steps);
    }
    fn has_traits<T: Clone + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Difference) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &recorder::Ending) {
        match value {
            recorder::Ending::Exited(field_0) => {
                is::<i32>(field_0);
            }
            recorder::Ending::Faulted(field_0) => {
                is::<Box<isa::Fault>>(field_0);
            }
            recorder::Ending::Detached => {}
            recorder::Ending::Killed => {}
            _ => {}
        }
    }
    fn has_traits<T: Clone + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Ending) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &recorder::Error) {
        match value {
            recorder::Error::UnknownPlace(field_0) => {
                is::<isa::UnknownPlace>(field_0);
            }
            recorder::Error::NeverReached { place, hits, skip, ending, .. } => {
                is::<String>(place);
                is::<u64>(hits);
                is::<u64>(skip);
                is::<String>(ending);
            }
            recorder::Error::Fault { fault, explanation, .. } => {
                is::<Box<isa::Fault>>(fault);
                is::<String>(explanation);
            }
            recorder::Error::TooLarge(field_0) => {
                is::<u64>(field_0);
            }
            recorder::Error::Connection(field_0) => {
                is::<std::io::Error>(field_0);
            }
            recorder::Error::Target(field_0) => {
                is::<String>(field_0);
            }
            recorder::Error::Closed => {}
            recorder::Error::Interrupted => {}
            _ => {}
        }
    }
    fn has_traits<
        T: From<std::io::Error>
            + From<isa::UnknownPlace>
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + Debug
            + Display,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Error) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &recorder::Finish) {
        match value {
            recorder::Finish::Exit => {}
            recorder::Finish::Count => {}
            recorder::Finish::EarlyEnd => {}
            recorder::Finish::Difference => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Finish) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::Motion) {
        let recorder::Motion { is_step, is_reverse, .. } = value;
        is::<bool>(is_step);
        is::<bool>(is_reverse);
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Motion) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::PastStep) {
        let recorder::PastStep { number, pc, bits, disassembly, wrote, .. } = value;
        is::<u64>(number);
        is::<u64>(pc);
        is::<u32>(bits);
        is::<String>(disassembly);
        is::<String>(wrote);
    }
    fn has_traits<T: Clone + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::PastStep) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::Recorded) {
        let recorder::Recorded { trace, cut_short, notes, round_trips, .. } = value;
        is::<traces::Trace>(trace);
        is::<Option<recorder::Error>>(cut_short);
        is::<Vec<String>>(notes);
        is::<u64>(round_trips);
    }
    fn has_traits<T: Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &recorder::Recorded) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> recorder::Recording for Whole<T> {
        fn hart(&self) -> &isa::Hart {
            loop {}
        }
        fn known_registers(&self) -> traces::RegisterSet {
            loop {}
        }
        fn read_known(&mut self, _: u64, _: &mut [u8]) -> usize {
            loop {}
        }
        fn start(&mut self, _: recorder::Motion, _: &recorder::Triggers) {
            loop {}
        }
        fn advance(&mut self) -> Result<Option<recorder::Arrival>, String> {
            loop {}
        }
        fn monitor(&mut self, _: &str) -> String {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> recorder::Recording for Least<T> {
        fn hart(&self) -> &isa::Hart {
            loop {}
        }
        fn known_registers(&self) -> traces::RegisterSet {
            loop {}
        }
        fn read_known(&mut self, _: u64, _: &mut [u8]) -> usize {
            loop {}
        }
        fn start(&mut self, _: recorder::Motion, _: &recorder::Triggers) {
            loop {}
        }
        fn advance(&mut self) -> Result<Option<recorder::Arrival>, String> {
            loop {}
        }
        fn monitor(&mut self, _: &str) -> String {
            loop {}
        }
    }
    fn object(_: &dyn recorder::Recording) {}
};

const _: () = {
    fn fields(value: &recorder::Request) {
        let recorder::Request { breakpoint, skip, count, limit, step, one_call, .. } = value;
        is::<Option<String>>(breakpoint);
        is::<u64>(skip);
        is::<Option<u64>>(count);
        is::<Option<u64>>(limit);
        is::<bool>(step);
        is::<bool>(one_call);
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &recorder::Request) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> recorder::Stream for Whole<T>
    where
        Self: std::io::Read + std::io::Write,
    {
        fn set_nonblocking(&self, _: bool) -> std::io::Result<()> {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> recorder::Stream for Least<T>
    where
        Self: std::io::Read + std::io::Write,
    {
        fn set_nonblocking(&self, _: bool) -> std::io::Result<()> {
            loop {}
        }
    }
    fn object(_: &dyn recorder::Stream) {}
};

const _: () = {
    fn fields(value: &recorder::Target) {
        let recorder::Target { .. } = value;
    }
    fn connect(
        address: &str,
        image: Option<&isa::Image>,
        options: recorder::TargetOptions,
    ) -> Result<recorder::Target, recorder::Error> {
        <recorder::Target>::connect(address, image, options)
    }
    fn vlen<'this>(this: &'this recorder::Target) -> Option<u32> {
        <recorder::Target>::vlen(this)
    }
    fn accelerator<'this>(this: &'this recorder::Target) -> Option<isa::Accelerator> {
        <recorder::Target>::accelerator(this)
    }
    fn symbols<'this>(this: &'this recorder::Target) -> &'this isa::Symbols {
        <recorder::Target>::symbols(this)
    }
    fn add_device<'this>(this: &'this mut recorder::Target, addresses: std::ops::Range<u64>) {
        <recorder::Target>::add_device(this, addresses)
    }
    fn record<'this>(
        this: &'this mut recorder::Target,
        config: &isa::Config,
        request: &recorder::Request,
        progress: impl FnMut(u64),
    ) -> Result<recorder::Recorded, recorder::Error> {
        <recorder::Target>::record(this, config, request, progress)
    }
    fn verify<'this>(
        this: &'this mut recorder::Target,
        config: &isa::Config,
        request: &recorder::Request,
        progress: impl FnMut(u64),
    ) -> Result<recorder::Verdict, recorder::Error> {
        <recorder::Target>::verify(this, config, request, progress)
    }
    fn detach<'this>(this: &'this mut recorder::Target) -> Result<(), recorder::Error> {
        <recorder::Target>::detach(this)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &recorder::Target) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::TargetOptions) {
        let recorder::TargetOptions { timeout, cancel, console, .. } = value;
        is::<Option<std::time::Duration>>(timeout);
        is::<std::sync::Arc<std::sync::atomic::AtomicBool>>(cancel);
        is::<Box<dyn std::io::Write + Send>>(console);
    }
    fn has_traits<T: Default + Send + Unpin>(_: &T) {}
    fn traits(value: &recorder::TargetOptions) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::Triggers) {
        let recorder::Triggers { .. } = value;
    }
    fn breaks_at<'this>(this: &'this recorder::Triggers, pc: u64) -> bool {
        <recorder::Triggers>::breaks_at(this, pc)
    }
    fn hit_by_read<'this>(
        this: &'this recorder::Triggers,
        addresses: traces::Span,
    ) -> Option<recorder::WatchHit> {
        <recorder::Triggers>::hit_by_read(this, addresses)
    }
    fn hit_by_write<'this>(
        this: &'this recorder::Triggers,
        addresses: traces::Span,
    ) -> Option<recorder::WatchHit> {
        <recorder::Triggers>::hit_by_write(this, addresses)
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &recorder::Triggers) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::Verdict) {
        let recorder::Verdict { other_name, instructions, finish, exit_status, difference, notes, .. } =
            value;
        is::<&'static str>(other_name);
        is::<u64>(instructions);
        is::<recorder::Finish>(finish);
        is::<Option<i32>>(exit_status);
        is::<Option<recorder::Difference>>(difference);
        is::<Vec<String>>(notes);
    }
    fn text<'this>(this: &'this recorder::Verdict, symbols: &isa::Symbols) -> String {
        <recorder::Verdict>::text(this, symbols)
    }
    fn json<'this>(this: &'this recorder::Verdict, symbols: &isa::Symbols) -> serde_json::Value {
        <recorder::Verdict>::json(this, symbols)
    }
    fn has_traits<T: Clone + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::Verdict) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &recorder::WatchHit) {
        let recorder::WatchHit { .. } = value;
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &recorder::WatchHit) {
        has_traits(value)
    }
};

const _: () = {
    fn record(
        program: &isa::Program,
        simulator: isa::Simulator,
        request: &recorder::Request,
        progress: impl FnMut(u64),
    ) -> Result<traces::Trace, recorder::Error> {
        recorder::record(program, simulator, request, progress)
    }
};

const _: () = {
    fn record_chips(
        program: &isa::Program,
        simulator: isa::Simulator,
        request: &recorder::Request,
        progress: impl FnMut(u64),
    ) -> Result<Vec<traces::Trace>, recorder::Error> {
        recorder::record_chips(program, simulator, request, progress)
    }
};

const _: () = {
    fn serve(
        simulator: &mut isa::Simulator,
        stream: impl recorder::Stream,
        limit: Option<u64>,
        on_fault: impl FnMut(&isa::Fault),
    ) -> Result<recorder::Ending, recorder::Error> {
        recorder::serve(simulator, stream, limit, on_fault)
    }
};

const _: () = {
    fn serve_recording(
        recording: &mut dyn recorder::Recording,
        stream: impl recorder::Stream,
    ) -> Result<(), recorder::Error> {
        recorder::serve_recording(recording, stream)
    }
};

const _: () = {
    fn verify_log(
        program: &isa::Program,
        simulator: isa::Simulator,
        log: traces::LogReader,
        count: Option<u64>,
        progress: impl FnMut(u64),
    ) -> Result<recorder::Verdict, traces::Error> {
        recorder::verify_log(program, simulator, log, count, progress)
    }
};
