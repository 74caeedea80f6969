//! The router as a Python hook sees it. The object holds nothing: the real router is lent to this
//! thread for the length of the hook, so an object that is kept for longer can do no harm.

use super::scheme::{CLASS, Note, Scripted, require};
use super::session::{node, outside_hook};
use super::values::{Item, Site, Step, checked_size};
use hopcache_core::scheme::{self, Need};
use hopcache_diagnostics::{quote, suggest};
use hopcache_sim::topology::Role;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

type Real<'a> = scheme::Router<'a, Scripted>;

trait Lent {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut Real));
}

impl Lent for Real<'_> {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut Real)) {
        borrower(self);
    }
}

scoped_thread_local!(static mut LENT: for<'a> &'a mut (dyn Lent + 'a));

pub(super) fn lend<T>(router: &mut Real, during: impl FnOnce() -> T) -> T {
    LENT.set(router, during)
}

#[inline]
pub(super) fn with<T>(action: impl FnOnce(&mut Real) -> T) -> PyResult<T> {
    let (mut action, mut result) = (Some(action), None);
    if LENT.is_set() {
        LENT.with(|router| {
            router.lend(&mut |router| result = action.take().map(|action| action(router)))
        });
    }
    result.ok_or_else(|| outside_hook("router"))
}

#[pyclass(frozen, module = "hopcache")]
pub struct Router;

#[pymethods]
impl Router {
    #[getter]
    fn id(&self) -> PyResult<u32> {
        with(|router| router.id().0)
    }

    #[getter]
    fn site(&self) -> PyResult<Site> {
        with(|router| router.site().into())
    }

    #[getter]
    fn now(&self) -> PyResult<f64> {
        with(|router| router.now())
    }

    #[getter]
    fn pending(&self) -> PyResult<u32> {
        with(|router| router.pending())
    }

    #[getter]
    fn free(&self) -> PyResult<u64> {
        with(|router| router.cache().free())
    }

    #[getter]
    fn map(&self) -> PyResult<super::Map> {
        require(Need::Map).map(|()| super::Map)
    }

    fn random(&self) -> PyResult<f64> {
        with(|router| router.rng().unit())
    }

    fn holds(&self, key: u64) -> PyResult<bool> {
        with(|router| router.holds(key))
    }

    fn has_room(&self, item: Item) -> PyResult<bool> {
        with(|router| router.cache().has_room(item.into()))
    }

    fn items(&self) -> PyResult<Vec<Item>> {
        with(|router| router.cache().items().map(Item::from).collect())
    }

    fn lookup(&self, key: u64) -> PyResult<bool> {
        with(|router| router.lookup(key))
    }

    fn store(&self, item: Item) -> PyResult<bool> {
        with(|router| router.store(item.into()))
    }

    fn store_then(&self, item: Item, evicted: &Bound<PyAny>) -> PyResult<bool> {
        let mut victims = Vec::new();
        let held = with(|router| {
            router.store_then(item.into(), |_, victim| victims.push(Item::from(victim)))
        })?;
        victims
            .into_iter()
            .try_for_each(|victim| evicted.call1((victim,)).map(drop))
            .map(|()| held)
    }

    fn lookup_local(&self, key: u64) -> PyResult<bool> {
        with(|router| router.lookup_local(key))
    }

    fn store_local(&self, item: Item) -> PyResult<bool> {
        with(|router| router.store_local(item.into()))
    }

    fn demote(&self, key: u64) -> PyResult<()> {
        with(|router| router.demote(key))
    }

    fn remove(&self, key: u64) -> PyResult<Option<Item>> {
        with(|router| router.remove(key).map(Item::from))
    }

    fn evict(&self, key: u64) -> PyResult<Option<Item>> {
        with(|router| router.evict(key).map(Item::from))
    }

    #[pyo3(signature = (to, message, size = 0))]
    fn send(&self, to: u32, message: Py<PyAny>, size: u64) -> PyResult<()> {
        let (to, size) = (node(to, None)?, checked_size(size)?);
        with(|router| router.send(to, Note { message, size }))
    }

    #[pyo3(signature = (origin, message, size = 0))]
    fn send_upstream(&self, origin: u32, message: Py<PyAny>, size: u64) -> PyResult<()> {
        let (origin, size) = (node(origin, Some(Role::Origin))?, checked_size(size)?);
        with(|router| router.send_upstream(origin, Note { message, size }))
    }

    fn fetch(&self, item: Item) -> PyResult<()> {
        require(Need::Prefetch).and(node(item.origin, Some(Role::Origin)))?;
        with(|router| router.fetch(item.into()))
    }

    #[pyo3(signature = (counter, amount = 1))]
    fn count(&self, counter: &str, amount: u64) -> PyResult<()> {
        let known = with(|_| CLASS.with(|class| class.profile.counters))?;
        let Some(index) = known.iter().position(|&name| name == counter) else {
            let help = suggest(counter, known.iter().copied());
            return Err(PyValueError::new_err(format!(
                "the class's `counters` lack {}; {help}",
                quote(counter)
            )));
        };
        with(|router| router.count(index, amount))
    }

    fn nearest_copy(&self) -> PyResult<Step> {
        require(Need::Directory).and_then(|()| with(|router| Step(router.nearest_copy())))
    }

    #[pyo3(signature = (copy_here = false))]
    fn return_direct(&self, copy_here: bool) -> PyResult<()> {
        require(Need::DirectReturn).and_then(|()| with(|router| router.return_direct(copy_here)))
    }
}
