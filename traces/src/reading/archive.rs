//! Decompression, chosen by magic number.

use std::io::{self, ErrorKind, Read};

use super::Input;

pub(super) const MAGIC_BYTES: usize = 6;
const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";

/// What `zstd --long=31` needs.
const ZSTD_WINDOW_LOG: u32 = 31;

pub(super) fn unpack(input: Input) -> io::Result<Box<dyn Read + Send>> {
    let (kind, decoder): (_, Box<dyn Read + Send>) = match input.head() {
        [0x1f, 0x8b, 8, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(input.into_reader()))),
        XZ_MAGIC => ("xz", Box::new(liblzma::read::XzDecoder::new_multi_decoder(input.into_reader()))),
        // The second is a skippable frame, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(input.into_reader())?;
            decoder.window_log_max(ZSTD_WINDOW_LOG)?;
            ("zstd", Box::new(decoder))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A'] => return Err(unsupported("bzip2")),
        [b'P', b'K', 3, 4, ..] => return Err(unsupported("zip")),
        [0x04, 0x22, 0x4d, 0x18, ..] => return Err(unsupported("lz4")),
        b"7z\xbc\xaf\x27\x1c" => return Err(unsupported("7z")),
        // Cut inside the magic number.
        [0x1f] | [0x1f, 0x8b] => return Err(truncated("gzip")),
        head @ [_, ..] if XZ_MAGIC.starts_with(head) => return Err(truncated("xz")),
        [0x28, 0xb5] | [0x28, 0xb5, 0x2f] => return Err(truncated("zstd")),
        _ => return Ok(input.into_reader()),
    };
    Ok(Box::new(Archive { kind, decoder }))
}

/// A tar file shows only once it is unpacked, and not at its very start.
pub(super) fn refuse_tar(head: &[u8]) -> io::Result<()> {
    match head.get(257..) {
        Some([b'u', b's', b't', b'a', b'r', b'\0' | b' ', ..]) if head[..257].contains(&0) => {
            Err(unsupported("tar"))
        }
        _ => Ok(()),
    }
}

fn unsupported(kind: &str) -> io::Error {
    io::Error::other(format!("{kind} archives are not read; unpack it, or use gzip, xz or zstd alone"))
}

fn truncated(kind: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("the {kind} archive is truncated"))
}

/// Words the errors of all decoders alike.
struct Archive {
    kind: &'static str,
    decoder: Box<dyn Read + Send>,
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => truncated(self.kind),
            kind if kind == ErrorKind::Interrupted || error.raw_os_error().is_some() => error,
            _ => io::Error::new(
                ErrorKind::InvalidData,
                format!("the {} archive is damaged ({error})", self.kind),
            ),
        })
    }
}
