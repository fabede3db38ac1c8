//! Every public item of `tickscope_isa`. Written by `scripts/released items`.

use super::prelude::*;

const _: () = {
    fn fields(value: &isa::Accelerator) {
        let isa::Accelerator { .. } = value;
    }
    const _: isa::Accelerator = <isa::Accelerator>::XNPU;
    const _: isa::Accelerator = <isa::Accelerator>::GEMMINI;
    fn named(name: &str) -> Option<isa::Accelerator> {
        <isa::Accelerator>::named(name)
    }
    fn name(argument_0: isa::Accelerator) -> &'static str {
        <isa::Accelerator>::name(argument_0)
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &isa::Accelerator) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &isa::Cause) {
        match value {
            isa::Cause::FetchFault => {}
            isa::Cause::IllegalInstruction => {}
            isa::Cause::Breakpoint => {}
            isa::Cause::LoadFault => {}
            isa::Cause::StoreFault => {}
            isa::Cause::UserCall => {}
            isa::Cause::MachineCall => {}
            _ => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Cause) {
        has_traits(value)
    }
};

const _: () = {
    use isa::Class;
};

const _: () = {
    fn fields<W>(value: &isa::CommitLog<W>) {
        let isa::CommitLog { .. } = value;
    }
    fn new<W: std::io::Write>(output: W) -> isa::CommitLog<W> {
        <isa::CommitLog<W>>::new(output)
    }
    fn finish<W: std::io::Write>(argument_0: isa::CommitLog<W>) -> std::io::Result<W> {
        <isa::CommitLog<W>>::finish(argument_0)
    }
    fn output_mut<'this, W: std::io::Write>(this: &'this mut isa::CommitLog<W>) -> &'this mut W {
        <isa::CommitLog<W>>::output_mut(this)
    }
};

const _: () = {
    fn fields(value: &isa::Config) {
        let isa::Config {
            vlen,
            agnostic_ones,
            layout,
            memory_limit,
            accelerator,
            array,
            simd,
            chips,
            chip,
            ..
        } = value;
        is::<u32>(vlen);
        is::<bool>(agnostic_ones);
        is::<traces::Layout>(layout);
        is::<u64>(memory_limit);
        is::<isa::Accelerator>(accelerator);
        is::<u32>(array);
        is::<isa::Simd>(simd);
        is::<u32>(chips);
        is::<u32>(chip);
    }
    fn for_trace<'this>(this: &'this isa::Config, setup: &traces::Setup) -> Option<isa::Config> {
        <isa::Config>::for_trace(this, setup)
    }
    fn is_possible<'this>(this: &'this isa::Config) -> bool {
        <isa::Config>::is_possible(this)
    }
    fn is_vlen(bits: u32) -> bool {
        <isa::Config>::is_vlen(bits)
    }
    fn has_traits<T: Clone + Default + Send + Sync + Unpin + Debug>(_: &T) {}
    fn traits(value: &isa::Config) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Csr) {
        let isa::Csr { .. } = value;
    }
    fn all(accelerator: isa::Accelerator) -> impl Iterator<Item = isa::Csr> {
        <isa::Csr>::all(accelerator)
    }
    fn number<'this>(this: &'this isa::Csr) -> u16 {
        <isa::Csr>::number(this)
    }
    fn name<'this>(this: &'this isa::Csr) -> &'static str {
        <isa::Csr>::name(this)
    }
    fn is_unprivileged<'this>(this: &'this isa::Csr) -> bool {
        <isa::Csr>::is_unprivileged(this)
    }
    fn register<'this>(this: &'this isa::Csr) -> Option<traces::Register> {
        <isa::Csr>::register(this)
    }
    fn follows_from<'this>(this: &'this isa::Csr, registers: traces::RegisterSet) -> bool {
        <isa::Csr>::follows_from(this, registers)
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Csr) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Decoder) {
        let isa::Decoder { .. } = value;
    }
    fn new(accelerator: isa::Accelerator) -> isa::Decoder {
        <isa::Decoder>::new(accelerator)
    }
    fn rows<'this>(this: &'this isa::Decoder) -> &'this [&'static isa::Row] {
        <isa::Decoder>::rows(this)
    }
    fn decode<'this>(this: &'this isa::Decoder, pc: u64, bits: u32) -> isa::Instruction {
        <isa::Decoder>::decode(this, pc, bits)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Decoder) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Disassembler) {
        let isa::Disassembler { .. } = value;
    }
    fn new(accelerator: isa::Accelerator) -> isa::Disassembler {
        <isa::Disassembler>::new(accelerator)
    }
    fn text<'this>(this: &'this isa::Disassembler, bits: u32) -> String {
        <isa::Disassembler>::text(this, bits)
    }
    fn register_name(accelerator: isa::Accelerator, register: traces::Register) -> String {
        <isa::Disassembler>::register_name(accelerator, register)
    }
    fn has_traits<T: Unpin>(_: &T) {}
    fn traits(value: &isa::Disassembler) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> isa::Driver for Whole<T> {
        fn run(&mut self, _: usize, _: &mut isa::Hart, _: u64) -> isa::Stop {
            loop {}
        }
        fn served(&mut self, _: usize, _: &mut isa::Hart, _: &[std::ops::Range<u64>]) {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> isa::Driver for Least<T> {
        fn run(&mut self, _: usize, _: &mut isa::Hart, _: u64) -> isa::Stop {
            loop {}
        }
        fn served(&mut self, _: usize, _: &mut isa::Hart, _: &[std::ops::Range<u64>]) {
            loop {}
        }
    }
    fn object(_: &dyn isa::Driver) {}
};

const _: () = {
    use isa::Environment;
};

const _: () = {
    fn fields(value: &isa::Fault) {
        let isa::Fault { pc, trap, what, .. } = value;
        is::<u64>(pc);
        is::<Option<isa::Trap>>(trap);
        is::<String>(what);
    }
    fn explain<'this>(this: &'this isa::Fault, symbols: &isa::Symbols) -> String {
        <isa::Fault>::explain(this, symbols)
    }
    fn has_traits<
        T: Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Fault) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &isa::Flow) {
        match value {
            isa::Flow::Continue => {}
            isa::Flow::Halt => {}
        }
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Flow) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Hart) {
        let isa::Hart { .. } = value;
    }
    fn csr<'this>(this: &'this isa::Hart, number: u16) -> Option<isa::Csr> {
        <isa::Hart>::csr(this, number)
    }
    fn read_csr<'this>(this: &'this isa::Hart, csr: isa::Csr) -> u64 {
        <isa::Hart>::read_csr(this, csr)
    }
    fn write_csr<'this>(this: &'this mut isa::Hart, csr: isa::Csr, value: u64) {
        <isa::Hart>::write_csr(this, csr, value)
    }
    fn new(config: &isa::Config, environment: traces::Environment) -> isa::Hart {
        <isa::Hart>::new(config, environment)
    }
    fn for_window(config: &isa::Config, setup: &traces::Setup) -> isa::Hart {
        <isa::Hart>::for_window(config, setup)
    }
    fn config<'this>(this: &'this isa::Hart) -> &'this isa::Config {
        <isa::Hart>::config(this)
    }
    fn environment<'this>(this: &'this isa::Hart) -> traces::Environment {
        <isa::Hart>::environment(this)
    }
    fn pc<'this>(this: &'this isa::Hart) -> u64 {
        <isa::Hart>::pc(this)
    }
    fn set_pc<'this>(this: &'this mut isa::Hart, pc: u64) {
        <isa::Hart>::set_pc(this, pc)
    }
    fn instructions<'this>(this: &'this isa::Hart) -> u64 {
        <isa::Hart>::instructions(this)
    }
    fn barriers<'this>(this: &'this isa::Hart) -> u64 {
        <isa::Hart>::barriers(this)
    }
    fn memory<'this>(this: &'this isa::Hart) -> &'this isa::Memory {
        <isa::Hart>::memory(this)
    }
    fn memory_mut<'this>(this: &'this mut isa::Hart) -> &'this mut isa::Memory {
        <isa::Hart>::memory_mut(this)
    }
    fn get<'this>(this: &'this isa::Hart, register: traces::Register) -> u64 {
        <isa::Hart>::get(this, register)
    }
    fn register_bytes<'this>(this: &'this isa::Hart, register: traces::Register) -> usize {
        <isa::Hart>::register_bytes(this, register)
    }
    fn read_register<'this>(this: &'this isa::Hart, register: traces::Register) -> Vec<u8> {
        <isa::Hart>::read_register(this, register)
    }
    fn write_register<'this>(this: &'this mut isa::Hart, register: traces::Register, value: &[u8]) {
        <isa::Hart>::write_register(this, register, value)
    }
    fn snapshot<'this>(this: &'this isa::Hart) -> isa::Snapshot {
        <isa::Hart>::snapshot(this)
    }
    fn restore<'this>(this: &'this mut isa::Hart, snapshot: &isa::Snapshot) {
        <isa::Hart>::restore(this, snapshot)
    }
    fn vector_shape<'this>(this: &'this isa::Hart) -> u64 {
        <isa::Hart>::vector_shape(this)
    }
    fn has_traits<T: Send + Sync + Unpin>(_: &T) {}
    fn traits(value: &isa::Hart) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::HostOptions) {
        let isa::HostOptions { arguments, dir, stdin, stdout, stderr, .. } = value;
        is::<Vec<std::ffi::OsString>>(arguments);
        is::<Option<std::path::PathBuf>>(dir);
        is::<Box<dyn std::io::Read + Send>>(stdin);
        is::<Box<dyn std::io::Write + Send>>(stdout);
        is::<Box<dyn std::io::Write + Send>>(stderr);
    }
    fn has_traits<T: Default + Send + Unpin>(_: &T) {}
    fn traits(value: &isa::HostOptions) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Image) {
        let isa::Image { .. } = value;
    }
    fn open(path: &std::path::Path) -> Result<isa::Image, isa::LoadError> {
        <isa::Image>::open(path)
    }
    fn name<'this>(this: &'this isa::Image) -> String {
        <isa::Image>::name(this)
    }
    fn entry<'this>(this: &'this isa::Image) -> (u64, &'this [u8]) {
        <isa::Image>::entry(this)
    }
    fn is_relocatable<'this>(this: &'this isa::Image) -> bool {
        <isa::Image>::is_relocatable(this)
    }
    fn symbols<'this>(this: &'this isa::Image, base: u64) -> isa::Symbols {
        <isa::Image>::symbols(this, base)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Image) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Instruction) {
        let isa::Instruction { .. } = value;
    }
    fn pc<'this>(this: &'this isa::Instruction) -> u64 {
        <isa::Instruction>::pc(this)
    }
    fn bits<'this>(this: &'this isa::Instruction) -> u32 {
        <isa::Instruction>::bits(this)
    }
    fn bytes<'this>(this: &'this isa::Instruction) -> u64 {
        <isa::Instruction>::bytes(this)
    }
    fn next_pc<'this>(this: &'this isa::Instruction) -> u64 {
        <isa::Instruction>::next_pc(this)
    }
    fn name<'this>(this: &'this isa::Instruction) -> &'static str {
        <isa::Instruction>::name(this)
    }
    fn class<'this>(this: &'this isa::Instruction) -> traces::Class {
        <isa::Instruction>::class(this)
    }
    fn id<'this>(this: &'this isa::Instruction) -> usize {
        <isa::Instruction>::id(this)
    }
    fn branch_target<'this>(this: &'this isa::Instruction) -> Option<u64> {
        <isa::Instruction>::branch_target(this)
    }
    fn call_buffer<'this>(this: &'this isa::Instruction, hart: &isa::Hart) -> Option<(traces::Span, bool)> {
        <isa::Instruction>::call_buffer(this, hart)
    }
    fn access_bytes<'this>(this: &'this isa::Instruction) -> u32 {
        <isa::Instruction>::access_bytes(this)
    }
    fn reads_counter<'this>(this: &'this isa::Instruction) -> bool {
        <isa::Instruction>::reads_counter(this)
    }
    fn csr<'this>(this: &'this isa::Instruction) -> Option<u16> {
        <isa::Instruction>::csr(this)
    }
    fn context<'this>(this: &'this isa::Instruction, hart: &isa::Hart) -> traces::RegisterSet {
        <isa::Instruction>::context(this, hart)
    }
    fn registers<'this>(this: &'this isa::Instruction, hart: &isa::Hart) -> isa::RegisterUse {
        <isa::Instruction>::registers(this, hart)
    }
    fn vector_work<'this>(this: &'this isa::Instruction, hart: &isa::Hart) -> isa::VectorWork {
        <isa::Instruction>::vector_work(this, hart)
    }
    fn has_traits<T: Clone + Copy + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Instruction) {
        has_traits(value)
    }
};

const _: () = {
    fn fields<O>(value: &isa::Interpreter<O>) {
        let isa::Interpreter { .. } = value;
    }
    fn new<O: isa::Observer>(observer: O) -> isa::Interpreter<O> {
        <isa::Interpreter<O>>::new(observer)
    }
    fn observer<'this, O: isa::Observer>(this: &'this isa::Interpreter<O>) -> &'this O {
        <isa::Interpreter<O>>::observer(this)
    }
    fn observer_mut<'this, O: isa::Observer>(this: &'this mut isa::Interpreter<O>) -> &'this mut O {
        <isa::Interpreter<O>>::observer_mut(this)
    }
    fn into_observer<O: isa::Observer>(argument_0: isa::Interpreter<O>) -> O {
        <isa::Interpreter<O>>::into_observer(argument_0)
    }
    fn add_breakpoint<'this, O: isa::Observer>(this: &'this mut isa::Interpreter<O>, pc: u64) {
        <isa::Interpreter<O>>::add_breakpoint(this, pc)
    }
    fn remove_breakpoint<'this, O: isa::Observer>(this: &'this mut isa::Interpreter<O>, pc: u64) -> bool {
        <isa::Interpreter<O>>::remove_breakpoint(this, pc)
    }
    fn run<'this, O: isa::Observer>(
        this: &'this mut isa::Interpreter<O>,
        hart: &mut isa::Hart,
        count: u64,
    ) -> isa::Stop {
        <isa::Interpreter<O>>::run(this, hart, count)
    }
    fn step<'this, O: isa::Observer>(
        this: &'this mut isa::Interpreter<O>,
        hart: &mut isa::Hart,
    ) -> isa::Stop {
        <isa::Interpreter<O>>::step(this, hart)
    }
};

const _: () = {
    fn fields(value: &isa::LoadError) {
        let isa::LoadError { path, cause, .. } = value;
        is::<std::path::PathBuf>(path);
        is::<String>(cause);
    }
    fn has_traits<
        T: Send + Sync + Unpin + std::error::Error + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::LoadError) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Memory) {
        let isa::Memory { .. } = value;
    }
    fn read<'this>(
        this: &'this mut isa::Memory,
        address: u64,
        buffer: &mut [u8],
    ) -> Result<(), isa::MemoryError> {
        <isa::Memory>::read(this, address, buffer)
    }
    fn write<'this>(this: &'this mut isa::Memory, address: u64, data: &[u8]) -> Result<(), isa::MemoryError> {
        <isa::Memory>::write(this, address, data)
    }
    fn set_absent<'this>(this: &'this mut isa::Memory, pages: &[u64]) {
        <isa::Memory>::set_absent(this, pages)
    }
    fn code_version<'this>(this: &'this isa::Memory) -> u64 {
        <isa::Memory>::code_version(this)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Memory) {
        has_traits(value)
    }
};

const _: () = {
    fn variants(value: &isa::MemoryError) {
        match value {
            isa::MemoryError::Denied(field_0) => {
                is::<u64>(field_0);
            }
            isa::MemoryError::Exhausted(field_0) => {
                is::<u64>(field_0);
            }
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
            + std::error::Error
            + Debug
            + Display
            + RefUnwindSafe
            + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::MemoryError) {
        has_traits(value)
    }
};

const _: () = {
    struct Whole<T>(T);
    impl<T> isa::Observer for Whole<T> {
        fn before(&mut self, _: &mut isa::Hart, _: &isa::Instruction) -> isa::Flow {
            loop {}
        }
        fn read(&mut self, _: &mut isa::Hart, _: traces::Span) -> isa::Flow {
            loop {}
        }
        fn write(&mut self, _: &mut isa::Hart, _: traces::Span) -> isa::Flow {
            loop {}
        }
        fn state_read(&mut self, _: &mut isa::Hart, _: traces::Span) -> isa::Flow {
            loop {}
        }
        fn state_write(&mut self, _: &mut isa::Hart, _: traces::Span) -> isa::Flow {
            loop {}
        }
        fn is_watching(&self) -> bool {
            loop {}
        }
        fn operation(&mut self, _: &traces::Operation) {
            loop {}
        }
        fn retired(&mut self, _: &mut isa::Hart, _: &isa::Instruction, _: Option<u64>) {
            loop {}
        }
        fn trapped(&mut self, _: &mut isa::Hart, _: &isa::Instruction, _: isa::Trap) {
            loop {}
        }
        fn host_served(&mut self, _: &mut isa::Hart, _: &[std::ops::Range<u64>]) {
            loop {}
        }
    }
    struct Least<T>(T);
    impl<T> isa::Observer for Least<T> {}
    fn object(_: &dyn isa::Observer) {}
};

const _: () = {
    const _: u64 = isa::PAGE_BYTES;
};

const _: () = {
    fn fields(value: &isa::Program) {
        let isa::Program { .. } = value;
    }
    fn open(path: &std::path::Path) -> Result<isa::Program, isa::LoadError> {
        <isa::Program>::open(path)
    }
    fn parse(path: &std::path::Path, bytes: Vec<u8>) -> Result<isa::Program, isa::LoadError> {
        <isa::Program>::parse(path, bytes)
    }
    fn name<'this>(this: &'this isa::Program) -> String {
        <isa::Program>::name(this)
    }
    fn environment<'this>(this: &'this isa::Program) -> traces::Environment {
        <isa::Program>::environment(this)
    }
    fn symbols<'this>(this: &'this isa::Program) -> &'this isa::Symbols {
        <isa::Program>::symbols(this)
    }
    fn loaded<'this>(this: &'this isa::Program) -> impl Iterator<Item = std::ops::Range<u64>> {
        <isa::Program>::loaded(this)
    }
    fn mailbox<'this>(this: &'this isa::Program) -> impl Iterator<Item = std::ops::Range<u64>> {
        <isa::Program>::mailbox(this)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Program) {
        has_traits(value)
    }
};

const _: () = {
    use isa::Register;
};

const _: () = {
    fn fields(value: &isa::RegisterUse) {
        let isa::RegisterUse { reads, writes, carries, .. } = value;
        is::<traces::RegisterSet>(reads);
        is::<traces::RegisterSet>(writes);
        is::<traces::RegisterSet>(carries);
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::RegisterUse) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Row) {
        let isa::Row { .. } = value;
    }
    fn name<'this>(this: &'this isa::Row) -> &'static str {
        <isa::Row>::name(this)
    }
    fn class<'this>(this: &'this isa::Row) -> traces::Class {
        <isa::Row>::class(this)
    }
    fn encode<'this>(this: &'this isa::Row, operands: u32) -> u32 {
        <isa::Row>::encode(this, operands)
    }
    fn has_traits<T: Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Row) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Simd) {
        let isa::Simd { .. } = value;
    }
    fn available() -> Vec<isa::Simd> {
        <isa::Simd>::available()
    }
    fn best() -> isa::Simd {
        <isa::Simd>::best()
    }
    fn name(argument_0: isa::Simd) -> &'static str {
        <isa::Simd>::name(argument_0)
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Simd) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Simulator) {
        let isa::Simulator { .. } = value;
    }
    fn new(
        program: &isa::Program,
        config: &isa::Config,
        options: isa::HostOptions,
    ) -> Result<isa::Simulator, isa::LoadError> {
        <isa::Simulator>::new(program, config, options)
    }
    fn hart<'this>(this: &'this isa::Simulator) -> &'this isa::Hart {
        <isa::Simulator>::hart(this)
    }
    fn hart_mut<'this>(this: &'this mut isa::Simulator) -> &'this mut isa::Hart {
        <isa::Simulator>::hart_mut(this)
    }
    fn chip_mut<'this>(this: &'this mut isa::Simulator, chip: usize) -> (&'this mut isa::Hart, Option<i32>) {
        <isa::Simulator>::chip_mut(this, chip)
    }
    fn instructions<'this>(this: &'this isa::Simulator) -> u64 {
        <isa::Simulator>::instructions(this)
    }
    fn set_limit<'this>(this: &'this mut isa::Simulator, limit: u64) {
        <isa::Simulator>::set_limit(this, limit)
    }
    fn drive<'this>(this: &'this mut isa::Simulator, driver: &mut impl isa::Driver) -> isa::Stop {
        <isa::Simulator>::drive(this, driver)
    }
    fn run<'this, O: isa::Observer>(
        this: &'this mut isa::Simulator,
        interpreter: &mut isa::Interpreter<O>,
        count: u64,
    ) -> isa::Stop {
        <isa::Simulator>::run(this, interpreter, count)
    }
    fn run_until<'this, O: isa::Observer>(
        this: &'this mut isa::Simulator,
        interpreter: &mut isa::Interpreter<O>,
        end: u64,
        progress: impl FnMut(u64),
    ) -> isa::Stop {
        <isa::Simulator>::run_until(this, interpreter, end, progress)
    }
    fn step<'this, O: isa::Observer>(
        this: &'this mut isa::Simulator,
        interpreter: &mut isa::Interpreter<O>,
    ) -> isa::Stop {
        <isa::Simulator>::step(this, interpreter)
    }
    fn has_traits<T: Send + Unpin>(_: &T) {}
    fn traits(value: &isa::Simulator) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Snapshot) {
        let isa::Snapshot { .. } = value;
    }
    fn bytes<'this>(this: &'this isa::Snapshot) -> usize {
        <isa::Snapshot>::bytes(this)
    }
    fn has_traits<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Snapshot) {
        has_traits(value)
    }
};

const _: () = {
    use isa::Span;
};

const _: () = {
    fn variants(value: &isa::Stop) {
        match value {
            isa::Stop::Limit => {}
            isa::Stop::Breakpoint => {}
            isa::Stop::Observer => {}
            isa::Stop::HostCall => {}
            isa::Stop::Exited(field_0) => {
                is::<i32>(field_0);
            }
            isa::Stop::Fault(field_0) => {
                is::<Box<isa::Fault>>(field_0);
            }
            _ => {}
        }
    }
    fn has_traits<T: Clone + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe>(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Stop) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Symbols) {
        let isa::Symbols { .. } = value;
    }
    fn address<'this>(this: &'this isa::Symbols, name: &str) -> Option<u64> {
        <isa::Symbols>::address(this, name)
    }
    fn functions<'this>(
        this: &'this isa::Symbols,
    ) -> impl Iterator<Item = (&'this str, std::ops::Range<u64>)> {
        <isa::Symbols>::functions(this)
    }
    fn objects<'this>(this: &'this isa::Symbols) -> impl Iterator<Item = (&'this str, std::ops::Range<u64>)> {
        <isa::Symbols>::objects(this)
    }
    fn function<'this>(this: &'this isa::Symbols, pc: u64) -> Option<&'this str> {
        <isa::Symbols>::function(this, pc)
    }
    fn code<'this>(this: &'this isa::Symbols, pcs: impl IntoIterator<Item = u64>) -> traces::Code {
        <isa::Symbols>::code(this, pcs)
    }
    fn code_with_text<'this>(this: &'this isa::Symbols, pcs: impl IntoIterator<Item = u64>) -> traces::Code {
        <isa::Symbols>::code_with_text(this, pcs)
    }
    fn describe<'this>(this: &'this isa::Symbols, pc: u64) -> Option<String> {
        <isa::Symbols>::describe(this, pc)
    }
    fn resolve<'this>(this: &'this isa::Symbols, place: &str) -> Result<Vec<u64>, isa::UnknownPlace> {
        <isa::Symbols>::resolve(this, place)
    }
    fn has_traits<T: Default + Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>(_: &T) {}
    fn traits(value: &isa::Symbols) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::Trap) {
        let isa::Trap { cause, value, .. } = value;
        is::<isa::Cause>(cause);
        is::<u64>(value);
    }
    fn has_traits<
        T: Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::Trap) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::UnknownPlace) {
        let isa::UnknownPlace { .. } = value;
    }
    fn has_traits<
        T: Send + Sync + Unpin + std::error::Error + Debug + Display + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::UnknownPlace) {
        has_traits(value)
    }
};

const _: () = {
    fn fields(value: &isa::VectorWork) {
        let isa::VectorWork { elements, element_bits, bytes, scattered, .. } = value;
        is::<u32>(elements);
        is::<u8>(element_bits);
        is::<u32>(bytes);
        is::<bool>(scattered);
    }
    fn has_traits<
        T: Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + Debug + RefUnwindSafe + UnwindSafe,
    >(
        _: &T,
    ) {
    }
    fn traits(value: &isa::VectorWork) {
        has_traits(value)
    }
};
