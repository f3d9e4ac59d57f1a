//! The bytes of an input. Its first few tell what it is: file names are not trusted.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use flate2::read::MultiGzDecoder;

use crate::{Error, Problem, Result};

/// One file.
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
    /// The data are in the file at this path.
    Path(PathBuf),
    /// The data are in memory, as the bytes of a file.
    Bytes(Vec<u8>),
}

/// Bytes to read, of which the first few can be looked at.
pub(crate) struct Stream<'a> {
    pub start: Vec<u8>,
    pub reader: Box<dyn Read + Send + 'a>,
    /// How many bytes there are in all, or 0 if that is not known.
    pub bytes: u64,
}

impl<'a> Stream<'a> {
    pub fn new(mut reader: impl Read + Send + 'a, bytes: u64) -> io::Result<Self> {
        let mut start = Vec::with_capacity(512);
        reader.by_ref().take(512).read_to_end(&mut start)?;
        Ok(Self { reader: Box::new(Cursor::new(start.clone()).chain(reader)), start, bytes })
    }
}

pub(crate) fn unreadable(name: &str, error: &io::Error) -> Error {
    let problem = match error.kind() {
        io::ErrorKind::NotFound => Problem::NotFound,
        io::ErrorKind::IsADirectory => Problem::IsFolder,
        io::ErrorKind::PermissionDenied => Problem::Denied,
        _ => Problem::CutOff,
    };
    Error::in_file(name, problem(error.to_string()))
}

impl Source {
    pub(crate) fn stream(&self) -> Result<Stream<'_>> {
        let stream = match &self.content {
            Content::Bytes(bytes) => Stream::new(bytes.as_slice(), bytes.len() as u64),
            Content::Path(path) => File::open(path).and_then(|file| {
                let bytes = file.metadata()?.len();
                Stream::new(file, bytes)
            }),
        };
        let unpacked = stream.and_then(|stream| match stream.start.starts_with(b"\x1f\x8b") {
            true => Stream::new(MultiGzDecoder::new(stream.reader), 0),
            false => Ok(stream),
        });
        unpacked.map_err(|error| unreadable(&self.name, &error))
    }
}
