//! The account of each table: what was read, what was left out, and what has to be said.

use super::batch::Batch;
use super::tally::Tally;
use crate::read::dataset::Dataset;
use crate::read::exclusions::{Cause, Exclusions};
use crate::read::findings::{self, SourceReport};
use crate::read::notices::{Noted, Notice};
use crate::read::options::Options;
use crate::read::plan::Plan;
use crate::read::rows::Field;
use crate::{Error, Result};

pub struct Ledger<'a> {
    options: &'a Options,
    pub plans: &'a [Plan],
    pub reports: Vec<SourceReport>,
    pub tallies: Vec<Tally>,
    excluded: Exclusions,
    /// How many of the records left out are errors.
    invalid: usize,
}

impl<'a> Ledger<'a> {
    pub fn new(options: &'a Options, plans: &'a [Plan], reports: Vec<SourceReport>) -> Self {
        let tallies = plans.iter().map(|_| Tally::default()).collect();
        Self { options, plans, reports, tallies, excluded: Exclusions::default(), invalid: 0 }
    }

    /// Every case must get its prediction, so there a missing value is an error too.
    fn is_error(&self, cause: &Cause) -> bool {
        !self.options.skip_invalid && (cause.is_invalid || self.options.cases)
    }

    /// Fails once there are more invalid values than an error shows.
    pub fn add_findings(&mut self, source: usize, batch: &Batch, offset: u64) -> Result<()> {
        self.tallies[source].add_findings(batch, offset);
        self.excluded.append(&batch.excluded, source, offset);
        self.invalid +=
            batch.excluded.iter().filter(|e| self.is_error(&batch.excluded.causes[e.cause as usize])).count();
        (self.invalid > findings::SHOWN).then(|| self.errors()).flatten().map_or(Ok(()), Err)
    }

    /// Counts rows that are parts of samples.
    pub fn count_rows(&mut self, source: usize, rows: usize) {
        self.reports[source].sample_rows += rows as u64;
    }

    pub fn note(&mut self, source: usize, noted: Noted, line: u32) {
        self.tallies[source].notices.add_all(noted, line);
    }

    /// Leaves out a row of the sample with this key.
    pub fn exclude(&mut self, line: u64, key: &str, cause: Cause) {
        self.invalid += usize::from(self.is_error(&cause));
        let key = Field::Text(key.as_bytes()).shown();
        self.excluded.push(line, &key, &key, cause);
    }

    fn invalid_values(&self) -> Option<Error> {
        let all = self
            .excluded
            .iter()
            .map(|exclusion| (exclusion, &self.excluded.causes[exclusion.cause as usize]));
        let invalid =
            all.filter(|(_, cause)| self.is_error(cause)).take(self.invalid.min(findings::SHOWN + 1));
        let invalid: Vec<_> =
            invalid.map(|(exclusion, cause)| (&*self.reports[cause.source].name, exclusion, cause)).collect();
        (!invalid.is_empty()).then(|| findings::invalid_values(&invalid, !self.options.cases))
    }

    /// What stopped a scan, unless an invalid value came before it.
    pub fn first_of(&self, error: Error) -> Error {
        match error {
            Error::Data { .. } if self.invalid > 0 => self.errors().unwrap_or(error),
            other => other,
        }
    }

    /// The warnings, and the errors other than invalid values.
    fn verdict(&self) -> (Vec<String>, Vec<Error>) {
        let (mut warnings, mut objections) = (Vec::new(), Vec::new());
        for ((tally, plan), report) in self.tallies.iter().zip(self.plans).zip(&self.reports) {
            // A joined table's lengths are in the records of another.
            let is_lender = |(other, of): &(&Tally, &Plan)| of.options.has_samples() && other.records > 0;
            let lender = self
                .tallies
                .iter()
                .zip(self.plans)
                .find(is_lender)
                .filter(|_| plan.options.has_samples() && tally.records == 0);
            let (said, objected) =
                tally.verdict(&report.name, plan, lender.map_or(tally, |(lender, _)| lender));
            warnings.extend(said.into_iter().map(|warning| format!("{}: {warning}", report.name)));
            objections.extend(objected);
        }
        (warnings, objections)
    }

    fn errors(&self) -> Option<Error> {
        findings::all_at_once(self.invalid_values().into_iter().chain(self.verdict().1).collect())
    }

    pub fn close(mut self, data: &mut Dataset) -> Result<()> {
        for (source, (report, tally)) in self.reports.iter_mut().zip(&self.tallies).enumerate() {
            (report.records, report.not_selected) = (tally.records, tally.notices.count(Notice::NotSelected));
            let has_exclusions = self.excluded.causes.iter().any(|cause| cause.source == source);
            if report.records + report.not_selected + report.sample_rows == 0 && !has_exclusions {
                return Err(Error::in_file(
                    &report.name,
                    "there are no records, only a header. Check the export",
                ));
            }
        }
        if let Some(error) = self.errors().filter(|_| !self.options.survey) {
            return Err(error);
        }
        (data.warnings, data.objections) = self.verdict();
        (data.sources, data.excluded) = (self.reports, self.excluded);
        Ok(())
    }
}
