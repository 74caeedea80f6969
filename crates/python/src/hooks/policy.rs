//! The adapter that makes a Python class an eviction policy.
//!
//! A store identifies an item to its policy by slot, and a Python policy knows only keys, so the
//! adapter translates between the two.

use super::{bind_overridden_hooks, params_dict, session};
use hopcache::policy::{Admission, Info, Key, Policy, Setup, Slot};
use hopcache_core::KeyMap;
use hopcache_core::policy::PolicyEntry;
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The argument of a policy's `__init__`.
#[pyclass(frozen, get_all, module = "hopcache")]
pub struct PolicySetup {
    params: Py<PyDict>,
    capacity: u64,
    slots: u64,
    seed: u64,
}

/// A method of a Python policy.
#[derive(Clone, Copy)]
enum Hook {
    Hit,
    Miss,
    Admit,
    Insert,
    Evict,
    Remove,
    Demote,
}

/// The names of the methods, in the order of [`Hook`].
const HOOK_NAMES: [&str; 7] = [
    "hit", "miss", "admit", "insert", "evict", "remove", "demote",
];

/// The policy of one store.
struct PythonPolicy {
    name: &'static str,
    /// The bound method for each [`Hook`] that the class overrides. There is none if `__init__`
    /// failed.
    hooks: [Option<Py<PyAny>>; HOOK_NAMES.len()],
    /// The slot of each item that is held.
    slots: KeyMap<Key, Slot>,
    /// The inverse of `slots`.
    keys: KeyMap<Slot, Key>,
}

/// Returns the registry's entry for a class. It creates one object of the class for each store.
pub(super) fn entry(info: Info, class: Py<PyAny>, overridden: Vec<String>) -> PolicyEntry {
    let build = move |setup: &Setup| -> Box<dyn Policy> {
        let construct = |py: Python| {
            let argument = PolicySetup {
                params: params_dict(py, setup.params)?,
                capacity: setup.capacity.amount(),
                slots: setup.slots,
                seed: setup.seed,
            };
            let object = class.bind(py).call1((argument,))?;
            bind_overridden_hooks(&object, &overridden, HOOK_NAMES)
        };
        let hooks = session::call(info.name, "__init__", construct).unwrap_or_default();
        Box::new(PythonPolicy {
            name: info.name,
            hooks,
            slots: KeyMap::default(),
            keys: KeyMap::default(),
        })
    };
    PolicyEntry::new(info, Box::leak(Box::new(build)))
}

impl PythonPolicy {
    /// Calls a hook, and converts its answer with `check`. Returns `None` if the class does not
    /// override the hook, or if the run has failed.
    fn call<T>(
        &self,
        hook: Hook,
        arguments: impl for<'py> PyCallArgs<'py>,
        check: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let method = self.hooks[hook as usize].as_ref()?;
        session::call(self.name, HOOK_NAMES[hook as usize], |py| {
            check(&method.bind(py).call1(arguments)?)
        })
    }

    /// Calls a hook that takes a key and returns nothing.
    fn notify(&self, hook: Hook, key: Key) {
        self.call(hook, (key,), |_| Ok(()));
    }

    /// Drops a slot from both maps, and returns the key of its item.
    fn forget(&mut self, slot: Slot) -> Option<Key> {
        let key = self.keys.remove(&slot)?;
        self.slots.remove(&key);
        Some(key)
    }
}

impl Policy for PythonPolicy {
    fn hit(&mut self, _: Slot, key: Key) {
        self.notify(Hook::Hit, key);
    }

    fn miss(&mut self, key: Key) {
        self.notify(Hook::Miss, key);
    }

    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        match self.call(Hook::Admit, (key, cost), |answer| answer.extract()) {
            Some(false) => Admission::Refuse,
            _ => Admission::MakeRoom,
        }
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.slots.insert(key, slot);
        self.keys.insert(slot, key);
        self.call(Hook::Insert, (key, cost), |_| Ok(()));
    }

    fn evict(&mut self) -> Option<Slot> {
        let check = |answer: &Bound<PyAny>| {
            let slot = answer
                .extract::<Key>()
                .ok()
                .and_then(|key| self.slots.get(&key).copied());
            slot.ok_or_else(|| {
                PyValueError::new_err(format!(
                    "it must return the key of an item that is held; not {answer:?}"
                ))
            })
        };
        // After a hook has failed, the store still needs victims until the run ends. Any will do.
        let victim = self
            .call(Hook::Evict, (), check)
            .or_else(|| self.keys.keys().next().copied())?;
        self.forget(victim)?;
        Some(victim)
    }

    fn remove(&mut self, slot: Slot) {
        if let Some(key) = self.forget(slot) {
            self.notify(Hook::Remove, key);
        }
    }

    fn demote(&mut self, slot: Slot) {
        if let Some(&key) = self.keys.get(&slot) {
            self.notify(Hook::Demote, key);
        }
    }
}
