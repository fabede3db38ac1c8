//! Samples of the text formats, and ways to read a trace whole.

use std::io::{Cursor, Read};

use tickscope_traces::accesses::{Format, MemoryAccess, MemoryTrace, Options, Role};

pub fn load(address: u64, bytes: u32) -> MemoryAccess {
    MemoryAccess::new(address, bytes, false)
}

pub fn store(address: u64, bytes: u32) -> MemoryAccess {
    MemoryAccess::new(address, bytes, true)
}

pub fn at(pc: u64, mut access: MemoryAccess) -> MemoryAccess {
    access.pc = pc;
    access
}

/// The format's name and the accesses, or else the error's message.
pub type ReadResult = Result<(&'static str, Vec<MemoryAccess>), String>;

pub fn read_stream(source: impl Read + Send + 'static, format: Option<&str>) -> ReadResult {
    let format = format.map(|name| Format::named(name).unwrap());
    let mut trace = MemoryTrace::new("t".as_ref(), Box::new(source), format).map_err(|e| e.to_string())?;
    let mut accesses = Vec::new();
    while trace.read(&mut accesses).map_err(|error| error.to_string())? {}
    Ok((trace.format().name(), accesses))
}

/// Reads with `--column`s, which are written as `address=2 op=1`.
pub fn read_columns(columns: &str, text: &str) -> Result<Vec<MemoryAccess>, String> {
    let mut options = Options::default();
    for (role, name) in columns.split(' ').filter_map(|column| column.split_once('=')) {
        options.columns.push((Role::named(role)?, name.to_owned()));
    }
    let source = Box::new(Cursor::new(text.to_owned()));
    let mut trace = MemoryTrace::with_options("t".as_ref(), source, &options).map_err(|e| e.to_string())?;
    let mut accesses = Vec::new();
    while trace.read(&mut accesses).map_err(|error| error.to_string())? {}
    Ok(accesses)
}

pub fn read(bytes: impl AsRef<[u8]>) -> ReadResult {
    read_stream(Cursor::new(bytes.as_ref().to_vec()), None)
}

pub fn read_as(format: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<MemoryAccess>, String> {
    read_stream(Cursor::new(bytes.as_ref().to_vec()), Some(format)).map(|(_, accesses)| accesses)
}

#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, parts: &[&str]) {
    let message = read(bytes).map(|(format, accesses)| (format, accesses.len())).unwrap_err();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} in: {message}");
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// `count` lines of `rw` of uneven length, and their accesses.
pub fn long_trace(count: usize) -> (String, Vec<MemoryAccess>) {
    let mut random = fastrand::Rng::with_seed(5);
    let line = |_| {
        let address = random.u64(..) >> random.u32(1..60);
        let bytes = random.u32(1..200);
        let is_write = random.bool();
        let text = format!("{} {address:#x} {bytes}\n", if is_write { 'W' } else { 'R' });
        (text, MemoryAccess::new(address, bytes, is_write))
    };
    (0..count).map(line).unzip()
}

pub struct Sample {
    pub format: &'static str,
    pub text: &'static str,
    pub accesses: Vec<MemoryAccess>,
    /// A damaged record, and part of the form that its message gives.
    pub damaged: (&'static str, &'static str),
}

impl Sample {
    pub fn outcome(&self) -> ReadResult {
        Ok((self.format, self.accesses.clone()))
    }
}

pub fn samples() -> Vec<Sample> {
    let sample =
        |format, text, accesses: &[_], damaged| Sample { format, text, accesses: accesses.to_vec(), damaged };
    vec![
        sample(
            "lackey",
            "I  0401ab00,3\n L 1ffefff8,8\n S 00601040,4\nI  0401ab03,5\n M 00601048,16\n",
            &[
                at(0x401ab00, load(0x1ffefff8, 8)),
                at(0x401ab00, store(0x601040, 4)),
                at(0x401ab03, load(0x601048, 16)),
                at(0x401ab03, store(0x601048, 16)),
            ],
            (" L 0060zz40,8", "I|L|S|M HEXADDRESS,SIZE"),
        ),
        sample(
            "pin",
            "0x4005d0: R 0x7ffc10\n0x4005d4: W 0x601a00 8 0x2a\n0x4005d8: R 0x601a08; TID: 77\n",
            &[
                at(0x4005d0, load(0x7ffc10, 0)),
                at(0x4005d4, store(0x601a00, 8)),
                at(0x4005d8, load(0x601a08, 0)),
            ],
            ("0x4005d0: X 0x10", "0xPC: R|W 0xADDRESS"),
        ),
        sample(
            "rw",
            "R 0x1a00 8\nW 0x2b40 64\nR 0xc0\n",
            &[load(0x1a00, 8), store(0x2b40, 64), load(0xc0, 0)],
            ("R 0x10 -8", "R|W ADDRESS [SIZE]"),
        ),
        sample(
            "dinero",
            "2 400a10\n0 7fff1c\n1 10a8 4\n4 0\n",
            &[load(0x7fff1c, 0), store(0x10a8, 4)],
            ("9 10a8", "0|1|2 HEXADDRESS"),
        ),
        sample(
            "dinero-extended",
            "i 400a10 4\nr 7fff1c 10\nw 10a8 c\nv 0 0\n",
            &[load(0x7fff1c, 16), store(0x10a8, 12)],
            ("r 10g8 4", "r|w|i HEXADDRESS HEXSIZE"),
        ),
        sample(
            "ramulator-cpu",
            "0 4096\n17 8192 640\n9 128\n",
            &[load(4096, 0), load(8192, 0), store(640, 0), load(128, 0)],
            ("3 64 128 192", "BUBBLES READ_ADDRESS"),
        ),
        sample(
            "ramulator-unfiltered",
            "3 4096 R\n0 0x2a40 W\n12 64 R\n",
            &[load(4096, 0), store(0x2a40, 0), load(64, 0)],
            ("3 4096 Q", "BUBBLES ADDRESS R|W"),
        ),
        sample(
            "ramulator-mem",
            "0x12345680 R\n0x4cbd56c0 W\n0x40 R\n",
            &[load(0x12345680, 0), store(0x4cbd56c0, 0), load(0x40, 0)],
            ("0x40 Q", "0xADDRESS R|W"),
        ),
        sample(
            "ramulator2",
            "LD 0x1a40\nST 4096\nLD 64\n",
            &[load(0x1a40, 0), store(4096, 0), load(64, 0)],
            ("LD 1a40", "LD|ST ADDRESS"),
        ),
        sample(
            "dramsim3",
            "0x3000A5C0 READ  12\n0x1F00 WRITE   90\n0x40 IFETCH 95\n0x80 P_MEM_WR 99\n",
            &[load(0x3000a5c0, 0), store(0x1f00, 0), store(0x80, 0)],
            ("0x40 REED 7", "0xADDRESS READ|WRITE CYCLE"),
        ),
        sample(
            "dynamorio",
            "0x4005d0:  5, call\n0x7ffc10:  8, w\n0x4005e0:  3, mov\n0x601a00: 16, r\n",
            &[at(0x4005d0, store(0x7ffc10, 8)), at(0x4005e0, load(0x601a00, 16))],
            ("0x601a00: 16", "memtrace_simple's"),
        ),
        sample(
            "dynamorio",
            "0x4005d0,w,8,0x7ffc10\n0x4005e0,r,16,0x601a00\n",
            &[at(0x4005d0, store(0x7ffc10, 8)), at(0x4005e0, load(0x601a00, 16))],
            ("0x4005e0,r,16", "memtrace_x86's"),
        ),
        sample(
            "gem5",
            "r,256,64,4000\n7,w,1024,8,258,5500\nr,96,4,0,7000,4195792\n",
            &[load(256, 64), store(1024, 8), at(4195792, load(96, 4))],
            ("r,256,64", "gem5's decimal"),
        ),
        sample(
            "csv",
            "size,address,op\n8,0x1a00,R\n4,0x2b40,write\n",
            &[load(0x1a00, 8), store(0x2b40, 4)],
            ("8,0xzz,R", "the header's columns"),
        ),
    ]
}

/// ChampSim's record of one instruction.
pub fn instruction(pc: u64, stores: [u64; 2], loads: [u64; 4]) -> Vec<u8> {
    let flags_and_registers = [1, 0, 26, 6, 25, 6, 0, 0];
    let addresses = stores.into_iter().chain(loads).flat_map(u64::to_le_bytes);
    pc.to_le_bytes().into_iter().chain(flags_and_registers).chain(addresses).collect()
}
