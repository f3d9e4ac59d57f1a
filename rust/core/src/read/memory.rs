//! Columns that are already in memory.

use super::accumulate::Accumulator;
use super::grid::Values;
use super::plan::{Plan, SAMPLE_ROWS, Table};
use super::row::{Field, Row};
use crate::{Monitor, Result};

/// The values of one column.
#[derive(Clone, Debug, Default)]
pub enum Column {
    /// Not handed over, because no role could want it.
    #[default]
    Unused,
    /// NaN is a blank.
    Numbers(Vec<f64>),
    /// Numbers and texts.
    Mixed(Values),
}

/// A table of named columns.
#[derive(Clone, Debug, Default)]
pub struct Columns {
    /// The header.
    pub names: Vec<String>,
    /// One for each name.
    pub columns: Vec<Column>,
    /// The length of every column.
    pub rows: usize,
}

struct ColumnsRow<'a>(&'a [Column], usize);

impl Row for ColumnsRow<'_> {
    fn field(&self, column: usize) -> Field<'_> {
        match self.0.get(column) {
            Some(Column::Numbers(values)) => {
                values.get(self.1).map_or(Field::BLANK, |v| Field::of_number(*v))
            }
            Some(Column::Mixed(values)) => values.get(self.1),
            Some(Column::Unused) | None => Field::BLANK,
        }
    }

    fn width(&self) -> usize {
        self.0.len()
    }
}

pub(super) fn read(
    name: &str,
    table: &Columns,
    accumulator: &mut Accumulator<'_>,
    monitor: &Monitor,
) -> Result<()> {
    let row = |index| ColumnsRow(&table.columns, index);
    let sample: Vec<_> = (0..table.rows.min(SAMPLE_ROWS)).map(row).collect();
    let described =
        Table { file: name, format: "columns in memory".into(), header_line: None, sample: &sample };
    let plan = Plan::new(table.names.clone(), &described, accumulator.options)?;
    let first = usize::from(plan.has_units_row);
    accumulator.add_rows(&plan, first..table.rows, |index| (index as u64 + 1, row(index)), monitor)
}
