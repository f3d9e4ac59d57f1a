//! A stand-in for the Python package, for these tests and the fuzzer. It gives each column the role of its
//! name.

use ndmmf_core::read::recipe::Role;
use ndmmf_core::read::{
    Content, Dataset, Format, Input, Job, Layout, Opened, SheetChoices, Source, Table, open, read,
};
use ndmmf_core::{Monitor, Result};
use serde_json::{Value, json};

const USGS: [&str; 7] = ["species", "event", "length", "hg", "nondetect", "weight", "id"];

#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub chunk_bytes: usize,
    pub avoids_shortcuts: bool,
    pub has_commas: bool,
    pub is_filtered: bool,
    pub converts: bool,
    pub is_fixed_width: bool,
    pub stops_early: bool,
}

fn recipe(names: &[String], is_usgs: bool, choices: Choices) -> Value {
    let find = |name: &str| names.iter().position(|other| other == name);
    let coded = |name: &str, meanings: Value| {
        find(name).map(|column| json!({"column": column, "meanings": meanings}))
    };
    let unit = |per_standard: f64, basis: Option<&str>| json!({"per_standard": per_standard, "basis": basis});
    let ppm = unit(1.0, None);
    let ppb = unit(1e3, None);
    let cm = unit(2.54, None);
    let words = |is_limit: bool, unit: &Value| json!({"is_limit": is_limit, "unit": unit});
    let measure = |name: &str, otherwise: &str| {
        let units = match name {
            "length" => json!({"in": ppm, "cm": cm}),
            _ => {
                json!({"mg/kg": ppm, "ug/g": ppm, "ppb": ppb, "ug/kg": ppb, "mg/kg dry": unit(1.0, Some("dry"))})
            }
        };
        let units = coded(&format!("{name}_unit"), units);
        let below = words(true, &Value::Null);
        let wordings = json!({
            "0": words(false, &Value::Null), "0cm": words(false, &cm), "0ppb": words(false, &ppb),
            "<0": below, "0U": below, "ND": below,
        });
        let source = if units.is_some() { "record" } else { otherwise };
        find(name).map(|at| json!({"column": at, "per_standard": 1.0, "source": source, "units": units, "wordings": wordings}))
    };
    let label = |role| find(role).map(|column| json!({"role": role, "column": column}));
    let qualifiers =
        json!({"U": "nondetect", "J": "counted", ">": "above", "XYZ": "counted_if_unsure", "UJ": "unknown"});
    let flags = json!({"0": "detect", "1": "nondetect", "": "blank", "NA": "missing", "2": "unknown"});
    let wanted =
        find("species").filter(|_| choices.is_filtered).map(|column| json!([column, ["pike", "518"]]));
    json!({
        "filter": {"wanted": Vec::from_iter(wanted)},
        "labels": Vec::from_iter(["species", "event", "site", "date"].into_iter().filter_map(label)),
        "has_codes": is_usgs,
        "may_be_aligned": is_usgs,
        "length": Vec::from_iter(measure("length", "header")),
        "result": measure("hg", "header"),
        "limit": measure("mdl", "result"),
        "flag": coded("nondetect", flags),
        "further_flags": Vec::from_iter(coded("qualifier", qualifiers)),
        "bases": {"listed": coded("basis", json!({"wet": "wet", "dry": "dry", "lipid": "lipid"})), "converts": choices.converts},
        "moisture": {"percent": choices.converts.then_some(80.0)},
        "weight": find("weight"),
        "count": find("count"),
        "record_id": find("id"),
        "marks": {"decimal": if choices.has_commas { "," } else { "." }, "is_given": false, "takes_both": choices.has_commas},
        "required": Vec::from_iter(["species", "event", "length", "hg"].into_iter().filter_map(find)),
        "watched": Vec::from_iter(find("analyte").map(|column| json!({"column": column}))),
        "finds_repeats": !is_usgs,
        "avoids_shortcuts": choices.avoids_shortcuts,
    })
}

/// Reads a table, or returns `None` if it lacks the columns of a record, which the package would ask about.
pub fn read_table(
    table: Table,
    names: &[String],
    is_usgs: bool,
    choices: Choices,
    monitor: &Monitor,
) -> Result<Option<Dataset>> {
    let has = |name: &str| names.iter().any(|other| other == name);
    if !(has("species") && has("length") && has("hg") && (has("event") || has("site"))) {
        return Ok(None);
    }
    let input = Input {
        table,
        recipe: serde_json::from_value(recipe(names, is_usgs, choices)).unwrap(),
        survey: None,
    };
    let labels: Vec<Role> = input.recipe.labels.iter().map(|label| label.role).collect();
    let most_invalid = choices.stops_early.then_some(5);
    let job = Job { labels, per_ppm: 1000.0, keeps_records: true, most_invalid, most_species: None };
    read(&[input], &job, monitor).map(Some)
}

pub fn read_bytes(bytes: &[u8], choices: Choices, monitor: &Monitor) -> Result<Option<Dataset>> {
    let source = Source { name: "test".into(), content: Content::Bytes(bytes.to_vec()) };
    let file = match open(source, None, &SheetChoices::default(), monitor)? {
        Opened::Text(file) => file,
        Opened::Workbook(book) => {
            let Some((line, names)) = book.sheets.first().and_then(|sheet| sheet.top(1).pop()) else {
                return Ok(None);
            };
            let (table, _) = Table::of_sheet("test".into(), &book, 0, line + 1, monitor)?;
            return read_table(table, &names, false, choices, monitor);
        }
    };
    let Some(&(line, text, words, _)) = file.lines(1, 1)?.first() else { return Ok(None) };
    let separator = text.strip_prefix(b"species").and_then(|rest| rest.first().copied());
    let given = |count: usize| (USGS[..count].iter().map(|name| name.to_string()).collect(), line);
    let (format, (names, first_line)) = match separator {
        Some(separator) => (Format::Delimited(separator), file.fields(line, &Format::Delimited(separator))?),
        None if choices.is_fixed_width => {
            (Format::Fixed(vec![(0, 3), (3, 11), (11, 25), (25, 39)]), given(4))
        }
        None => (Format::WhiteSpace, given(words.clamp(6, 7))),
    };
    let is_usgs = matches!(format, Format::WhiteSpace);
    let Choices { chunk_bytes, avoids_shortcuts, .. } = choices;
    let padded = if is_usgs && names.len() == 6 { vec![2, 3, 5] } else { Vec::new() };
    let layout = Layout {
        format,
        first_line,
        width: names.len(),
        named: names.len(),
        padded,
        chunk_bytes,
        avoids_shortcuts,
    };
    read_table(Table::of_text(&file, layout), &names, is_usgs, choices, monitor)
}

/// Describes all that a reading gives, but for two things. A shortcut may ask about more texts that the
/// recipe lacks, and the shortcut for USGS's format does not count the detects, which all have a flag.
pub fn everything(data: &Result<Option<Dataset>>) -> String {
    let outline = |data: &Dataset| {
        let mut tallies = json!(data.ledger.tallies);
        tallies[0]["unlisted"].take();
        tallies[0]["notices"]["detect_flag"].take();
        let ids: Vec<_> = (0..data.kept.records.len()).map(|index| data.kept.ids.get(index)).collect();
        let kept: Vec<_> = data.kept.records.iter().map(|k| (k.line, k.record, k.inches, k.ppm)).collect();
        format!("{:?}", (&data.failure, kept, ids, &data.sums, &data.ledger.excluded, tallies))
    };
    format!("{:?}", data.as_ref().map(|data| data.as_ref().map(outline)))
}
