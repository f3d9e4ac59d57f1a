//! Byte-order marks and encodings.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::dos;
use crate::read::rows::source::{Stream, unreadable};
use crate::{Error, Problem, Result};

/// The encoding of a name as browsers spell it.
fn named(name: &str) -> Option<&'static Encoding> {
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(name).or_else(|| known(&name.replace('_', "-")))
}

/// Recognises UTF-16 without a byte-order mark, by the zero half of every plain character.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros = |half: usize| start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(half, _)| zeros(half) > start.len() / 4 && zeros(1 - half) <= start.len() / 32)
        .map(|(_, encoding)| encoding)
}

/// The name of a format that cannot be read, if the file starts with its signature.
fn foreign_kind(start: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 10] = [
        (b"\xff\xfe\0\0", "utf32"),
        (b"\0\0\xfe\xff", "utf32"),
        (b"%PDF-", "pdf"),
        (b"PAR1", "parquet"),
        (b"BZh9", "bzip2"),
        (b"\xfd7zXZ", "xz"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
        (b"<!doctype html", "html"),
        (b"<html", "html"),
        (b"<?xml", "xml"),
    ];
    let has =
        |signature: &[u8]| start.get(..signature.len()).is_some_and(|s| s.eq_ignore_ascii_case(signature));
    SIGNATURES.iter().find(|(signature, _)| has(signature)).map(|(_, kind)| *kind)
}

/// The text without its byte-order mark, and whether it is being transcoded. Text of no stated encoding
/// passes as it is: only the fields that are used get decoded, so a stray byte elsewhere does no harm.
pub fn utf8<'a>(
    name: &str,
    stream: Stream<'a>,
    given: Option<&str>,
) -> Result<(Box<dyn Read + Send + 'a>, bool)> {
    let Stream { start, mut reader, .. } = stream;
    let refuse = |kind| Error::in_file(name, Problem::OtherFormat(kind));
    if let Some(kind) = foreign_kind(&start) {
        return Err(refuse(kind));
    }
    let (marked, mark_bytes) = Encoding::for_bom(&start).unzip();
    reader.read_exact(&mut [0; 3][..mark_bytes.unwrap_or(0)]).map_err(|error| unreadable(name, &error))?;
    let detected = marked.or_else(|| unmarked_utf16(&start));
    let code_page = given.and_then(dos::code_page);
    if let (None, Some(table)) = (detected, code_page) {
        return Ok((Box::new(dos::Decoder::new(reader, table)), true));
    }
    let known =
        |given| named(given).ok_or_else(|| Error::in_file(name, Problem::UnknownEncoding(given.into())));
    let given = given.filter(|_| code_page.is_none()).map(known).transpose()?;
    match detected.or(given) {
        None if start.iter().filter(|&&byte| matches!(byte, 1..=8 | 14..=25)).count() > 8 => {
            Err(refuse("binary"))
        }
        Some(encoding) if encoding != UTF_8 || given.is_some() => {
            let decoder =
                DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_sniffing(false).build(reader);
            Ok((Box::new(decoder), true))
        }
        _ => Ok((reader, false)),
    }
}
