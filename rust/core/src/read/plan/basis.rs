//! Wet weight, dry weight or lipid weight. They differ severalfold, so one fit takes one of them.

use super::draft::Draft;
use super::units::Measure;
use crate::read::rows::Row;
use crate::read::rows::grid::GridRow;
use crate::read::value::typed::Typed;
use crate::read::value::unit::{Basis, Name};

/// Where a record's basis is found.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bases {
    /// That of the result's name, which then holds for all.
    pub stated: Option<Basis>,
    pub column: Option<usize>,
    /// That of a detect for which nothing says, and of a non-detect.
    unsaid: [Basis; 2],
    /// The one to fit: the best that the table has, or that another has.
    pub fitted: Basis,
    /// Whether dry weight is converted where the moisture is known.
    pub converts: bool,
    is_in_units: bool,
}

impl Bases {
    /// The concentration on the fitted basis, or why there is none. `moisture` is in percent.
    #[inline]
    pub fn convert(
        self,
        ppm: f64,
        said: Option<Basis>,
        nondetect: bool,
        moisture: Option<f64>,
    ) -> Result<f64, String> {
        let said = self.stated.or(said);
        match (said.unwrap_or(self.unsaid[usize::from(nondetect)]), moisture) {
            (basis, _) if basis == self.fitted => Ok(ppm),
            (Basis::Dry, Some(moisture)) if self.converts => Ok(ppm * (1.0 - moisture / 100.0)),
            (Basis::Dry, _) if self.converts => {
                Err("missing moisture, without which dry weight cannot be converted".into())
            }
            _ => {
                let its = said.map_or("no stated basis".into(), |basis| format!("{} weight", basis.name()));
                Err(format!("the result is on {its}, and the others on {} weight", self.fitted.name()))
            }
        }
    }

    /// With a known moisture. Results that say nothing of their basis are dry, or it would not be given.
    pub fn converting(self, is_said: bool) -> Self {
        let unsaid = if is_said { self.unsaid } else { [Basis::Dry; 2] };
        let fitted = if self.fitted == Basis::Dry { Basis::Wet } else { self.fitted };
        Self { converts: true, unsaid, fitted, ..self }
    }

    pub fn is_said(self) -> bool {
        self.stated.is_some() || self.column.is_some() || self.is_in_units
    }
}

impl Draft<'_> {
    fn basis_column(&self) -> Option<usize> {
        if let Some(portal) = self.portal {
            return self.header.among(portal.basis).first().copied();
        }
        let holds_bases = |&column: &usize| {
            let (profile, header) = (self.profile(column), self.header);
            let is_named = header.mentions(column, &["basis", "wetdry", "drywet", "wetordry", "wwdw"]);
            let is_spelled_out = |value: &str| {
                let name = Name::of(value);
                name.stem.is_empty()
                    && name.units.is_empty()
                    && name.basis.is_some_and(|basis| basis != Basis::Lipid)
            };
            // Seasons and weather are wet and dry too.
            let is_weather = header.mentions(
                column,
                &[
                    "season",
                    "weather",
                    "period",
                    "year",
                    "climate",
                    "flow",
                    "storage",
                    "preserv",
                    "condition",
                    "habitat",
                    "water",
                ],
            );
            !profile.is_varied
                && match is_named {
                    true => profile.values().any(|value| Basis::parse(&value).is_some()),
                    false => !is_weather && profile.share(is_spelled_out) > 0.9,
                }
        };
        let found = self.free().into_iter().filter(holds_bases);
        let is_ours = |&column: &usize| {
            self.header.mentions(column, &["basis"]) && self.header.parsed[column].stem.is_empty()
        };
        let found: Vec<_> = found.collect();
        found.iter().copied().find(is_ours).or(self.about_the_result(found.clone()).first().copied()).or(
            found.into_iter().find(|&column| {
                self.header.mentions(column, &["weightbasis", "wtbasis", "wetdry", "drywet"])
            }),
        )
    }

    pub fn bases(&mut self, result: Measure, units_row: Option<GridRow<'_>>) -> Bases {
        let below = units_row.and_then(|row| Name::of(&row.field(result.column).text()).basis);
        let (stated, column) = (self.header.parsed[result.column].basis.or(below), self.basis_column());
        self.claimed.extend(column);
        // How many rows are wet, dry and lipid, and how many do not say.
        let mut counts = [0; 4];
        let index = |basis: Option<Basis>| basis.map_or(3, |basis| basis as usize);
        match (column, result.listed) {
            (Some(column), _) => self
                .profile(column)
                .all()
                .for_each(|(text, count)| counts[index(Basis::parse(&text))] += count),
            (_, Some(units)) => self
                .profile(units)
                .all()
                .filter(|(text, _)| !text.is_empty())
                .for_each(|(text, count)| counts[index(Name::of(&text).basis)] += count),
            _ => {
                let profile = self.profile(result.column);
                profile.values().for_each(|text| counts[index(Name::of(Typed::of(&text).after).basis)] += 1);
            }
        }
        let [wet, dry, lipid, unsaid] = counts;
        if let Some(basis) = stated {
            if let Some(other) =
                column.or(result.listed).filter(|_| wet + dry + lipid > counts[basis as usize])
            {
                let (name, other, basis) =
                    (self.header.quoted(result.column), self.header.quoted(other), basis.name());
                self.warnings.push(format!(
                    "{name} is read as {basis} weight, as its name says, though {other} gives another basis"
                ));
            }
            return Bases { stated, fitted: basis, ..Bases::default() };
        }
        if wet == 0 && dry + lipid > 0 {
            self.unsettled.extend(column.or(result.listed));
        }
        // Where only the exceptions are marked, the rest are wet.
        let fitted = match (wet == 0 && dry + lipid > unsaid, dry > 0) {
            (false, _) => Basis::Wet,
            (true, true) => Basis::Dry,
            (true, false) => Basis::Lipid,
        };
        // A non-detect often has no basis of its own, and leaving it out would raise the rest.
        Bases {
            stated,
            column,
            unsaid: [Basis::Wet, fitted],
            fitted,
            converts: false,
            is_in_units: wet + dry + lipid > 0,
        }
    }
}
