//! The tag of a Python scheme: the field that it adds to each request and its Data.
//!
//! The simulators copy a tag like a packet header, so it holds plain numbers and no Python object.

use hopcache_core::scheme::{Reader, Wire, Writer};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyTuple};

const MAX_TUPLE_LENGTH: usize = 4;

/// A whole tag, or one element of a tuple.
#[derive(Clone, Copy)]
pub enum Scalar {
    None,
    Flag(bool),
    Signed(i64),
    /// An integer above the signed range, such as the key of a content whose identifier is text.
    Unsigned(u64),
    Number(f64),
}

/// The value that Python sees as `packet.tag`.
#[derive(Clone, Copy, Default)]
pub enum Tag {
    /// No hook has seen the packet yet. The first one sees its class's `tag`.
    #[default]
    Unset,
    One(Scalar),
    /// The length of the tuple, and its elements.
    Tuple(u8, [Scalar; MAX_TUPLE_LENGTH]),
}

fn invalid_tag(value: &Bound<PyAny>) -> PyErr {
    PyTypeError::new_err(format!(
        "a tag is None, a bool, a 64-bit int, a float, \
         or a tuple of at most {MAX_TUPLE_LENGTH} of those; not {value:?}"
    ))
}

impl Scalar {
    fn from_object(value: &Bound<PyAny>) -> PyResult<Self> {
        if value.is_none() {
            Ok(Self::None)
        } else if value.is_instance_of::<PyBool>() {
            value.extract().map(Self::Flag)
        } else if value.hasattr("__index__")? {
            value
                .extract()
                .map(Self::Signed)
                .or_else(|_| value.extract().map(Self::Unsigned))
                .map_err(|_| invalid_tag(value))
        } else {
            // NumPy's bool is neither a Python bool nor an integer, so try it before a float.
            value
                .extract()
                .map(Self::Flag)
                .or_else(|_| value.extract().map(Self::Number))
                .map_err(|_| invalid_tag(value))
        }
    }

    fn into_object(self, py: Python) -> PyResult<Py<PyAny>> {
        match self {
            Self::None => Ok(py.None()),
            Self::Flag(flag) => flag.into_py_any(py),
            Self::Signed(integer) => integer.into_py_any(py),
            Self::Unsigned(integer) => integer.into_py_any(py),
            Self::Number(number) => number.into_py_any(py),
        }
    }
}

impl Tag {
    /// Returns `default` if this tag is unset.
    pub fn or(self, default: Self) -> Self {
        match self {
            Self::Unset => default,
            tag => tag,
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
            return Scalar::from_object(&value).map(Self::One);
        };
        let mut scalars = [Scalar::None; MAX_TUPLE_LENGTH];
        for (index, part) in tuple.iter().enumerate() {
            let scalar = Scalar::from_object(&part)?;
            let Some(place) = scalars.get_mut(index) else {
                return Err(invalid_tag(&value));
            };
            *place = scalar;
        }
        Ok(Self::Tuple(tuple.len() as u8, scalars))
    }
}

impl Wire for Scalar {
    fn put(&self, out: &mut Writer) {
        let kind_and_bits: (u32, u64) = match *self {
            Self::None => (0, 0),
            Self::Flag(flag) => (1, flag.into()),
            Self::Signed(integer) => (2, integer.cast_unsigned()),
            Self::Unsigned(integer) => (3, integer),
            Self::Number(number) => (4, number.to_bits()),
        };
        kind_and_bits.put(out);
    }

    fn take(input: &mut Reader) -> Option<Self> {
        Some(match <(u32, u64)>::take(input)? {
            (0, _) => Self::None,
            (1, bits) => Self::Flag(bits != 0),
            (2, bits) => Self::Signed(bits.cast_signed()),
            (3, bits) => Self::Unsigned(bits),
            (_, bits) => Self::Number(f64::from_bits(bits)),
        })
    }
}

/// A first number gives the form: 0 for unset, 1 for a scalar, and for a tuple 2 plus its length.
impl Wire for Tag {
    fn put(&self, out: &mut Writer) {
        let (form, scalars): (u32, &[Scalar]) = match self {
            Self::Unset => (0, &[]),
            Self::One(scalar) => (1, std::slice::from_ref(scalar)),
            Self::Tuple(length, all) => (2 + u32::from(*length), &all[..(*length).into()]),
        };
        form.put(out);
        scalars.iter().for_each(|scalar| scalar.put(out));
    }

    fn take(input: &mut Reader) -> Option<Self> {
        let length = match u32::take(input)? {
            0 => return Some(Self::Unset),
            1 => return Scalar::take(input).map(Self::One),
            form => form as usize - 2,
        };
        let mut scalars = [Scalar::None; MAX_TUPLE_LENGTH];
        for scalar in scalars.get_mut(..length)? {
            *scalar = Scalar::take(input)?;
        }
        Some(Self::Tuple(length as u8, scalars))
    }
}
