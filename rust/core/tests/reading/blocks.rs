//! Checking rows a column at a time must give what checking them one by one does.

use ndmmf_core::Monitor;
use ndmmf_core::read::{Chunk, Column, Table, Values};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::caller::{Choices, everything, read_bytes, read_table};

/// A column's name, the chance that a table has it, its usual values and its odd ones.
type Kind = (&'static str, f64, &'static str, &'static str);

const KINDS: [Kind; 15] = [
    ("species", 1.0, "pike|walleye|Micropterus salmoides|Micropterus dolomieu|518", "| Pike|NA|#REF!|é"),
    ("site", 1.0, "Big Lake|12|Lake of the Woods, north arm|Lake of the Wolds, north arm", "|big lake|12.0"),
    ("date", 1.0, "2013|2014-06-01|6/13/2015", "|41535|01/02/03|soon"),
    ("length", 1.0, "12|14.5|20.25|9.123456789012345|31.", "|0|-3|12 cm|10-12|1e1|999|-999|NA|1.2.3| 12"),
    ("length_unit", 0.4, "in|cm", "|g|mm"),
    ("hg", 1.0, "0.1|0.25|.5|0.02|1.5|0.0358833012345678", "|0|<0.02|ND|0.3 ppb|150|1e-40|-1|0.02 U|."),
    ("hg_unit", 0.6, "mg/kg|ug/g|ppb", "|mg/kg dry|mg/L|mg/kg wet"),
    ("qualifier", 0.6, "|||U|J", "=|>|NR|trace|XYZ|UJ"),
    ("nondetect", 0.4, "0|0|0|1", "|NA|2"),
    ("mdl", 0.5, "0.02|0.001|", "0.1|500|NA|0|-1|20 ppb|none yet"),
    ("mdl_unit", 0.2, "mg/kg|ug/kg", "|inches"),
    ("basis", 0.3, "wet|wet|wet|dry", "|lipid"),
    ("count", 0.4, "1|1|3|5|", "0|-2|1.5|many|1e40"),
    ("analyte", 0.3, "mercury|mercury|mercury|Mercury", "lead"),
    ("id", 0.7, "7|12345|A-2013-0001|a very long identifier|123456789012", "|1.5"),
];

fn table(random: &mut ChaCha8Rng) -> Vec<(&'static str, Vec<&'static str>)> {
    let rows = random.random_range(1..700);
    let oddness = *[0.0, 0.002, 0.05].choose(random).unwrap();
    let mut columns = Vec::new();
    for (name, chance, usual, odd) in KINDS {
        let [usual, odd] = [usual, odd].map(|values| values.split('|').collect::<Vec<_>>());
        let is_there = random.random_bool(chance);
        let mut value = usual[0];
        let values = (0..rows).map(|_| {
            if random.random_bool(0.4) {
                value = usual.choose(random).unwrap();
            }
            if random.random_bool(oddness) { odd.choose(random).unwrap() } else { value }
        });
        columns.extend(is_there.then(|| (name, values.collect())));
    }
    columns
}

fn as_text(table: &[(&str, Vec<&str>)], has_commas: bool, random: &mut ChaCha8Rng) -> Vec<u8> {
    let is_quoted = random.random_bool(0.3);
    let end = *["\n", "\r\n"].choose(random).unwrap();
    let spell = |value: &str| match if has_commas { value.replace('.', ",") } else { value.to_owned() } {
        value if (is_quoted && value != "species") || value.contains(", ") => format!("\"{value}\""),
        value => value,
    };
    let line = |row: usize| {
        let fields =
            table.iter().map(|(name, values)| spell(row.checked_sub(1).map_or(name, |at| values[at])));
        fields.collect::<Vec<_>>().join(if has_commas { ";" } else { "," }) + end
    };
    (0..=table[0].1.len()).map(line).collect::<String>().into_bytes()
}

fn in_memory(table: &[(&str, Vec<&str>)]) -> Table {
    let column = |texts: &[&str]| {
        let mut values = Values::default();
        for text in texts {
            match text.parse() {
                Ok(number) => values.push_number(number),
                Err(_) => values.push_text(text.as_bytes()),
            }
        }
        Column::from([(texts.len(), Chunk::Mixed(values))])
    };
    Table::of_columns(
        "test".into(),
        table.iter().map(|(_, texts)| column(texts)).collect(),
        0..table[0].1.len(),
    )
}

#[test]
fn blocks_change_no_record_and_no_remark() {
    let mut random = ChaCha8Rng::seed_from_u64(2011);
    let mut records = 0;
    for case in 0..400 {
        let table = table(&mut random);
        let has_commas = case % 3 != 0 && random.random_bool(0.3);
        let text = as_text(&table, has_commas, &mut random);
        let monitor = Monitor::unobserved(1);
        let names: Vec<_> = table.iter().map(|(name, _)| name.to_string()).collect();
        let usual = Choices {
            chunk_bytes: 1 << 17,
            has_commas,
            is_filtered: case % 5 == 0,
            converts: case % 7 == 0,
            ..Choices::default()
        };
        let [fast, general] = [false, true].map(|avoids_shortcuts| match case % 3 {
            0 => {
                read_table(in_memory(&table), &names, false, Choices { avoids_shortcuts, ..usual }, &monitor)
            }
            _ => read_bytes(&text, Choices { avoids_shortcuts, ..usual }, &monitor),
        });
        assert_eq!(everything(&fast), everything(&general), "case {case}");
        let [fast, general] = [fast, general].map(|data| data.unwrap().unwrap());
        assert_eq!(fast.ledger.tallies[0].notices, general.ledger.tallies[0].notices, "case {case}");
        records += fast.kept.records.len();
    }
    assert!(records > 50_000, "only {records} records were read");
}
