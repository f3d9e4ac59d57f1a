//! The plan for one source: its columns, units and conventions, from its header and first rows.

mod header;
mod names;
mod roles;
mod units;

pub use header::could_be_used;
pub(super) use header::{Header, Score, score};
pub(super) use units::{Measure, Origin};

use super::grid::GridRow;
use super::label_key;
use super::options::{DateOrder, Options, Role, Unit};
use super::row::Row;
use super::value::date;
use super::value::flag::{Codes, Flag};
use super::value::number::{self, Marks};
use super::value::text::is_missing;
use super::value::unit::Name;
use crate::error::option;
use crate::{Error, Result};
use roles::Roles;
use units::Evidence;

/// The header is looked for in this many rows.
pub(super) const HEADER_ROWS: usize = 100;
/// Conventions are judged from this many rows. A later row that breaks them is an error, not a guess.
pub(super) const SAMPLE_ROWS: usize = 500;
/// As many as a spreadsheet has.
pub(super) const MOST_COLUMNS: usize = 16_384;

pub(super) fn too_many_columns(file: &str, line: u64) -> Error {
    let message =
        format!("there are more than the limit of {MOST_COLUMNS} columns. Check the separator and line ends");
    Error::on_line(file, Some(line), message)
}

/// A source as it is first seen.
pub(super) struct Table<'a, R> {
    pub file: &'a str,
    pub format: String,
    pub header_line: Option<u64>,
    pub sample: &'a [R],
}

/// A column that should hold one value throughout.
pub(super) struct Uniform {
    pub column: usize,
    /// Different analytes are an error; different tissues may be meant.
    pub is_analyte: bool,
}

pub(super) struct Plan {
    pub file: String,
    pub format: String,
    pub header: Header,
    pub header_line: Option<u64>,
    pub roles: Roles,
    /// The columns that make up a record's labels: first the species', then the event's.
    pub labels: Vec<usize>,
    pub species_parts: usize,
    /// Whether species and events must be whole numbers, as in USGS's layout.
    pub has_codes: bool,
    pub length: Measure,
    pub concentration: Measure,
    pub limit_unit: Option<Unit>,
    pub has_units_row: bool,
    /// Each column with the keys of the values to keep.
    pub filters: Vec<(usize, Vec<String>)>,
    pub uniform: Vec<Uniform>,
    pub marks: Marks,
    pub date_order: Option<DateOrder>,
    pub codes: Codes,
    /// Whether the text went through a decoder that marks bytes it does not know.
    pub is_transcoded: bool,
    pub allows_fast_paths: bool,
    pub warnings: Vec<String>,
}

impl Plan {
    /// For a source whose own header gives the names.
    pub fn new(names: Vec<String>, table: &Table<'_, impl Row>, options: &Options) -> Result<Self> {
        Self::build(names, false, table, options)
    }

    /// For a layout whose names are ours or the user's.
    pub fn of_layout(names: Vec<String>, table: &Table<'_, impl Row>, options: &Options) -> Result<Self> {
        Self::build(names, true, table, options)
    }

    fn build(
        names: Vec<String>,
        names_are_roles: bool,
        table: &Table<'_, impl Row>,
        options: &Options,
    ) -> Result<Self> {
        let failed = |message| Error::on_line(table.file, table.header_line, message);
        let (header, sample) = (Header::new(names), table.sample);
        let roles = Roles::assign(&header, sample, names_are_roles, options).map_err(failed)?;
        let of = |list: &[Role]| -> Vec<usize> {
            list.iter().flat_map(|role| roles.all(*role)).copied().collect()
        };

        let numeric = of(&[Role::Length, Role::Concentration]);
        let below = |column: usize| sample.first().and_then(|row| Unit::parse(&row.field(column).text()));
        let has_units_row = numeric.iter().any(|&column| below(column).is_some())
            && numeric
                .iter()
                .all(|&column| below(column).is_some() || is_missing(&sample[0].field(column).text()));
        let evidence = |role| {
            let (column, is_length) = (roles.get(role)?, role == Role::Length);
            let below = below(column).filter(|unit| has_units_row && unit.is_length() == is_length);
            Some(Evidence { header: &header, column, is_length, below })
        };
        let mut warnings = Vec::new();
        let mut measure = |role, given, assumed| match evidence(role) {
            Some(evidence) => evidence.measure(sample, given, assumed, &mut warnings).map_err(failed),
            None => Ok(Measure { unit: Unit::Ppm, origin: Origin::Option }),
        };
        let length = measure(Role::Length, options.length_unit, options.assumed_length_unit)?;
        let concentration = measure(Role::Concentration, options.concentration_unit, Some(Unit::Ppm))?;
        let limit_unit = evidence(Role::DetectionLimit).map_or(Ok(None), |e| e.stated()).map_err(failed)?;

        if let Some(column) =
            roles.get(Role::Weight).filter(|&column| !header.parsed[column].units.is_empty())
        {
            let name = header.listed(&[column]);
            warnings
                .push(format!("{name} is the statistical weight, but has a unit. Body mass is not a weight"));
        }

        let mut filters = Vec::new();
        for (name, values) in &options.filters {
            filters.push((
                header.find(name, "where").map_err(failed)?,
                values.iter().map(|v| label_key(v)).collect(),
            ));
        }
        let mut uniform = Vec::new();
        for (stems, is_analyte) in [(names::ANALYTE, true), (names::TISSUE, false)] {
            let is_free =
                |column: &usize| !roles.is_used(*column) && filters.iter().all(|(other, _)| other != column);
            let matters = !options.cases && (is_analyte || options.named(Role::Cut).is_none());
            let columns = header.with_stem(stems).into_iter().filter(|column| matters && is_free(column));
            uniform.extend(columns.map(|column| Uniform { column, is_analyte }));
        }

        let numbers = of(&[Role::Length, Role::Concentration, Role::DetectionLimit, Role::Weight]);
        let fields = sample.iter().flat_map(|row| numbers.iter().map(|&column| row.field(column)));
        let years = |column| date::order_seen(sample.iter().map(|row| date::year(&row.field(column).text())));
        let says_detected =
            roles.get(Role::Nondetect).is_some_and(|c| header.with_stem(names::DETECTED).contains(&c));
        let mut plan = Self {
            file: table.file.to_owned(),
            format: table.format.clone(),
            header_line: table.header_line,
            labels: of(&[Role::Species, Role::Cut, Role::Event, Role::Site, Role::Date]),
            species_parts: of(&[Role::Species, Role::Cut]).len(),
            has_codes: false,
            length,
            concentration,
            limit_unit,
            has_units_row,
            filters,
            uniform,
            marks: options.decimal.map_or_else(|| number::marks_seen(fields), Marks::Given),
            date_order: options.date_order.or_else(|| roles.get(Role::Date).and_then(years)),
            codes: Codes::new(options, says_detected),
            is_transcoded: false,
            allows_fast_paths: options.fast_paths,
            warnings,
            header,
            roles,
        };
        plan.warn_of_dry_weight(sample);
        if options.named(Role::Nondetect).is_none() && !options.cases {
            plan.warn_of_unused_flags(sample);
        }
        Ok(plan)
    }

    /// A flag column under a name that is not recognised would turn its non-detects into measurements.
    fn warn_of_unused_flags(&mut self, sample: &[impl Row]) {
        let holds_flags = |&column: &usize| {
            let mut texts = sample.iter().map(|row| row.field(column).text());
            texts.clone().all(|text| text == "J" || self.codes.meaning(&text) != Flag::Unknown)
                && texts.any(|text| self.codes.is_nondetect_word(&text))
        };
        let mut unused = (0..self.header.names.len()).filter(|&column| !self.roles.is_used(column));
        if self.roles.get(Role::Nondetect).is_none()
            && let Some(column) = unused.find(holds_flags)
        {
            let name = &self.header.names[column];
            let remedy = option("nondetect", name);
            self.warnings.push(format!(
                "{name:?} seems to flag non-detects, but is not used; to use it, set {remedy}"
            ));
        }
    }

    fn warn_of_dry_weight(&mut self, sample: &[impl Row]) {
        let Some(column) = self.roles.get(Role::Concentration) else { return };
        let mut telling = self.header.spelled(names::BASIS);
        if let Origin::Column(units) = self.concentration.origin {
            telling.push(units);
        }
        let says_dry = |row: &dyn Row, column: usize| Name::of(&row.field(column).text()).says_dry;
        if self.header.parsed[column].says_dry
            || (self.has_units_row && says_dry(&sample[0], column))
            || sample.iter().any(|row| self.keeps(row) && telling.iter().any(|&column| says_dry(row, column)))
        {
            self.warnings.push(format!(
                "{} is in dry weight, the file says. Thresholds and advice are for wet weight, which is four to \
                 five times lower, and nothing has been converted",
                self.header.listed(&[column])
            ));
        }
    }

    /// Whether the row passes `where`.
    #[inline]
    pub fn keeps(&self, row: &impl Row) -> bool {
        self.filters.iter().all(|(column, keys)| keys.contains(&label_key(&row.field(*column).text())))
    }

    /// Whether the event's last part is the year of a date.
    pub fn is_dated(&self) -> bool {
        self.roles.get(Role::Date).is_some()
    }

    /// Rows above the header are passed over, so none may be a record.
    pub fn check_titles(&self, titles: &[GridRow<'_>]) -> Result<()> {
        let numeric =
            || [Role::Length, Role::Concentration].into_iter().filter_map(|role| self.roles.get(role));
        let is_record = |row: &&GridRow<'_>| numeric().all(|column| number::is_numeric(row.field(column)));
        let Some(row) = titles.iter().find(is_record) else { return Ok(()) };
        let message = format!(
            "this looks like a record, but it is above the header. Move the header up, or pass over it with {}",
            option("skip_rows", &row.line.to_string())
        );
        Err(Error::on_line(&self.file, Some(row.line), message))
    }
}
