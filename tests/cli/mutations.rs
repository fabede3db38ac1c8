//! Seeded mutations of every kind of input, which must end in a result or a message, soon and in little memory.
//!
//! `TICKSCOPE_MUTATIONS=N` multiplies the rounds here, and in the tests of the decoder and the gdb client.

use std::io::{Cursor, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use fastrand::Rng;
use tickscope_traces::accesses::MemoryTrace;
use tickscope_traces::requests::{Options, RequestTrace};

use crate::debugger::Stub;
use crate::support::{ROOT, Scratch};

const TELLING: &[&[u8]] = &[
    b"\n",
    b"\r",
    b",",
    b";",
    b" ",
    b"\"",
    b"#",
    b"-",
    b"0",
    b"0x",
    b"[",
    b"=",
    b".",
    b":",
    b"\0",
    b"\xff",
    b"1e9",
    b"4294967295",
    b"ffffffffffffffff",
    b"18446744073709551616",
];

fn rounds(quick: u64) -> std::ops::Range<u64> {
    0..quick * std::env::var("TICKSCOPE_MUTATIONS").map_or(1, |times| times.parse().unwrap())
}

fn mutated_text(text: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = text.to_vec();
    for _ in 0..random.u8(1..4) {
        let start = random.usize(..=bytes.len());
        let part = start..bytes.len().min(start + random.usize(..8));
        let new = match random.u8(..8) {
            0 => Vec::new(),
            1 => vec![random.u8(..)],
            2 => bytes[start..].to_vec(),
            _ => random.choice(TELLING).unwrap().to_vec(),
        };
        bytes.splice(part, new);
    }
    bytes
}

/// Most changes keep the length, or little would be read after them.
fn mutated_binary(binary: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = binary.to_vec();
    for _ in 0..random.u8(1..4) {
        let at = random.usize(..bytes.len());
        match random.u8(..6) {
            0 => bytes[at] = random.u8(..),
            1 => bytes[at] = random.u8(..8),
            2 => bytes[at] = bytes[at].wrapping_add(1),
            // bincode's mark for a number of 64 bits, in place of a small one.
            3 => drop(
                bytes.splice(at..=at, [253].into_iter().chain((u64::MAX >> random.u8(..48)).to_le_bytes())),
            ),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
    bytes
}

/// Runs `commands` on each mutation as the file `input`.
fn survive(quick: u64, commands: &[&str], mutate: impl Fn(&mut Rng) -> Vec<u8>) {
    let scratch = Scratch::new();
    let mut accepted = 0;
    let mut failures = 0;
    scratch.write("a.rw", "R 0x1000 8\nW 0x2000 8\n");
    for round in rounds(quick) {
        scratch.write("input", mutate(&mut Rng::with_seed(round)));
        let command = commands[round as usize % commands.len()];
        let outcome = scratch.capped(command);
        let has_message = outcome.stderr.contains("error: ") || outcome.stderr.contains("failed: ");
        if !(outcome.status == Some(0) || (matches!(outcome.status, Some(1 | 2)) && has_message)) {
            let kept = format!("{}/mutation-{round}", env!("CARGO_TARGET_TMPDIR"));
            std::fs::copy(scratch.path("input"), &kept).unwrap();
            eprintln!("`{command}` on {kept} ended with {:?}:\n{}", outcome.status, outcome.stderr);
            failures += 1;
        }
        accepted += u64::from(outcome.status == Some(0));
    }
    assert_eq!(failures, 0);
    assert!((1..rounds(quick).end).contains(&accepted), "{accepted} mutations were accepted");
}

/// A `.trace` or `.metrics` file of one chunk, with its records changed and its checksums right.
fn resealed(file: &[u8], random: &mut Rng) -> Vec<u8> {
    let stored = u32::from_le_bytes(file[12..16].try_into().unwrap()) as usize;
    let records = mutated_binary(&zstd::decode_all(&file[24..24 + stored]).unwrap(), random);
    let mut sealed = file[..12].to_vec();
    for (stored, length) in
        [(zstd::encode_all(&records[..], 1).unwrap(), records.len() as u32), (Vec::new(), 0)]
    {
        let sum = crc32fast::hash(
            &[&(sealed.len() as u64).to_le_bytes()[..], &length.to_le_bytes(), &stored].concat(),
        );
        sealed
            .extend([stored.len() as u32, length, sum].into_iter().flat_map(u32::to_le_bytes).chain(stored));
    }
    sealed
}

/// One that has every kind of record, and one of Gemmini's.
fn recordings(kind: &str) -> [Vec<u8>; 2] {
    let scratch = Scratch::new();
    let window = "--machine gemmini --break gemmini --count 200 -o a.trace";
    scratch.tickscope(&format!("record {ROOT}/kernels/prebuilt/gemmini.elf {window}")).succeeds();
    scratch.tickscope("replay a.trace -o a.metrics").succeeds();
    [
        std::fs::read(format!("{ROOT}/tests/data/version-2.{kind}")).unwrap(),
        scratch.read(&format!("a.{kind}")),
    ]
}

const REPORTS: &str = "analyze input --limit 1e5 --html /dev/null --perfetto /dev/null";

#[test]
fn traces() {
    let files = recordings("trace");
    survive(150, &[REPORTS, "replay input --limit 1e5"], |random| {
        resealed(random.choice(&files).unwrap(), random)
    });
}

#[test]
fn metrics() {
    let files = recordings("metrics");
    survive(150, &[REPORTS], |random| resealed(random.choice(&files).unwrap(), random));
}

#[test]
fn a_transfer_of_fewer_bytes_than_its_footprint() {
    Scratch::new()
        .capped(&REPORTS.replace("input", &format!("{ROOT}/tests/data/short-transfer.metrics")))
        .succeeds();
}

#[test]
fn programs() {
    let elf = std::fs::read(format!("{ROOT}/kernels/prebuilt/all_gather.elf")).unwrap();
    survive(100, &["analyze input --limit 2000 --html /dev/null"], |random| mutated_binary(&elf, random));
}

#[test]
fn machine_files_and_plans() {
    let machine = b"accelerator = 'gemmini'\n[mxu]\nrows = 8\ncols = 8\n[far]\nlocal = '1 MiB'\nways = 4\nhost_share = 0.5\n";
    survive(60, &["mem a.rw --machine input"], |random| mutated_text(machine, random));
    let plan = b"command = 'mem'\ninput = 'a.rw'\n[grid]\ndesign = ['kona', 'unimem']\nfar.device_ns = 150\n";
    survive(60, &["sweep input -o out"], |random| mutated_text(plan, random));
}

#[test]
fn other_tools_traces() {
    let mut samples: Vec<Vec<u8>> = [
        "==1== lackey\nI  04001000,3\n L 1ffefffd38,8\n M 0403a010,4\n",
        "0x400a: R 0x7ffc10\n0x400e: W 0x7ffc18\n#eof\n",
        "R 0x1000 8\nW 4096 4\n",
        "0 1000\n1 2f00\n2 400\n",
        "12 4096\n3 8192 12288\n",
        "LD 0x1000\nST 0x2000\n",
        "0x1000 READ 5\n0x2000 WRITE 9\n",
        "0x400a:  3, mov\n0x7ffc10:  8, w\n",
        "r,4096,64,10\n3,w,8192,8,0,20,400\n",
        "1 1: T7 read 8 byte(s) @ 0x1000 by PC 0x40\n2 1: T7 <marker: version 6>\n",
        "app 7 1.5: cpu/mem-stores/P: 7f10c000 1e05080144 |OP STORE|LVL L1 hit\n",
        "8,0 1 1 0.000000000 7 Q WS 64 + 8 [app]\nCPU1 (8,0):\n",
        "op,address,size,pc,tenant\nR,0x1000,8,0x40,1\nW,\"0x2000\",4,0x44,2\n",
    ]
    .into_iter()
    .chain(crate::cache::FORMATS.iter().map(|(_, text)| *text))
    .map(Into::into)
    .collect();
    samples.push([[1, 0, 0, 0, 0, 0, 0, 0].repeat(2), vec![255; 8]].concat().repeat(8));
    samples.push(zstd::encode_all(&samples[0][..], 1).unwrap());
    samples.push([0xff, 0xfe].into_iter().chain(samples[2].iter().flat_map(|&byte| [byte, 0])).collect());
    let mut read = [0, 0];
    for round in rounds(3000) {
        let random = &mut Rng::with_seed(round);
        let bytes = mutated_text(random.choice(&samples).unwrap(), random);
        let stream = || Box::new(Cursor::new(bytes.clone()));
        let accesses =
            MemoryTrace::new("t".as_ref(), stream(), None).and_then(|mut trace| trace.read(&mut Vec::new()));
        let requests = RequestTrace::new("t".as_ref(), stream(), &Options::default());
        for (count, outcome) in
            read.iter_mut().zip([accesses, requests.and_then(|mut it| it.read(&mut Vec::new()))])
        {
            match outcome {
                Ok(_) => *count += 1,
                Err(error) => assert!(
                    error.to_string().starts_with("t: ") && !error.to_string().contains('\n'),
                    "{error}"
                ),
            }
        }
    }
    assert!(read.iter().all(|&count| count > 100), "{read:?}");
    survive(100, &["mem input --local 1MiB", "cache input --size 2,1MiB"], |random| {
        mutated_text(random.choice(&samples).unwrap(), random)
    });
}

#[test]
fn packets_to_the_stub() {
    const PACKETS: &[&str] = &[
        "qSupported:multiprocess+;swbreak+",
        "qXfer:features:read:target.xml:0,ffb",
        "?",
        "g",
        "p20",
        "p45",
        "Hg0",
        "P5=0100000000000000",
        "m80000000,40",
        "M80001000,2:abcd",
        "X80001000,2:ab",
        "Z0,80000010,2",
        "z0,80000010,2",
        "Z2,80001000,8",
        "z2,80001000,8",
        "s",
        "vCont;s:1",
        "qRcmd,68656c70",
        "qfThreadInfo",
        "T1",
        "qOffsets",
    ];
    let scratch = Scratch::new();
    let mut answered = 0;
    scratch.bare("nops 100");
    for round in rounds(60) {
        let mut stub = Stub::start(&scratch);
        let random = &mut Rng::with_seed(round);
        let mut wire = Vec::new();
        for _ in 0..20 {
            let packet = random.choice(PACKETS).unwrap().as_bytes();
            let body = if random.u8(..4) == 0 { mutated_text(packet, random) } else { packet.to_vec() };
            let sum = body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
            wire.extend([b"+$", &body[..], format!("#{sum:02x}").as_bytes()].concat());
        }
        let mut link = TcpStream::connect(&stub.address).unwrap();
        let mut replies = Vec::new();
        link.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        // The stub may hang up at a packet that it cannot take.
        let ended = link
            .write_all(&wire)
            .and_then(|()| link.shutdown(Shutdown::Write))
            .and_then(|()| link.read_to_end(&mut replies));
        assert!(
            !ended.is_err_and(|error| error.kind() == std::io::ErrorKind::WouldBlock),
            "round {round} hangs"
        );
        answered += replies.iter().filter(|&&byte| byte == b'$').count() as u64;
        _ = stub.process.kill();
        assert_ne!(stub.process.wait().unwrap().code(), Some(101), "round {round} panics");
    }
    assert!(answered > rounds(60).end);
}

#[test]
fn the_stub_refuses_an_endless_read() {
    let scratch = Scratch::new();
    scratch.bare("nops 100");
    let mut stub = Stub::start(&scratch);
    let mut errors = String::new();
    let mut link = TcpStream::connect(&stub.address).unwrap();
    link.write_all(b"+$m80000000,4294967295#3a").unwrap();
    stub.process.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
    assert!(errors.contains("more than 16 MiB"), "{errors}");
    assert_eq!(stub.process.wait().unwrap().code(), Some(1));
}
