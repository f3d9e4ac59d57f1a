//! Part of a column in memory. Arrow's texts, doubles and 64-bit integers are read where they lie.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayAccessor, ArrayRef, Float64Array, Int64Array, LargeStringArray, StringArray, StringViewArray,
};
use arrow_array::{downcast_integer_array, downcast_temporal_array};
use arrow_schema::DataType;

use super::grid::Values;
use crate::read::value::field::Field;

/// Beyond this a double cannot hold every whole number.
const EXACT: u64 = 1 << 53;

/// The values of some consecutive rows of one column.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Chunk {
    /// NaN is a blank.
    Doubles(Float64Array),
    Integers(Int64Array),
    Texts(StringArray),
    LargeTexts(LargeStringArray),
    TextViews(StringViewArray),
    /// Numbers and texts. Rows beyond them are blank.
    Mixed(Values),
    /// The index of each row's value, or `u32::MAX` for a blank, and the values.
    Coded(Vec<u32>, Box<Chunk>),
}

impl Chunk {
    /// Converts each single to the shortest decimal that gives it, which is what a file would hold.
    pub fn of_singles(values: impl Iterator<Item = f32>) -> Self {
        let double = |value| fast_float2::parse(ryu::Buffer::new().format(value)).unwrap_or(f64::NAN);
        Self::Doubles(Float64Array::from_iter_values(values.map(double)))
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize) -> Field<'_> {
        match self {
            Self::Coded(codes, values) => match codes.get(row) {
                Some(&code) if code != u32::MAX => values.value(code as usize),
                _ => Field::BLANK,
            },
            _ => self.value(row),
        }
    }

    #[inline(always)]
    fn value(&self, row: usize) -> Field<'_> {
        match self {
            Self::Mixed(values) => values.get(row),
            Self::Doubles(array) if array.is_valid(row) => Field::of_number(array.value(row)),
            Self::Integers(array) if array.is_valid(row) => Field::Number(array.value(row) as f64),
            Self::Texts(array) if array.is_valid(row) => Field::Text(array.value(row).as_bytes()),
            Self::LargeTexts(array) if array.is_valid(row) => Field::Text(array.value(row).as_bytes()),
            Self::TextViews(array) if array.is_valid(row) => Field::Text(array.value(row).as_bytes()),
            _ => Field::BLANK,
        }
    }

    /// Sets `out` to the fields of consecutive rows. The kind of array is looked at only once.
    pub(super) fn fields<'a>(&'a self, first: usize, out: &mut [Field<'a>]) {
        fn fill<'a, A: ArrayAccessor>(
            array: A,
            first: usize,
            out: &mut [Field<'a>],
            field: impl Fn(A::Item) -> Field<'a>,
        ) {
            let rows = out.iter_mut().zip(first..);
            match array.nulls() {
                None => rows.for_each(|(out, row)| *out = field(array.value(row))),
                Some(nulls) => rows.for_each(|(out, row)| {
                    *out = if nulls.is_valid(row) { field(array.value(row)) } else { Field::BLANK }
                }),
            }
        }
        let text = |text: &'a str| Field::Text(text.as_bytes());
        match self {
            Self::Doubles(array) => fill(array, first, out, Field::of_number),
            Self::Integers(array) => fill(array, first, out, |value| Field::Number(value as f64)),
            Self::Texts(array) => fill(array, first, out, text),
            Self::LargeTexts(array) => fill(array, first, out, text),
            Self::TextViews(array) => fill(array, first, out, text),
            _ => out.iter_mut().zip(first..).for_each(|(out, row)| *out = self.get(row)),
        }
    }

    /// The doubles, if it holds nothing else.
    pub(super) fn doubles(&self) -> Option<&[f64]> {
        match self {
            Self::Doubles(array) if array.null_count() == 0 => Some(array.values()),
            _ => None,
        }
    }
}

fn spelled<T: AsRef<[u8]>>(texts: impl Iterator<Item = Option<T>>) -> Chunk {
    let mut values = Values::default();
    texts.for_each(|text| values.push_text(text.as_ref().map_or(b"", AsRef::as_ref)));
    Chunk::Mixed(values)
}

fn wholes(values: impl Iterator<Item = Option<i128>> + Clone) -> Chunk {
    match values.clone().flatten().all(|value| value.unsigned_abs() < EXACT.into()) {
        true => Chunk::Doubles(values.map(|value| value.map(|value| value as f64)).collect()),
        false => spelled(values.map(|value| value.map(|value| value.to_string()))),
    }
}

fn decimals<T: DecimalType>(array: &dyn Array) -> Chunk {
    let array = array.as_primitive::<T>();
    spelled((0..array.len()).map(|row| array.is_valid(row).then(|| array.value_as_string(row))))
}

/// Spells dates and times of day. A timestamp's year depends on its zone, so the caller spells those.
fn dates_and_times(array: &dyn Array) -> Option<Chunk> {
    let rows = 0..array.len();
    Some(downcast_temporal_array!(
        array => spelled(rows.map(|row| array.is_valid(row).then(|| match array.data_type() {
            DataType::Date32 | DataType::Date64 => Some(array.value_as_date(row).map_or("out of range".into(), |date| date.to_string())),
            _ => array.value_as_time(row).map(|time| time.to_string()),
        }).flatten())),
        _ => return None,
    ))
}

/// Converts an Arrow array. It gives `None` for nested and other types that hold no one value a row.
pub fn chunk(array: &ArrayRef) -> Option<Chunk> {
    let is_exact =
        || array.as_primitive::<Int64Type>().values().iter().fold(0, |all, v| all | v.unsigned_abs()) < EXACT;
    Some(match array.data_type() {
        DataType::Float64 => Chunk::Doubles(array.as_primitive().clone()),
        DataType::Int64 if is_exact() => Chunk::Integers(array.as_primitive().clone()),
        DataType::Utf8 => Chunk::Texts(array.as_string().clone()),
        DataType::LargeUtf8 => Chunk::LargeTexts(array.as_string().clone()),
        DataType::Utf8View => Chunk::TextViews(array.as_string_view().clone()),
        DataType::Timestamp(..) | DataType::Duration(_) => return None,
        DataType::Null => Chunk::Mixed(Values::default()),
        DataType::Float32 => {
            Chunk::of_singles(array.as_primitive::<Float32Type>().iter().map(|v| v.unwrap_or(f32::NAN)))
        }
        DataType::Boolean => {
            spelled(array.as_boolean().iter().map(|v| v.map(|v| if v { "true" } else { "false" })))
        }
        DataType::Binary => spelled(array.as_binary::<i32>().iter()),
        DataType::LargeBinary => spelled(array.as_binary::<i64>().iter()),
        DataType::BinaryView => spelled(array.as_binary_view().iter()),
        DataType::Decimal32(..) => decimals::<Decimal32Type>(array),
        DataType::Decimal64(..) => decimals::<Decimal64Type>(array),
        DataType::Decimal128(..) => decimals::<Decimal128Type>(array),
        DataType::Decimal256(..) => decimals::<Decimal256Type>(array),
        DataType::Dictionary(..) if array.null_count() == array.len() => Chunk::Mixed(Values::default()),
        DataType::Dictionary(..) => {
            let array = array.as_any_dictionary();
            let code = |(row, key)| if array.is_valid(row) { key as u32 } else { u32::MAX };
            Chunk::Coded(
                array.normalized_keys().into_iter().enumerate().map(code).collect(),
                Box::new(chunk(array.values()).filter(|values| !matches!(values, Chunk::Coded(..)))?),
            )
        }
        _ => {
            let array = &**array;
            downcast_integer_array!(
                array => wholes((0..array.len()).map(|row| array.is_valid(row).then(|| i128::from(array.value(row))))),
                _ => dates_and_times(array)?,
            )
        }
    })
}
