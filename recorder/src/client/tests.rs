//! Seeded mutations of a conversation and of a description, which must end in a value or an error.

use std::io::{self, Cursor, Read, Write};

use super::{Client, Description, RunLength, StopReply};
use crate::TargetOptions;

/// A peer that says the same whatever it is asked.
struct Script(Cursor<Vec<u8>>);

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Script {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn times() -> u32 {
    std::env::var("TICKSCOPE_MUTATIONS").map_or(1, |times| times.parse().unwrap())
}

fn xml() -> String {
    let integers: String = (0..32).map(|n| format!("<reg name=\"x{n}\" bitsize=\"64\"/>")).collect();
    format!(
        "<?xml version=\"1.0\"?><target><architecture>riscv:rv64</architecture><feature>{integers}<reg name=\"pc\" bitsize=\"64\"/></feature><xi:include href=\"v.xml\"/></target>"
    )
}

const VECTOR_XML: &str =
    "<feature><reg name=\"v0\" bitsize=\"256\" regnum=\"70\"/><reg name=\"v1\" bitsize=\"256\"/></feature>";

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const TELLING: &[u8] = b"$#}*+-%:;,<>/\"&xE0fOWXT\xc3\xff\0";
    let at = random.usize(..=bytes.len());
    match random.u8(..4) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..bytes.len().min(at + random.usize(..9)))),
        2 => drop(bytes.splice(at..at, b"ffffffffffffffff99999999999".iter().copied())),
        _ => bytes.insert(at, TELLING[random.usize(..TELLING.len())]),
    }
}

fn converse(wire: Vec<u8>) -> Option<(u64, [u8; 4], StopReply)> {
    let options = TargetOptions { console: Box::new(io::sink()), ..TargetOptions::default() };
    let mut client = Client::connect(Box::new(Script(Cursor::new(wire))), options).ok()?;
    let mut bytes = [0; 4];
    client.read_memory(0x100, &mut bytes).ok()?;
    let reply = client.step(RunLength::Instructions(1)).ok()?;
    Some((client.pc().ok()?, bytes, reply))
}

#[test]
fn a_mutated_conversation_never_panics_or_hangs() {
    let first = format!("l{}", xml());
    let second = format!("l{VECTOR_XML}");
    let replies = [
        "PacketSize=400;qXfer:features:read+",
        "T05thread:1;",
        "vCont;c;s",
        "OK",
        &first,
        &second,
        "0102",
        "0* ",
        "O6869",
        "T0520:3412000000000000;thread:1;",
    ];
    let frame = |bodies: &[Vec<u8>]| -> Vec<u8> {
        let sum =
            |body: &[u8]| format!("#{:02x}", body.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)));
        bodies.iter().flat_map(|body| [b"+$", body.as_slice(), sum(body).as_bytes()].concat()).collect()
    };
    let clean: Vec<Vec<u8>> = replies.iter().map(|reply| reply.as_bytes().to_vec()).collect();
    assert_eq!(converse(frame(&clean)), Some((0x1234, [1, 2, 0, 0], StopReply::Trap)));
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..6000 * times() {
        let mut bodies = clean.clone();
        mutate(&mut bodies[random.usize(..replies.len())], &mut random);
        let mut wire = frame(&bodies);
        if round % 3 == 0 {
            mutate(&mut wire, &mut random);
        }
        refused += u32::from(converse(wire).is_none());
    }
    assert!((1000..6000 * times()).contains(&refused), "{refused}");
}

#[test]
fn a_mutated_description_is_read_or_refused() {
    let read = |main: &str| {
        Description::read(&mut |name| Ok(if name == "v.xml" { VECTOR_XML } else { main }.to_owned()))
    };
    let clean = read(&xml()).unwrap();
    assert_eq!(["a0", "pc", "v1"].map(|name| clean.slot(name).unwrap().number), [10, 32, 71]);
    assert_eq!(clean.place_among_all(clean.slot("v1").unwrap()), 296..328);
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..3000 * times() {
        let mut bytes = xml().into_bytes();
        for _ in 0..random.u8(1..4) {
            mutate(&mut bytes, &mut random);
        }
        if let Ok(description) = read(&String::from_utf8_lossy(&bytes)) {
            assert_eq!(description.slot("pc").unwrap().bytes, 8);
        }
    }
    let error = |main: &str| read(main).unwrap_err().to_string();
    assert!(error("<target><xi:include href=\"target.xml\"/></target>").contains("more than 64 files"));
    assert!(error(&"<a>".repeat(100_000)).contains("nests too deeply"));
    assert!(error(&xml().replace("\"64\"", "\"32\"")).contains("32-bit RISC-V"));
}
