//! The parts of an xlsx file, which are found through its relationships and not by their names.

use std::error::Error;
use std::io::{BufReader, Cursor, Read, Seek};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::{ZipArchive, ZipWriter};

pub type Parsed<T> = Result<T, Box<dyn Error>>;

/// calamine looks for these parts by name, beside the workbook's.
const USUAL_NAMES: [&str; 2] = ["sharedStrings", "styles"];

pub fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let attribute = element
        .attributes()
        .with_checks(false)
        .flatten()
        .find(|candidate| candidate.key.local_name().as_ref() == name)?;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

fn folder(path: &str) -> &str {
    &path[..path.rfind('/').map_or(0, |last| last + 1)]
}

/// The path of what a part refers to.
fn resolved(part: &str, target: &str) -> String {
    let whole = [if target.starts_with('/') { "" } else { folder(part) }, target].concat();
    let mut steps = Vec::new();
    for step in whole.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")) {
        steps.truncate(steps.len().saturating_sub(usize::from(step == "..")));
        steps.extend((step != "..").then_some(step));
    }
    steps.join("/")
}

pub struct Parts<R> {
    archive: ZipArchive<R>,
    workbook: String,
}

impl<R: Read + Seek> Parts<R> {
    pub fn new(file: R) -> Parsed<Self> {
        let mut parts = Self { archive: ZipArchive::new(file)?, workbook: String::new() };
        parts.workbook = parts.of_kind("officeDocument")?.ok_or("it has no workbook")?;
        Ok(parts)
    }

    fn index(&self, path: &str) -> Option<usize> {
        let name = |index: usize| self.archive.name_for_index(index).and_then(Result::ok);
        (0..self.archive.len())
            .find(|&at| name(at).is_some_and(|name| resolved("", &name).eq_ignore_ascii_case(path)))
    }

    pub fn events(&mut self, path: &str, mut take: impl FnMut(&Event<'_>)) -> Parsed<()> {
        let index = self.index(path).ok_or_else(|| format!("it has no {path}"))?;
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(self.archive.by_index(index)?));
        let mut buffer = Vec::new();
        let config = reader.config_mut();
        config.expand_empty_elements = true;
        config.check_end_names = false;
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer)? {
                Event::Eof => return Ok(()),
                event => take(&event),
            }
        }
    }

    /// The attribute `wanted` of the first element whose attribute `key` passes a test.
    fn look_up(
        &mut self,
        path: &str,
        key: &str,
        test: impl Fn(&str) -> bool,
        wanted: &str,
    ) -> Parsed<Option<String>> {
        let mut answer = None;
        self.events(path, |event| {
            if let (Event::Start(element), None) = (event, &answer)
                && attribute(element, key).is_some_and(|value| test(&value))
            {
                answer = attribute(element, wanted);
            }
        })?;
        Ok(answer)
    }

    fn related(&mut self, key: &str, test: impl Fn(&str) -> bool) -> Parsed<Option<String>> {
        let (folder, name) = self.workbook.split_at(folder(&self.workbook).len());
        let target = self.look_up(&format!("{folder}_rels/{name}.rels"), key, test, "Target")?;
        Ok(target.map(|target| resolved(&self.workbook, &target)))
    }

    pub fn of_kind(&mut self, kind: &str) -> Parsed<Option<String>> {
        self.related("Type", |uri| uri.rsplit('/').next() == Some(kind))
    }

    pub fn sheet(&mut self, name: &str) -> Parsed<String> {
        let id = self.look_up(&self.workbook.clone(), "name", |other| other == name, "id")?;
        Ok(self
            .related("Id", |other| Some(other) == id.as_deref())?
            .ok_or_else(|| format!("it lacks {name}"))?)
    }

    /// The file with a copy of some parts under their usual names, if they have others.
    pub fn with_usual_names(mut self) -> Parsed<Option<Vec<u8>>> {
        let mut moved = Vec::new();
        for kind in USUAL_NAMES {
            let usual = resolved(&self.workbook, &format!("{kind}.xml"));
            let actual = self.of_kind(kind)?.and_then(|path| self.index(&path));
            moved.extend(
                actual.filter(|actual| self.index(&usual) != Some(*actual)).map(|actual| (actual, usual)),
            );
        }
        if moved.is_empty() {
            return Ok(None);
        }
        let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
        for index in 0..self.archive.len() {
            if moved.iter().all(|(_, usual)| self.index(usual) != Some(index)) {
                copy.raw_copy_file(self.archive.by_index_raw(index)?)?;
            }
        }
        for (actual, usual) in moved {
            copy.raw_copy_file_rename(self.archive.by_index_raw(actual)?, usual)?;
        }
        Ok(Some(copy.finish()?.into_inner()))
    }
}

/// The line and column of a reference: `C7` is line 7 and column 2.
pub fn position(reference: &str) -> Option<(u64, u32)> {
    let (letters, digits) = reference.split_at(reference.find(|c: char| c.is_ascii_digit())?);
    let column = letters.bytes().take(3).fold(0, |column, letter| 26 * column + u32::from(letter & 31));
    Some((digits.parse::<u32>().ok()?.into(), column.checked_sub(1)?))
}
