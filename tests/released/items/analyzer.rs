//! Every public item of `tickscope_analyzer`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn fields(value: &analyzer::Advice) {
        let analyzer::Advice {
            kind,
            spot,
            text,
            saved_cycles,
            extra_scratchpad,
            conditional,
            applied,
            instances,
            target,
            ..
        } = value;
        is::<&'static str>(kind);
        is::<analyzer::Spot>(spot);
        is::<String>(text);
        is::<u64>(saved_cycles);
        is::<u64>(extra_scratchpad);
        is::<bool>(conditional);
        is::<bool>(applied);
        is::<u64>(instances);
        is::<Option<analyzer::Spot>>(target);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Advice) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<'a>(value: &analyzer::Analysis<'a>) {
        let analyzer::Analysis { .. } = value;
    }
    fn new<'a>(
        metrics: &'a traces::Metrics,
        machine: &'a models::Machine,
        options: &analyzer::Options,
    ) -> analyzer::Analysis<'a> {
        <analyzer::Analysis<'a>>::new(metrics, machine, options)
    }
    fn report<'a, 'this>(this: &'this analyzer::Analysis<'a>) -> &'this analyzer::Report {
        <analyzer::Analysis<'a>>::report(this)
    }
    fn into_report<'a>(argument_0: analyzer::Analysis<'a>) -> analyzer::Report {
        <analyzer::Analysis<'a>>::into_report(argument_0)
    }
    fn write_html<'this>(
        this: &'this analyzer::Analysis<'_>,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::Analysis<'_>>::write_html(this, out)
    }
    fn write_perfetto<'this>(
        this: &'this analyzer::Analysis<'_>,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::Analysis<'_>>::write_perfetto(this, out)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits<'a>(value: &analyzer::Analysis<'a>) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<'a>(value: &analyzer::Chips<'a>) {
        let analyzer::Chips { .. } = value;
    }
    fn new<'a>(
        chips: impl IntoIterator<Item = &'a traces::Metrics>,
        machine: &'a models::Machine,
        options: &analyzer::Options,
    ) -> analyzer::Chips<'a> {
        <analyzer::Chips<'a>>::new(chips, machine, options)
    }
    fn into_report<'a>(argument_0: analyzer::Chips<'a>) -> analyzer::Report {
        <analyzer::Chips<'a>>::into_report(argument_0)
    }
    fn write_html<'this>(
        this: &'this analyzer::Chips<'_>,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::Chips<'_>>::write_html(this, out)
    }
    fn write_perfetto<'this>(
        this: &'this analyzer::Chips<'_>,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::Chips<'_>>::write_perfetto(this, out)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits<'a>(value: &analyzer::Chips<'a>) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Diff) {
        let analyzer::Diff { a, b, change, instructions_change, stalls, operators, .. } = value;
        is::<analyzer::Totals>(a);
        is::<analyzer::Totals>(b);
        is::<i64>(change);
        is::<i64>(instructions_change);
        is::<Vec<analyzer::StallChange>>(stalls);
        is::<Vec<analyzer::OperatorChange>>(operators);
    }
    fn new(a: analyzer::Totals, b: analyzer::Totals) -> analyzer::Diff {
        <analyzer::Diff>::new(a, b)
    }
    fn to_terminal<'this>(this: &'this analyzer::Diff) -> String {
        <analyzer::Diff>::to_terminal(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Diff) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Dma) {
        let analyzer::Dma {
            chip,
            id,
            spot,
            link,
            bytes,
            issue,
            ready,
            start,
            done,
            wait,
            base_stall,
            transfer_stall,
            slack,
            earliest_conservative,
            earliest_relaxed,
            chain,
            ..
        } = value;
        is::<u32>(chip);
        is::<u32>(id);
        is::<analyzer::Spot>(spot);
        is::<String>(link);
        is::<u64>(bytes);
        is::<u64>(issue);
        is::<u64>(ready);
        is::<u64>(start);
        is::<u64>(done);
        is::<Option<u64>>(wait);
        is::<u64>(base_stall);
        is::<u64>(transfer_stall);
        is::<u64>(slack);
        is::<u64>(earliest_conservative);
        is::<u64>(earliest_relaxed);
        is::<Vec<analyzer::Input>>(chain);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Dma) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::FarMemory) {
        let analyzer::FarMemory {
            design,
            fidelity,
            local_bytes,
            accesses,
            misses,
            host_hits,
            fetched_bytes,
            written_bytes,
            promoted_pages,
            mean_latency_ns,
            ..
        } = value;
        is::<&'static str>(design);
        is::<&'static str>(fidelity);
        is::<u64>(local_bytes);
        is::<u64>(accesses);
        is::<u64>(misses);
        is::<u64>(host_hits);
        is::<u64>(fetched_bytes);
        is::<u64>(written_bytes);
        is::<u64>(promoted_pages);
        is::<Option<f64>>(mean_latency_ns);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::FarMemory) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> analyzer::Functions for Whole<T> {
        fn around(&self, _: u64) -> Option<&str> {
            loop {}
        }
        fn entries(&self, _: &str) -> Vec<u64> {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> analyzer::Functions for Least<T> {
        fn around(&self, _: u64) -> Option<&str> {
            loop {}
        }
        fn entries(&self, _: &str) -> Vec<u64> {
            loop {}
        }
    }
    fn object(_: &dyn analyzer::Functions) {}
};

const _: () = {
    fn fields(value: &analyzer::Grid) {
        let analyzer::Grid { .. } = value;
    }
    fn new(title: &str, keys: Vec<String>) -> analyzer::Grid {
        <analyzer::Grid>::new(title, keys)
    }
    fn add<'this>(
        this: &'this mut analyzer::Grid,
        keys: Vec<String>,
        figures: &serde_json::Value,
        error: Option<String>,
    ) {
        <analyzer::Grid>::add(this, keys, figures, error)
    }
    fn write_csv<'this>(this: &'this analyzer::Grid, out: &mut impl std::io::Write) -> std::io::Result<()> {
        <analyzer::Grid>::write_csv(this, out)
    }
    fn write_html<'this>(this: &'this analyzer::Grid, out: &mut impl std::io::Write) -> std::io::Result<()> {
        <analyzer::Grid>::write_html(this, out)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &analyzer::Grid) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Input) {
        let analyzer::Input { spot, ready, dma, .. } = value;
        is::<analyzer::Spot>(spot);
        is::<u64>(ready);
        is::<Option<usize>>(dma);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Input) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Limit) {
        let analyzer::Limit { kind, spot, stall_cycles, text, .. } = value;
        is::<&'static str>(kind);
        is::<analyzer::Spot>(spot);
        is::<u64>(stall_cycles);
        is::<String>(text);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Limit) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Line) {
        let analyzer::Line { spot, dmas, bytes, base_stall, transfer_stall, slack, .. } = value;
        is::<analyzer::Spot>(spot);
        is::<u64>(dmas);
        is::<u64>(bytes);
        is::<u64>(base_stall);
        is::<u64>(transfer_stall);
        is::<u64>(slack);
    }
    fn has_traits<
        T: Clone + Default + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Line) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Occupancy) {
        let analyzer::Occupancy { cycle, free_pages, largest_free_pages, .. } = value;
        is::<u64>(cycle);
        is::<u64>(free_pages);
        is::<u64>(largest_free_pages);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Occupancy) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Operator) {
        let analyzer::Operator {
            name,
            instructions,
            cycles,
            stalls,
            slack,
            utilization,
            macs,
            dma_bytes,
            roofline,
            ..
        } = value;
        is::<String>(name);
        is::<u64>(instructions);
        is::<u64>(cycles);
        is::<analyzer::Stalls>(stalls);
        is::<u64>(slack);
        is::<analyzer::Utilization>(utilization);
        is::<u64>(macs);
        is::<u64>(dma_bytes);
        is::<Option<analyzer::Roofline>>(roofline);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Operator) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::OperatorChange) {
        let analyzer::OperatorChange { name, a, b, change, .. } = value;
        is::<String>(name);
        is::<Option<u64>>(a);
        is::<Option<u64>>(b);
        is::<i64>(change);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::OperatorChange) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Options) {
        let analyzer::Options { suggestions, .. } = value;
        is::<usize>(suggestions);
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &analyzer::Options) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Profile) {
        let analyzer::Profile { totals, worst_window, .. } = value;
        is::<analyzer::Totals>(totals);
        is::<Option<analyzer::WorstWindow>>(worst_window);
    }
    fn to_terminal<'this>(this: &'this analyzer::Profile) -> String {
        <analyzer::Profile>::to_terminal(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Profile) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<'a>(value: &analyzer::Profiler<'a>) {
        let analyzer::Profiler { .. } = value;
    }
    fn new<'a>(machine: &'a models::Machine, warmup: u64) -> analyzer::Profiler<'a> {
        <analyzer::Profiler<'a>>::new(machine, warmup)
    }
    fn add<'a, 'this>(
        this: &'this mut analyzer::Profiler<'a>,
        batch: &mut traces::Stream,
        functions: &impl analyzer::Functions,
    ) {
        <analyzer::Profiler<'a>>::add(this, batch, functions)
    }
    fn finish<'a>(
        argument_0: analyzer::Profiler<'a>,
        program: String,
        exit_status: Option<i32>,
        sites: &[traces::Site],
        code: &traces::Code,
    ) -> analyzer::Profile {
        <analyzer::Profiler<'a>>::finish(argument_0, program, exit_status, sites, code)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits<'a>(value: &analyzer::Profiler<'a>) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Race) {
        let analyzer::Race {
            kind, spot, count, operation, chip, operation_chip, address, cycle, text, ..
        } = value;
        is::<&'static str>(kind);
        is::<analyzer::Spot>(spot);
        is::<u64>(count);
        is::<analyzer::Spot>(operation);
        is::<u32>(chip);
        is::<u32>(operation_chip);
        is::<u64>(address);
        is::<u64>(cycle);
        is::<String>(text);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Race) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Report) {
        let analyzer::Report {
            schema,
            program,
            clock_ghz,
            exit_status,
            instructions,
            cycles,
            stalls,
            waits_without_issue,
            unknown_barriers,
            utilization,
            scratchpad,
            operators,
            lines,
            dmas,
            races,
            advice,
            cycles_after_advice,
            limits,
            far_memory,
            chip,
            chips,
            ..
        } = value;
        is::<u32>(schema);
        is::<String>(program);
        is::<f64>(clock_ghz);
        is::<Option<i32>>(exit_status);
        is::<u64>(instructions);
        is::<u64>(cycles);
        is::<analyzer::Stalls>(stalls);
        is::<u64>(waits_without_issue);
        is::<u64>(unknown_barriers);
        is::<analyzer::Utilization>(utilization);
        is::<analyzer::Scratchpad>(scratchpad);
        is::<Vec<analyzer::Operator>>(operators);
        is::<Vec<analyzer::Line>>(lines);
        is::<Vec<analyzer::Dma>>(dmas);
        is::<Vec<analyzer::Race>>(races);
        is::<Vec<analyzer::Advice>>(advice);
        is::<u64>(cycles_after_advice);
        is::<Vec<analyzer::Limit>>(limits);
        is::<Option<analyzer::FarMemory>>(far_memory);
        is::<Option<u32>>(chip);
        is::<Vec<analyzer::Report>>(chips);
    }
    fn to_terminal<'this>(this: &'this analyzer::Report) -> String {
        <analyzer::Report>::to_terminal(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Report) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Roofline) {
        let analyzer::Roofline { macs_per_byte, macs_per_cycle, ceiling, bound, .. } = value;
        is::<Option<f64>>(macs_per_byte);
        is::<f64>(macs_per_cycle);
        is::<f64>(ceiling);
        is::<&'static str>(bound);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Roofline) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Scratchpad) {
        let analyzer::Scratchpad {
            median_free,
            median_largest_free,
            unused_pages,
            pages,
            peak_used_pages,
            over_time,
            changes,
            ..
        } = value;
        is::<f64>(median_free);
        is::<f64>(median_largest_free);
        is::<u64>(unused_pages);
        is::<u64>(pages);
        is::<u64>(peak_used_pages);
        is::<Vec<analyzer::Slice>>(over_time);
        is::<Vec<analyzer::Occupancy>>(changes);
    }
    fn has_traits<
        T: Clone + Default + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Scratchpad) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Slice) {
        let analyzer::Slice { cycle, blocks, unused_pages, .. } = value;
        is::<u64>(cycle);
        is::<Vec<u32>>(blocks);
        is::<u64>(unused_pages);
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &analyzer::Slice) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Spot) {
        let analyzer::Spot { pc, source, operator, .. } = value;
        is::<u64>(pc);
        is::<Option<String>>(source);
        is::<String>(operator);
    }
    fn label<'this>(this: &'this analyzer::Spot) -> String {
        <analyzer::Spot>::label(this)
    }
    fn has_traits<
        T: Clone
            + Default
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::Serialize
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Spot) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::StallChange) {
        let analyzer::StallChange { kind, a, b, change, .. } = value;
        is::<models::Stall>(kind);
        is::<u64>(a);
        is::<u64>(b);
        is::<i64>(change);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::StallChange) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Stalls) {
        let analyzer::Stalls { .. } = value;
    }
    fn total<'this>(this: &'this analyzer::Stalls) -> u64 {
        <analyzer::Stalls>::total(this)
    }
    fn iter<'this>(this: &'this analyzer::Stalls) -> impl Iterator<Item = (models::Stall, u64)> + use<> {
        <analyzer::Stalls>::iter(this)
    }
    fn dma<'this>(this: &'this analyzer::Stalls) -> u64 {
        <analyzer::Stalls>::dma(this)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::Serialize
            + Debug
            + std::ops::Index<models::Stall>
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Stalls) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Totals) {
        let analyzer::Totals { program, exit_status, instructions, cycles, stalls, operators, .. } = value;
        is::<String>(program);
        is::<Option<i32>>(exit_status);
        is::<u64>(instructions);
        is::<u64>(cycles);
        is::<analyzer::Stalls>(stalls);
        is::<Vec<analyzer::Operator>>(operators);
    }
    fn of(program: String, metrics: &traces::Metrics, machine: &models::Machine) -> analyzer::Totals {
        <analyzer::Totals>::of(program, metrics, machine)
    }
    fn of_chips(program: &str, chips: &[traces::Metrics], machine: &models::Machine) -> analyzer::Totals {
        <analyzer::Totals>::of_chips(program, chips, machine)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Totals) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::Utilization) {
        let analyzer::Utilization { scalar, vector, mxu, mxu_useful, links, .. } = value;
        is::<f64>(scalar);
        is::<f64>(vector);
        is::<f64>(mxu);
        is::<f64>(mxu_useful);
        is::<std::collections::BTreeMap<String, f64>>(links);
    }
    fn has_traits<
        T: Clone + Default + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::Utilization) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::WorstWindow) {
        let analyzer::WorstWindow { breakpoint, skip, count, first_instruction, lost_cycles, .. } = value;
        is::<String>(breakpoint);
        is::<u64>(skip);
        is::<u64>(count);
        is::<u64>(first_instruction);
        is::<u64>(lost_cycles);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::WorstWindow) {
        has_traits(value)
    }
};

const _: () = {
    fn analyze(metrics: &traces::Metrics, machine: &models::Machine) -> analyzer::Report {
        analyzer::analyze(metrics, machine)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Best) {
        let analyzer::cache::Best { policy, size, unit, misses, belady_misses, text, .. } = value;
        is::<String>(policy);
        is::<u64>(size);
        is::<&'static str>(unit);
        is::<u64>(misses);
        is::<Option<u64>>(belady_misses);
        is::<String>(text);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::Best) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &analyzer::cache::Capacity) {
        match value {
            analyzer::cache::Capacity::Exactly(field_0) => {
                is::<models::cache::Size>(field_0);
            }
            analyzer::cache::Capacity::Percent(field_0) => {
                is::<f64>(field_0);
            }
            _ => {}
        }
    }
    fn has_traits<
        T: Clone
            + Copy
            + PartialEq
            + Send
            + Sync
            + Unpin
            + Debug
            + RefUnwindSafe
            + UnwindSafe
            + std::str::FromStr,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::Capacity) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Comparison) {
        let analyzer::cache::Comparison { inputs, results, best, curve, .. } = value;
        is::<Vec<analyzer::cache::InputSummary>>(inputs);
        is::<Vec<analyzer::cache::Row>>(results);
        is::<Vec<analyzer::cache::Best>>(best);
        is::<Vec<analyzer::cache::CurvePoint>>(curve);
    }
    fn write_csv<'this>(
        this: &'this analyzer::cache::Comparison,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::cache::Comparison>::write_csv(this, out)
    }
    fn write_html<'this>(
        this: &'this analyzer::cache::Comparison,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::cache::Comparison>::write_html(this, out)
    }
    fn to_terminal<'this>(this: &'this analyzer::cache::Comparison) -> String {
        <analyzer::cache::Comparison>::to_terminal(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::Comparison) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::CurvePoint) {
        let analyzer::cache::CurvePoint { size, exact, sampled, .. } = value;
        is::<u64>(size);
        is::<Option<f64>>(exact);
        is::<Option<f64>>(sampled);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::CurvePoint) {
        has_traits(value)
    }
};

const _: () = {
    fn alias(value: analyzer::cache::Error) -> Box<dyn std::error::Error + Send + Sync> {
        value
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Feed) {
        let analyzer::cache::Feed { .. } = value;
    }
    fn new(
        inputs: Vec<analyzer::cache::Input>,
        limit: Option<u64>,
    ) -> Result<analyzer::cache::Feed, analyzer::cache::Error> {
        <analyzer::cache::Feed>::new(inputs, limit)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &analyzer::cache::Feed) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Input) {
        let analyzer::cache::Input { .. } = value;
    }
    fn traced(name: &str, trace: traces::requests::RequestTrace) -> analyzer::cache::Input {
        <analyzer::cache::Input>::traced(name, trace)
    }
    fn synthetic(
        workload: models::cache::Workload,
        objects: u64,
        requests: u64,
        seed: u64,
    ) -> analyzer::cache::Input {
        <analyzer::cache::Input>::synthetic(workload, objects, requests, seed)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &analyzer::cache::Input) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::InputSummary) {
        let analyzer::cache::InputSummary { name, format, is_synthetic, .. } = value;
        is::<String>(name);
        is::<&'static str>(format);
        is::<bool>(is_synthetic);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::InputSummary) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Row) {
        let analyzer::cache::Row { policy, size, unit, outcome, .. } = value;
        is::<String>(policy);
        is::<u64>(size);
        is::<&'static str>(unit);
        is::<models::cache::Outcome>(outcome);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::cache::Row) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::cache::Study) {
        let analyzer::cache::Study { designs, sizes, warmup, yardstick, exact_curve, sampled_curve, .. } =
            value;
        is::<Vec<models::cache::Design>>(designs);
        is::<Vec<analyzer::cache::Capacity>>(sizes);
        is::<u64>(warmup);
        is::<bool>(yardstick);
        is::<bool>(exact_curve);
        is::<bool>(sampled_curve);
    }
    fn new(
        designs: Vec<models::cache::Design>,
        sizes: Vec<analyzer::cache::Capacity>,
        machine: &models::Machine,
    ) -> analyzer::cache::Study {
        <analyzer::cache::Study>::new(designs, sizes, machine)
    }
    fn run<'this>(
        this: &'this analyzer::cache::Study,
        feed: analyzer::cache::Feed,
        progress: impl FnMut(u64, Option<u64>) + Send,
    ) -> Result<analyzer::cache::Comparison, analyzer::cache::Error> {
        <analyzer::cache::Study>::run(this, feed, progress)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &analyzer::cache::Study) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Comparison) {
        let analyzer::far::Comparison {
            schema,
            results,
            rankings,
            fidelity,
            inputs,
            working_set_bytes,
            line_accesses,
            absorbed,
            pool,
            reading,
            ..
        } = value;
        is::<u32>(schema);
        is::<Vec<analyzer::far::Row>>(results);
        is::<Vec<analyzer::far::Ranking>>(rankings);
        is::<&'static str>(fidelity);
        is::<Vec<analyzer::far::InputSummary>>(inputs);
        is::<u64>(working_set_bytes);
        is::<u64>(line_accesses);
        is::<Option<f64>>(absorbed);
        is::<models::far::PoolUsage>(pool);
        is::<std::time::Duration>(reading);
    }
    fn write_csv<'this>(
        this: &'this analyzer::far::Comparison,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::far::Comparison>::write_csv(this, out)
    }
    fn plan<'this>(this: &'this analyzer::far::Comparison) -> Option<analyzer::far::Plan> {
        <analyzer::far::Comparison>::plan(this)
    }
    fn warnings<'this>(this: &'this analyzer::far::Comparison) -> Vec<String> {
        <analyzer::far::Comparison>::warnings(this)
    }
    fn write_html<'this>(
        this: &'this analyzer::far::Comparison,
        out: &mut impl std::io::Write,
    ) -> std::io::Result<()> {
        <analyzer::far::Comparison>::write_html(this, out)
    }
    fn to_terminal<'this>(this: &'this analyzer::far::Comparison, in_detail: bool) -> String {
        <analyzer::far::Comparison>::to_terminal(this, in_detail)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Comparison) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Cost) {
        let analyzer::far::Cost { overcommit, per_gb, saved, slowdown, .. } = value;
        is::<f64>(overcommit);
        is::<f64>(per_gb);
        is::<f64>(saved);
        is::<f64>(slowdown);
    }
    fn has_traits<
        T: Clone + Copy + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Cost) {
        has_traits(value)
    }
};

const _: () = {
    fn alias(value: analyzer::far::Error) -> Box<dyn std::error::Error + Send + Sync> {
        value
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Feed) {
        let analyzer::far::Feed { .. } = value;
    }
    fn new(
        inputs: Vec<analyzer::far::Input>,
        far: &models::Far,
        nodes: usize,
    ) -> Result<analyzer::far::Feed, analyzer::far::Error> {
        <analyzer::far::Feed>::new(inputs, far, nodes)
    }
    fn window(
        argument_0: analyzer::far::Feed,
        warmup: Option<u64>,
        limit: Option<u64>,
    ) -> analyzer::far::Feed {
        <analyzer::far::Feed>::window(argument_0, warmup, limit)
    }
    fn is_warming_up<'this>(this: &'this analyzer::far::Feed) -> bool {
        <analyzer::far::Feed>::is_warming_up(this)
    }
    fn read<'this>(
        this: &'this mut analyzer::far::Feed,
        requests: &mut Vec<models::far::Request>,
    ) -> Result<bool, analyzer::far::Error> {
        <analyzer::far::Feed>::read(this, requests)
    }
    fn working_set_bytes<'this>(this: &'this analyzer::far::Feed) -> u64 {
        <analyzer::far::Feed>::working_set_bytes(this)
    }
    fn accesses<'this>(this: &'this analyzer::far::Feed) -> u64 {
        <analyzer::far::Feed>::accesses(this)
    }
    fn has_traits<T: Unpin>(_: &T) {}
    fn traits(value: &analyzer::far::Feed) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Input) {
        let analyzer::far::Input { .. } = value;
    }
    fn new(name: &str, kind: &str, source: Box<dyn analyzer::far::Source>) -> analyzer::far::Input {
        <analyzer::far::Input>::new(name, kind, source)
    }
    fn traced(name: &std::path::Path, trace: traces::accesses::MemoryTrace) -> analyzer::far::Input {
        <analyzer::far::Input>::traced(name, trace)
    }
    fn within(argument_0: analyzer::far::Input, addresses: std::ops::Range<u64>) -> analyzer::far::Input {
        <analyzer::far::Input>::within(argument_0, addresses)
    }
    fn generated(
        workload: models::far::Workload,
        footprint_bytes: u64,
        accesses: u64,
        seed: u64,
    ) -> analyzer::far::Input {
        <analyzer::far::Input>::generated(workload, footprint_bytes, accesses, seed)
    }
    fn has_traits<T: Unpin>(_: &T) {}
    fn traits(value: &analyzer::far::Input) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::InputSummary) {
        let analyzer::far::InputSummary { name, kind, synthetic, node, accesses, working_set_bytes, .. } =
            value;
        is::<String>(name);
        is::<String>(kind);
        is::<bool>(synthetic);
        is::<usize>(node);
        is::<u64>(accesses);
        is::<u64>(working_set_bytes);
    }
    fn has_traits<
        T: Clone + Default + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::InputSummary) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &analyzer::far::Local) {
        match value {
            analyzer::far::Local::Bytes(field_0) => {
                is::<u64>(field_0);
            }
            analyzer::far::Local::Percent(field_0) => {
                is::<f64>(field_0);
            }
            _ => {}
        }
    }
    fn bytes(argument_0: analyzer::far::Local, working_set_bytes: u64) -> u64 {
        <analyzer::far::Local>::bytes(argument_0, working_set_bytes)
    }
    fn is_share(argument_0: analyzer::far::Local) -> bool {
        <analyzer::far::Local>::is_share(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
            + PartialEq
            + Send
            + Sync
            + Unpin
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe
            + std::str::FromStr,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Local) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Names) {
        let analyzer::far::Names { data, numbered, code, .. } = value;
        is::<Vec<(String, std::ops::Range<u64>)>>(data);
        is::<Vec<String>>(numbered);
        is::<Vec<(String, std::ops::Range<u64>)>>(code);
    }
    fn of_code(code: &traces::Code) -> analyzer::far::Names {
        <analyzer::far::Names>::of_code(code)
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &analyzer::far::Names) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Plan) {
        let analyzer::far::Plan { sections, offload, host_percent, .. } = value;
        is::<Vec<analyzer::far::PlannedSection>>(sections);
        is::<Vec<String>>(offload);
        is::<Option<u64>>(host_percent);
    }
    fn open(path: &std::path::Path) -> Result<analyzer::far::Plan, analyzer::far::Error> {
        <analyzer::far::Plan>::open(path)
    }
    fn has_traits<
        T: Clone
            + Default
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Plan) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::PlannedSection) {
        let analyzer::far::PlannedSection { object, section, .. } = value;
        is::<String>(object);
        is::<models::far::Section>(section);
    }
    fn has_traits<
        T: Clone
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::PlannedSection) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Planning) {
        let analyzer::far::Planning {
            plan, unplanned_amat_ns, advice, rolled_back, notes, passes, busy, ..
        } = value;
        is::<analyzer::far::Plan>(plan);
        is::<Option<f64>>(unplanned_amat_ns);
        is::<Vec<analyzer::far::Step>>(advice);
        is::<Vec<analyzer::far::Step>>(rolled_back);
        is::<Vec<String>>(notes);
        is::<u64>(passes);
        is::<std::time::Duration>(busy);
    }
    fn has_traits<
        T: Clone + Default + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Planning) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<S>(value: &analyzer::far::ProgramAccesses<S>) {
        let analyzer::far::ProgramAccesses { .. } = value;
    }
    fn new<S: analyzer::far::Steps>(steps: S) -> analyzer::far::ProgramAccesses<S> {
        <analyzer::far::ProgramAccesses<S>>::new(steps)
    }
};

const _: () = {
    fn variants(value: &analyzer::far::Progress) {
        match value {
            analyzer::far::Progress::Read(field_0) => {
                is::<u64>(field_0);
            }
            analyzer::far::Progress::Simulated(field_0, field_1) => {
                is::<u64>(field_0);
                is::<u64>(field_1);
            }
            analyzer::far::Progress::Searching(field_0) => {
                is::<u64>(field_0);
            }
            _ => {}
        }
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &analyzer::far::Progress) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Ranking) {
        let analyzer::far::Ranking { local, local_bytes, designs, why, .. } = value;
        is::<String>(local);
        is::<u64>(local_bytes);
        is::<Vec<&'static str>>(designs);
        is::<Option<String>>(why);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Ranking) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &analyzer::far::Row) {
        let analyzer::far::Row {
            design,
            local,
            local_bytes,
            working_set_bytes,
            amplification,
            outcome,
            planning,
            cost,
            busy,
            ..
        } = value;
        is::<&'static str>(design);
        is::<String>(local);
        is::<u64>(local_bytes);
        is::<u64>(working_set_bytes);
        is::<f64>(amplification);
        is::<models::far::Outcome>(outcome);
        is::<Option<analyzer::far::Planning>>(planning);
        is::<Option<analyzer::far::Cost>>(cost);
        is::<std::time::Duration>(busy);
    }
    fn miss_ratio<'this>(this: &'this analyzer::far::Row) -> f64 {
        <analyzer::far::Row>::miss_ratio(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Row) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> analyzer::far::Source for Whole<T> {
        fn read(
            &mut self,
            _: u64,
            _: &mut Vec<traces::accesses::MemoryAccess>,
        ) -> Result<bool, analyzer::far::Error> {
            loop {}
        }
        fn names(&self) -> analyzer::far::Names {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> analyzer::far::Source for Least<T> {
        fn read(
            &mut self,
            _: u64,
            _: &mut Vec<traces::accesses::MemoryAccess>,
        ) -> Result<bool, analyzer::far::Error> {
            loop {}
        }
    }
    fn object(_: &dyn analyzer::far::Source) {}
};

const _: () = {
    fn fields(value: &analyzer::far::Step) {
        let analyzer::far::Step { name, change, saves_ns, .. } = value;
        is::<String>(name);
        is::<String>(change);
        is::<f64>(saves_ns);
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &analyzer::far::Step) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> analyzer::far::Steps for Whole<T> {
        fn advance(&mut self) -> Result<bool, analyzer::far::Error> {
            loop {}
        }
        fn stream(&mut self) -> &mut traces::Stream {
            loop {}
        }
        fn names(&self) -> analyzer::far::Names {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> analyzer::far::Steps for Least<T> {
        fn advance(&mut self) -> Result<bool, analyzer::far::Error> {
            loop {}
        }
        fn stream(&mut self) -> &mut traces::Stream {
            loop {}
        }
    }
    fn object(_: &dyn analyzer::far::Steps) {}
};

const _: () = {
    fn fields(value: &analyzer::far::Study) {
        let analyzer::far::Study { .. } = value;
    }
    const _: usize = <analyzer::far::Study>::MOST_RUNS;
    fn new(
        far: &models::Far,
        designs: Vec<models::far::Design>,
        sizes: Vec<analyzer::far::Local>,
    ) -> analyzer::far::Study {
        <analyzer::far::Study>::new(far, designs, sizes)
    }
    fn is_planned(design: models::far::Design) -> bool {
        <analyzer::far::Study>::is_planned(design)
    }
    fn following(argument_0: analyzer::far::Study, plan: analyzer::far::Plan) -> analyzer::far::Study {
        <analyzer::far::Study>::following(argument_0, plan)
    }
    fn run<'this>(
        this: &'this analyzer::far::Study,
        feed: analyzer::far::Feed,
        progress: impl FnMut(analyzer::far::Progress),
    ) -> Result<analyzer::far::Comparison, analyzer::far::Error> {
        <analyzer::far::Study>::run(this, feed, progress)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &analyzer::far::Study) {
        has_traits(value)
    }
};

const _: () = {
    fn time_together(chips: &mut [traces::Metrics], machine: &models::Machine) -> Vec<u64> {
        analyzer::time_together(chips, machine)
    }
};
