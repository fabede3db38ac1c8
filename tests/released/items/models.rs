//! Every public item of `tickscope_models`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn fields(value: &models::Accelerator) {
        let models::Accelerator { name, terms, has_geometry, .. } = value;
        is::<&'static str>(name);
        is::<models::Terms>(terms);
        is::<bool>(has_geometry);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::Accelerator) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Core) {
        let models::Core {
            clock_ghz,
            vlen,
            agnostic_ones,
            load_latency,
            taken_branch,
            mul_latency,
            div_latency,
            float_latency,
            float_div_latency,
            vector_bits_per_cycle,
            vector_latency,
            vector_hbm_latency,
            vector_div_passes,
            vector_scattered_per_cycle,
            ..
        } = value;
        is::<f64>(clock_ghz);
        is::<u64>(vlen);
        is::<bool>(agnostic_ones);
        is::<u64>(load_latency);
        is::<u64>(taken_branch);
        is::<u64>(mul_latency);
        is::<u64>(div_latency);
        is::<u64>(float_latency);
        is::<u64>(float_div_latency);
        is::<u64>(vector_bits_per_cycle);
        is::<u64>(vector_latency);
        is::<u64>(vector_hbm_latency);
        is::<u64>(vector_div_passes);
        is::<u64>(vector_scattered_per_cycle);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::Core) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Dma) {
        let models::Dma {
            base_latency,
            bytes_per_cycle,
            peer_base_latency,
            peer_bytes_per_cycle,
            queue_depth,
            ..
        } = value;
        is::<u64>(base_latency);
        is::<f64>(bytes_per_cycle);
        is::<u64>(peer_base_latency);
        is::<f64>(peer_bytes_per_cycle);
        is::<u64>(queue_depth);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::Dma) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Far) {
        let models::Far {
            design,
            policy,
            tuning,
            tenants,
            placement,
            fidelity,
            local,
            host_ns,
            host_gb_per_s,
            device_ns,
            translation_ns,
            fetch_ns,
            dma_in_flight,
            ways,
            block,
            parts,
            active_share,
            host_share,
            prefetch,
            promotion,
            cpu_caches,
            pool,
            hotplug,
            clock_ghz,
            in_flight,
            mshrs,
            control_cores,
            control_ns,
            link,
            dram,
            rdma,
            pushdown,
            tiers,
            interleave,
            hybrid,
            ..
        } = value;
        is::<models::far::Design>(design);
        is::<Option<models::policies::Eviction>>(policy);
        is::<models::policies::Tuning>(tuning);
        is::<usize>(tenants);
        is::<models::far::Placement>(placement);
        is::<models::far::Fidelity>(fidelity);
        is::<u64>(local);
        is::<f64>(host_ns);
        is::<f64>(host_gb_per_s);
        is::<f64>(device_ns);
        is::<f64>(translation_ns);
        is::<[f64; 4]>(fetch_ns);
        is::<u64>(dma_in_flight);
        is::<u64>(ways);
        is::<u64>(block);
        is::<u64>(parts);
        is::<f64>(active_share);
        is::<f64>(host_share);
        is::<u64>(prefetch);
        is::<models::FarPromotion>(promotion);
        is::<[(u64, u64); 3]>(cpu_caches);
        is::<u64>(pool);
        is::<u64>(hotplug);
        is::<f64>(clock_ghz);
        is::<u64>(in_flight);
        is::<u64>(mshrs);
        is::<u64>(control_cores);
        is::<f64>(control_ns);
        is::<models::FarLink>(link);
        is::<models::FarDram>(dram);
        is::<models::FarRdma>(rdma);
        is::<models::FarPushdown>(pushdown);
        is::<models::FarTiers>(tiers);
        is::<models::FarInterleave>(interleave);
        is::<models::FarHybrid>(hybrid);
    }
    fn fetch_ns_of<'this>(this: &'this models::Far, bytes: u64) -> f64 {
        <models::Far>::fetch_ns_of(this, bytes)
    }
    fn has_traits<T: Clone + Default + PartialEq + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &models::Far) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarDram) {
        let models::FarDram {
            channels,
            gb_per_s,
            banks,
            row,
            activate_ns,
            column_ns,
            precharge_ns,
            row_idle_ns,
            turnaround_ns,
            write_batch,
            queue,
            refreshes_all_banks,
            refresh_ns,
            refresh_every_ns,
            ..
        } = value;
        is::<u64>(channels);
        is::<f64>(gb_per_s);
        is::<u64>(banks);
        is::<u64>(row);
        is::<f64>(activate_ns);
        is::<f64>(column_ns);
        is::<f64>(precharge_ns);
        is::<f64>(row_idle_ns);
        is::<f64>(turnaround_ns);
        is::<u64>(write_batch);
        is::<u64>(queue);
        is::<bool>(refreshes_all_banks);
        is::<f64>(refresh_ns);
        is::<f64>(refresh_every_ns);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarDram) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarHybrid) {
        let models::FarHybrid { host_share, ssd_ns, dram_price, ssd_price, .. } = value;
        is::<f64>(host_share);
        is::<f64>(ssd_ns);
        is::<f64>(dram_price);
        is::<f64>(ssd_price);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarHybrid) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarInterleave) {
        let models::FarInterleave { host_percent, sockets, hop_ns, .. } = value;
        is::<u64>(host_percent);
        is::<u64>(sockets);
        is::<f64>(hop_ns);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarInterleave) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarLink) {
        let models::FarLink { lanes, gt_per_s, long_flits, headers_per_slot, latency_ns, credits, .. } =
            value;
        is::<u64>(lanes);
        is::<f64>(gt_per_s);
        is::<bool>(long_flits);
        is::<u64>(headers_per_slot);
        is::<f64>(latency_ns);
        is::<u64>(credits);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarLink) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarPromotion) {
        let models::FarPromotion { touches, variance, batch, wait, page_ns, .. } = value;
        is::<u64>(touches);
        is::<f64>(variance);
        is::<u64>(batch);
        is::<u64>(wait);
        is::<f64>(page_ns);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarPromotion) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarPushdown) {
        let models::FarPushdown { cores, slowdown, step_ns, sample, .. } = value;
        is::<u64>(cores);
        is::<f64>(slowdown);
        is::<f64>(step_ns);
        is::<u64>(sample);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarPushdown) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarRdma) {
        let models::FarRdma { gb_per_s, queue, doorbell_ns, doorbell_batch, .. } = value;
        is::<f64>(gb_per_s);
        is::<u64>(queue);
        is::<f64>(doorbell_ns);
        is::<u64>(doorbell_batch);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarRdma) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::FarTiers) {
        let models::FarTiers { fast_share, fast_insertion, slow_insertion, low, high, period, .. } = value;
        is::<f64>(fast_share);
        is::<f64>(fast_insertion);
        is::<f64>(slow_insertion);
        is::<f64>(low);
        is::<f64>(high);
        is::<u64>(period);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::FarTiers) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Link) {
        let models::Link { from, to, .. } = value;
        is::<traces::MemoryId>(from);
        is::<traces::MemoryId>(to);
    }
    fn of(transfer: &traces::Transfer) -> models::Link {
        <models::Link>::of(transfer)
    }
    fn is_to_peer(argument_0: models::Link) -> bool {
        <models::Link>::is_to_peer(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + Debug
            + Display
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::Link) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Machine) {
        let models::Machine { accelerator, core, dma, mxu, station, far, layout, memory_limit, .. } = value;
        is::<models::Accelerator>(accelerator);
        is::<models::Core>(core);
        is::<models::Dma>(dma);
        is::<models::Mxu>(mxu);
        is::<models::Station>(station);
        is::<models::Far>(far);
        is::<traces::Layout>(layout);
        is::<u64>(memory_limit);
    }
    fn check_far<'this>(this: &'this models::Machine) -> Result<(), models::MachineError> {
        <models::Machine>::check_far(this)
    }
    fn for_accelerator(name: &str) -> Result<models::Machine, models::MachineError> {
        <models::Machine>::for_accelerator(name)
    }
    fn check_geometry<'this>(this: &'this models::Machine) -> Result<(), models::MachineError> {
        <models::Machine>::check_geometry(this)
    }
    fn load(preset_or_file: &std::path::Path) -> Result<models::Machine, models::MachineError> {
        <models::Machine>::load(preset_or_file)
    }
    fn parse(name: &str, file: &str) -> Result<models::Machine, models::MachineError> {
        <models::Machine>::parse(name, file)
    }
    const _: &'static [&'static str] = <models::Machine>::FIXED_KEYS;
    fn set<'this>(
        this: &'this mut models::Machine,
        key: &str,
        value: &str,
    ) -> Result<(), models::MachineError> {
        <models::Machine>::set(this, key, value)
    }
    fn check_scratchpad<'this>(
        this: &'this models::Machine,
        stream: &traces::Stream,
    ) -> Result<(), models::MachineError> {
        <models::Machine>::check_scratchpad(this, stream)
    }
    fn is_fixed<'this>(this: &'this models::Machine, key: &str) -> bool {
        <models::Machine>::is_fixed(this, key)
    }
    fn check_recorded<'this>(
        this: &'this models::Machine,
        recorded: &models::Machine,
    ) -> Result<(), models::MachineError> {
        <models::Machine>::check_recorded(this, recorded)
    }
    fn is_set<'this>(this: &'this models::Machine, key: &str) -> bool {
        <models::Machine>::is_set(this, key)
    }
    fn values<'this>(this: &'this models::Machine) -> impl Iterator<Item = (&'static str, String)> + use<> {
        <models::Machine>::values(this)
    }
    fn has_traits<T: Clone + Default + PartialEq + Send + Sync + Unpin + Debug + Display>(_: &T) {}
    fn traits(value: &models::Machine) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::MachineError) {
        let models::MachineError { .. } = value;
    }
    fn has_traits<
        T: Send + Sync + Unpin + std::error::Error + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::MachineError) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::MatrixTiming) {
        let models::MatrixTiming { issue, start, release, done, .. } = value;
        is::<u64>(issue);
        is::<u64>(start);
        is::<u64>(release);
        is::<u64>(done);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::MatrixTiming) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Mxu) {
        let models::Mxu { rows, cols, overlap, f32_passes, .. } = value;
        is::<u64>(rows);
        is::<u64>(cols);
        is::<bool>(overlap);
        is::<u64>(f32_passes);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::Mxu) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::Stall) {
        match value {
            models::Stall::DmaBase => {}
            models::Stall::DmaTransfer => {}
            models::Stall::DmaQueue => {}
            models::Stall::Mxu => {}
            models::Stall::Load => {}
            models::Stall::Arithmetic => {}
            models::Stall::Branch => {}
            models::Stall::Vector => {}
            models::Stall::VectorMemory => {}
            models::Stall::FarMemory => {}
            models::Stall::Barrier => {}
            _ => {}
        }
    }
    const _: &'static [models::Stall] = <models::Stall>::ALL;
    fn name(argument_0: models::Stall) -> &'static str {
        <models::Stall>::name(argument_0)
    }
    fn label(argument_0: models::Stall) -> &'static str {
        <models::Stall>::label(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::Stall) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Station) {
        let models::Station { loads, stores, executes, loops, requests, request_bytes, .. } = value;
        is::<u64>(loads);
        is::<u64>(stores);
        is::<u64>(executes);
        is::<u64>(loops);
        is::<u64>(requests);
        is::<u64>(request_bytes);
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::Station) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Terms) {
        let models::Terms { fetch, send, product, wait, .. } = value;
        is::<&'static str>(fetch);
        is::<&'static str>(send);
        is::<&'static str>(product);
        is::<&'static str>(wait);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::Terms) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::Timer) {
        let models::Timer { .. } = value;
    }
    fn new(machine: &models::Machine) -> models::Timer {
        <models::Timer>::new(machine)
    }
    fn now<'this>(this: &'this models::Timer) -> u64 {
        <models::Timer>::now(this)
    }
    fn run<'this>(
        this: &'this mut models::Timer,
        stream: &traces::Stream,
        steps: impl IntoIterator<Item = traces::Step>,
        watcher: &mut impl models::Watcher,
    ) {
        <models::Timer>::run(this, stream, steps, watcher)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin>(_: &T) {}
    fn traits(value: &models::Timer) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::TransferTiming) {
        let models::TransferTiming { serial, issue, ready, start, done, .. } = value;
        is::<usize>(serial);
        is::<u64>(issue);
        is::<u64>(ready);
        is::<u64>(start);
        is::<u64>(done);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::TransferTiming) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::WaitTiming) {
        let models::WaitTiming { serial, wait, base_stall, transfer_stall, slack, .. } = value;
        is::<usize>(serial);
        is::<u64>(wait);
        is::<u64>(base_stall);
        is::<u64>(transfer_stall);
        is::<u64>(slack);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::WaitTiming) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> models::Watcher for Whole<T> {
        fn issued(&mut self, _: usize, _: u64, _: u64) {
            loop {}
        }
        fn unrolled(&mut self, _: usize, _: u64) {
            loop {}
        }
        fn stalled(&mut self, _: usize, _: models::Stall, _: std::ops::Range<u64>) {
            loop {}
        }
        fn vector(&mut self, _: usize, _: std::ops::Range<u64>) {
            loop {}
        }
        fn transfer(&mut self, _: usize, _: &traces::Transfer, _: models::TransferTiming) {
            loop {}
        }
        fn waited(&mut self, _: usize, _: models::WaitTiming) {
            loop {}
        }
        fn waited_for_nothing(&mut self, _: usize) {
            loop {}
        }
        fn matrix(&mut self, _: usize, _: &traces::Matrix, _: models::MatrixTiming) {
            loop {}
        }
        fn far(&mut self, _: usize, _: &traces::FarEvent) {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> models::Watcher for Least<T> {}
    fn object(_: &dyn models::Watcher) {}
};

const _: () = {
    fn fields(value: &models::cache::BlockTraffic) {
        let models::cache::BlockTraffic {
            backend_read_bytes,
            backend_written_bytes,
            cache_read_bytes,
            cache_written_bytes,
            allocated_blocks,
            metadata_bytes,
            ..
        } = value;
        is::<u64>(backend_read_bytes);
        is::<u64>(backend_written_bytes);
        is::<u64>(cache_read_bytes);
        is::<u64>(cache_written_bytes);
        is::<u64>(allocated_blocks);
        is::<u64>(metadata_bytes);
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
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::cache::BlockTraffic) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::cache::Curve) {
        let models::cache::Curve { .. } = value;
    }
    fn new(sizes: &[models::cache::Size], rate: f64) -> models::cache::Curve {
        <models::cache::Curve>::new(sizes, rate)
    }
    fn run<'this>(this: &'this mut models::cache::Curve, requests: &[traces::requests::Request]) {
        <models::cache::Curve>::run(this, requests)
    }
    fn end_warmup<'this>(this: &'this mut models::cache::Curve) {
        <models::cache::Curve>::end_warmup(this)
    }
    fn footprint<'this>(this: &'this models::cache::Curve) -> u64 {
        <models::cache::Curve>::footprint(this)
    }
    fn points<'this>(this: &'this models::cache::Curve) -> impl Iterator<Item = (u64, f64)> {
        <models::cache::Curve>::points(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::cache::Curve) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::cache::Design) {
        match value {
            models::cache::Design::Objects(field_0) => {
                is::<models::policies::Eviction>(field_0);
            }
            models::cache::Design::AdaCache => {}
            models::cache::Design::Fixed(field_0) => {
                is::<u64>(field_0);
            }
            _ => {}
        }
    }
    fn named(name: &str) -> Result<models::cache::Design, String> {
        <models::cache::Design>::named(name)
    }
    fn name<'this>(this: &'this models::cache::Design) -> String {
        <models::cache::Design>::name(this)
    }
    fn needs_future<'this>(this: &'this models::cache::Design) -> bool {
        <models::cache::Design>::needs_future(this)
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &models::cache::Design) {
        has_traits(value)
    }
};

const _: () = {
    const _: u64 = models::cache::MOST_FORESEEN;
};

const _: () = {
    fn fields(value: &models::cache::Outcome) {
        let models::cache::Outcome {
            requests,
            misses,
            miss_ratio,
            bytes,
            missed_bytes,
            too_large,
            fallbacks,
            mean_miss_us,
            tenants,
            blocks,
            remark,
            ..
        } = value;
        is::<u64>(requests);
        is::<u64>(misses);
        is::<f64>(miss_ratio);
        is::<u64>(bytes);
        is::<u64>(missed_bytes);
        is::<u64>(too_large);
        is::<u64>(fallbacks);
        is::<f64>(mean_miss_us);
        is::<Vec<models::cache::TenantCounts>>(tenants);
        is::<Option<models::cache::BlockTraffic>>(blocks);
        is::<Option<String>>(remark);
    }
    fn has_traits<
        T: Clone
            + Default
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
    fn traits(value: &models::cache::Outcome) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::cache::Simulation) {
        let models::cache::Simulation { .. } = value;
    }
    fn new(
        design: &models::cache::Design,
        size: models::cache::Size,
        tenants: usize,
        machine: &models::Machine,
    ) -> Result<models::cache::Simulation, String> {
        <models::cache::Simulation>::new(design, size, tenants, machine)
    }
    fn foresee<'this>(this: &'this mut models::cache::Simulation, requests: &[traces::requests::Request]) {
        <models::cache::Simulation>::foresee(this, requests)
    }
    fn foresee_as<'this>(this: &'this mut models::cache::Simulation, other: &models::cache::Simulation) {
        <models::cache::Simulation>::foresee_as(this, other)
    }
    fn run<'this>(this: &'this mut models::cache::Simulation, requests: &[traces::requests::Request]) {
        <models::cache::Simulation>::run(this, requests)
    }
    fn end_warmup<'this>(this: &'this mut models::cache::Simulation) {
        <models::cache::Simulation>::end_warmup(this)
    }
    fn finish(argument_0: models::cache::Simulation) -> models::cache::Outcome {
        <models::cache::Simulation>::finish(argument_0)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin>(_: &T) {}
    fn traits(value: &models::cache::Simulation) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::cache::Size) {
        match value {
            models::cache::Size::Objects(field_0) => {
                is::<u64>(field_0);
            }
            models::cache::Size::Bytes(field_0) => {
                is::<u64>(field_0);
            }
            _ => {}
        }
    }
    fn amount(argument_0: models::cache::Size) -> u64 {
        <models::cache::Size>::amount(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::cache::Size) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::cache::TenantCounts) {
        let models::cache::TenantCounts { requests, misses, .. } = value;
        is::<u64>(requests);
        is::<u64>(misses);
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
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::cache::TenantCounts) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::cache::Workload) {
        let models::cache::Workload { .. } = value;
    }
    fn named(name: &str) -> Result<models::cache::Workload, String> {
        <models::cache::Workload>::named(name)
    }
    fn name(argument_0: models::cache::Workload) -> &'static str {
        <models::cache::Workload>::name(argument_0)
    }
    fn requests(
        argument_0: models::cache::Workload,
        objects: u64,
        seed: u64,
    ) -> impl Iterator<Item = traces::requests::Request> + Send + use<> {
        <models::cache::Workload>::requests(argument_0, objects, seed)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::cache::Workload) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Counts) {
        let models::far::Counts {
            accesses,
            misses,
            host_hits,
            fetched_bytes,
            written_bytes,
            evictions,
            prefetches,
            promoted_pages,
            fallbacks,
            tier_promotions,
            tier_demotions,
            ssd_reads,
            offloads,
            remote_reads,
            aborts,
            ..
        } = value;
        is::<u64>(accesses);
        is::<u64>(misses);
        is::<u64>(host_hits);
        is::<u64>(fetched_bytes);
        is::<u64>(written_bytes);
        is::<u64>(evictions);
        is::<u64>(prefetches);
        is::<u64>(promoted_pages);
        is::<u64>(fallbacks);
        is::<u64>(tier_promotions);
        is::<u64>(tier_demotions);
        is::<u64>(ssd_reads);
        is::<u64>(offloads);
        is::<u64>(remote_reads);
        is::<u64>(aborts);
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
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Counts) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::CpuCaches) {
        let models::far::CpuCaches { .. } = value;
    }
    fn new(levels: &[(u64, u64)]) -> models::far::CpuCaches {
        <models::far::CpuCaches>::new(levels)
    }
    fn filter<'this>(
        this: &'this mut models::far::CpuCaches,
        space: usize,
        access: &traces::accesses::MemoryAccess,
        out: &mut Vec<models::far::Request>,
    ) {
        <models::far::CpuCaches>::filter(this, space, access, out)
    }
    fn lines_seen<'this>(this: &'this models::far::CpuCaches) -> u64 {
        <models::far::CpuCaches>::lines_seen(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::far::CpuCaches) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Depth) {
        let models::far::Depth { mean, max, .. } = value;
        is::<f64>(mean);
        is::<u64>(max);
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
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
    fn traits(value: &models::far::Depth) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Design) {
        let models::far::Design { .. } = value;
    }
    const _: u64 = <models::far::Design>::MOST_LOCAL_BYTES;
    fn all() -> impl Iterator<Item = models::far::Design> {
        <models::far::Design>::all()
    }
    fn usual() -> impl Iterator<Item = models::far::Design> {
        <models::far::Design>::usual()
    }
    fn named(name: &str) -> Result<models::far::Design, String> {
        <models::far::Design>::named(name)
    }
    fn name(argument_0: models::far::Design) -> &'static str {
        <models::far::Design>::name(argument_0)
    }
    fn summary(argument_0: models::far::Design) -> &'static str {
        <models::far::Design>::summary(argument_0)
    }
    fn has_pool(argument_0: models::far::Design) -> bool {
        <models::far::Design>::has_pool(argument_0)
    }
    fn least_local_bytes(argument_0: models::far::Design, far: &models::Far) -> u64 {
        <models::far::Design>::least_local_bytes(argument_0, far)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Design) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Extent) {
        let models::far::Extent { base, bytes, node, .. } = value;
        is::<u64>(base);
        is::<u64>(bytes);
        is::<usize>(node);
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &models::far::Extent) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::far::Fidelity) {
        match value {
            models::far::Fidelity::Analytic => {}
            models::far::Fidelity::Cycle => {}
            _ => {}
        }
    }
    fn named(name: &str) -> Result<models::far::Fidelity, String> {
        <models::far::Fidelity>::named(name)
    }
    fn name(argument_0: models::far::Fidelity) -> &'static str {
        <models::far::Fidelity>::name(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Fidelity) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Generator) {
        let models::far::Generator { .. } = value;
    }
    fn read<'this>(
        this: &'this mut models::far::Generator,
        batch: &mut Vec<traces::accesses::MemoryAccess>,
    ) -> bool {
        <models::far::Generator>::read(this, batch)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &models::far::Generator) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::far::Kind) {
        match value {
            models::far::Kind::Read => {}
            models::far::Kind::Own => {}
            models::far::Kind::Write => {}
            models::far::Kind::WriteBack => {}
            models::far::Kind::Prefetch => {}
            models::far::Kind::Drop => {}
            _ => {}
        }
    }
    const _: &'static [models::far::Kind] = <models::far::Kind>::ALL;
    fn is_demand(argument_0: models::far::Kind) -> bool {
        <models::far::Kind>::is_demand(argument_0)
    }
    fn writes(argument_0: models::far::Kind) -> bool {
        <models::far::Kind>::writes(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Kind) {
        has_traits(value)
    }
};

const _: () = {
    const _: u64 = models::far::LINE_BYTES;
};

const _: () = {
    fn fields(value: &models::far::LoadedLatency) {
        let models::far::LoadedLatency { gb_per_s, latency_ns, .. } = value;
        is::<f64>(gb_per_s);
        is::<f64>(latency_ns);
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &models::far::LoadedLatency) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::NodeUsage) {
        let models::far::NodeUsage {
            peak_online_bytes,
            online_bytes,
            units_plugged,
            units_released,
            migrated_pages,
            ..
        } = value;
        is::<u64>(peak_online_bytes);
        is::<u64>(online_bytes);
        is::<u64>(units_plugged);
        is::<u64>(units_released);
        is::<u64>(migrated_pages);
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &models::far::NodeUsage) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Outcome) {
        let models::far::Outcome {
            counts,
            amat_ns,
            stages_ns,
            latency_ns,
            elapsed_ns,
            gb_per_s,
            queues,
            traffic,
            ..
        } = value;
        is::<models::far::Counts>(counts);
        is::<f64>(amat_ns);
        is::<models::far::Stages>(stages_ns);
        is::<models::far::Percentiles>(latency_ns);
        is::<f64>(elapsed_ns);
        is::<f64>(gb_per_s);
        is::<Option<models::far::Queues>>(queues);
        is::<Option<models::far::Traffic>>(traffic);
    }
    fn has_traits<
        T: Clone
            + Default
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
    fn traits(value: &models::far::Outcome) {
        has_traits(value)
    }
};

const _: () = {
    const _: u64 = models::far::PAGE_BYTES;
};

const _: () = {
    fn fields(value: &models::far::Percentiles) {
        let models::far::Percentiles { p50, p90, p99, p999, max, .. } = value;
        is::<f64>(p50);
        is::<f64>(p90);
        is::<f64>(p99);
        is::<f64>(p999);
        is::<f64>(max);
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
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
    fn traits(value: &models::far::Percentiles) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Placement) {
        let models::far::Placement { sections, offloaded, .. } = value;
        is::<Vec<(models::far::Section, Vec<u64>)>>(sections);
        is::<Vec<(usize, std::ops::Range<u64>)>>(offloaded);
    }
    fn has_traits<
        T: Clone + Default + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Placement) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Pool) {
        let models::far::Pool { .. } = value;
    }
    fn new(pool_bytes: u64, unit_bytes: u64, nodes: usize) -> models::far::Pool {
        <models::far::Pool>::new(pool_bytes, unit_bytes, nodes)
    }
    fn touch<'this>(
        this: &'this mut models::far::Pool,
        node: usize,
        space: usize,
        page: u64,
    ) -> Result<(), models::far::PoolExhausted> {
        <models::far::Pool>::touch(this, node, space, page)
    }
    fn release<'this>(this: &'this mut models::far::Pool, node: usize, space: usize) {
        <models::far::Pool>::release(this, node, space)
    }
    fn usage<'this>(this: &'this models::far::Pool) -> models::far::PoolUsage {
        <models::far::Pool>::usage(this)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::far::Pool) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::PoolExhausted) {
        let models::far::PoolExhausted { .. } = value;
    }
    fn has_traits<
        T: Clone + Send + Sync + Unpin + std::error::Error + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::PoolExhausted) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::PoolUsage) {
        let models::far::PoolUsage {
            pool_bytes,
            unit_bytes,
            peak_online_bytes,
            migrated_pages,
            extents,
            nodes,
            ..
        } = value;
        is::<u64>(pool_bytes);
        is::<u64>(unit_bytes);
        is::<u64>(peak_online_bytes);
        is::<u64>(migrated_pages);
        is::<Vec<models::far::Extent>>(extents);
        is::<Vec<models::far::NodeUsage>>(nodes);
    }
    fn has_traits<
        T: Clone + Eq + PartialEq + Send + Sync + Unpin + serde::Serialize + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::PoolUsage) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::far::Prefetch) {
        match value {
            models::far::Prefetch::None => {}
            models::far::Prefetch::Stride(field_0) => {
                is::<i64>(field_0);
            }
            models::far::Prefetch::Indirect => {}
            _ => {}
        }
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Prefetch) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Queues) {
        let models::far::Queues { host, credits, pipeline, mshrs, dram, rdma, .. } = value;
        is::<models::far::Depth>(host);
        is::<models::far::Depth>(credits);
        is::<models::far::Depth>(pipeline);
        is::<models::far::Depth>(mshrs);
        is::<models::far::Depth>(dram);
        is::<models::far::Depth>(rdma);
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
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
    fn traits(value: &models::far::Queues) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Request) {
        let models::far::Request { line, pc, object, after, tenant, kind, .. } = value;
        is::<u64>(line);
        is::<u64>(pc);
        is::<u32>(object);
        is::<u16>(after);
        is::<u8>(tenant);
        is::<models::far::Kind>(kind);
    }
    const _: usize = <models::far::Request>::SPACES;
    fn new(line: u64, kind: models::far::Kind) -> models::far::Request {
        <models::far::Request>::new(line, kind)
    }
    fn space<'this>(this: &'this models::far::Request) -> usize {
        <models::far::Request>::space(this)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Request) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Section) {
        let models::far::Section {
            share,
            line_bytes,
            structure,
            prefetch,
            batch,
            evicts_passed,
            selected,
            ..
        } = value;
        is::<f64>(share);
        is::<u64>(line_bytes);
        is::<models::far::Structure>(structure);
        is::<models::far::Prefetch>(prefetch);
        is::<u64>(batch);
        is::<bool>(evicts_passed);
        is::<Option<u64>>(selected);
    }
    const _: u64 = <models::far::Section>::MOST_STRIDE;
    fn new(share: f64, line_bytes: u64) -> models::far::Section {
        <models::far::Section>::new(share, line_bytes)
    }
    fn kept_bytes<'this>(this: &'this models::far::Section) -> u64 {
        <models::far::Section>::kept_bytes(this)
    }
    fn check<'this>(this: &'this models::far::Section) -> Result<(), &'static str> {
        <models::far::Section>::check(this)
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &models::far::Section) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Simulation) {
        let models::far::Simulation { .. } = value;
    }
    fn new(far: &models::Far, nodes: usize) -> Result<models::far::Simulation, models::MachineError> {
        <models::far::Simulation>::new(far, nodes)
    }
    fn foresee<'this>(this: &'this mut models::far::Simulation, requests: &[models::far::Request]) {
        <models::far::Simulation>::foresee(this, requests)
    }
    fn run<'this>(this: &'this mut models::far::Simulation, requests: &[models::far::Request]) {
        <models::far::Simulation>::run(this, requests)
    }
    fn end_warmup<'this>(this: &'this mut models::far::Simulation) {
        <models::far::Simulation>::end_warmup(this)
    }
    fn finish(argument_0: models::far::Simulation) -> models::far::Outcome {
        <models::far::Simulation>::finish(argument_0)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin>(_: &T) {}
    fn traits(value: &models::far::Simulation) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Stages) {
        let models::far::Stages { host_dram, link, translation, lookup, fetch, device, promotion, .. } =
            value;
        is::<f64>(host_dram);
        is::<f64>(link);
        is::<f64>(translation);
        is::<f64>(lookup);
        is::<f64>(fetch);
        is::<f64>(device);
        is::<f64>(promotion);
    }
    fn named<'this>(this: &'this models::far::Stages) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        <models::far::Stages>::named(this)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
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
    fn traits(value: &models::far::Stages) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &models::far::Structure) {
        match value {
            models::far::Structure::DirectMapped => {}
            models::far::Structure::SetAssociative => {}
            models::far::Structure::FullyAssociative => {}
            _ => {}
        }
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::far::Structure) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Traffic) {
        let models::far::Traffic {
            link_to_device,
            link_to_host,
            pool_link,
            row_hits,
            merged_requests,
            work_requests,
            doorbells,
            rdma_read_bytes,
            rdma_written_bytes,
            ..
        } = value;
        is::<f64>(link_to_device);
        is::<f64>(link_to_host);
        is::<f64>(pool_link);
        is::<f64>(row_hits);
        is::<u64>(merged_requests);
        is::<u64>(work_requests);
        is::<u64>(doorbells);
        is::<u64>(rdma_read_bytes);
        is::<u64>(rdma_written_bytes);
    }
    fn has_traits<
        T: Clone
            + Copy
            + Default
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
    fn traits(value: &models::far::Traffic) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::far::Workload) {
        let models::far::Workload { .. } = value;
    }
    const _: u64 = <models::far::Workload>::LEAST_FOOTPRINT;
    fn named(name: &str) -> Result<models::far::Workload, String> {
        <models::far::Workload>::named(name)
    }
    fn all() -> impl Iterator<Item = models::far::Workload> {
        <models::far::Workload>::all()
    }
    fn name(argument_0: models::far::Workload) -> &'static str {
        <models::far::Workload>::name(argument_0)
    }
    fn description(argument_0: models::far::Workload) -> &'static str {
        <models::far::Workload>::description(argument_0)
    }
    fn objects(argument_0: models::far::Workload) -> &'static [&'static str] {
        <models::far::Workload>::objects(argument_0)
    }
    fn generate(
        argument_0: models::far::Workload,
        footprint_bytes: u64,
        accesses: u64,
        seed: u64,
    ) -> models::far::Generator {
        <models::far::Workload>::generate(argument_0, footprint_bytes, accesses, seed)
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::far::Workload) {
        has_traits(value)
    }
};

const _: () = {
    fn loaded_latency(
        far: &models::Far,
        reads: f64,
    ) -> Result<Vec<models::far::LoadedLatency>, models::MachineError> {
        models::far::loaded_latency(far, reads)
    }
};

const _: () = {
    fn fields(value: &models::policies::Eviction) {
        let models::policies::Eviction { .. } = value;
    }
    const _: usize = <models::policies::Eviction>::MOST_TENANTS;
    fn custom<P: models::policies::Policy + Clone + 'static>(
        name: &str,
        make: impl Fn(&models::policies::Setup) -> P + Send + Sync + 'static,
    ) -> models::policies::Eviction {
        <models::policies::Eviction>::custom(name, make)
    }
    fn names() -> impl Iterator<Item = &'static str> {
        <models::policies::Eviction>::names()
    }
    fn named(name: &str) -> Result<models::policies::Eviction, String> {
        <models::policies::Eviction>::named(name)
    }
    fn per_tenant(policies: Vec<models::policies::Eviction>) -> models::policies::Eviction {
        <models::policies::Eviction>::per_tenant(policies)
    }
    fn name<'this>(this: &'this models::policies::Eviction) -> &'this str {
        <models::policies::Eviction>::name(this)
    }
    fn needs_future<'this>(this: &'this models::policies::Eviction) -> bool {
        <models::policies::Eviction>::needs_future(this)
    }
    fn has_traits<T: Clone + PartialEq + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &models::policies::Eviction) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::policies::Item) {
        let models::policies::Item { key, size, tenant, is_scan, .. } = value;
        is::<u64>(key);
        is::<u32>(size);
        is::<u8>(tenant);
        is::<bool>(is_scan);
    }
    fn new(key: u64) -> models::policies::Item {
        <models::policies::Item>::new(key)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::policies::Item) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<const N: usize>(value: &models::policies::Lists<N>) {
        let models::policies::Lists { .. } = value;
    }
    fn size<'this, const N: usize>(this: &'this models::policies::Lists<N>, list: usize) -> u64 {
        <models::policies::Lists<N>>::size(this, list)
    }
    fn size_of<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        slot: models::policies::Slot,
    ) -> u32 {
        <models::policies::Lists<N>>::size_of(this, slot)
    }
    fn list_of<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        slot: models::policies::Slot,
    ) -> Option<usize> {
        <models::policies::Lists<N>>::list_of(this, slot)
    }
    fn mark<'this, const N: usize>(
        this: &'this mut models::policies::Lists<N>,
        slot: models::policies::Slot,
    ) -> &'this mut u8 {
        <models::policies::Lists<N>>::mark(this, slot)
    }
    fn oldest<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        list: usize,
    ) -> Option<models::policies::Slot> {
        <models::policies::Lists<N>>::oldest(this, list)
    }
    fn newest<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        list: usize,
    ) -> Option<models::policies::Slot> {
        <models::policies::Lists<N>>::newest(this, list)
    }
    fn newer<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        slot: models::policies::Slot,
    ) -> Option<models::policies::Slot> {
        <models::policies::Lists<N>>::newer(this, slot)
    }
    fn iter<'this, const N: usize>(
        this: &'this models::policies::Lists<N>,
        list: usize,
    ) -> impl Iterator<Item = models::policies::Slot> {
        <models::policies::Lists<N>>::iter(this, list)
    }
    fn push<'this, const N: usize>(
        this: &'this mut models::policies::Lists<N>,
        list: usize,
        slot: models::policies::Slot,
        size: u32,
    ) {
        <models::policies::Lists<N>>::push(this, list, slot, size)
    }
    fn remove<'this, const N: usize>(
        this: &'this mut models::policies::Lists<N>,
        slot: models::policies::Slot,
    ) {
        <models::policies::Lists<N>>::remove(this, slot)
    }
    fn move_to<'this, const N: usize>(
        this: &'this mut models::policies::Lists<N>,
        list: usize,
        slot: models::policies::Slot,
    ) {
        <models::policies::Lists<N>>::move_to(this, list, slot)
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits<const N: usize>(value: &models::policies::Lists<N>) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> models::policies::Policy for Whole<T>
    where
        Self: Clone + Send + Sync,
    {
        fn admits(&mut self, _: &models::policies::Item) -> bool {
            loop {}
        }
        fn missed(&mut self, _: &models::policies::Item) {
            loop {}
        }
        fn added(&mut self, _: models::policies::Slot, _: &models::policies::Item) {
            loop {}
        }
        fn accessed(&mut self, _: models::policies::Slot, _: &models::policies::Item) {
            loop {}
        }
        fn removed(&mut self, _: models::policies::Slot) {
            loop {}
        }
        fn evicted(&mut self, _: models::policies::Slot, _: u64) {
            loop {}
        }
        fn propose(&mut self) -> Option<models::policies::Slot> {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> models::policies::Policy for Least<T>
    where
        Self: Clone + Send + Sync,
    {
        fn added(&mut self, _: models::policies::Slot, _: &models::policies::Item) {
            loop {}
        }
        fn accessed(&mut self, _: models::policies::Slot, _: &models::policies::Item) {
            loop {}
        }
        fn removed(&mut self, _: models::policies::Slot) {
            loop {}
        }
        fn propose(&mut self) -> Option<models::policies::Slot> {
            loop {}
        }
    }
    fn object(_: &dyn models::policies::Policy) {}
};

const _: () = {
    fn fields(value: &models::policies::Setup) {
        let models::policies::Setup { capacity, tenants, tuning, .. } = value;
        is::<u64>(capacity);
        is::<usize>(tenants);
        is::<models::policies::Tuning>(tuning);
    }
    fn new(capacity: u64, far: &models::Far) -> models::policies::Setup {
        <models::policies::Setup>::new(capacity, far)
    }
    fn has_traits<T: Clone + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &models::policies::Setup) {
        has_traits(value)
    }
};

const _: () = {
    fn alias(value: models::policies::Slot) -> u32 {
        value
    }
};

const _: () = {
    fn variants(value: &models::policies::Standing) {
        match value {
            models::policies::Standing::Unknown => {}
            models::policies::Standing::Remembered => {}
            models::policies::Standing::Inactive => {}
            models::policies::Standing::Active => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + Debug
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::policies::Standing) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &models::policies::Tuning) {
        let models::policies::Tuning { interval, sample_rate, miss_us, sample_us, .. } = value;
        is::<u64>(interval);
        is::<f64>(sample_rate);
        is::<Vec<f64>>(miss_us);
        is::<f64>(sample_us);
    }
    fn miss_us<'this>(this: &'this models::policies::Tuning, tenant: usize) -> f64 {
        <models::policies::Tuning>::miss_us(this, tenant)
    }
    fn has_traits<
        T: Clone + Default + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &models::policies::Tuning) {
        has_traits(value)
    }
};

const _: () = {
    fn time_together(
        chips: &mut [(traces::Chip, &mut traces::Stream)],
        machine: &models::Machine,
    ) -> Vec<u64> {
        models::time_together(chips, machine)
    }
};
