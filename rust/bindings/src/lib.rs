//! `ndmmf._core`: converts arguments, releases the GIL and maps errors. `_core.pyi` describes it.

#![deny(unsafe_code)]

mod allocator;
mod arrays;
mod arrow;
mod columns;
mod dataset;
mod fit;
mod functions;
mod input;
mod intervals;
mod outliers;
mod pooled;
mod records;
mod run;
mod tables;
mod validate;

#[pyo3::pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::arrow::{ArrowColumn, export_arrow, import_arrow};
    #[pymodule_export]
    use super::columns::Column;
    #[pymodule_export]
    use super::dataset::{Dataset, read};
    #[pymodule_export]
    use super::fit::{Fit, fit_line, fit_without};
    #[pymodule_export]
    use super::functions::{
        csv_rows, distinct, is_missing, json_numbers, label_key, look_up, number_in, read_parameters,
        read_sigma, solve, t_cdf, t_half_width, usgs_parameters, workbook, zeros,
    };
    #[pymodule_export]
    use super::intervals::Intervals;
    #[pymodule_export]
    use super::outliers::far_results;
    #[pymodule_export]
    use super::pooled::{Posterior, fit_pooled, refit_pooled};
    #[pymodule_export]
    use super::records::{checksum, ln_1p};
    #[pymodule_export]
    use super::tables::{Survey, Table, TextFile, Workbook, numbers_in, open_file, years_in};
    #[pymodule_export]
    use super::validate::Validator;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // Panics become exceptions, and the library prints nothing unasked.
        std::panic::set_hook(Box::new(|_| {}));
        super::allocator::configure();
        module.add("STATUS_NAMES", ndmmf_core::estimability::Status::NAMES)?;
        module.add("DRIFT_YEARS", ndmmf_core::pooled::DRIFT_YEARS)?;
        module.add("POOLED_TERMS", super::pooled::terms())?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
