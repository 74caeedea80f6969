//! The policy that stands for a Python class. Python sees items' names where Rust sees slots.

use super::{bind_hooks, params_dict, session};
use hopcache::policy::{Admission, Info, Key, Policy, Setup, Slot};
use hopcache_core::KeyMap;
use hopcache_core::policy::PolicyEntry;
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

#[pyclass(frozen, get_all, module = "hopcache")]
pub struct PolicySetup {
    params: Py<PyDict>,
    capacity: u64,
    slots: u64,
    seed: u64,
}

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

/// In the order of [`Hook`].
const HOOKS: [&str; 7] = [
    "hit", "miss", "admit", "insert", "evict", "remove", "demote",
];

struct Scripted {
    name: &'static str,
    hooks: [Option<Py<PyAny>>; HOOKS.len()],
    slots: KeyMap<Key, Slot>,
    keys: KeyMap<Slot, Key>,
}

pub(super) fn entry(info: Info, class: Py<PyAny>, own: Vec<String>) -> PolicyEntry {
    let build = move |setup: &Setup| -> Box<dyn Policy> {
        let make = |py: Python| {
            let (params, capacity) = (params_dict(py, setup.params)?, setup.capacity.amount());
            let argument = PolicySetup {
                params,
                capacity,
                slots: setup.slots,
                seed: setup.seed,
            };
            bind_hooks(&class.bind(py).call1((argument,))?, &own, HOOKS)
        };
        let hooks = session::call(info.name, "__init__", make).unwrap_or_default();
        Box::new(Scripted {
            name: info.name,
            hooks,
            slots: KeyMap::default(),
            keys: KeyMap::default(),
        })
    };
    PolicyEntry::new(info, Box::leak(Box::new(build)))
}

impl Scripted {
    fn ask<T>(
        &self,
        hook: Hook,
        arguments: impl for<'py> PyCallArgs<'py>,
        check: impl FnOnce(&Bound<PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let method = self.hooks[hook as usize].as_ref()?;
        session::call(self.name, HOOKS[hook as usize], |py| {
            check(&method.bind(py).call1(arguments)?)
        })
    }

    fn tell(&self, hook: Hook, key: Key) {
        self.ask(hook, (key,), |_| Ok(()));
    }

    fn forget(&mut self, slot: Slot) -> Option<Key> {
        self.keys
            .remove(&slot)
            .inspect(|key| _ = self.slots.remove(key))
    }
}

impl Policy for Scripted {
    fn hit(&mut self, _: Slot, key: Key) {
        self.tell(Hook::Hit, key);
    }

    fn miss(&mut self, key: Key) {
        self.tell(Hook::Miss, key);
    }

    fn admit(&mut self, key: Key, cost: u64) -> Admission {
        match self.ask(Hook::Admit, (key, cost), |answer| answer.extract()) {
            Some(false) => Admission::Refuse,
            _ => Admission::MakeRoom,
        }
    }

    fn insert(&mut self, slot: Slot, key: Key, cost: u64) {
        self.slots.insert(key, slot);
        self.keys.insert(slot, key);
        self.ask(Hook::Insert, (key, cost), |_| Ok(()));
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
        // Once the run is over, any victim will do.
        let victim = self
            .ask(Hook::Evict, (), check)
            .or_else(|| self.keys.keys().next().copied())?;
        self.forget(victim).map(|_| victim)
    }

    fn remove(&mut self, slot: Slot) {
        self.forget(slot)
            .inspect(|&key| self.tell(Hook::Remove, key));
    }

    fn demote(&mut self, slot: Slot) {
        self.keys
            .get(&slot)
            .inspect(|&&key| self.tell(Hook::Demote, key));
    }
}
