//! The Strategy Choice table, which says which forwarding strategy governs each name prefix.

use crate::wire::{Name, NameBuf};
use hopcache_core::strategy::{Strategy, StrategyConfig};
use hopcache_core::{Key, KeyMap};

/// If there are more instances than this, all start afresh.
const MAX_INSTANCES: usize = 100_000;

/// The strategy of one prefix.
pub(crate) struct Choice {
    pub prefix: NameBuf,
    pub config: StrategyConfig,
    /// Whether it comes from the router's file, and so ends with a reload.
    pub is_configured: bool,
    /// See [`Strategy::nacks_loops`].
    pub nacks_loops: bool,
}

/// Identifies the state that a strategy keeps for one prefix of the FIB.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct InstanceId {
    /// The key of the choice's prefix.
    choice: Key,
    fib_prefix: Key,
}

impl InstanceId {
    /// The instance of best-route that forwards Interests whose one next hop is already decided.
    pub const FIXED: Self = Self {
        choice: Key::MAX,
        fib_prefix: Key::MAX,
    };
}

/// The choices, by the key of their prefix. There is always one for `/`.
#[derive(Default)]
pub(crate) struct StrategyChoices {
    choices: KeyMap<Key, Choice>,
    /// An upper bound on the number of components in a prefix, which ends a lookup early.
    max_depth: usize,
    instances: KeyMap<InstanceId, Box<dyn Strategy>>,
}

impl StrategyChoices {
    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub fn contains(&self, prefix: Name) -> bool {
        self.choices.contains_key(&prefix.keys().key)
    }

    /// Chooses a strategy. If the prefix has the same one already, it keeps its measurements.
    pub fn set(&mut self, prefix: Name, config: StrategyConfig, is_configured: bool) {
        let key = prefix.keys().key;
        let is_same = self.choices.get(&key).is_some_and(|old| {
            old.config.entry.info.name == config.entry.info.name
                && old.config.params == config.params
        });
        if !is_same {
            self.unset(prefix);
        }
        self.max_depth = self.max_depth.max(prefix.components().count());
        let choice = Choice {
            prefix: prefix.to_buf(),
            nacks_loops: config.build().nacks_loops(),
            config,
            is_configured,
        };
        self.choices.insert(key, choice);
    }

    pub fn unset(&mut self, prefix: Name) {
        let key = prefix.keys().key;
        if self.choices.remove(&key).is_some() {
            self.instances.retain(|id, _| id.choice != key);
        }
    }

    /// Replaces the choices from the router's file, and keeps those of commands for other prefixes.
    pub fn configure(&mut self, choices: &[(NameBuf, StrategyConfig)]) {
        let is_gone = |old: &&Choice| {
            old.is_configured && choices.iter().all(|(prefix, _)| *prefix != old.prefix)
        };
        let gone = self.choices.values().filter(is_gone);
        for prefix in Vec::from_iter(gone.map(|old| old.prefix.clone())) {
            self.unset(prefix.as_name());
        }
        for (prefix, config) in choices {
            self.set(prefix.as_name(), config.clone(), true);
        }
    }

    fn longest_match(&self, name: Name) -> (Key, &Choice) {
        let matching = name
            .prefixes()
            .take(self.max_depth + 1)
            .filter_map(|(key, prefix)| {
                let choice = self.choices.get(&key)?;
                (choice.prefix.as_name() == prefix).then_some((key, choice))
            });
        matching.last().expect("`/` has a strategy")
    }

    /// The choice that governs a name.
    pub fn find(&self, name: Name) -> &Choice {
        self.longest_match(name).1
    }

    /// The instance for a name whose next hops are those of the FIB prefix with this key.
    pub fn instance_id(&self, name: Name, fib_prefix: Key) -> InstanceId {
        let (choice, _) = self.longest_match(name);
        InstanceId { choice, fib_prefix }
    }

    /// An instance, which is created at its first use.
    pub fn instance(&mut self, id: InstanceId) -> &mut dyn Strategy {
        if self.instances.len() > MAX_INSTANCES {
            self.instances.clear();
        }
        let build = || match self.choices.get(&id.choice) {
            Some(choice) => choice.config.build(),
            None => StrategyConfig::default().build(),
        };
        &mut **self.instances.entry(id).or_insert_with(build)
    }

    /// All choices, in canonical name order.
    pub fn sorted(&self) -> Vec<&Choice> {
        let mut choices: Vec<_> = self.choices.values().collect();
        choices.sort_unstable_by_key(|choice| choice.prefix.as_name().0);
        choices
    }
}
