//! A Python scheme's tag. It is copied like a header, so it holds no Python object.

use hopcache_core::scheme::{Reader, Wire, Writer};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyTuple};

const MOST: usize = 4;

#[derive(Clone, Copy)]
pub enum Scalar {
    None,
    Flag(bool),
    Whole(i64),
    /// Above the signed range, as the key of a content with a text id may be.
    Unsigned(u64),
    Number(f64),
}

#[derive(Clone, Copy, Default)]
pub enum Tag {
    /// As a client made it. A hook sees its class's `tag`.
    #[default]
    Unset,
    One(Scalar),
    Tuple(u8, [Scalar; MOST]),
}

fn refusal(value: &Bound<PyAny>) -> PyErr {
    PyTypeError::new_err(format!(
        "a tag is None, a bool, a 64-bit int, a float, or a tuple of at most {MOST} of those; not {value:?}"
    ))
}

impl Scalar {
    fn of(value: &Bound<PyAny>) -> PyResult<Self> {
        if value.is_none() {
            Ok(Self::None)
        } else if value.is_instance_of::<PyBool>() {
            value.extract().map(Self::Flag)
        } else if value.hasattr("__index__")? {
            value
                .extract()
                .map(Self::Whole)
                .or_else(|_| value.extract().map(Self::Unsigned))
                .map_err(|_| refusal(value))
        } else {
            value
                .extract()
                .map(Self::Flag)
                .or_else(|_| value.extract().map(Self::Number))
                .map_err(|_| refusal(value))
        }
    }

    fn into_object(self, py: Python) -> PyResult<Py<PyAny>> {
        match self {
            Self::None => Ok(py.None()),
            Self::Flag(flag) => flag.into_py_any(py),
            Self::Whole(whole) => whole.into_py_any(py),
            Self::Unsigned(whole) => whole.into_py_any(py),
            Self::Number(number) => number.into_py_any(py),
        }
    }
}

impl Tag {
    pub fn or(self, default: Self) -> Self {
        if let Self::Unset = self {
            default
        } else {
            self
        }
    }

    pub fn into_object(self, py: Python) -> PyResult<Py<PyAny>> {
        match self {
            Self::Unset => Ok(py.None()),
            Self::One(scalar) => scalar.into_object(py),
            Self::Tuple(length, scalars) => {
                let objects = scalars[..length.into()]
                    .iter()
                    .map(|scalar| scalar.into_object(py));
                PyTuple::new(py, objects.collect::<PyResult<Vec<_>>>()?)?.into_py_any(py)
            }
        }
    }
}

impl FromPyObject<'_, '_> for Tag {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let Ok(tuple) = value.cast::<PyTuple>() else {
            return Scalar::of(&value).map(Self::One);
        };
        let mut scalars = [Scalar::None; MOST];
        for (index, part) in tuple.iter().enumerate() {
            *scalars.get_mut(index).ok_or_else(|| refusal(&value))? = Scalar::of(&part)?;
        }
        Ok(Self::Tuple(tuple.len() as u8, scalars))
    }
}

/// A scheme in Python never runs in the router, so nothing is written and nothing is accepted.
impl Wire for Tag {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}
