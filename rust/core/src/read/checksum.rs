//! A checksum of a file, by which a later reading tells that it has changed.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use flate2::CrcWriter;

/// A buffer of this size stays in the processor's cache between the read and the sum.
const BUFFER_BYTES: usize = 128 << 10;

/// Returns the CRC-32 of a file's bytes.
pub fn checksum(path: &Path) -> io::Result<u32> {
    let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
    let mut summed = CrcWriter::new(io::sink());
    io::copy(&mut file, &mut summed)?;
    Ok(summed.crc().sum())
}
