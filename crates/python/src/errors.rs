//! Converts between hopcache's errors and Python's exceptions.

use hopcache_diagnostics::Error;
use pyo3::prelude::*;

pyo3::import_exception!(hopcache._errors, InputError);
pyo3::import_exception!(hopcache._errors, RunError);

/// Converts an error to an exception whose text is what the command would print after `error: `.
pub fn to_exception(error: Error) -> PyErr {
    let raise = if error.is_bad_input() {
        InputError::new_err
    } else {
        RunError::new_err
    };
    raise(error.to_string())
}

/// Formats an exception, followed by its traceback.
pub fn with_traceback(py: Python, exception: &PyErr) -> String {
    let traceback = exception
        .traceback(py)
        .and_then(|traceback| traceback.format().ok());
    format!("{exception}\n{}", traceback.unwrap_or_default())
}

/// Converts an exception to an error. The package's own exceptions keep their text, and any other
/// is shown with its traceback.
fn from_exception(py: Python, exception: &PyErr) -> Error {
    let is_bad_input = exception.is_instance_of::<InputError>(py);
    if is_bad_input || exception.is_instance_of::<RunError>(py) {
        Error::relayed(&exception.value(py).to_string(), is_bad_input)
    } else {
        Error::relayed(&with_traceback(py, exception), false)
    }
}

/// Acquires the interpreter for `call`, and converts any exception that it raises to an error.
pub fn call_python<T>(call: impl FnOnce(Python) -> PyResult<T>) -> Result<T, Error> {
    Python::attach(|py| call(py).map_err(|exception| from_exception(py, &exception)))
}
