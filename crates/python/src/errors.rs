//! Errors as exceptions, and back.

use hopcache_diagnostics::Error;
use pyo3::prelude::*;

pyo3::import_exception!(hopcache._errors, InputError);
pyo3::import_exception!(hopcache._errors, RunError);

/// An exception whose text is what the command prints after `error: `.
pub fn to_exception(error: Error) -> PyErr {
    let raise = if error.is_bad_input() {
        InputError::new_err
    } else {
        RunError::new_err
    };
    raise(error.to_string())
}

/// An exception, and the calls that led to it.
pub fn with_traceback(py: Python, exception: &PyErr) -> String {
    let calls = exception
        .traceback(py)
        .and_then(|calls| calls.format().ok());
    format!("{exception}\n{}", calls.unwrap_or_default())
}

/// One of the package's own exceptions keeps its text; any other shows its traceback.
pub fn from_exception(py: Python, exception: &PyErr) -> Error {
    let is_bad_input = exception.is_instance_of::<InputError>(py);
    match is_bad_input || exception.is_instance_of::<RunError>(py) {
        true => Error::relayed(&exception.value(py).to_string(), is_bad_input),
        false => Error::relayed(&with_traceback(py, exception), false),
    }
}

/// Calls into Python from Rust that knows nothing of it.
pub fn in_python<T>(call: impl FnOnce(Python) -> PyResult<T>) -> Result<T, Error> {
    Python::attach(|py| call(py).map_err(|exception| from_exception(py, &exception)))
}
