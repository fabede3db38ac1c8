//! Decompression, chosen by magic number.

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use liblzma::stream::{CONCATENATED, Stream};

use super::Input;
use crate::text::grouped;

pub(super) const MAGIC_BYTES: usize = 6;
const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";

/// What `zstd --long=31` needs.
const WINDOW_LOG: u32 = 31;
/// Any archive may unpack to this many bytes.
const FREE_BYTES: u64 = 256 << 20;
/// Beyond that, it may unpack to so many times its own size. Real traces stay far below.
const MAX_EXPANSION: u64 = 4096;
/// Where a tar file has its magic number, after its first member's name and attributes.
const TAR_MAGIC_OFFSET: usize = 257;

/// The unpacked bytes of `input`, whose head is its first [`MAGIC_BYTES`]. What is no archive passes as it is.
pub(super) fn unpack(input: Input) -> io::Result<Box<dyn Read + Send>> {
    let packed_bytes = Arc::new(AtomicU64::new(0));
    let counted = |input: Input| Counted { source: input.into_reader(), bytes_read: packed_bytes.clone() };
    let (kind, decoder): (_, Box<dyn Read + Send>) = match input.head() {
        [0x1f, 0x8b, 8, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(counted(input)))),
        XZ_MAGIC => {
            let stream = Stream::new_stream_decoder(1 << WINDOW_LOG, CONCATENATED)?;
            ("xz", Box::new(liblzma::read::XzDecoder::new_stream(counted(input), stream)))
        }
        // The second is a skippable frame, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(counted(input))?;
            decoder.window_log_max(WINDOW_LOG)?;
            ("zstd", Box::new(decoder))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A'] => return Err(unsupported("bzip2")),
        [b'P', b'K', 3, 4, ..] => return Err(unsupported("zip")),
        [0x04, 0x22, 0x4d, 0x18, ..] => return Err(unsupported("lz4")),
        b"7z\xbc\xaf\x27\x1c" => return Err(unsupported("7z")),
        // These end inside the magic number.
        [0x1f] | [0x1f, 0x8b] => return Err(truncated("gzip")),
        head @ [_, ..] if XZ_MAGIC.starts_with(head) => return Err(truncated("xz")),
        [0x28, 0xb5] | [0x28, 0xb5, 0x2f] => return Err(truncated("zstd")),
        _ => return Ok(input.into_reader()),
    };
    Ok(Box::new(Archive { kind, decoder, packed_bytes, unpacked_bytes: 0 }))
}

/// A tar file shows only once it is unpacked, and not at its very start.
pub(super) fn refuse_tar(head: &[u8]) -> io::Result<()> {
    // The name before the magic number is padded with zeros, which text does not have.
    if let Some((attributes, rest)) = head.split_at_checked(TAR_MAGIC_OFFSET)
        && (rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar "))
        && attributes.contains(&0)
    {
        return Err(unsupported("tar"));
    }
    Ok(())
}

fn unsupported(kind: &str) -> io::Error {
    io::Error::other(format!("{kind} archives are not read; unpack it, or use gzip, xz or zstd alone"))
}

fn truncated(kind: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("the {kind} archive is truncated"))
}

/// Counts the bytes that a decoder takes.
struct Counted {
    source: Box<dyn Read + Send>,
    bytes_read: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.bytes_read.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// Words the errors of all decoders alike, and bounds their output.
struct Archive {
    kind: &'static str,
    decoder: Box<dyn Read + Send>,
    /// Shared with the [`Counted`] inside the decoder.
    packed_bytes: Arc<AtomicU64>,
    unpacked_bytes: u64,
}

impl Archive {
    fn check_expansion(&self) -> io::Result<()> {
        let packed_bytes = self.packed_bytes.load(Ordering::Relaxed);
        let limit = packed_bytes.saturating_mul(MAX_EXPANSION).max(FREE_BYTES);
        if self.unpacked_bytes > limit {
            return Err(io::Error::other(format!(
                "the {} archive unpacks to over {} times its size, which is the limit; \
                 if it is real, unpack it into a pipe",
                self.kind,
                grouped(MAX_EXPANSION)
            )));
        }
        Ok(())
    }

    /// Puts a decoder's complaint in our words. An error of the source itself stays as it is.
    fn reword(&self, error: io::Error) -> io::Error {
        if error.kind() == ErrorKind::UnexpectedEof {
            truncated(self.kind)
        } else if error.kind() == ErrorKind::Interrupted || error.raw_os_error().is_some() {
            error
        } else {
            io::Error::new(ErrorKind::InvalidData, format!("the {} archive is damaged ({error})", self.kind))
        }
    }
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.check_expansion()?;
        let count = self.decoder.read(buffer).map_err(|error| self.reword(error))?;
        self.unpacked_bytes += count as u64;
        Ok(count)
    }
}
