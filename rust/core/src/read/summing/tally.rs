//! What is counted for one table as it is read, and what follows from it at the end.

use super::batch::Batch;
use crate::error::option;
use crate::read::checker::mixtures::Sightings;
use crate::read::notices::Notices;
use crate::read::plan::{Origin, Plan, implausibility};
use crate::read::value::unit::Basis;
use crate::{Error, Place};

#[derive(Default)]
pub struct Tally {
    pub records: u64,
    sum_x: f64,
    sum_y: f64,
    pub notices: Notices,
    sightings: Vec<Sightings>,
    repeat: Option<u64>,
}

impl Tally {
    pub fn add_records(&mut self, batch: &Batch) {
        self.records += batch.x.len() as u64;
        self.sum_x += batch.totals[0];
        self.sum_y += batch.totals[1];
    }

    pub fn add_findings(&mut self, batch: &Batch, offset: u64) {
        self.repeat = self.repeat.or(batch.repeat.map(|line| offset + u64::from(line)));
        self.notices.merge(&batch.notices, offset);
        self.sightings.resize(self.sightings.len().max(batch.sightings.len()), Sightings::default());
        self.sightings.iter_mut().zip(&batch.sightings).for_each(|(seen, piece)| seen.merge(piece, offset));
    }

    /// The warnings, and the errors that stop a fit. `totals` has the records that the table went into.
    pub fn verdict(&self, file: &str, plan: &Plan, totals: &Self) -> (Vec<String>, Vec<Error>) {
        let options = &plan.options;
        let (mut warnings, mut objections) = (plan.warnings.clone(), Vec::new());
        let mut tell = |message: String, stops: bool, line, column: Option<usize>| {
            let column = column.map(|column| plan.header.names[column].clone());
            let place = Box::new(Place { file: file.to_owned(), line, column, value: None });
            if stops { objections.push(Error::Data { place, message }) } else { warnings.push(message) }
        };
        for (mixture, seen) in plan.mixtures.iter().zip(&self.sightings) {
            let Some((first, second)) = seen.clash() else { continue };
            let within = mixture.within.map_or(String::new(), |column| {
                format!(" where {} is {:?}", plan.header.quoted(column), first.label)
            });
            let name = plan.header.quoted(mixture.column);
            let message = format!(
                "the column {name} holds both {:?} and {:?}{within}{}",
                first.value, second.value, mixture.consequence
            );
            tell(message, mixture.stops, Some(second.line), None);
        }
        let typical = |sum: f64| (sum / totals.records as f64).exp_m1();
        let ppm = typical(totals.sum_y) / options.response_unit.per_standard();
        for (measure, typical) in [(plan.length, typical(totals.sum_x)), (plan.concentration, ppm)] {
            let Some(measure) = measure.filter(|_| totals.records > 0) else { continue };
            let name = plan.header.quoted(measure.column);
            match implausibility(measure, typical, plan.analyte.is_none()) {
                Some((message, true)) => tell(message, true, None, Some(measure.column)),
                Some((message, false)) => tell(format!("{name}: {message}"), false, None, None),
                None if measure.origin == Origin::Assumed
                    && measure.unit.is_length()
                    && !plan.is_usgs
                    && !options.cases =>
                {
                    let remedy = option("length_unit", "in");
                    let message = format!(
                        "{name} has no unit, so inches were assumed, in which a typical length is {typical:.1}; confirm with {remedy}, or give cm or mm"
                    );
                    tell(message, false, None, None);
                }
                None => {}
            }
        }
        if let Some(result) =
            plan.concentration.filter(|_| plan.bases.fitted != Basis::Wet && self.records > 0)
        {
            let (name, basis) = (plan.header.quoted(result.column), plan.bases.fitted.name());
            let message = format!(
                "{name} is in {basis} weight, the file says. Thresholds and advice are for wet weight, which is several times lower, and nothing has been converted; to convert dry weight, give moisture= (--moisture)"
            );
            tell(message, false, None, None);
        }
        if self.repeat.is_some() || plan.sample_column.is_some() {
            let found = match plan.sample_column {
                Some(column) => format!(
                    "rows with the same {} have the same result or length",
                    plan.header.quoted(column)
                ),
                None => {
                    format!("results are repeated over several rows, as on line {}", self.repeat.unwrap_or(0))
                }
            };
            let remedy =
                option("sample", plan.sample_column.map_or("NAME", |column| &plan.header.names[column]));
            let message = format!(
                "{found}. If those rows are a composite's fish or replicates, counting each as a fish makes the standard errors too small; join them with {remedy}"
            );
            tell(message, false, None, None);
        }
        self.notices
            .told(&plan.doubts)
            .into_iter()
            .for_each(|(message, stops)| tell(message, stops, None, None));
        (warnings, objections)
    }
}
