//! Python's `ReadOptions` as the core's. Python has validated them.

use ndmmf_core::read::{DateOrder, DecimalMark, Options, Role, Sheet, Unit};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::input::choose;

#[derive(FromPyObject)]
enum SheetChoice {
    Number(usize),
    Name(String),
}

#[derive(Default, FromPyObject)]
pub struct Purpose {
    survey: bool,
    keep_records: bool,
    cases: bool,
    assumed_length_unit: Option<String>,
}

/// The items of a dictionary in their order, or none.
fn items<'py, T: FromPyObjectOwned<'py>>(mapping: Bound<'py, PyAny>) -> PyResult<Vec<(String, T)>> {
    mapping.cast::<PyDict>().map_or(Ok(Vec::new()), |mapping| mapping.items().extract())
}

pub fn read_options(options: &Bound<'_, PyAny>, purpose: Purpose) -> PyResult<Options> {
    let get = |name: &str| options.getattr(name);
    let text = |name: &str| get(name)?.extract::<Option<String>>();
    let unit = |name: Option<String>| Unit::parse(&name?);
    let (mut columns, mut selections) = (Vec::new(), Vec::new());
    for (role, name) in Role::ALL {
        let value = get(name)?;
        if value.is_instance_of::<PyDict>() {
            selections.push((role, items(value)?));
        } else if value.is_instance_of::<PyList>() {
            columns.push((role, value.extract()?));
        }
    }
    let sheet = |sheet| match sheet {
        SheetChoice::Number(number) => Sheet::Number(number),
        SheetChoice::Name(name) => Sheet::Name(name),
    };
    let positions = items::<[usize; 2]>(get("fixed_width")?)?.into_iter();
    Ok(Options {
        columns,
        selections,
        moisture: get("moisture")?.extract().ok(),
        analyte: text("analyte")?,
        length_unit: unit(text("length_unit")?),
        concentration_unit: unit(text("concentration_unit")?),
        response_unit: choose(get("response_unit")?.extract()?, &[("ppb", Unit::Ppb), ("ppm", Unit::Ppm)])?,
        filters: items(get("where")?)?,
        skip_invalid: purpose.survey || get("on_invalid")?.eq("skip")?,
        nondetect_codes: get("nondetect_codes")?.extract()?,
        detect_codes: get("detect_codes")?.extract()?,
        separator: text("separator")?.and_then(|separator| separator.bytes().next()),
        fixed_width: positions.map(|(name, [first, last])| (name, first - 1..last)).collect(),
        skip_rows: get("skip_rows")?.extract()?,
        sheets: get("sheet")?.extract::<Vec<SheetChoice>>()?.into_iter().map(sheet).collect(),
        encoding: text("encoding")?,
        decimal: text("decimal")?
            .map(|mark| if mark == "," { DecimalMark::Comma } else { DecimalMark::Point }),
        date_order: text("date_order")?
            .map(|order| if order == "ymd" { DateOrder::YearFirst } else { DateOrder::YearLast }),
        assumed_length_unit: unit(purpose.assumed_length_unit),
        survey: purpose.survey,
        keep_records: purpose.keep_records,
        cases: purpose.cases,
        ..Options::default()
    })
}
