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
mod shapes;
mod survey;
mod units;

pub(crate) use basis::Bases;
pub(crate) use draft::{Doubt, number_in};
pub(crate) use filter::{Filter, Sieve};
pub(crate) use flags::{FlagColumn, Trust};
pub use header::could_be_used;
pub(crate) use header::{Header, Score, score};
pub(crate) use mixtures::{Mixture, is_mercury};
pub(crate) use shapes::looks_like_halves;
pub(crate) use survey::Survey;
pub(crate) use units::{Limit, Measure, Origin, implausibility};

use crate::error::option;
use crate::read::options::{DateOrder, Options, Role, Unit};
use crate::read::portal::{Portal, Setting};
use crate::read::rows::grid::GridRow;
use crate::read::rows::{Body, Naming, Row, Table};
use crate::read::value::date;
use crate::read::value::flag::{Codes, Flag};
use crate::read::value::number::{self, Marks};
use crate::read::value::text::is_missing;
use crate::{Error, Monitor, Result};
use draft::Draft;
use roles::Roles;
use survey::MOST_CODES;

/// The column of a label that is the same for all records.
pub(crate) const NO_COLUMN: usize = 1 << 20;
/// The roles that make up labels: first the species', then the event's.
pub(crate) const LABELS: [Role; 5] = [Role::Species, Role::Cut, Role::Event, Role::Site, Role::Date];
/// The quantities that may be rows of a long table.
pub(crate) const QUANTITIES: [Role; 3] = [Role::Length, Role::Concentration, Role::Moisture];

pub(crate) struct Plan {
    pub options: Options,
    pub portal: Option<&'static Portal>,
    pub header: Header,
    pub roles: Roles,
    /// The rows to read.
    pub filter: Filter,
    /// Where samples span rows, those of them that hold each of the [`QUANTITIES`].
    pub selections: [Filter; 3],
    /// The columns that make up a record's labels, each with its role.
    pub labels: Vec<(Role, usize)>,
    pub twins: Vec<[usize; 2]>,
    /// The substance, unless it is mercury.
    pub analyte: Option<String>,
    /// A column that shows rows to be repeated, if the user has not spoken of samples.
    pub sample_column: Option<usize>,
    /// The number that stands for none, or NaN.
    pub missing_code: f64,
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
    /// Whether the layout is one of USGS's, whose lengths are known to be in inches.
    pub is_usgs: bool,
    has_units_row: bool,
    pub warnings: Vec<String>,
    /// What must be answered before the table can be read.
    pub questions: Vec<String>,
    to_follow: Vec<usize>,
}

fn label_columns(roles: &Roles, options: &Options) -> Vec<(Role, usize)> {
    let is_one_event =
        options.lacks(Role::Site) && options.lacks(Role::Date) && roles.get(Role::Event).is_none();
    let columns = |role| match role {
        Role::Species if options.lacks(role) => &[NO_COLUMN][..],
        Role::Event if is_one_event => &[NO_COLUMN],
        _ => roles.all(role),
    };
    LABELS.into_iter().flat_map(|role| columns(role).iter().map(move |&column| (role, column))).collect()
}

/// The first row, if it holds units.
fn units_row<'a>(table: &'a Table<'_>, roles: &Roles) -> Option<GridRow<'a>> {
    let (row, numeric) = (table.head.rows().next()?, roles.of(&[Role::Length, Role::Concentration]));
    let is_unit = |column: &usize| Unit::parse(&row.field(*column).text()).is_some();
    let is_fit = |column: &usize| is_unit(column) || is_missing(&row.field(*column).text());
    (numeric.iter().any(is_unit) && numeric.iter().all(is_fit)).then_some(row)
}

/// What reading would go on to ask, so that it can be asked along with the rest.
fn foreseen(
    draft: &Draft<'_>,
    measures: [Option<Measure>; 2],
    flags: &[FlagColumn],
    mixtures: &[Mixture],
) -> Vec<String> {
    let mut questions = Vec::new();
    for mixture in mixtures
        .iter()
        .filter(|mixture| mixture.stops && mixture.within.is_none() && !draft.is_constant(mixture.column))
    {
        let values: Vec<_> =
            draft.profile(mixture.column).values().take(10).map(|value| format!("{value:?}")).collect();
        questions.push(format!(
            "the column {} holds {}{}",
            draft.header.quoted(mixture.column),
            values.join(" and "),
            mixture.consequence
        ));
    }
    for measure in measures.into_iter().flatten() {
        let is_one_quantity = measure.unit.is_length()
            || !mixtures.iter().any(|m| m.stops && m.within.is_none() && !draft.is_constant(m.column));
        let typical = draft
            .median(measure.column)
            .filter(|_| is_one_quantity)
            .map(|median| median / measure.unit.per_standard());
        if let Some((message, true)) = typical.and_then(|typical| implausibility(measure, typical, true)) {
            questions.push(format!("{}: {message}", draft.header.quoted(measure.column)));
        }
    }
    for flag in flags.iter().filter(|flag| flag.trust == Trust::Chief && !draft.options.skip_invalid) {
        let unknown = draft
            .profile(flag.column)
            .values()
            .filter(|code| matches!(flag.codes.meaning(code), Flag::Unknown | Flag::Reversible));
        let unknown: Vec<_> = unknown.take(10).map(|code| format!("{code:?}")).collect();
        if !unknown.is_empty() {
            let (name, nondetect, detect) = (
                draft.header.quoted(flag.column),
                option("nondetect_codes", "CODE"),
                option("detect_codes", "CODE"),
            );
            questions.push(format!(
                "the column {name} has the unknown codes {}; say what they mean with {nondetect} or {detect}",
                unknown.join(", ")
            ));
        }
    }
    questions
}

impl Plan {
    /// `is_part` says that the table is joined to others.
    pub fn new(table: &Table<'_>, mut setting: Setting, is_part: bool, monitor: &Monitor) -> Result<Self> {
        let failed = |message| Error::on_line(&table.file, table.header_line, message);
        let header = Header::new(table.names.clone());
        if is_part {
            let is_here = |name: &String| !header.called(name).is_empty();
            setting.options.filters.retain(|(name, _)| is_here(name));
            setting.options.selections.retain(|(role, conditions)| {
                conditions.iter().all(|(name, _)| is_here(name)) || {
                    setting.options.columns.push((*role, Vec::new()));
                    false
                }
            });
        }
        let (options, portal) = (&setting.options, setting.portal);
        let results = Filter::of_results(&header, options, portal).map_err(failed)?;
        let head = Survey::of_head(table, &results);
        let mut plan = Self::draft(table, header, results, &head, &setting, is_part);
        let is_thin = 2 * head.rows().count() < table.head.len();
        if table.naming != Naming::Usgs && (is_thin || !plan.to_follow.is_empty()) {
            let all = Survey::of_all(table, &plan.filter, &plan.to_follow, MOST_CODES, monitor)?;
            plan = Self::draft(table, plan.header, plan.filter, &all, &setting, is_part);
        }
        if options.has_samples() {
            plan.filter = Filter::of_rows(&plan.header, options, portal).map_err(failed)?;
            for (selection, role) in plan.selections.iter_mut().zip(QUANTITIES) {
                *selection = Filter::default()
                    .and(&plan.header, &options.selection(role).cloned().unwrap_or_default(), role.name())
                    .map_err(failed)?;
            }
            plan.measure_length_rows(table, &setting, monitor)?;
        }
        Ok(plan)
    }

    /// The unit of a long table's lengths shows only on their own rows.
    fn measure_length_rows(&mut self, table: &Table<'_>, setting: &Setting, monitor: &Monitor) -> Result<()> {
        let Some(conditions) = self.options.selection(Role::Length) else { return Ok(()) };
        let filter = self
            .filter
            .clone()
            .and(&self.header, conditions, "length")
            .map_err(|message| Error::in_file(&table.file, message))?;
        let units = Vec::from_iter(self.concentration.and_then(|measure| measure.listed));
        let survey = Survey::of_all(table, &filter, &units, MOST_CODES, monitor)?;
        let mut draft = Draft {
            roles: self.roles.clone(),
            ..Draft::new(&self.header, &survey, &filter, setting, table.naming, true)
        };
        self.length = draft.measure(Role::Length, None).map(|(length, _)| length);
        self.warnings.append(&mut draft.warnings);
        self.questions.append(&mut draft.questions);
        Ok(())
    }

    fn draft(
        table: &Table<'_>,
        header: Header,
        filter: Filter,
        survey: &Survey,
        setting: &Setting,
        is_part: bool,
    ) -> Self {
        let (options, mut draft) =
            (&setting.options, Draft::new(&header, survey, &filter, setting, table.naming, is_part));
        draft.assign_roles();
        let units_row = units_row(table, &draft.roles);
        let length = options
            .selection(Role::Length)
            .is_none()
            .then(|| draft.measure(Role::Length, units_row))
            .flatten()
            .map(|(length, _)| length);
        let concentration = draft.measure(Role::Concentration, units_row);
        let flags = draft.find_flags();
        let limit = concentration.and_then(|(result, overruled)| draft.limit(result, overruled, units_row));
        let bases = concentration.map(|(result, _)| draft.bases(result, units_row)).unwrap_or_default();
        draft.compare_rivals();
        let (analyte, mixtures) = (draft.analyte(), draft.mixtures());
        if let (Some(analyte), Some(result)) = (&analyte, draft.roles.get(Role::Concentration))
            && draft.options.named(Role::Concentration).is_none()
            && draft.header.has_word(result, names::MERCURY)
        {
            let name = &draft.header.names[result];
            draft.warnings.push(format!("{name:?} is named for mercury, and was read as {analyte}"));
        }
        if !draft.questions.is_empty() {
            let more =
                foreseen(&draft, [length, concentration.map(|(measure, _)| measure)], &flags, &mixtures);
            draft.questions.extend(more);
        }
        let may_repeat =
            options.named(Role::Sample).is_none() && table.naming != Naming::Usgs && !options.cases;
        let sample_column = may_repeat.then(|| draft.sample_column()).flatten();

        let (is_usgs, to_follow) =
            (table.naming == Naming::Usgs || draft.is_observations(), draft.to_follow());
        let Draft { roles, twins, questions, warnings, doubts, .. } = draft;
        let numbers = roles.of(&[Role::Length, Role::Concentration, Role::DetectionLimit, Role::Weight]);
        let rows: Vec<_> = survey.rows().collect();
        let fields = rows.iter().flat_map(|row| numbers.iter().map(|&column| row.field(column)));
        let years = |column| date::order_seen(rows.iter().map(|row| date::year(&row.field(column).text())));
        Self {
            options: options.clone(),
            portal: setting.portal,
            selections: Default::default(),
            labels: label_columns(&roles, options),
            twins,
            analyte,
            sample_column,
            missing_code: setting.portal.map_or(f64::NAN, |portal| portal.missing_code),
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
            is_usgs,
            has_units_row: units_row.is_some(),
            warnings: [table.warnings.clone(), setting.warnings.clone(), warnings].concat(),
            questions,
            to_follow,
            header,
            filter,
            roles,
        }
    }

    /// The column to blame for a result that is not on the fitted basis.
    pub fn basis_column(&self) -> usize {
        let moisture =
            self.roles.get(Role::Moisture).filter(|_| self.options.selection(Role::Moisture).is_none());
        let of_result = self.concentration.map(|measure| measure.listed.unwrap_or(measure.column));
        moisture.or(self.bases.column).or(of_result).unwrap_or(0)
    }

    /// Tells the table where its records start, and what they must hold.
    pub fn prepare(&self, table: &mut Table<'_>) -> Result<()> {
        let options = &self.options;
        self.check_titles(table)?;
        if self.has_units_row {
            table.skip_first_row();
        }
        if let Body::Text(text) = &mut table.body {
            let units = [self.length, self.concentration].map(|measure| measure.map(|measure| measure.unit));
            text.layout.required =
                [self.roles.of(&LABELS), self.roles.of(&[Role::Length, Role::Concentration, Role::Weight])]
                    .concat();
            text.layout.may_be_aligned = self.has_codes
                && options.fast_paths
                && options.columns.is_empty()
                && options.filters.is_empty()
                && options.moisture.is_none()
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
