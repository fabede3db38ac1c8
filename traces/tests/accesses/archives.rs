//! Compressed traces, whole, joined, cut and damaged.

use std::io::{Read, Write};

use crate::support::*;

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Pack); 3] = [("gzip", gzip), ("xz", xz), ("zstd", zstd)];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_reads_packed() {
    for (kind, pack) in PACKERS {
        for sample in samples() {
            assert_eq!(read(pack(sample.text.as_bytes())), sample.outcome(), "{kind}");
            assert_eq!(read(pack(&utf16(sample.text, u16::to_be_bytes))), sample.outcome(), "{kind}");
        }
        let binary = pack(&instruction(0x400, [0; 2], [0x80, 0, 0, 0]));
        assert_eq!(read(binary), Ok(("champsim", vec![at(0x400, load(0x80, 0))])), "{kind}");
    }
}

#[test]
fn joined_archives_read_to_the_end() {
    let (text, accesses) = long_trace(40_000);
    for (kind, pack) in PACKERS {
        // The members end inside lines, and an empty one follows each.
        let joined: Vec<_> =
            text.as_bytes().chunks(100_003).flat_map(|part| [pack(part), pack(b"")]).collect();
        assert!(read(joined.concat()) == Ok(("rw", accesses.clone())), "{kind}");
    }
}

#[test]
fn zstd_may_start_with_a_skippable_frame() {
    let packed = [&[0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7], &zstd(b"R 0x10 8\n")[..]].concat();
    assert_eq!(read(packed), Ok(("rw", vec![load(0x10, 8)])));
}

#[test]
fn a_cut_anywhere_is_an_error() {
    for (kind, pack) in PACKERS {
        let message = format!("the {kind} archive is truncated");
        let member = pack(long_trace(20).0.as_bytes());
        let joined = member.repeat(2);
        // zstd's first byte alone is `(`, and a cut between members leaves a whole archive.
        for length in (2..joined.len()).filter(|&length| length != member.len()) {
            assert_refused(&joined[..length], &[&message]);
        }
        let records = instruction(0x400, [0; 2], [0x80, 0, 0, 0]).repeat(10_000);
        for packed in [pack(long_trace(40_000).0.as_bytes()), pack(&records)] {
            for missing in (1..10).chain((10..packed.len() - 2).step_by(packed.len() / 20)) {
                assert_refused(&packed[..packed.len() - missing], &[&message]);
            }
        }
    }
}

#[test]
fn a_changed_byte_is_an_error() {
    for (kind, pack) in PACKERS {
        let mut packed = pack(long_trace(500).0.as_bytes());
        let middle = packed.len() / 2;
        packed[middle] ^= 0x10;
        assert_refused(packed, &[&format!("the {kind} archive is")]);
    }
}

#[test]
fn other_archives_are_named() {
    assert_refused(b"BZh91AY&SY", &["bzip2", "unpack it"]);
    assert_refused(b"PK\x03\x04\x14\0\0\0", &["zip", "unpack it"]);
    let mut tar = vec![0; 1024];
    tar[..5].copy_from_slice(b"t.txt");
    tar[257..262].copy_from_slice(b"ustar");
    assert_refused(gzip(&tar), &["tar archives", "unpack it"]);
}
