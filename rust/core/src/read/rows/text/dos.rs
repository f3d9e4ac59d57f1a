//! The code pages of Excel's "CSV (MS-DOS)", which browsers, and so encoding_rs, do not know.

use std::io::{self, Cursor, Read};

use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

const BYTES_AT_ONCE: u64 = 1 << 16;

/// The table of a name such as `cp850`.
pub(super) fn code_page(name: &str) -> Option<&'static TableType> {
    DECODING_TABLE_CP_MAP.get(&name.strip_prefix("cp")?.parse().ok()?)
}

/// A reader that turns a code page into UTF-8.
pub(super) struct Decoder<R> {
    source: R,
    table: &'static TableType,
    ready: Cursor<String>,
}

impl<R> Decoder<R> {
    pub fn new(source: R, table: &'static TableType) -> Self {
        Self { source, table, ready: Cursor::default() }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            let mut bytes = Vec::new();
            self.source.by_ref().take(BYTES_AT_ONCE).read_to_end(&mut bytes)?;
            self.ready = Cursor::new(self.table.decode_string_lossy(&bytes));
        }
        self.ready.read(buffer)
    }
}
