//! Where the unit of a column comes from.

use super::header::Header;
use super::names;
use crate::error::option;
use crate::read::options::Unit;
use crate::read::row::Row;
use crate::read::value::unit::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Option,
    Header,
    /// Each record has its own in this column. A blank there leaves the record without one.
    Column(usize),
    Assumed,
}

#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub unit: Unit,
    pub origin: Origin,
}

impl Measure {
    pub fn describe(self, header: &Header) -> String {
        let unit = self.unit.name();
        match self.origin {
            Origin::Option => format!("{unit}, from the option"),
            Origin::Header => format!("{unit}, from the header"),
            Origin::Column(column) => format!("from the column {}", header.listed(&[column])),
            Origin::Assumed => format!("{unit}, assumed"),
        }
    }
}

/// What can say in which unit one column is.
pub struct Evidence<'a> {
    pub header: &'a Header,
    pub column: usize,
    pub is_length: bool,
    /// The cell under the header, if that row holds units.
    pub below: Option<Unit>,
}

impl Evidence<'_> {
    fn option(&self) -> String {
        if self.is_length { option("length_unit", "mm") } else { option("concentration_unit", "ppb") }
    }

    /// The unit in the column's name, or under it.
    pub fn stated(&self) -> Result<Option<Unit>, String> {
        match self.header.parsed[self.column].units[..] {
            [] => Ok(self.below),
            [Some(unit)] if unit.is_length() == self.is_length => Ok(Some(unit)),
            _ => Err(format!(
                "the name of the column {} gives a unit that is not one of {}. Convert the values and rename the \
                 column or, if the name misleads, give the unit, as in {}",
                self.header.listed(&[self.column]),
                if self.is_length { "in, cm and mm" } else { "ppm (mg/kg, µg/g) and ppb (µg/kg, ng/g)" },
                self.option()
            )),
        }
    }

    pub fn measure(
        &self,
        sample: &[impl Row],
        given: Option<Unit>,
        assumed: Option<Unit>,
        warnings: &mut Vec<String>,
    ) -> Result<Measure, String> {
        let name = self.header.listed(&[self.column]);
        let listed = self.header.with_stem(names::UNIT).into_iter().find_map(|column| {
            let mut units = sample.iter().filter_map(|row| Unit::parse(&row.field(column).text()));
            let found = units.find(|unit| unit.is_length() == self.is_length);
            // A download with many analytes may show none of ours in its first rows.
            let is_result_unit = || {
                !self.is_length
                    && sample.iter().any(|row| Name::of(&row.field(column).text()).units == [None])
                    && !self.header.parsed[column].stem.contains("length")
            };
            found.or_else(|| is_result_unit().then_some(Unit::Ppm)).map(|unit| (column, unit))
        });
        if let Some(unit) = given {
            let other = self.stated().ok().flatten().or(listed.map(|(_, unit)| unit));
            if let Some(other) = other.filter(|other| *other != unit) {
                let (unit, other) = (unit.name(), other.name());
                warnings.push(format!(
                    "{name} is read in {unit}, as the option says, though the file says {other}"
                ));
            }
            return Ok(Measure { unit, origin: Origin::Option });
        }
        let disagrees = |column, unit: Unit| {
            let mut units = sample.iter().filter_map(|row| Unit::parse(&row.field(column).text()));
            units.any(|other| other != unit && other.is_length() == self.is_length)
        };
        match (self.stated()?, listed, assumed) {
            (Some(unit), Some((column, _)), _) if disagrees(column, unit) => Err(format!(
                "{name} and the column {} give different units. Take the unit out of the name or, if all values \
                 are in one unit, give it, as in {}",
                self.header.listed(&[column]),
                self.option()
            )),
            (Some(unit), ..) => Ok(Measure { unit, origin: Origin::Header }),
            (_, Some((column, unit)), _) => Ok(Measure { unit, origin: Origin::Column(column) }),
            (.., Some(unit)) => Ok(Measure { unit, origin: Origin::Assumed }),
            _ => Err(format!("the unit of {name} is not known. Give it, as in {}", self.option())),
        }
    }
}
