//! Every public item of `tickscope_traces`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn fields(value: &traces::Access) {
        let traces::Access { reads, writes, .. } = value;
        is::<Vec<traces::Footprint>>(reads);
        is::<Vec<traces::Footprint>>(writes);
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Access) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Bytes) {
        let traces::Bytes { address, data, .. } = value;
        is::<u64>(address);
        is::<Vec<u8>>(data);
    }
    const _: usize = <traces::Bytes>::LIMIT;
    fn new(address: u64, data: Vec<u8>) -> traces::Bytes {
        <traces::Bytes>::new(address, data)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Bytes) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Checksum) {
        let traces::Checksum { ranges, crc, .. } = value;
        is::<Vec<std::ops::Range<u64>>>(ranges);
        is::<u32>(crc);
    }
    const _: u64 = <traces::Checksum>::LIMIT;
    fn of(ranges: Vec<std::ops::Range<u64>>, read: impl FnMut(u64, &mut [u8])) -> traces::Checksum {
        <traces::Checksum>::of(ranges, read)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Checksum) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Chip) {
        let traces::Chip { id, count, barriers, .. } = value;
        is::<u32>(id);
        is::<u32>(count);
        is::<u64>(barriers);
    }
    const _: u32 = <traces::Chip>::MOST;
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
    fn traits(value: &traces::Chip) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Class) {
        match value {
            traces::Class::Integer => {}
            traces::Class::Multiply => {}
            traces::Class::Divide => {}
            traces::Class::Load => {}
            traces::Class::Store => {}
            traces::Class::Atomic => {}
            traces::Class::Branch => {}
            traces::Class::Jump => {}
            traces::Class::Float => {}
            traces::Class::FloatDivide => {}
            traces::Class::System => {}
            traces::Class::Accelerator => {}
            traces::Class::Vector => {}
            traces::Class::VectorDivide => {}
            traces::Class::VectorReduce => {}
            traces::Class::VectorLoad => {}
            traces::Class::VectorStore => {}
            traces::Class::Unrolled => {}
            _ => {}
        }
    }
    fn is_vector(argument_0: traces::Class) -> bool {
        <traces::Class>::is_vector(argument_0)
    }
    fn reads_memory(argument_0: traces::Class) -> bool {
        <traces::Class>::reads_memory(argument_0)
    }
    fn writes_memory(argument_0: traces::Class) -> bool {
        <traces::Class>::writes_memory(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Class) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Code) {
        let traces::Code { functions, files, places, .. } = value;
        is::<Vec<String>>(functions);
        is::<Vec<traces::SourceFile>>(files);
        is::<Vec<traces::Place>>(places);
    }
    fn place<'this>(this: &'this traces::Code, pc: u64) -> Option<&'this traces::Place> {
        <traces::Code>::place(this, pc)
    }
    fn function<'this>(this: &'this traces::Code, pc: u64) -> Option<&'this str> {
        <traces::Code>::function(this, pc)
    }
    fn frame<'this>(this: &'this traces::Code, pc: u64) -> Option<traces::Frame> {
        <traces::Code>::frame(this, pc)
    }
    fn label<'this>(this: &'this traces::Code, frame: traces::Frame) -> String {
        <traces::Code>::label(this, frame)
    }
    fn source<'this>(this: &'this traces::Code, pc: u64) -> Option<String> {
        <traces::Code>::source(this, pc)
    }
    fn describe<'this>(this: &'this traces::Code, pc: u64) -> Option<String> {
        <traces::Code>::describe(this, pc)
    }
    fn text<'this>(this: &'this traces::Code, frame: traces::Frame) -> Option<&'this str> {
        <traces::Code>::text(this, frame)
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Code) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Effect) {
        match value {
            traces::Effect::None => {}
            traces::Effect::Taken => {}
            traces::Effect::Memory(field_0) => {
                is::<traces::Location>(field_0);
            }
            traces::Effect::Operation(field_0) => {
                is::<u32>(field_0);
            }
            _ => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Effect) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Element) {
        match value {
            traces::Element::I8 => {}
            traces::Element::Bf16 => {}
            traces::Element::F32 => {}
            traces::Element::F16 => {}
            _ => {}
        }
    }
    fn bytes(argument_0: traces::Element) -> u64 {
        <traces::Element>::bytes(argument_0)
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &traces::Element) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Environment) {
        match value {
            traces::Environment::BareMetal => {}
            traces::Environment::Linux => {}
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
    fn traits(value: &traces::Environment) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Error) {
        let traces::Error { path, problem, .. } = value;
        is::<std::path::PathBuf>(path);
        is::<traces::Problem>(problem);
    }
    fn has_traits<T: Send + Sync + Unpin + std::error::Error + Debug + Display>(_: &T) {}
    fn traits(value: &traces::Error) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::FarCause) {
        match value {
            traces::FarCause::Load => {}
            traces::FarCause::Store => {}
            traces::FarCause::Transfer => {}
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
    fn traits(value: &traces::FarCause) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::FarEvent) {
        let traces::FarEvent {
            cause,
            start,
            done,
            latency,
            miss_latency,
            accesses,
            misses,
            host_hits,
            fetched_bytes,
            written_bytes,
            promoted_pages,
            ..
        } = value;
        is::<traces::FarCause>(cause);
        is::<u64>(start);
        is::<u64>(done);
        is::<u64>(latency);
        is::<u64>(miss_latency);
        is::<u64>(accesses);
        is::<u64>(misses);
        is::<u64>(host_hits);
        is::<u64>(fetched_bytes);
        is::<u64>(written_bytes);
        is::<u64>(promoted_pages);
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
    fn traits(value: &traces::FarEvent) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::FileKind) {
        match value {
            traces::FileKind::Trace => {}
            traces::FileKind::Metrics => {}
            _ => {}
        }
    }
    fn detect(bytes: &[u8]) -> Option<traces::FileKind> {
        <traces::FileKind>::detect(bytes)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::FileKind) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::FinalState) {
        let traces::FinalState { pc, registers, memory, exit_status, .. } = value;
        is::<u64>(pc);
        is::<Vec<(traces::Register, Vec<u8>)>>(registers);
        is::<Vec<traces::Checksum>>(memory);
        is::<Option<i32>>(exit_status);
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::FinalState) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Footprint) {
        let traces::Footprint { memory, span, .. } = value;
        is::<traces::MemoryId>(memory);
        is::<traces::Span>(span);
    }
    fn new(memory: traces::MemoryId, span: traces::Span) -> traces::Footprint {
        <traces::Footprint>::new(memory, span)
    }
    fn at(location: traces::Location, bytes: u64) -> traces::Footprint {
        <traces::Footprint>::at(location, bytes)
    }
    fn start<'this>(this: &'this traces::Footprint) -> traces::Location {
        <traces::Footprint>::start(this)
    }
    fn linear<'this>(this: &'this traces::Footprint) -> traces::Span {
        <traces::Footprint>::linear(this)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Footprint) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Frame) {
        let traces::Frame { file, line, .. } = value;
        is::<u32>(file);
        is::<u32>(line);
    }
    fn new(file: u32, line: u32) -> traces::Frame {
        <traces::Frame>::new(file, line)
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Frame) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Layout) {
        let traces::Layout { scratchpad_bytes, hbm_bytes, far_bytes, accumulator_bytes, .. } = value;
        is::<u64>(scratchpad_bytes);
        is::<u64>(hbm_bytes);
        is::<u64>(far_bytes);
        is::<u64>(accumulator_bytes);
    }
    const _: u64 = <traces::Layout>::SCRATCHPAD_BASE;
    const _: u64 = <traces::Layout>::ACCUMULATOR_BASE;
    const _: u64 = <traces::Layout>::STATE_BASE;
    const _: u64 = <traces::Layout>::STATE_BYTES;
    const _: u64 = <traces::Layout>::HBM_BASE;
    const _: u64 = <traces::Layout>::FAR_BASE;
    const _: traces::Layout = <traces::Layout>::LARGEST;
    fn regions<'this>(this: &'this traces::Layout) -> [(traces::MemoryId, std::ops::Range<u64>); 3] {
        <traces::Layout>::regions(this)
    }
    fn locate<'this>(this: &'this traces::Layout, address: u64) -> traces::Location {
        <traces::Layout>::locate(this, address)
    }
    fn footprint<'this>(this: &'this traces::Layout, addresses: traces::Span) -> traces::Footprint {
        <traces::Layout>::footprint(this, addresses)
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
    fn traits(value: &traces::Layout) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Location) {
        let traces::Location { .. } = value;
    }
    const _: u64 = <traces::Location>::OFFSET_LIMIT;
    fn new(memory: traces::MemoryId, offset: u64) -> traces::Location {
        <traces::Location>::new(memory, offset)
    }
    fn memory(argument_0: traces::Location) -> traces::MemoryId {
        <traces::Location>::memory(argument_0)
    }
    fn offset(argument_0: traces::Location) -> u64 {
        <traces::Location>::offset(argument_0)
    }
    fn from_linear(position: u64) -> traces::Location {
        <traces::Location>::from_linear(position)
    }
    fn address(argument_0: traces::Location) -> u64 {
        <traces::Location>::address(argument_0)
    }
    fn linear(argument_0: traces::Location) -> u64 {
        <traces::Location>::linear(argument_0)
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
    fn traits(value: &traces::Location) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::LogReader) {
        let traces::LogReader { .. } = value;
    }
    fn new(
        name: &std::path::Path,
        reader: Box<dyn std::io::Read + Send>,
    ) -> Result<traces::LogReader, traces::Error> {
        <traces::LogReader>::new(name, reader)
    }
    fn find<'this>(
        this: &'this mut traces::LogReader,
        expected: &'static str,
        parse: impl FnMut(&[u8]) -> Result<bool, &'static str>,
    ) -> Result<bool, traces::Error> {
        <traces::LogReader>::find(this, expected, parse)
    }
    fn line_number<'this>(this: &'this traces::LogReader) -> u64 {
        <traces::LogReader>::line_number(this)
    }
    fn ended_mid_line<'this>(this: &'this traces::LogReader) -> bool {
        <traces::LogReader>::ended_mid_line(this)
    }
    fn error<'this>(this: &'this traces::LogReader, problem: traces::Problem) -> traces::Error {
        <traces::LogReader>::error(this, problem)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &traces::LogReader) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Matrix) {
        let traces::Matrix { queue, order, shape, element, operands, result, .. } = value;
        is::<traces::Queue>(queue);
        is::<traces::Order>(order);
        is::<[u64; 3]>(shape);
        is::<traces::Element>(element);
        is::<Vec<traces::Footprint>>(operands);
        is::<traces::Footprint>(result);
    }
    fn new(
        shape: [u64; 3],
        element: traces::Element,
        operands: Vec<traces::Footprint>,
        result: traces::Footprint,
    ) -> traces::Matrix {
        <traces::Matrix>::new(shape, element, operands, result)
    }
    fn macs<'this>(this: &'this traces::Matrix) -> u64 {
        <traces::Matrix>::macs(this)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Matrix) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::MemoryId) {
        let traces::MemoryId { .. } = value;
    }
    const _: traces::MemoryId = <traces::MemoryId>::HBM;
    const _: traces::MemoryId = <traces::MemoryId>::SCRATCHPAD;
    const _: traces::MemoryId = <traces::MemoryId>::FAR;
    const _: traces::MemoryId = <traces::MemoryId>::ACCUMULATOR;
    fn on_chip(argument_0: traces::MemoryId, chip: u32) -> traces::MemoryId {
        <traces::MemoryId>::on_chip(argument_0, chip)
    }
    fn is_private(argument_0: traces::MemoryId) -> bool {
        <traces::MemoryId>::is_private(argument_0)
    }
    fn chip(argument_0: traces::MemoryId) -> Option<u32> {
        <traces::MemoryId>::chip(argument_0)
    }
    fn local(argument_0: traces::MemoryId) -> traces::MemoryId {
        <traces::MemoryId>::local(argument_0)
    }
    fn name(argument_0: traces::MemoryId) -> &'static str {
        <traces::MemoryId>::name(argument_0)
    }
    fn base(argument_0: traces::MemoryId) -> u64 {
        <traces::MemoryId>::base(argument_0)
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::MemoryId) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Metrics) {
        let traces::Metrics { window, stream, code, far_events, .. } = value;
        is::<traces::Window>(window);
        is::<traces::Stream>(stream);
        is::<traces::Code>(code);
        is::<Vec<traces::FarEvent>>(far_events);
    }
    fn save<'this>(this: &'this traces::Metrics, path: &std::path::Path) -> Result<(), traces::Error> {
        <traces::Metrics>::save(this, path)
    }
    fn open(path: &std::path::Path) -> Result<traces::Metrics, traces::Error> {
        <traces::Metrics>::open(path)
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Metrics) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::MetricsWriter) {
        let traces::MetricsWriter { .. } = value;
    }
    fn new(output: traces::Output, window: &traces::Window) -> Result<traces::MetricsWriter, traces::Error> {
        <traces::MetricsWriter>::new(output, window)
    }
    fn append<'this>(
        this: &'this mut traces::MetricsWriter,
        batch: &traces::Stream,
    ) -> Result<(), traces::Error> {
        <traces::MetricsWriter>::append(this, batch)
    }
    fn append_far_events<'this>(
        this: &'this mut traces::MetricsWriter,
        events: &[traces::FarEvent],
    ) -> Result<(), traces::Error> {
        <traces::MetricsWriter>::append_far_events(this, events)
    }
    fn finish(argument_0: traces::MetricsWriter, code: &traces::Code) -> Result<(), traces::Error> {
        <traces::MetricsWriter>::finish(argument_0, code)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &traces::MetricsWriter) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Operation) {
        match value {
            traces::Operation::Transfer(field_0) => {
                is::<traces::Transfer>(field_0);
            }
            traces::Operation::Matrix(field_0) => {
                is::<traces::Matrix>(field_0);
            }
            traces::Operation::Wait(field_0) => {
                is::<traces::Queue>(field_0);
            }
            traces::Operation::Barrier => {}
            traces::Operation::Access(field_0) => {
                is::<traces::Access>(field_0);
            }
            traces::Operation::Unroll => {}
            _ => {}
        }
    }
    fn reads<'this>(this: &'this traces::Operation) -> &'this [traces::Footprint] {
        <traces::Operation>::reads(this)
    }
    fn writes<'this>(this: &'this traces::Operation) -> &'this [traces::Footprint] {
        <traces::Operation>::writes(this)
    }
    fn footprints_mut<'this>(
        this: &'this mut traces::Operation,
    ) -> impl Iterator<Item = &'this mut traces::Footprint> {
        <traces::Operation>::footprints_mut(this)
    }
    fn queued<'this>(this: &'this traces::Operation) -> Option<(traces::Queue, traces::Order)> {
        <traces::Operation>::queued(this)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Operation) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Order) {
        match value {
            traces::Order::Unordered => {}
            traces::Order::AfterQueue => {}
            traces::Order::Tracked => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone
            + Copy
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
    fn traits(value: &traces::Order) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Output) {
        let traces::Output { .. } = value;
    }
    fn create(path: &std::path::Path) -> Result<traces::Output, traces::Error> {
        <traces::Output>::create(path)
    }
    fn path<'this>(this: &'this traces::Output) -> &'this std::path::Path {
        <traces::Output>::path(this)
    }
    fn working_path<'this>(this: &'this traces::Output) -> &'this std::path::Path {
        <traces::Output>::working_path(this)
    }
    fn fill(
        argument_0: traces::Output,
        write: impl FnOnce(&mut traces::Output) -> std::io::Result<()>,
    ) -> Result<(), traces::Error> {
        <traces::Output>::fill(argument_0, write)
    }
    fn finish(argument_0: traces::Output) -> Result<(), traces::Error> {
        <traces::Output>::finish(argument_0)
    }
    fn abandon_all_and_exit(status: i32) -> ! {
        <traces::Output>::abandon_all_and_exit(status)
    }
    fn has_traits<T: Send + Sync + Unpin + Debug + std::io::Write + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &traces::Output) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Place) {
        let traces::Place { pc, function, frames, .. } = value;
        is::<u64>(pc);
        is::<Option<u32>>(function);
        is::<Vec<traces::Frame>>(frames);
    }
    fn new(pc: u64, function: Option<u32>, frames: Vec<traces::Frame>) -> traces::Place {
        <traces::Place>::new(pc, function, frames)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Place) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Problem) {
        match value {
            traces::Problem::Io(field_0) => {
                is::<std::io::Error>(field_0);
            }
            traces::Problem::WrongKind { expected, found } => {
                is::<traces::FileKind>(expected);
                is::<Option<traces::FileKind>>(found);
            }
            traces::Problem::Newer { found, supported } => {
                is::<u32>(found);
                is::<u32>(supported);
            }
            traces::Problem::Truncated { offset } => {
                is::<u64>(offset);
            }
            traces::Problem::Damaged { offset, cause } => {
                is::<u64>(offset);
                is::<String>(cause);
            }
            traces::Problem::TooLarge(field_0) => {
                is::<String>(field_0);
            }
            traces::Problem::Encoding { line, cause } => {
                is::<usize>(line);
                is::<&'static str>(cause);
            }
            traces::Problem::Malformed { line, text, cause, expected } => {
                is::<u64>(line);
                is::<String>(text);
                is::<&'static str>(cause);
                is::<&'static str>(expected);
            }
            traces::Problem::LongLine { line, limit } => {
                is::<u64>(line);
                is::<String>(limit);
            }
            traces::Problem::Unrecognized(field_0) => {
                is::<String>(field_0);
            }
            traces::Problem::Ambiguous { doubt, candidates } => {
                is::<&'static str>(doubt);
                is::<Vec<&'static str>>(candidates);
            }
            traces::Problem::MissingColumn { column, names } => {
                is::<&'static str>(column);
                is::<Vec<&'static str>>(names);
            }
            traces::Problem::Empty => {}
            traces::Problem::NoAccess { hint } => {
                is::<&'static str>(hint);
            }
            _ => {}
        }
    }
    fn has_traits<T: From<std::io::Error> + Send + Sync + Unpin + std::error::Error + Debug + Display>(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Problem) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::Queue) {
        match value {
            traces::Queue::Transfers(field_0) => {
                is::<u32>(field_0);
            }
            traces::Queue::Matrix => {}
            traces::Queue::Station => {}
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Queue) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Register) {
        let traces::Register { .. } = value;
    }
    const _: traces::Register = <traces::Register>::FFLAGS;
    const _: traces::Register = <traces::Register>::FRM;
    const _: traces::Register = <traces::Register>::VL;
    const _: traces::Register = <traces::Register>::VTYPE;
    const _: traces::Register = <traces::Register>::VSTART;
    const _: traces::Register = <traces::Register>::VXRM;
    const _: traces::Register = <traces::Register>::VXSAT;
    const _: traces::Register = <traces::Register>::PRIVILEGE;
    const _: traces::Register = <traces::Register>::RESERVATION;
    const _: traces::Register = <traces::Register>::MSTATUS;
    const _: traces::Register = <traces::Register>::MTVEC;
    const _: traces::Register = <traces::Register>::MEPC;
    const _: traces::Register = <traces::Register>::MCAUSE;
    const _: traces::Register = <traces::Register>::MTVAL;
    const _: traces::Register = <traces::Register>::MSCRATCH;
    const _: traces::Register = <traces::Register>::MIE;
    const _: traces::Register = <traces::Register>::MCOUNTEREN;
    const _: traces::Register = <traces::Register>::MCOUNTINHIBIT;
    const _: usize = <traces::Register>::COUNT;
    const fn x(number: u8) -> traces::Register {
        <traces::Register>::x(number)
    }
    const fn f(number: u8) -> traces::Register {
        <traces::Register>::f(number)
    }
    const fn v(number: u8) -> traces::Register {
        <traces::Register>::v(number)
    }
    const fn accelerator(number: u8) -> traces::Register {
        <traces::Register>::accelerator(number)
    }
    const fn protection(number: u8) -> traces::Register {
        <traces::Register>::protection(number)
    }
    const fn index(argument_0: traces::Register) -> usize {
        <traces::Register>::index(argument_0)
    }
    const fn is_integer(argument_0: traces::Register) -> bool {
        <traces::Register>::is_integer(argument_0)
    }
    const fn is_float(argument_0: traces::Register) -> bool {
        <traces::Register>::is_float(argument_0)
    }
    const fn is_vector(argument_0: traces::Register) -> bool {
        <traces::Register>::is_vector(argument_0)
    }
    const fn number(argument_0: traces::Register) -> u8 {
        <traces::Register>::number(argument_0)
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
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Register) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::RegisterSet) {
        let traces::RegisterSet { .. } = value;
    }
    const _: traces::RegisterSet = <traces::RegisterSet>::EMPTY;
    const fn of(registers: &[traces::Register]) -> traces::RegisterSet {
        <traces::RegisterSet>::of(registers)
    }
    const fn insert<'this>(this: &'this mut traces::RegisterSet, register: traces::Register) {
        <traces::RegisterSet>::insert(this, register)
    }
    fn contains<'this>(this: &'this traces::RegisterSet, register: traces::Register) -> bool {
        <traces::RegisterSet>::contains(this, register)
    }
    fn is_empty<'this>(this: &'this traces::RegisterSet) -> bool {
        <traces::RegisterSet>::is_empty(this)
    }
    fn iter<'this>(this: &'this traces::RegisterSet) -> impl Iterator<Item = traces::Register> + use<> {
        <traces::RegisterSet>::iter(this)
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
            + std::hash::Hash
            + std::ops::BitAnd
            + std::ops::BitOr
            + std::ops::BitOrAssign
            + std::ops::Sub
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::RegisterSet) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Segment) {
        let traces::Segment { pc, registers, memory, unmapped, instructions, .. } = value;
        is::<Option<u64>>(pc);
        is::<Vec<(traces::Register, Vec<u8>)>>(registers);
        is::<Vec<traces::Bytes>>(memory);
        is::<Vec<u64>>(unmapped);
        is::<u64>(instructions);
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Segment) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Setup) {
        let traces::Setup {
            program,
            environment,
            accelerator,
            vlen,
            agnostic_ones,
            layout,
            loaded,
            pc,
            from_start,
            chip,
            array,
            ..
        } = value;
        is::<String>(program);
        is::<traces::Environment>(environment);
        is::<String>(accelerator);
        is::<u32>(vlen);
        is::<bool>(agnostic_ones);
        is::<traces::Layout>(layout);
        is::<Vec<std::ops::Range<u64>>>(loaded);
        is::<u64>(pc);
        is::<bool>(from_start);
        is::<traces::Chip>(chip);
        is::<u32>(array);
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Setup) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Site) {
        let traces::Site {
            pc,
            bits,
            class,
            target,
            reads,
            writes,
            bytes,
            elements,
            element_bits,
            scattered,
            ..
        } = value;
        is::<u64>(pc);
        is::<u32>(bits);
        is::<traces::Class>(class);
        is::<Option<u64>>(target);
        is::<traces::RegisterSet>(reads);
        is::<traces::RegisterSet>(writes);
        is::<u32>(bytes);
        is::<u32>(elements);
        is::<u8>(element_bits);
        is::<bool>(scattered);
    }
    fn loops<'this>(this: &'this traces::Site) -> bool {
        <traces::Site>::loops(this)
    }
    fn next_pc<'this>(this: &'this traces::Site) -> u64 {
        <traces::Site>::next_pc(this)
    }
    fn new(pc: u64, bits: u32, class: traces::Class) -> traces::Site {
        <traces::Site>::new(pc, bits, class)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Site) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::SourceFile) {
        let traces::SourceFile { path, text, .. } = value;
        is::<String>(path);
        is::<Option<String>>(text);
    }
    fn new(path: String) -> traces::SourceFile {
        <traces::SourceFile>::new(path)
    }
    fn name<'this>(this: &'this traces::SourceFile) -> &'this str {
        <traces::SourceFile>::name(this)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::SourceFile) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Span) {
        let traces::Span { start, row_bytes, rows, stride, .. } = value;
        is::<u64>(start);
        is::<u64>(row_bytes);
        is::<u64>(rows);
        is::<u64>(stride);
    }
    fn contiguous(start: u64, bytes: u64) -> traces::Span {
        <traces::Span>::contiguous(start, bytes)
    }
    fn strided(start: u64, row_bytes: u64, rows: u64, stride: u64) -> traces::Span {
        <traces::Span>::strided(start, row_bytes, rows, stride)
    }
    fn is_empty<'this>(this: &'this traces::Span) -> bool {
        <traces::Span>::is_empty(this)
    }
    fn extent<'this>(this: &'this traces::Span) -> std::ops::Range<u64> {
        <traces::Span>::extent(this)
    }
    fn is_contiguous<'this>(this: &'this traces::Span) -> bool {
        <traces::Span>::is_contiguous(this)
    }
    fn ranges<'this>(
        this: &'this traces::Span,
    ) -> impl std::iter::ExactSizeIterator<Item = std::ops::Range<u64>> + use<> {
        <traces::Span>::ranges(this)
    }
    fn first_in<'this>(this: &'this traces::Span, range: std::ops::Range<u64>) -> Option<u64> {
        <traces::Span>::first_in(this, range)
    }
    fn has_traits<
        T: Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::de::DeserializeOwned
            + serde::Serialize
            + Debug
            + std::hash::Hash
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Span) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Step) {
        let traces::Step { .. } = value;
    }
    fn new(site: u32, effect: traces::Effect) -> traces::Step {
        <traces::Step>::new(site, effect)
    }
    fn site(argument_0: traces::Step) -> usize {
        <traces::Step>::site(argument_0)
    }
    fn effect(argument_0: traces::Step) -> traces::Effect {
        <traces::Step>::effect(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Step) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Stream) {
        let traces::Stream { sites, steps, operations, peer_delays, .. } = value;
        is::<Vec<traces::Site>>(sites);
        is::<Vec<traces::Step>>(steps);
        is::<Vec<traces::Operation>>(operations);
        is::<Vec<u64>>(peer_delays);
    }
    const _: usize = <traces::Stream>::MAX_STEPS;
    fn operation<'this>(this: &'this traces::Stream, step: traces::Step) -> Option<&'this traces::Operation> {
        <traces::Stream>::operation(this, step)
    }
    fn is_unrolled<'this>(this: &'this traces::Stream, step: traces::Step) -> bool {
        <traces::Stream>::is_unrolled(this, step)
    }
    fn instructions<'this>(this: &'this traces::Stream) -> u64 {
        <traces::Stream>::instructions(this)
    }
    fn steps_of<'this>(this: &'this traces::Stream, instructions: u64) -> usize {
        <traces::Stream>::steps_of(this, instructions)
    }
    fn span<'this>(this: &'this traces::Stream, first: usize, most: u64) -> (usize, u64) {
        <traces::Stream>::span(this, first, most)
    }
    fn extent<'this>(this: &'this traces::Stream, memory: traces::MemoryId) -> u64 {
        <traces::Stream>::extent(this, memory)
    }
    fn next_batch<'this>(this: &'this mut traces::Stream) {
        <traces::Stream>::next_batch(this)
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Stream) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Trace) {
        let traces::Trace { setup, segments, end, code, .. } = value;
        is::<traces::Setup>(setup);
        is::<Vec<traces::Segment>>(segments);
        is::<traces::FinalState>(end);
        is::<traces::Code>(code);
    }
    fn instructions<'this>(this: &'this traces::Trace) -> u64 {
        <traces::Trace>::instructions(this)
    }
    fn memory_bytes<'this>(this: &'this traces::Trace) -> u64 {
        <traces::Trace>::memory_bytes(this)
    }
    fn write<'this>(this: &'this traces::Trace, output: traces::Output) -> Result<(), traces::Error> {
        <traces::Trace>::write(this, output)
    }
    fn open(path: &std::path::Path) -> Result<traces::Trace, traces::Error> {
        <traces::Trace>::open(path)
    }
    fn has_traits<
        T: Clone + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::Trace) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Transfer) {
        let traces::Transfer { queue, order, source, destination, bytes, .. } = value;
        is::<traces::Queue>(queue);
        is::<traces::Order>(order);
        is::<traces::Footprint>(source);
        is::<traces::Footprint>(destination);
        is::<u64>(bytes);
    }
    fn new(
        queue: traces::Queue,
        source: traces::Footprint,
        destination: traces::Footprint,
    ) -> traces::Transfer {
        <traces::Transfer>::new(queue, source, destination)
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Transfer) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::Window) {
        let traces::Window { program, machine, from_start, exit_status, warmup, chip, .. } = value;
        is::<String>(program);
        is::<String>(machine);
        is::<bool>(from_start);
        is::<Option<i32>>(exit_status);
        is::<u64>(warmup);
        is::<traces::Chip>(chip);
    }
    fn has_traits<
        T: Clone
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
    fn traits(value: &traces::Window) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::accesses::Format) {
        let traces::accesses::Format { .. } = value;
    }
    fn named(name: &str) -> Result<traces::accesses::Format, String> {
        <traces::accesses::Format>::named(name)
    }
    fn all() -> impl Iterator<Item = traces::accesses::Format> {
        <traces::accesses::Format>::all()
    }
    fn name(argument_0: traces::accesses::Format) -> &'static str {
        <traces::accesses::Format>::name(argument_0)
    }
    fn is_filtered(argument_0: traces::accesses::Format) -> bool {
        <traces::accesses::Format>::is_filtered(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::accesses::Format) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::accesses::MemoryAccess) {
        let traces::accesses::MemoryAccess { address, pc, bytes, object, after, tenant, is_write, .. } =
            value;
        is::<u64>(address);
        is::<u64>(pc);
        is::<u32>(bytes);
        is::<u32>(object);
        is::<u16>(after);
        is::<u8>(tenant);
        is::<bool>(is_write);
    }
    fn new(address: u64, bytes: u32, is_write: bool) -> traces::accesses::MemoryAccess {
        <traces::accesses::MemoryAccess>::new(address, bytes, is_write)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::accesses::MemoryAccess) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::accesses::MemoryTrace) {
        let traces::accesses::MemoryTrace { .. } = value;
    }
    fn open(
        path: &std::path::Path,
        format: Option<traces::accesses::Format>,
    ) -> Result<traces::accesses::MemoryTrace, traces::Error> {
        <traces::accesses::MemoryTrace>::open(path, format)
    }
    fn new(
        name: &std::path::Path,
        reader: Box<dyn std::io::Read + Send>,
        format: Option<traces::accesses::Format>,
    ) -> Result<traces::accesses::MemoryTrace, traces::Error> {
        <traces::accesses::MemoryTrace>::new(name, reader, format)
    }
    fn format<'this>(this: &'this traces::accesses::MemoryTrace) -> traces::accesses::Format {
        <traces::accesses::MemoryTrace>::format(this)
    }
    fn read<'this>(
        this: &'this mut traces::accesses::MemoryTrace,
        batch: &mut Vec<traces::accesses::MemoryAccess>,
    ) -> Result<bool, traces::Error> {
        <traces::accesses::MemoryTrace>::read(this, batch)
    }
    fn has_traits<T: Send + Unpin + Debug>(_: &T) {}
    fn traits(value: &traces::accesses::MemoryTrace) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::requests::Format) {
        let traces::requests::Format { .. } = value;
    }
    fn all() -> impl Iterator<Item = traces::requests::Format> {
        <traces::requests::Format>::all()
    }
    fn named(name: &str) -> Result<traces::requests::Format, String> {
        <traces::requests::Format>::named(name)
    }
    fn name(argument_0: traces::requests::Format) -> &'static str {
        <traces::requests::Format>::name(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::requests::Format) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::requests::Op) {
        match value {
            traces::requests::Op::Read => {}
            traces::requests::Op::Write => {}
            traces::requests::Op::Scan => {}
            traces::requests::Op::Delete => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::requests::Op) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::requests::Options) {
        let traces::requests::Options { format, columns, .. } = value;
        is::<Option<traces::requests::Format>>(format);
        is::<Vec<(traces::requests::Role, String)>>(columns);
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &traces::requests::Options) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::requests::Request) {
        let traces::requests::Request { key, bytes, tenant, op, .. } = value;
        is::<u64>(key);
        is::<u32>(bytes);
        is::<u8>(tenant);
        is::<traces::requests::Op>(op);
    }
    fn new(key: u64, bytes: u32) -> traces::requests::Request {
        <traces::requests::Request>::new(key, bytes)
    }
    fn object<'this>(this: &'this traces::requests::Request) -> u64 {
        <traces::requests::Request>::object(this)
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::requests::Request) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &traces::requests::RequestTrace) {
        let traces::requests::RequestTrace { .. } = value;
    }
    fn new(
        name: &std::path::Path,
        reader: Box<dyn std::io::Read + Send>,
        options: &traces::requests::Options,
    ) -> Result<traces::requests::RequestTrace, traces::Error> {
        <traces::requests::RequestTrace>::new(name, reader, options)
    }
    fn format<'this>(this: &'this traces::requests::RequestTrace) -> traces::requests::Format {
        <traces::requests::RequestTrace>::format(this)
    }
    fn has_offsets<'this>(this: &'this traces::requests::RequestTrace) -> bool {
        <traces::requests::RequestTrace>::has_offsets(this)
    }
    fn has_sizes<'this>(this: &'this traces::requests::RequestTrace) -> bool {
        <traces::requests::RequestTrace>::has_sizes(this)
    }
    fn has_tenants<'this>(this: &'this traces::requests::RequestTrace) -> bool {
        <traces::requests::RequestTrace>::has_tenants(this)
    }
    fn read<'this>(
        this: &'this mut traces::requests::RequestTrace,
        batch: &mut Vec<traces::requests::Request>,
    ) -> Result<bool, traces::Error> {
        <traces::requests::RequestTrace>::read(this, batch)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &traces::requests::RequestTrace) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &traces::requests::Role) {
        match value {
            traces::requests::Role::Key => {}
            traces::requests::Role::Offset => {}
            traces::requests::Role::Sector => {}
            traces::requests::Role::Size => {}
            traces::requests::Role::KeySize => {}
            traces::requests::Role::Op => {}
            traces::requests::Role::Disk => {}
            traces::requests::Role::Host => {}
            traces::requests::Role::Tenant => {}
            _ => {}
        }
    }
    fn named(name: &str) -> Result<traces::requests::Role, String> {
        <traces::requests::Role>::named(name)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &traces::requests::Role) {
        has_traits(value)
    }
};

const _: () = {
    fn at_line(file: &str, offset: usize, cause: &str) -> String {
        traces::text::at_line(file, offset, cause)
    }
};

const _: () = {
    fn counted(number: u64, noun: &str) -> String {
        traces::text::counted(number, noun)
    }
};

const _: () = {
    fn grouped(number: u64) -> String {
        traces::text::grouped(number)
    }
};

const _: () = {
    fn parse_size(text: &str) -> Result<u64, String> {
        traces::text::parse_size(text)
    }
};

const _: () = {
    fn printable(text: &str) -> String {
        traces::text::printable(text)
    }
};

const _: () = {
    fn read(path: &std::path::Path, limit: u64) -> Result<String, traces::Error> {
        traces::text::read(path, limit)
    }
};

const _: () = {
    fn read_bytes(path: &std::path::Path, limit: u64) -> Result<Vec<u8>, traces::Error> {
        traces::text::read_bytes(path, limit)
    }
};

const _: () = {
    fn size(bytes: u64) -> String {
        traces::text::size(bytes)
    }
};
