//! The router, as a Python hook sees it.
//!
//! The Python object holds no data. The real router is lent to this thread while a hook runs, and
//! each method reaches it there. An object that Python keeps for longer therefore cannot dangle;
//! using it outside a hook raises an exception.

use super::scheme::{CURRENT_CLASS, PythonMessage, PythonScheme, require};
use super::session::{checked_node, outside_hook_error};
use super::values::{Item, LinkState, Site, Step, checked_size};
use hopcache_core::scheme::{self, Learnt, Need};
use hopcache_diagnostics::{quote, suggest};
use hopcache_sim::topology::Role;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

type NativeRouter<'a> = scheme::Router<'a, PythonScheme>;

/// Hides the lifetime of a [`NativeRouter`]. A mutable reference is invariant in that lifetime, so
/// the thread-local variable can hold the router only as a trait object.
trait LendRouter {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut NativeRouter));
}

impl LendRouter for NativeRouter<'_> {
    fn lend(&mut self, borrower: &mut dyn FnMut(&mut NativeRouter)) {
        borrower(self);
    }
}

scoped_thread_local!(static mut CURRENT_ROUTER: for<'a> &'a mut (dyn LendRouter + 'a));

/// Makes `router` available to [`with_router`] for as long as `during` runs.
pub(super) fn lend<T>(router: &mut NativeRouter, during: impl FnOnce() -> T) -> T {
    CURRENT_ROUTER.set(router, during)
}

/// Calls `action` with the real router, or fails if no hook is running.
#[inline]
pub(super) fn with_router<T>(action: impl FnOnce(&mut NativeRouter) -> T) -> PyResult<T> {
    // `lend` takes an `FnMut`, so the `FnOnce` goes in an option from which it can be taken.
    let mut action = Some(action);
    let mut result = None;
    if CURRENT_ROUTER.is_set() {
        CURRENT_ROUTER.with(|router| {
            router.lend(&mut |router| {
                if let Some(action) = action.take() {
                    result = Some(action(router));
                }
            });
        });
    }
    result.ok_or_else(|| outside_hook_error("router"))
}

/// A message that is itself an item carries that item, unless the sender names another.
fn new_message(message: Bound<PyAny>, size: u64, carries: Option<Item>) -> PyResult<PythonMessage> {
    let itself = || Some(*message.cast::<Item>().ok()?.get());
    Ok(PythonMessage {
        size: checked_size(size)?,
        carried: carries.or_else(itself).map(Into::into),
        message: message.unbind(),
    })
}

/// What a hook adds to a counter.
#[derive(FromPyObject)]
enum Amount {
    Whole(u64),
    Real(f64),
}

/// The store, clock, random numbers and links of the router whose hook is running.
#[pyclass(frozen, module = "hopcache")]
pub struct Router;

#[pymethods]
impl Router {
    #[getter]
    fn id(&self) -> PyResult<u32> {
        with_router(|router| router.id().0)
    }

    #[getter]
    fn site(&self) -> PyResult<Site> {
        with_router(|router| router.site().into())
    }

    #[getter]
    fn now(&self) -> PyResult<f64> {
        with_router(|router| router.now())
    }

    #[getter]
    fn pending(&self) -> PyResult<u32> {
        with_router(|router| router.pending())
    }

    #[getter]
    fn free(&self) -> PyResult<u64> {
        with_router(|router| router.cache().free())
    }

    #[getter]
    fn map(&self) -> PyResult<super::Map> {
        require(Need::Map)?;
        Ok(super::Map)
    }

    fn random(&self) -> PyResult<f64> {
        with_router(|router| router.rng().unit())
    }

    fn holds(&self, key: u64) -> PyResult<bool> {
        with_router(|router| router.holds(key))
    }

    fn has_room(&self, item: Item) -> PyResult<bool> {
        with_router(|router| router.cache().has_room(item.into()))
    }

    fn items(&self) -> PyResult<Vec<Item>> {
        with_router(|router| router.cache().items().map(Item::from).collect())
    }

    fn lookup(&self, key: u64) -> PyResult<bool> {
        with_router(|router| router.lookup(key))
    }

    fn store(&self, item: Item) -> PyResult<bool> {
        with_router(|router| router.store(item.into()))
    }

    fn store_then(&self, item: Item, evicted: &Bound<PyAny>) -> PyResult<bool> {
        // The callback may use the router, so it is called only after the router is released.
        let mut victims = Vec::new();
        let held = with_router(|router| {
            router.store_then(item.into(), |_, victim| victims.push(Item::from(victim)))
        })?;
        for victim in victims {
            evicted.call1((victim,))?;
        }
        Ok(held)
    }

    fn lookup_local(&self, key: u64) -> PyResult<bool> {
        with_router(|router| router.lookup_local(key))
    }

    fn store_local(&self, item: Item) -> PyResult<bool> {
        with_router(|router| router.store_local(item.into()))
    }

    fn demote(&self, key: u64) -> PyResult<()> {
        with_router(|router| router.demote(key))
    }

    fn remove(&self, key: u64) -> PyResult<Option<Item>> {
        with_router(|router| router.remove(key).map(Item::from))
    }

    fn evict(&self, key: u64) -> PyResult<Option<Item>> {
        with_router(|router| router.evict(key).map(Item::from))
    }

    #[pyo3(signature = (to, message, size = 0, carries = None))]
    fn send(
        &self,
        to: u32,
        message: Bound<PyAny>,
        size: u64,
        carries: Option<Item>,
    ) -> PyResult<()> {
        let to = checked_node(to, None)?;
        let message = new_message(message, size, carries)?;
        with_router(|router| router.send(to, message))
    }

    #[pyo3(signature = (origin, message, size = 0, carries = None))]
    fn send_upstream(
        &self,
        origin: u32,
        message: Bound<PyAny>,
        size: u64,
        carries: Option<Item>,
    ) -> PyResult<()> {
        let origin = checked_node(origin, Some(Role::Origin))?;
        let message = new_message(message, size, carries)?;
        with_router(|router| router.send_upstream(origin, message))
    }

    fn link(&self, neighbour: u32) -> PyResult<Option<LinkState>> {
        require(Need::Links)?;
        let neighbour = checked_node(neighbour, None)?;
        with_router(|router| router.link(neighbour).map(LinkState::from))
    }

    #[getter]
    fn class_name(&self) -> PyResult<Option<String>> {
        require(Need::Contents)?;
        with_router(|router| router.class().map(String::from))
    }

    fn age(&self, key: u64) -> PyResult<Option<f64>> {
        require(Need::Contents)?;
        with_router(|router| router.age(key))
    }

    fn attribute(&self, content: u64, name: &str) -> PyResult<Option<String>> {
        require(Need::Contents)?;
        with_router(|router| router.attribute(content, name).map(String::from))
    }

    fn hand_back(&self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
        let hooks = value.py().import("hopcache._hooks")?;
        let json = hooks.call_method1("to_json", (value,))?.extract()?;
        with_router(|router| router.hand_back(name, Learnt::Json(json)))
    }

    fn fetch(&self, item: Item) -> PyResult<()> {
        require(Need::Prefetch)?;
        checked_node(item.origin, Some(Role::Origin))?;
        with_router(|router| router.fetch(item.into()))
    }

    #[pyo3(signature = (counter, amount = Amount::Whole(1)), text_signature = "($self, counter, amount=1)")]
    fn count(&self, counter: &str, amount: Amount) -> PyResult<()> {
        // Going through the router makes this fail outside a hook, where there is no class.
        let known = with_router(|_| CURRENT_CLASS.with(|class| class.profile.counters))?;
        let Some(index) = known.iter().position(|&name| name == counter) else {
            let help = suggest(counter, known.iter().copied());
            return Err(PyValueError::new_err(format!(
                "the class's `counters` lack {}; {help}",
                quote(counter)
            )));
        };
        with_router(|router| match amount {
            Amount::Whole(whole) => router.count(index, whole),
            Amount::Real(real) => router.count_real(index, real),
        })
    }

    fn nearest_copy(&self) -> PyResult<Step> {
        require(Need::Directory)?;
        with_router(|router| Step(router.nearest_copy()))
    }

    #[pyo3(signature = (copy_here = false))]
    fn return_direct(&self, copy_here: bool) -> PyResult<()> {
        require(Need::DirectReturn)?;
        with_router(|router| router.return_direct(copy_here))
    }
}
