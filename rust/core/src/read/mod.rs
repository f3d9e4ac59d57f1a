//! Reading: from files, workbooks and in-memory columns to [`Sums`].
//!
//! Every source is a sequence of rows. A plan, made from the header and the first rows, says which column
//! plays which role. The checker turns a piece of rows into a batch of records, in parallel with other
//! pieces, and the accumulator merges the batches in order.

mod accumulate;
mod batch;
mod cell_table;
mod checker;
mod dataset;
mod findings;
mod grid;
mod labels;
mod memory;
mod options;
mod plan;
mod row;
mod source;
mod text;
mod value;
mod workbook;

pub use dataset::{Dataset, Kept, KeptRecord};
pub use findings::{Exclusion, SourceReport};
pub use grid::Values;
pub use labels::{Labels, distinct, label_key};
pub use memory::{Column, Columns};
pub use options::{DateOrder, DecimalMark, Options, Role, Sheet, Unit};
pub use plan::could_be_used;
pub use source::{Content, Source};
pub use text::parameters::{Entry, read_parameters, read_sigma};

#[cfg(doc)]
use crate::sums::Sums;
use crate::{Monitor, Result};
use accumulate::Accumulator;
use source::Opened;

/// Reads the sources as one data set.
pub fn read(sources: &[Source], options: &Options, monitor: &Monitor) -> Result<Dataset> {
    let mut accumulator = Accumulator::new(options);
    for source in sources {
        let name = source.name.as_str();
        match source.open(monitor)? {
            Opened::Text(stream) => text::read(name, stream, &mut accumulator, monitor)?,
            Opened::Workbook(bytes) => workbook::read(name, &bytes, &mut accumulator, monitor)?,
            Opened::Columns(columns) => memory::read(name, columns, &mut accumulator, monitor)?,
        }
    }
    accumulator.finish(monitor)
}
