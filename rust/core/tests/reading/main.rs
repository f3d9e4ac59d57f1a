//! Seeded properties of the readers.

mod blocks;
mod caller;

use caller::{Choices, everything};
use ndmmf_core::read::Dataset;
use ndmmf_core::{Error, Monitor, Result};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(2011),
        failure_persistence: None,
        ..Default::default()
    }
}

fn read_bytes(bytes: &[u8], chunk_bytes: usize, shortcuts: bool, threads: usize) -> Result<Option<Dataset>> {
    let choices = Choices { chunk_bytes, avoids_shortcuts: !shortcuts, ..Choices::default() };
    caller::read_bytes(bytes, choices, &Monitor::unobserved(threads))
}

/// The records and those left out, unless a fault stopped the reading.
fn account(data: Result<Option<Dataset>>) -> Result<Option<(Vec<RecordFields>, String)>> {
    let account = |data: Dataset| {
        data.failure.clone().map_or(Ok((records(&data), format!("{:?}", data.ledger.excluded))), Err)
    };
    data?.map(account).transpose()
}

/// A record's line, species, event, inches, ppm, weight, non-detect flag and ID.
type RecordFields = (u64, String, String, f64, f64, f64, bool, String);

fn records(data: &Dataset) -> Vec<RecordFields> {
    let fields_of = |(index, kept): (usize, &ndmmf_core::read::KeptRecord)| {
        let record = kept.record;
        let id = data.kept.ids.get(index).unwrap();
        let labels = (data.species.label(record.species as usize), data.events.label(record.event as usize));
        (kept.line, labels.0, labels.1, kept.inches, kept.ppm, record.weight, record.nondetect, id)
    };
    data.kept.records.iter().enumerate().map(fields_of).collect()
}

fn decimal() -> impl Strategy<Value = String> {
    (0..90_u32, "[0-9]{0,17}[1-9]").prop_map(|(whole, decimals)| format!("{whole}.{decimals}"))
}

fn line_end() -> impl Strategy<Value = &'static str> {
    select(&["\n", "\r\n", "\r"][..])
}

prop_compose! {
    /// A delimited file, and the records that it holds.
    fn delimited()(has_quotes in any::<bool>())(
        rows in prop::collection::vec((
            select(if has_quotes { &["pike", "a,b;c\td|e", "12\" \"x\"", "two\nlines", "two\r\nlines", "é", "007"][..] } else { &["pike", "yellow perch", "518", "é", "007"][..] }),
            1..9_u32, decimal(), decimal(), any::<bool>(), 0..2_usize,
        ), 1..40),
        separator in select(&[",", "\t", ";", "|"][..]),
        end in line_end(),
        ends_with_line_end in any::<bool>(),
    ) -> (String, Vec<RecordFields>) {
        let mut text = ["species", "event", "length", "hg", "id"].join(separator);
        let mut line = 1;
        let mut records = Vec::new();
        for (species, event, length, ppm, nondetect, blank_lines) in rows {
            let field = match species.contains([',', '"', '\n']) {
                true => format!("\"{}\"", species.replace('"', "\"\"")),
                false => species.to_owned(),
            };
            line += 1 + blank_lines as u64;
            let value = format!("{}{ppm}", if nondetect { "<" } else { "" });
            let id = format!("r{line}");
            text += &(end.repeat(1 + blank_lines) + &[field, event.to_string(), length.clone(), value, id.clone()].join(separator));
            records.push((line, species.to_owned(), event.to_string(), length.parse().unwrap(), ppm.parse().unwrap(), 1.0, nondetect, id));
            line += species.matches('\n').count() as u64;
        }
        (text + if ends_with_line_end { end } else { "" }, records)
    }
}

prop_compose! {
    /// A file in USGS's exact format, and the records that it holds.
    fn usgs()(
        rows in prop::collection::vec((0..1000_u32, 0..10_000_000_u32, 1e-3..300.0, 1e-3..120.0, any::<bool>(), 0.5..9999.0), 1..30),
        has_id in any::<bool>(),
        end in line_end(),
    ) -> (String, Vec<RecordFields>) {
        let mut text = String::new();
        let mut records = Vec::new();
        for (line, (species, event, inches, ppm, nondetect, weight)) in (1..).zip(rows) {
            let [inches, ppm, weight] = [inches, ppm, weight].map(|value: f64| format!("{value:13.8}"));
            let id = if has_id { (line * 7919_u64).to_string() } else { String::new() };
            text += format!("{species:3} {event:7} {inches} {ppm} {:2} {weight} {id}", u8::from(nondetect)).trim_end();
            text += end;
            let [inches, ppm, weight] = [inches, ppm, weight].map(|text| text.trim().parse().unwrap());
            records.push((line, species.to_string(), event.to_string(), inches, ppm, weight, nondetect, id));
        }
        (text, records)
    }
}

prop_compose! {
    fn damaged()(
        (text, _) in prop_oneof![delimited(), usgs()],
        edits in prop::collection::vec((any::<Index>(), select(&b"\0\t\n\r \",-./019:;<Ee|\x80\xff"[..]), 0..3), 0..6),
    ) -> Vec<u8> {
        let mut bytes = text.into_bytes();
        for (place, byte, kind) in edits {
            let at = place.index(bytes.len());
            match kind {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                _ => drop(bytes.remove(at)),
            }
        }
        bytes
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn records_are_read_exactly_wherever_chunks_end((text, expected) in prop_oneof![delimited(), usgs()], chunk in 1..600_usize) {
        let data = read_bytes(text.as_bytes(), chunk, true, 2).unwrap().unwrap();
        prop_assert_eq!(data.ledger.excluded.iter().len(), 0);
        prop_assert_eq!(records(&data), expected);
    }

    #[test]
    fn fast_paths_and_threads_change_nothing(bytes in damaged(), chunk in 50..4000_usize) {
        prop_assert_eq!(everything(&read_bytes(&bytes, chunk, true, 3)), everything(&read_bytes(&bytes, chunk, false, 1)));
    }

    #[test]
    fn chunks_change_no_record_and_no_complaint(bytes in damaged(), chunk in 1..200_usize) {
        let outcome = |chunk| account(read_bytes(&bytes, chunk, true, 1));
        prop_assert_eq!(outcome(chunk), outcome(1 << 20));
    }

    #[test]
    fn sums_are_those_of_the_records((text, expected) in delimited(), chunk in 1..600_usize) {
        let data = read_bytes(text.as_bytes(), chunk, true, 2).unwrap().unwrap();
        for cell in data.sums.cells() {
            let labels = (data.species.label(cell.species as usize), data.events.label(cell.event as usize));
            let cell_records: Vec<_> = expected.iter().filter(|r| (&r.1, &r.2) == (&labels.0, &labels.1)).collect();
            prop_assert_eq!(cell.records as usize, cell_records.len());
            let products: f64 = cell_records.iter().filter(|r| !r.6).map(|r| r.3.ln_1p() * (1000.0 * r.4).ln_1p()).sum();
            let m = cell.moments;
            prop_assert!((m.xy + m.weight * m.x * m.y - products).abs() < 1e-11);
        }
        prop_assert_eq!(data.sums.cells().iter().map(|cell| cell.records as usize).sum::<usize>(), expected.len());
    }

    #[test]
    fn any_bytes_give_data_or_a_users_error(
        start in select(vec![&b""[..], b"\x1f\x8b", b"PK\x03\x04", b"\xD0\xCF\x11\xE0", b"\xff\xfe", b"species,site,date,length,hg\n"]),
        rest in prop::collection::vec(prop_oneof![any::<u8>(), select(&b"0123456789,.:/- \n\""[..])], 0..600),
    ) {
        let outcome = read_bytes(&[start, &rest].concat(), 64, true, 1);
        prop_assert!(matches!(outcome, Ok(_) | Err(Error::Data { .. })), "{:?}", outcome.err());
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn quotes_anywhere_are_read_alike_by_both_splitters(
        rows in prop::collection::vec(
            (select(&["a", "\"a\"", "\"a,b\"", "\"\"", "\" a \"", "\"a very long name, with a comma, that passes a block's end\""][..]), select(&["1", "\"2\"", ""][..])),
            1..60,
        ),
        damage in prop::collection::vec((any::<Index>(), select(&b"\"\r\n, "[..])), 0..2),
        end in select(&["\n", "\r\n"][..]),
        chunk_bytes in select(&[150, 1 << 16][..]),
    ) {
        let lines = rows.iter().map(|(species, event)| format!("{species},{event},12,\"0.3\"{end}"));
        let mut body = lines.collect::<String>().into_bytes();
        damage.iter().for_each(|(at, byte)| body.insert(at.index(body.len()), *byte));
        let text = [b"species,event,length,hg\n", &body[..]].concat();
        let [fast, general] = [true, false].map(|fast| read_bytes(&text, chunk_bytes, fast, 1));
        prop_assert_eq!(everything(&fast), everything(&general));
        let whole = read_bytes(&text, 1 << 16, false, 1);
        prop_assert_eq!(account(fast), account(whole));
    }
}
