//! How the bytes arrive changes nothing.

use std::io::{self, Cursor, ErrorKind, Read};

use tickscope_traces::accesses::MemoryTrace;

use crate::support::*;

/// Gives a few bytes at a time, and is now and then interrupted, like a slow pipe.
struct Trickle {
    source: Cursor<Vec<u8>>,
    random: fastrand::Rng,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.random.usize(..24) {
            0 => Err(ErrorKind::Interrupted.into()),
            limit => self.source.by_ref().take(limit as u64).read(buffer),
        }
    }
}

fn trickled(bytes: Vec<u8>) -> ReadResult {
    read_stream(Trickle { source: Cursor::new(bytes), random: fastrand::Rng::with_seed(2) }, None)
}

#[test]
fn a_line_may_straddle_a_buffer_at_any_byte() {
    let lines = "R 0x1a2b3c4d5 16\r\n".repeat(16_000);
    for shift in 0..18 {
        let text = format!("#{}\r\n{lines}", "-".repeat(shift));
        assert!(read(&text) == Ok(("rw", vec![load(0x1a2b3c4d5, 16); 16_000])), "{shift}");
        // A CRLF that was split would count as two lines.
        assert_refused(text + "R zz", &["line 16002:"]);
    }
}

#[test]
fn short_and_interrupted_reads_lose_nothing() {
    let (text, accesses) = long_trace(40_000);
    let expected = Ok(("rw", accesses));
    for end in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', end);
        assert!(trickled(utf16(&text, u16::to_le_bytes)) == expected, "{end:?}");
        assert!(trickled(zstd::encode_all(text.as_bytes(), 1).unwrap()) == expected, "{end:?}");
        assert!(trickled((text.clone() + "R zz").into()).unwrap_err().contains("line 40001:"), "{end:?}");
        assert!(trickled(text.into()) == expected, "{end:?}");
    }
}

#[test]
fn accesses_come_before_the_input_ends_and_a_failure_is_no_end() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let (text, accesses) = long_trace(40_000);
    let mut trace = MemoryTrace::new("t".as_ref(), Box::new(Cursor::new(text).chain(Broken)), None).unwrap();
    let mut batch = Vec::new();
    assert!(trace.read(&mut batch).unwrap());
    assert!((1..10_000).contains(&batch.len()) && accesses.starts_with(&batch));
    let error = loop {
        match trace.read(&mut batch) {
            Ok(has_more) => assert!(has_more),
            Err(error) => break error,
        }
    };
    assert_eq!(error.to_string(), "t: the disk is gone");
}
