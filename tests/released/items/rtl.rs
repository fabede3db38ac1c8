//! Every public item of `tickscope_rtl`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn top<T: rtl::Circuit>() {
        _ = T::top;
    }
    fn description<T: rtl::Circuit>() {
        _ = T::description;
    }
    fn verilog<T: rtl::Circuit>() {
        _ = T::verilog;
    }
    fn random<T: rtl::Circuit>() {
        _ = T::random;
    }
    fn cosimulate<T: rtl::Circuit>() {
        _ = T::cosimulate;
    }
};

const _: () = {
    fn fields(value: &rtl::Device) {
        let rtl::Device { .. } = value;
    }
    const _: &'static [&'static str] = <rtl::Device>::DESIGNS;
    fn new(far: &models::Far) -> Result<rtl::Device, rtl::Error> {
        <rtl::Device>::new(far)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug + rtl::Circuit>(_: &T) {}
    fn traits(value: &rtl::Device) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::Dma) {
        let rtl::Dma { .. } = value;
    }
    fn new(machine: &models::Machine) -> Result<rtl::Dma, rtl::Error> {
        <rtl::Dma>::new(machine)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug + rtl::Circuit>(_: &T) {}
    fn traits(value: &rtl::Dma) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::DmaCommand) {
        let rtl::DmaCommand { .. } = value;
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + Display + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &rtl::DmaCommand) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::DmaProgram) {
        let rtl::DmaProgram { .. } = value;
    }
    fn new(machine: &models::Machine) -> rtl::DmaProgram {
        <rtl::DmaProgram>::new(machine)
    }
    fn left_out<'this>(this: &'this rtl::DmaProgram) -> u64 {
        <rtl::DmaProgram>::left_out(this)
    }
    fn read<'this>(
        this: &'this mut rtl::DmaProgram,
        stream: &traces::Stream,
        commands: &mut Vec<rtl::DmaCommand>,
    ) {
        <rtl::DmaProgram>::read(this, stream, commands)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits(value: &rtl::DmaProgram) {
        has_traits(value)
    }
};

const _: () = {
    fn alias(value: rtl::Error) -> Box<dyn std::error::Error + Send + Sync> {
        value
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> rtl::Listener for Whole<T>
    where
        Self: Sync,
    {
        fn note(&self, _: &str) {
            loop {}
        }
        fn progress(&self, _: u64) {
            loop {}
        }
        fn stuck(&self, _: rtl::Report) -> ! {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> rtl::Listener for Least<T>
    where
        Self: Sync,
    {
        fn stuck(&self, _: rtl::Report) -> ! {
            loop {}
        }
    }
    fn object(_: &dyn rtl::Listener) {}
};

const _: () = {
    fn fields(value: &rtl::Mismatch) {
        let rtl::Mismatch { cycle, signal, expected, actual, last_requests, outstanding, .. } = value;
        is::<u64>(cycle);
        is::<Option<&'static str>>(signal);
        is::<String>(expected);
        is::<String>(actual);
        is::<Vec<String>>(last_requests);
        is::<Vec<String>>(outstanding);
    }
    fn has_traits<
        T: Clone
            + Default
            + Send
            + Sync
            + Unpin
            + serde::Serialize
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &rtl::Mismatch) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::Options) {
        let rtl::Options {
            verilog,
            top,
            loose,
            back_pressure,
            seed,
            pool_latency,
            cycles,
            wave,
            wave_last,
            measures_speed,
            ..
        } = value;
        is::<Vec<std::path::PathBuf>>(verilog);
        is::<Option<String>>(top);
        is::<bool>(loose);
        is::<bool>(back_pressure);
        is::<u64>(seed);
        is::<u64>(pool_latency);
        is::<u64>(cycles);
        is::<Option<std::path::PathBuf>>(wave);
        is::<Option<u64>>(wave_last);
        is::<bool>(measures_speed);
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &rtl::Options) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::Report) {
        let rtl::Report {
            schema,
            circuit,
            loose,
            cycles,
            accesses,
            misses,
            mismatches,
            counts,
            corners,
            mismatch,
            speed,
            ..
        } = value;
        is::<u32>(schema);
        is::<String>(circuit);
        is::<bool>(loose);
        is::<u64>(cycles);
        is::<u64>(accesses);
        is::<u64>(misses);
        is::<u64>(mismatches);
        is::<Vec<(&'static str, u64)>>(counts);
        is::<Vec<(&'static str, u64)>>(corners);
        is::<Option<rtl::Mismatch>>(mismatch);
        is::<Option<rtl::Speed>>(speed);
    }
    fn has_traits<
        T: Clone
            + Default
            + Send
            + Sync
            + Unpin
            + serde::Serialize
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &rtl::Report) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &rtl::Speed) {
        let rtl::Speed { lockstep, bare, .. } = value;
        is::<f64>(lockstep);
        is::<f64>(bare);
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &rtl::Speed) {
        has_traits(value)
    }
};

const _: () = {
    fn alias<'a, T>(
        value: rtl::Stimulus<'a, T>,
    ) -> Box<dyn FnMut(&mut Vec<T>) -> Result<bool, rtl::Error> + 'a> {
        value
    }
};
