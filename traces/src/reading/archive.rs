//! Decompression, chosen by magic number.

use std::io::{self, ErrorKind, Read};

use super::Input;

pub(super) const MAGIC_BYTES: usize = 6;

/// What `zstd --long=31` needs.
const ZSTD_WINDOW_LOG: u32 = 31;

pub(super) fn unpack(input: Input) -> io::Result<Box<dyn Read + Send>> {
    let unsupported = |kind| {
        Err(io::Error::other(format!("{kind} archives are not read; unpack it, or use gzip, xz or zstd")))
    };
    let (kind, decoder): (_, Box<dyn Read + Send>) = match input.head() {
        [0x1f, 0x8b, 8, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(input.into_reader()))),
        b"\xfd7zXZ\0" => ("xz", Box::new(liblzma::read::XzDecoder::new_multi_decoder(input.into_reader()))),
        // The second is a skippable frame, with which pzstd starts.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut decoder = zstd::Decoder::new(input.into_reader())?;
            decoder.window_log_max(ZSTD_WINDOW_LOG)?;
            ("zstd", Box::new(decoder))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A'] => return unsupported("bzip2"),
        [b'P', b'K', 3, 4, ..] => return unsupported("zip"),
        _ => return Ok(input.into_reader()),
    };
    Ok(Box::new(Archive { kind, decoder }))
}

/// Words the errors of all decoders alike.
struct Archive {
    kind: &'static str,
    decoder: Box<dyn Read + Send>,
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.kind() == ErrorKind::Interrupted {
                return error;
            }
            let state = if error.kind() == ErrorKind::UnexpectedEof { "truncated" } else { "damaged" };
            io::Error::new(ErrorKind::InvalidData, format!("the {} archive is {state} ({error})", self.kind))
        })
    }
}
