//! Conditional formatting that shows a number as a bound, such as `<0.02` where the next cell holds U.

use std::cmp::Ordering;
use std::io::{Read, Seek};

use quick_xml::events::{BytesStart, Event};

use super::number_format::BoundFormat;
use super::parts::{Parsed, Parts, attribute, position};
use crate::read::rows::grid::{Grid, GridRow};
use crate::read::rows::visit::Row;
use crate::read::value::field::Field;
use crate::read::value::text::{UNJUDGED, fold};

/// A line and a column.
type Place = (u64, u32);

struct Rule {
    /// The first and last cell of each range.
    ranges: Vec<[Place; 2]>,
    format: usize,
    /// How the cell is compared with the formulas. Without it, the one formula is the whole test.
    operator: Option<String>,
    formulas: Vec<String>,
}

/// The conditional formats of one sheet.
#[derive(Default)]
pub struct Conditions {
    formats: Vec<Option<BoundFormat>>,
    rules: Vec<Rule>,
    ranges: Vec<[Place; 2]>,
    /// Whether the formulas that come now are of the last rule.
    is_wanted: bool,
    /// Whether the text of a formula is being read.
    is_open: bool,
}

impl Conditions {
    /// Starts with the workbook's formats and no rules. `below` is as for [`BoundFormat::of`].
    pub fn new(parts: &mut Parts<impl Read + Seek>, below: &[String]) -> Parsed<Self> {
        let mut formats = Vec::new();
        if let Some(styles) = parts.of_kind("styles")? {
            // calamine does without styles that are missing or damaged.
            let _ = parts.events(&styles, |event| {
                let Event::Start(element) = event else { return };
                match (element.local_name().as_ref(), formats.last_mut()) {
                    ("dxf", _) => formats.push(None),
                    ("numFmt", Some(last)) => {
                        *last =
                            attribute(element, "formatCode").and_then(|code| BoundFormat::of(&code, below))
                    }
                    _ => {}
                }
            });
        }
        Ok(Self { formats, ..Self::default() })
    }

    fn start(&mut self, element: &BytesStart<'_>) {
        match element.local_name().as_ref() {
            "conditionalFormatting" => {
                let range = |text: &str| {
                    Some([position(text.split(':').next()?)?, position(text.rsplit(':').next()?)?])
                };
                self.ranges =
                    attribute(element, "sqref").unwrap_or_default().split(' ').filter_map(range).collect();
            }
            "cfRule" => {
                let format = attribute(element, "dxfId").and_then(|number| number.parse().ok());
                let format = format.filter(|&at: &usize| matches!(self.formats.get(at), Some(Some(_))));
                let operator = attribute(element, "operator")
                    .filter(|_| attribute(element, "type").as_deref() == Some("cellIs"));
                self.is_wanted = format.is_some();
                self.rules.extend(format.map(|format| Rule {
                    ranges: self.ranges.clone(),
                    format,
                    operator,
                    formulas: Vec::new(),
                }));
            }
            "formula" if self.is_wanted => {
                self.is_open = true;
                self.rules.last_mut().into_iter().for_each(|rule| rule.formulas.push(String::new()));
            }
            _ => {}
        }
    }

    /// Takes the next event of the sheet.
    pub fn take(&mut self, event: &Event<'_>) {
        let formula =
            self.rules.last_mut().and_then(|rule| rule.formulas.last_mut()).filter(|_| self.is_open);
        match (event, formula) {
            (Event::Start(element), _) => self.start(element),
            (Event::Text(text), Some(formula)) => *formula += text,
            (Event::GeneralRef(name), Some(formula)) => {
                *formula += &quick_xml::escape::unescape(&format!("&{};", &**name)).unwrap_or_default();
            }
            _ => self.is_open = false,
        }
    }

    /// Returns the grid with each number that a rule shows as a bound as someone would have typed it. A
    /// number whose rule cannot be followed is marked.
    pub fn apply(&self, grid: &Grid) -> Option<Grid> {
        self.rules.first()?;
        let mut shown = Grid::default();
        for row in grid.rows() {
            for (column, field) in row.cells() {
                let text = |rule: &Rule| {
                    let Field::Number(value) = field else { return None };
                    let covers = |[first, last]: &[Place; 2]| {
                        (first.0..=last.0).contains(&row.line) && (first.1..=last.1).contains(&column)
                    };
                    rule.ranges.iter().any(covers).then_some(())?;
                    match rule.holds(grid, row, column) {
                        Some(holds) => self.formats[rule.format].as_ref().filter(|_| holds)?.text(value),
                        None => Some(UNJUDGED.into()),
                    }
                };
                let text = self.rules.iter().find_map(text);
                shown.push(
                    row.line,
                    column,
                    text.as_ref().map_or(field, |text| Field::Text(text.as_bytes())),
                );
            }
        }
        Some(shown)
    }
}

fn compare(a: Field<'_>, b: Field<'_>) -> Ordering {
    match (a, b) {
        (Field::Number(a), Field::Number(b)) => a.total_cmp(&b),
        (Field::Number(_), blank) if blank.is_blank() => compare(a, Field::Number(0.0)),
        (Field::Number(_), _) => Ordering::Less,
        (_, Field::Number(_)) => compare(b, a).reverse(),
        _ => fold(&a.text()).cmp(&fold(&b.text())),
    }
}

impl Rule {
    /// Evaluates a number, a quoted text, a truth value or a reference for the cell at `line` and `column`. A
    /// reference without `$` is as seen from the rule's first cell.
    fn operand<'a>(&self, text: &'a str, grid: &'a Grid, line: u64, column: u32) -> Option<Field<'a>> {
        let text = text.trim();
        let origin = self.ranges.first()?[0];
        let quoted = text
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .filter(|inner| !inner.contains('"'));
        if let Some(word) = quoted.or(Some(text).filter(|word| matches!(*word, "TRUE" | "FALSE"))) {
            return Some(Field::Text(word.as_bytes()));
        }
        if let Ok(number) = text.parse() {
            return Some(Field::Number(number));
        }
        let plain = Some(text.replace('$', ""))
            .filter(|plain| plain.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
        let named = position(&plain)?;
        let line = if text[1..].contains('$') { named.0 } else { (named.0 + line).checked_sub(origin.0)? };
        let column =
            if text.starts_with('$') { named.1 } else { (named.1 + column).checked_sub(origin.1)? };
        Some(grid.at_line(line).map_or(Field::BLANK, |row| row.cell(column as usize)))
    }

    /// Whether the rule holds for a cell, or `None` if it cannot be followed.
    fn holds(&self, grid: &Grid, row: GridRow<'_>, column: u32) -> Option<bool> {
        let operand = |text| self.operand(text, grid, row.line, column);
        let first = self.formulas.first()?;
        let value = row.field(column as usize);
        let (left, signs, right) = match self.operator.as_deref() {
            Some("lessThan") => (value, "<", operand(first)?),
            Some("lessThanOrEqual") => (value, "<=", operand(first)?),
            Some("equal") => (value, "=", operand(first)?),
            Some("greaterThanOrEqual") => (value, ">=", operand(first)?),
            Some("greaterThan") => (value, ">", operand(first)?),
            Some("between") => {
                return Some(
                    compare(value, operand(first)?).is_ge()
                        && compare(value, operand(self.formulas.get(1)?)?).is_le(),
                );
            }
            Some(_) => return None,
            None => {
                let (left, rest) = first.split_at(first.find(['<', '=', '>'])?);
                let right = rest.trim_start_matches(['<', '=', '>']);
                (operand(left)?, &rest[..rest.len() - right.len()], operand(right)?)
            }
        };
        Some(signs.contains(['<', '=', '>'][(compare(left, right) as i8 + 1) as usize]))
    }
}
