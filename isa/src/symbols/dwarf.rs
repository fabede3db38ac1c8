//! Loading an ELF's DWARF sections, which may be compressed.

use std::borrow::Cow;
use std::sync::Arc;

use gimli::{EndianArcSlice, LittleEndian};
use object::{CompressedData, CompressionFormat, Object, ObjectSection};

use crate::program::Elf;

/// Maps addresses to source lines.
pub(super) type Lines = addr2line::Context<EndianArcSlice<LittleEndian>>;

/// The lines of `file`, if it has any. A section that cannot be read counts as empty.
pub(super) fn read_lines(file: &Elf<'_>) -> Option<Lines> {
    find_section(file, gimli::SectionId::DebugLine)?;
    let section = |id| {
        let stored = find_section(file, id).and_then(|section| section.compressed_data().ok());
        let bytes = stored.and_then(decompress).unwrap_or_default();
        Ok::<_, gimli::Error>(EndianArcSlice::new(Arc::from(bytes), LittleEndian))
    };
    let dwarf = gimli::Dwarf::load(section).ok()?;
    Lines::from_dwarf(dwarf).ok()
}

/// In GNU's older format, a compressed `.debug_line` is named `.zdebug_line`.
fn find_section<'a, 'f>(
    file: &'f Elf<'a>,
    id: gimli::SectionId,
) -> Option<<Elf<'a> as Object<'a>>::Section<'f>> {
    let compressed_name = id.name().replacen(".debug_", ".zdebug_", 1);
    file.section_by_name(id.name()).or_else(|| file.section_by_name(&compressed_name))
}

/// `object` could do this, but with two more decompressors to compile beside those that traces use.
fn decompress(stored: CompressedData<'_>) -> Option<Cow<'_, [u8]>> {
    if stored.format == CompressionFormat::None {
        return Some(Cow::Borrowed(stored.data));
    }
    // Neither decompressor writes past the capacity, and a damaged header may ask for any size.
    let size = usize::try_from(stored.uncompressed_size).ok()?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size).ok()?;
    match stored.format {
        CompressionFormat::Zlib => {
            let mut zlib = flate2::Decompress::new(true);
            zlib.decompress_vec(stored.data, &mut bytes, flate2::FlushDecompress::Finish).ok()?;
        }
        CompressionFormat::Zstandard => {
            let mut zstd = zstd::bulk::Decompressor::new().ok()?;
            zstd.decompress_to_buffer(stored.data, &mut bytes).ok()?;
        }
        _ => return None,
    }
    (bytes.len() == size).then_some(Cow::Owned(bytes))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_section_is_decompressed_only_to_its_stated_size() {
        let plain = b"a line of debug information, ".repeat(50);
        let mut zlib = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
        zlib.write_all(&plain).unwrap();
        let zlib = zlib.finish().unwrap();
        let zstd = zstd::bulk::compress(&plain, 0).unwrap();
        let size = plain.len() as u64;
        for (format, data) in [(CompressionFormat::Zlib, &zlib), (CompressionFormat::Zstandard, &zstd)] {
            let stored = |uncompressed_size| CompressedData { format, data, uncompressed_size };
            assert_eq!(decompress(stored(size)).unwrap(), plain);
            assert_eq!(decompress(stored(size + 1)), None);
            assert_eq!(decompress(stored(u64::MAX)), None);
            assert_eq!(decompress(CompressedData { data: &data[..8], ..stored(size) }), None);
        }
    }
}
