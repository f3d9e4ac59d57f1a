//! Plans for all the tables, and what they must settle between them.

use super::options::{Options, Role};
use super::plan::{Plan, looks_like_halves};
use super::portal;
use super::rows::Table;
use super::summing::shape::Shape;
use super::value::unit::Basis;
use crate::{Error, Monitor, Result};

pub struct Planned {
    pub plans: Vec<Plan>,
    /// The tables whose samples span rows.
    pub sampled: Vec<usize>,
    pub shape: Shape,
    pub questions: Vec<Error>,
}

/// One fit has one basis. Dry weight becomes wet if the user gives the moisture, or a portal does.
fn settle_basis(plans: &mut [Plan], given: &Options) {
    let has_moisture =
        given.moisture.is_some() || plans.iter().any(|plan| plan.roles.get(Role::Moisture).is_some());
    let is_asked = given.moisture.is_some()
        || given.named(Role::Moisture).is_some()
        || given.selection(Role::Moisture).is_some();
    for plan in plans.iter_mut().filter(|plan| has_moisture && plan.concentration.is_some()) {
        let name = plan.header.listed(plan.roles.all(Role::Concentration));
        if is_asked && !plan.bases.is_said() {
            plan.warnings.push(format!("{name} gives no basis, and is taken as dry weight, since there is a moisture to convert it with"));
        } else if is_asked && plan.bases.stated == Some(Basis::Wet) {
            plan.warnings
                .push(format!("{name} is in wet weight, the file says, so the moisture is not used"));
        }
        plan.bases = plan.bases.converting(plan.bases.is_said() || !is_asked);
    }
    let fitted = plans.iter().filter(|plan| plan.concentration.is_some()).map(|plan| plan.bases.fitted).min();
    plans.iter_mut().for_each(|plan| plan.bases.fitted = fitted.unwrap_or_default());
}

/// Of joined tables, one with a column of events speaks for all.
fn settle_events(plans: &mut [Plan], sampled: &[usize]) {
    if sampled.iter().any(|&source| plans[source].roles.get(Role::Event).is_some()) {
        for &source in sampled {
            plans[source].labels.retain(|(role, _)| !matches!(role, Role::Site | Role::Date));
            [Role::Site, Role::Date].into_iter().for_each(|role| plans[source].roles.set(role, None));
        }
    }
}

fn open_questions(tables: &[Table<'_>], plans: &[Plan], options: &Options) -> Vec<Error> {
    let headers: Vec<_> =
        tables.iter().zip(plans).map(|(table, plan)| (table.file.as_str(), &plan.header)).collect();
    let mut questions = Vec::new();
    let halves = looks_like_halves(&headers, options, "")
        .filter(|_| plans.iter().all(|plan| !plan.options.has_samples()));
    questions.extend(halves.clone().map(|question| Error::in_file(&tables[0].file, question)));
    for (table, plan) in tables.iter().zip(plans).filter(|(_, plan)| !plan.questions.is_empty()) {
        let is_moot =
            |question: &&String| halves.is_some() && question.starts_with("no column was recognised");
        let asked = plan.questions.iter().filter(|question| !is_moot(question)).chain(&table.warnings);
        questions.extend(asked.map(|question| Error::on_line(&table.file, table.header_line, question)));
    }
    questions
}

pub fn plan(tables: &[Table<'_>], options: &Options, monitor: &Monitor) -> Result<Planned> {
    let settings = portal::settings(tables, options, monitor)?;
    let sampled: Vec<usize> =
        (0..tables.len()).filter(|&source| settings[source].options.has_samples()).collect();
    let mut plans = Vec::new();
    for (table, setting) in tables.iter().zip(settings) {
        let is_part = sampled.len() > 1 && setting.options.has_samples();
        plans.push(Plan::new(table, setting, is_part, monitor)?);
    }
    settle_events(&mut plans, &sampled);
    settle_basis(&mut plans, options);
    let mut questions = open_questions(tables, &plans, options);
    let joined: Vec<&Plan> = sampled.iter().map(|&source| &plans[source]).collect();
    let shape = if joined.is_empty() { Shape::of(&[&plans[0]]) } else { Shape::of(&joined) };
    let first = &tables[sampled.first().copied().unwrap_or(0)].file;
    if joined.len() > 1 && questions.is_empty() {
        let unused = options
            .filters
            .iter()
            .find(|(name, _)| plans.iter().all(|plan| plan.header.called(name).is_empty()));
        let unused = unused.map(|(name, _)| format!("no table has the column {name:?} for where"));
        questions.extend(
            shape.lacking(&joined).into_iter().chain(unused).map(|question| Error::in_file(first, question)),
        );
    }
    for (table, plan) in tables.iter().zip(&plans) {
        let own = Shape::of(&[plan]);
        let parts = |shape: &Shape, role| shape.roles.iter().filter(|other| **other == role).count();
        let is_unlike = match plan.options.has_samples() {
            true => own.roles.iter().any(|&role| parts(&own, role) != parts(&shape, role)),
            false => own.outline() != shape.outline(),
        };
        if is_unlike && questions.is_empty() {
            let message = format!(
                "its species or events are made of other columns than those of {first}, so the labels cannot match. \
                 Give both files the same columns for species, cut, event, site and date"
            );
            questions.push(Error::in_file(&table.file, message));
        }
    }
    Ok(Planned { plans, sampled, shape, questions })
}
