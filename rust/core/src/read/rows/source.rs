//! Opening an input and telling from its first bytes what it is. File names are not trusted.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use flate2::read::MultiGzDecoder;

use crate::read::rows::memory::Columns;
use crate::read::rows::workbook;
use crate::{Error, Monitor, Result};

/// One input.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// Where its data are.
    pub content: Content,
}

/// Where data are.
#[derive(Debug)]
pub enum Content {
    /// In a file.
    Path(PathBuf),
    /// In the bytes of a file.
    Bytes(Vec<u8>),
    /// In columns.
    Columns(Columns),
}

/// Bytes to read, of which the first few can be looked at.
pub(crate) struct Stream<'a> {
    pub start: Vec<u8>,
    pub reader: Box<dyn Read + Send + 'a>,
    /// In all, or 0 if that is not known.
    pub bytes: u64,
}

impl<'a> Stream<'a> {
    pub fn new(mut reader: impl Read + Send + 'a, bytes: u64) -> io::Result<Self> {
        let mut start = Vec::with_capacity(512);
        reader.by_ref().take(512).read_to_end(&mut start)?;
        Ok(Self { reader: Box::new(Cursor::new(start.clone()).chain(reader)), start, bytes })
    }
}

pub(crate) enum Opened<'a> {
    Text(Stream<'a>),
    Workbook(Vec<u8>),
    Columns(&'a Columns),
}

pub(crate) fn unreadable(name: &str, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::NotFound => "Check the path",
        io::ErrorKind::IsADirectory => "Name the files in it",
        io::ErrorKind::PermissionDenied => "Check its permissions, and close it in other programs",
        _ => "It may be damaged or cut off; fetch it again",
    };
    Error::in_file(name, format!("cannot be read: {error}. {remedy}"))
}

impl Source {
    pub(crate) fn open(&self, monitor: &Monitor) -> Result<Opened<'_>> {
        let failed = |error| unreadable(&self.name, &error);
        let mut stream = match &self.content {
            Content::Columns(columns) => return Ok(Opened::Columns(columns)),
            Content::Bytes(bytes) => Stream::new(bytes.as_slice(), bytes.len() as u64),
            Content::Path(path) => File::open(path).and_then(|file| {
                let bytes = file.metadata()?.len();
                Stream::new(file, bytes)
            }),
        }
        .map_err(failed)?;
        if stream.start.starts_with(b"\x1f\x8b") {
            stream = Stream::new(MultiGzDecoder::new(stream.reader), 0).map_err(failed)?;
        }
        if !workbook::has_signature(&stream.start) {
            return Ok(Opened::Text(stream));
        }
        let mut bytes = Vec::new();
        while stream.reader.by_ref().take(1 << 24).read_to_end(&mut bytes).map_err(failed)? > 0 {
            monitor.poll()?;
            workbook::check_size(&self.name, bytes.len() as u64)?;
        }
        Ok(Opened::Workbook(bytes))
    }
}
