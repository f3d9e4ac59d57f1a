//! Downloads from data portals. What is known of each is a table in a file of its own, which fills in the
//! options that the user has not given.

mod ceden;
mod ices;
mod water_quality_portal;

use crate::error::option;
use crate::read::label_key;
use crate::read::options::{Options, Role};
use crate::read::plan::{Filter, Header, Survey, number_in};
use crate::read::rows::{Row, Table};
use crate::read::value::text::is_missing;
use crate::{Error, Monitor, Result};

/// Spellings of one column, the best first: in lower case, with no spaces or punctuation.
type Names = &'static [&'static str];

/// More analytes than any download has.
const MOST_ANALYTES: usize = 20_000;
const PORTALS: [&Portal; 3] = [&water_quality_portal::PORTAL, &ceden::PORTAL, &ices::PORTAL];

/// Rows that are no result for a fish.
pub struct Refusal {
    pub column: Names,
    /// How the value starts, in lower case.
    pub starts: Names,
    pub reason: &'static str,
}

pub struct Portal {
    pub name: &'static str,
    /// The columns by which it is recognised, beside those of the analyte and the value.
    signature: &'static [Names],
    analyte: Names,
    value: Names,
    /// A role goes to the first of its columns that is about as full as any.
    roles: &'static [(Role, Names)],
    /// What identifies a sample. Without the first, every row is one.
    key: &'static [Names],
    /// The analytes that are mercury, lengths, and percent water, the best first, in lower case.
    mercury: Names,
    lengths: Names,
    moisture: Names,
    /// Whether the last are percent dry matter instead.
    pub gives_solids: bool,
    pub result_unit: Names,
    pub length_unit: Names,
    pub limit_unit: Names,
    pub basis: Names,
    pub second_flag: Names,
    /// A column that tells sites of one name apart.
    pub site_code: Names,
    nondetect_codes: Names,
    detect_codes: Names,
    /// The number that stands for none, or NaN.
    pub missing_code: f64,
    pub refusals: &'static [Refusal],
}

impl Header {
    /// The columns that have these names, in the order of the names.
    pub fn among(&self, names: Names) -> Vec<usize> {
        names.iter().filter_map(|name| self.spelled(&[name]).first().copied()).collect()
    }

    pub fn portal(&self) -> Option<&'static Portal> {
        PORTALS.into_iter().find(|p| {
            [p.analyte, p.value].iter().chain(p.signature).all(|names| !self.among(names).is_empty())
        })
    }
}

/// How a table is to be read.
pub struct Setting {
    pub options: Options,
    pub portal: Option<&'static Portal>,
    pub warnings: Vec<String>,
}

struct Download<'a> {
    table: &'a Table<'a>,
    header: Header,
    portal: &'static Portal,
    analyte: usize,
    /// Each analyte with its number of rows.
    analytes: Vec<(String, u64)>,
}

/// Those of some known analytes that the downloads have, each with its number of rows.
fn present(downloads: &[&Download<'_>], known: Names) -> Vec<(String, u64)> {
    let found = |name: &&str| {
        let rows: Vec<_> =
            downloads.iter().flat_map(|d| &d.analytes).filter(|(text, _)| label_key(text) == *name).collect();
        Some((rows.first()?.0.clone(), rows.iter().map(|(_, count)| count).sum()))
    };
    known.iter().filter_map(found).collect()
}

impl Download<'_> {
    fn select(&self, options: &mut Options, role: Role, values: Vec<String>) {
        options.selections.push((role, vec![(self.header.spelling(self.analyte), values)]));
    }

    /// Chooses the rows of results. A `where` on the analyte means those, and not that lengths be passed over.
    fn select_results(&self, all: &[&Self], options: &mut Options) -> Result<()> {
        let is_analyte = |(name, _): &mut (String, Vec<String>)| {
            self.header.called(name).iter().any(|c| self.header.among(self.portal.analyte).contains(c))
        };
        let on_analyte: Vec<_> = options.filters.extract_if(.., is_analyte).collect();
        if options.selection(Role::Concentration).is_some() {
            return Ok(());
        }
        let is_side = |value: &String| {
            [self.portal.lengths, self.portal.moisture]
                .iter()
                .any(|names| names.contains(&&*label_key(value)))
        };
        if let Some((name, mut values)) = on_analyte.into_iter().next() {
            values.retain(|value| !is_side(value));
            options.selections.push((Role::Concentration, vec![(name, values)]));
            return Ok(());
        }
        let wanted = options
            .analyte
            .as_ref()
            .map(|name| label_key(name))
            .filter(|name| !super::plan::is_mercury(name));
        let analytes = || all.iter().flat_map(|download| &download.analytes).map(|(text, _)| text.clone());
        let found = match &wanted {
            Some(wanted) => analytes()
                .find(|text| [wanted.clone(), format!("{wanted}, total")].contains(&label_key(text))),
            None => present(all, self.portal.mercury).into_iter().next().map(|(text, _)| text),
        };
        let Some(found) = found else {
            let (name, listed) = (
                &self.header.names[self.analyte],
                analytes().take(30).map(|text| format!("{text:?}")).collect::<Vec<_>>(),
            );
            let message = format!(
                "this is a download from {}, but {name:?} has no rows of {}. Choose the rows with concentration={{{name:?}: \
                 \"VALUE\"}} (--concentration \"{name}=VALUE\"). It has {}",
                self.portal.name,
                wanted.as_deref().unwrap_or("mercury"),
                listed.join(", ")
            );
            return Err(Error::in_file(&self.table.file, message));
        };
        self.select(options, Role::Concentration, vec![found]);
        Ok(())
    }

    fn setting(&self, all: &[&Self], given: &Options, monitor: &Monitor) -> Result<Setting> {
        let (header, portal, mut options, mut warnings) =
            (&self.header, self.portal, given.clone(), Vec::new());
        let is_open = |role| given.named(role).is_none() && given.selection(role).is_none();
        self.select_results(all, &mut options)?;
        // A column that is named for the concentration is the one with the numbers.
        let named = options.columns.extract_if(.., |(role, _)| *role == Role::Concentration).next();
        if is_open(Role::Value) {
            let value = named
                .map_or_else(|| vec![header.spelling(header.among(portal.value)[0])], |(_, names)| names);
            options.columns.push((Role::Value, value));
        }
        let lengths = present(all, portal.lengths);
        if let Some((commonest, _)) =
            lengths.iter().rev().max_by_key(|(_, count)| *count).filter(|_| is_open(Role::Length))
        {
            self.select(&mut options, Role::Length, vec![commonest.clone()]);
            let others: Vec<_> = lengths
                .iter()
                .filter(|(text, _)| text != commonest)
                .map(|(text, count)| format!("{text:?} ({count} rows)"))
                .collect();
            if !others.is_empty() {
                let remedy = option("length", &format!("{}=VALUE", header.names[self.analyte]));
                warnings.push(format!(
                    "the length is {commonest:?}, the commonest, and not {}; to use another, set {remedy}",
                    others.join(" or ")
                ));
            }
        }
        let is_long = options.selection(Role::Length).is_some();
        let key: Vec<_> = portal
            .key
            .iter()
            .map(|names| header.among(names).first().map(|&column| header.spelling(column)))
            .collect();
        if is_open(Role::Sample) && key[0].is_some() && (is_long || portal.lengths.is_empty()) {
            options.columns.push((Role::Sample, key.into_iter().flatten().collect()));
        }
        let moisture = present(all, portal.moisture);
        if is_open(Role::Moisture)
            && given.moisture.is_none()
            && options.has_samples()
            && !moisture.is_empty()
        {
            self.select(&mut options, Role::Moisture, moisture.into_iter().map(|(text, _)| text).collect());
        }
        options.nondetect_codes.extend(
            portal
                .nondetect_codes
                .iter()
                .filter(|code| !given.detect_codes.iter().any(|c| c.eq_ignore_ascii_case(code)))
                .map(|&code| code.to_owned()),
        );
        options.detect_codes.extend(portal.detect_codes.iter().map(|&code| code.to_owned()));
        self.name_columns(given, &mut options, monitor)?;
        Ok(Setting { options, portal: Some(portal), warnings })
    }

    fn name_columns(&self, given: &Options, options: &mut Options, monitor: &Monitor) -> Result<()> {
        let (header, portal) = (&self.header, self.portal);
        let filter = Filter::of_results(header, options, Some(portal))
            .map_err(|message| Error::in_file(&self.table.file, message))?;
        let cuts: Vec<usize> = portal
            .roles
            .iter()
            .filter(|(role, _)| *role == Role::Cut)
            .flat_map(|(_, names)| header.among(names))
            .collect();
        let survey = Survey::of_all(self.table, &filter, &cuts, MOST_ANALYTES, monitor)?;
        let filled = |column: usize| {
            let has_value = |row: &dyn Row| {
                !is_missing(&row.field(column).text())
                    && number_in(row.field(column)) != Some(portal.missing_code)
            };
            survey.rows().filter(|row| has_value(row)).count()
        };
        for &(role, names) in portal.roles {
            let is_overruled = match role {
                Role::Site | Role::Date => given.named(Role::Event).is_some_and(|names| !names.is_empty()),
                Role::Count => given.named(Role::Weight).is_some(),
                Role::Fish => !options.has_samples(),
                _ => false,
            };
            let columns = header.among(names);
            let most = columns.iter().map(|&column| filled(column)).max().unwrap_or(0);
            let Some(&best) = columns.iter().find(|&&column| 10 * filled(column) >= 9 * most) else {
                continue;
            };
            if is_overruled || options.named(role).is_some() || options.selection(role).is_some() {
                continue;
            }
            // Someone who names the columns expects the labels that they give, unless tissues would be mixed.
            let is_by_hand = options.selection(Role::Length).is_none()
                && !(given.columns.is_empty() && given.filters.is_empty());
            let is_needless =
                role == Role::Cut && survey.profiles[best].values().count() <= usize::from(is_by_hand);
            options.columns.push((role, if is_needless { Vec::new() } else { vec![header.spelling(best)] }));
        }
        Ok(())
    }
}

/// The options for each table. Downloads from one portal get the same choices, so that they can be stacked.
pub fn settings(tables: &[Table<'_>], options: &Options, monitor: &Monitor) -> Result<Vec<Setting>> {
    let (mut downloads, mut own) = (Vec::new(), Vec::new());
    for table in tables {
        let header = Header::new(table.names.clone());
        own.push(header.own_options(options));
        let Some(portal) = header.portal().filter(|_| !options.cases) else {
            downloads.push(None);
            continue;
        };
        let analyte = header.among(portal.analyte)[0];
        let survey = Survey::of_all(table, &Filter::default(), &[analyte], MOST_ANALYTES, monitor)?;
        downloads.push(Some(Download {
            table,
            header,
            portal,
            analyte,
            analytes: survey.profiles[analyte].all().collect(),
        }));
    }
    let setting = |(download, options): (&Option<Download<'_>>, Options)| {
        let Some(download) = download else {
            return Ok(Setting { options, portal: None, warnings: Vec::new() });
        };
        let alike: Vec<_> =
            downloads.iter().flatten().filter(|other| other.portal.name == download.portal.name).collect();
        download.setting(&alike, &options, monitor)
    };
    downloads.iter().zip(own).map(setting).collect()
}
