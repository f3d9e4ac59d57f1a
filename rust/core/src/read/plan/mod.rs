//! The second step: a plan for one table, from its header and its values.
//!
//! A column that could change the answer is used, asked about, or announced. A plan is drafted from the
//! first rows and, if they leave any column in doubt, again from a survey of the whole table.

mod basis;
mod counts;
mod draft;
mod filter;
mod flags;
mod header;
mod mixtures;
mod names;
mod rivals;
mod roles;
mod survey;
mod units;

pub(crate) use basis::Bases;
pub(crate) use draft::Doubt;
pub(crate) use filter::{Filter, Sieve};
pub(crate) use flags::{FlagColumn, Trust};
pub use header::could_be_used;
pub(crate) use header::{Header, Score, score};
pub(crate) use mixtures::Mixture;
pub(crate) use units::{Limit, Measure, Origin, implausibility};

use crate::error::option;
use crate::read::options::{DateOrder, Options, Role, Unit};
use crate::read::rows::grid::GridRow;
use crate::read::rows::{Body, Naming, Row, Table};
use crate::read::value::date;
use crate::read::value::flag::Codes;
use crate::read::value::number::{self, Marks};
use crate::read::value::text::is_missing;
use crate::{Error, Monitor, Result};
use draft::Draft;
use roles::Roles;
use survey::{MOST_CODES, Survey};

pub(crate) struct Plan {
    pub header: Header,
    pub roles: Roles,
    pub filter: Filter,
    /// The columns that make up a record's labels: first the species', then the event's.
    pub labels: Vec<usize>,
    pub species_parts: usize,
    /// Whether species and events must be whole numbers, as in USGS's layout.
    pub has_codes: bool,
    pub length: Option<Measure>,
    pub concentration: Option<Measure>,
    pub limit: Option<Limit>,
    pub flags: Vec<FlagColumn>,
    /// For words in place of a concentration.
    pub codes: Codes,
    pub bases: Bases,
    pub mixtures: Vec<Mixture>,
    pub doubts: Vec<Doubt>,
    pub marks: Marks,
    pub date_order: Option<DateOrder>,
    pub is_transcoded: bool,
    pub allows_fast_paths: bool,
    /// Whether the layout is one of USGS's, whose lengths are known to be in inches.
    pub is_usgs: bool,
    has_units_row: bool,
    pub warnings: Vec<String>,
    /// What must be answered before the table can be read.
    pub questions: Vec<String>,
    to_follow: Vec<usize>,
}

/// The first row, if it holds units.
fn units_row<'a>(table: &'a Table<'_>, roles: &Roles) -> Option<GridRow<'a>> {
    let (row, numeric) = (table.head.rows().next()?, roles.of(&[Role::Length, Role::Concentration]));
    let is_unit = |column: &usize| Unit::parse(&row.field(*column).text()).is_some();
    let is_fit = |column: &usize| is_unit(column) || is_missing(&row.field(*column).text());
    (numeric.iter().any(is_unit) && numeric.iter().all(is_fit)).then_some(row)
}

impl Plan {
    pub fn new(table: &Table<'_>, options: &Options, monitor: &Monitor) -> Result<Self> {
        let header = Header::new(table.names.clone());
        let filter = Filter::new(&header, &options.filters, "where")
            .map_err(|message| Error::on_line(&table.file, table.header_line, message))?;
        let head = Survey::of_head(table, &filter);
        let plan = Self::draft(table, header, filter, &head, options);
        let is_thin = 2 * head.rows().count() < table.head.len();
        if table.naming == Naming::Usgs || (plan.to_follow.is_empty() && !is_thin) {
            return Ok(plan);
        }
        let all = Survey::of_all(table, &plan.filter, &plan.to_follow, MOST_CODES, monitor)?;
        Ok(Self::draft(table, plan.header, plan.filter, &all, options))
    }

    fn draft(table: &Table<'_>, header: Header, filter: Filter, survey: &Survey, options: &Options) -> Self {
        let mut draft = Draft::new(&header, survey, &filter, options, table.naming);
        draft.assign_roles();
        let units_row = units_row(table, &draft.roles);
        let length = draft.measure(Role::Length, units_row).map(|(length, _)| length);
        let concentration = draft.measure(Role::Concentration, units_row);
        let flags = draft.find_flags();
        let limit = concentration.and_then(|(result, overruled)| draft.limit(result, overruled, units_row));
        let bases = concentration.map(|(result, _)| draft.bases(result, units_row)).unwrap_or_default();
        draft.compare_rivals();
        let mixtures = draft.mixtures();

        let (is_usgs, to_follow) =
            (table.naming == Naming::Usgs || draft.is_observations(), draft.to_follow());
        let Draft { roles, questions, warnings, doubts, .. } = draft;
        let numbers = roles.of(&[Role::Length, Role::Concentration, Role::DetectionLimit, Role::Weight]);
        let rows: Vec<_> = survey.rows().collect();
        let fields = rows.iter().flat_map(|row| numbers.iter().map(|&column| row.field(column)));
        let years = |column| date::order_seen(rows.iter().map(|row| date::year(&row.field(column).text())));
        Self {
            labels: roles.of(&[Role::Species, Role::Cut, Role::Event, Role::Site, Role::Date]),
            species_parts: roles.of(&[Role::Species, Role::Cut]).len(),
            has_codes: table.naming == Naming::Usgs,
            length,
            concentration: concentration.map(|(measure, _)| measure),
            limit,
            flags,
            codes: Codes::of_values(options),
            bases,
            mixtures,
            doubts,
            marks: number::marks_seen(fields, options.decimal),
            date_order: options.date_order.or_else(|| roles.get(Role::Date).and_then(years)),
            is_transcoded: table.is_transcoded,
            allows_fast_paths: options.fast_paths,
            is_usgs,
            has_units_row: units_row.is_some(),
            warnings: [table.warnings.clone(), warnings].concat(),
            questions,
            to_follow,
            header,
            filter,
            roles,
        }
    }

    /// Whether the event's last part is the year of a date.
    pub fn is_dated(&self) -> bool {
        self.roles.get(Role::Date).is_some()
    }

    /// Tells the table where its records start, and what they must hold.
    pub fn prepare(&self, table: &mut Table<'_>, options: &Options) -> Result<()> {
        self.check_titles(table)?;
        if self.has_units_row {
            table.skip_first_row();
        }
        if let Body::Text(text) = &mut table.body {
            let units = [self.length, self.concentration].map(|measure| measure.map(|measure| measure.unit));
            text.layout.required =
                [self.labels.clone(), self.roles.of(&[Role::Length, Role::Concentration, Role::Weight])]
                    .concat();
            text.layout.may_be_aligned = self.has_codes
                && options.fast_paths
                && options.columns.is_empty()
                && options.filters.is_empty()
                && options.nondetect_codes.is_empty()
                && options.detect_codes.is_empty()
                && units == [Some(Unit::Inch), Some(Unit::Ppm)];
        }
        Ok(())
    }

    /// Rows above the header are passed over, so none may be a record.
    fn check_titles(&self, table: &Table<'_>) -> Result<()> {
        let numeric = self.roles.of(&[Role::Length, Role::Concentration]);
        let is_record =
            |row: &GridRow<'_>| numeric.iter().all(|&column| number::is_numeric(row.field(column)));
        let Some(row) = table.titles.rows().find(is_record).filter(|_| !numeric.is_empty()) else {
            return Ok(());
        };
        let message = format!(
            "this looks like a record, but it is above the header. Move the header up, or pass over it with {}",
            option("skip_rows", &row.line.to_string())
        );
        Err(Error::on_line(&table.file, Some(row.line), message))
    }
}
