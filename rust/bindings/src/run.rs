//! Running the core without the GIL, and turning its errors into exceptions.

use std::sync::{Arc, OnceLock};

use ndmmf_core::{Error, Monitor, guard};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// An argument that comes as plain data: dictionaries, lists, texts and numbers.
pub struct Plain<T>(pub T);

impl<'a, 'py, T: DeserializeOwned> FromPyObject<'a, 'py> for Plain<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(pythonize::depythonize(&object)?))
    }
}

/// Converts a result to plain data.
pub fn plain<'py>(py: Python<'py>, value: &impl Serialize) -> PyResult<Bound<'py, PyAny>> {
    Ok(pythonize::pythonize(py, value)?)
}

/// The number of threads, and a function to call with the stage and the work done and to do.
#[derive(Default, FromPyObject)]
pub struct Control(Option<usize>, Option<Py<PyAny>>);

impl Control {
    pub fn unwatched(threads: Option<usize>) -> Self {
        Self(threads, None)
    }

    /// Runs `work`, checking for signals while it lasts.
    pub fn run<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&Monitor) -> ndmmf_core::Result<T> + Send,
    ) -> PyResult<T> {
        let Self(threads, on_progress) = self;
        let raised = Arc::new(OnceLock::new());
        let raised_in_callback = Arc::clone(&raised);
        let monitor = Monitor::new(threads, move |progress| {
            let observed = Python::try_attach(|py| {
                py.check_signals()?;
                let arguments = (progress.stage, progress.done, progress.total);
                on_progress.as_ref().map_or(Ok(()), |callback| callback.call1(py, arguments).map(drop))
            });
            observed.is_some_and(|result| result.map_err(|error| raised_in_callback.set(error)).is_ok())
        });
        let result = py.detach(|| guard(|| work(&monitor)));
        match raised.get() {
            Some(error) => Err(error.clone_ref(py)),
            None => result.map_err(|error| exception(py, error)),
        }
    }
}

/// Turns the errors of a refit whose records are too few into `None`.
pub fn if_possible<T>(fit: ndmmf_core::Result<T>) -> ndmmf_core::Result<Option<T>> {
    match fit {
        Err(Error::Fit(_) | Error::Singular { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// The Python exception for an error of the core.
pub fn exception(py: Python<'_>, error: Error) -> PyErr {
    let message = error.to_string();
    let build = || {
        let errors = py.import("ndmmf._base.errors")?;
        match error {
            Error::Data { file, line, problem } => {
                errors.call_method1("UnreadableError", (file, line, plain(py, &problem)?))
            }
            Error::Option(_) => errors.call_method1("OptionError", (message,)),
            Error::Fit(_) => errors.call_method1("FitError", (message,)),
            Error::Singular { unknown } => errors.call_method1("SingularError", (message, unknown)),
            Error::Internal(_) => errors.call_method1("NdmmfError", (message,)),
            Error::Interrupted => Err(PyKeyboardInterrupt::new_err(())),
        }
    };
    build().map_or_else(|error| error, PyErr::from_value)
}
