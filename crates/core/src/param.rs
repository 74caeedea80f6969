//! The catalogue entry of a scheme or policy, and its checked parameters.

use std::fmt;

/// What `hopcache list` and the reader of studies know about a scheme or policy.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The name in a study.
    pub name: &'static str,
    /// The idea, in a sentence.
    pub summary: &'static str,
    /// Where it was published; empty if nowhere in particular.
    pub citation: &'static str,
    /// Its parameters.
    pub params: &'static [Param],
}

impl Info {
    /// An entry with no citation and no parameters.
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            citation: "",
            params: &[],
        }
    }

    /// Adds the citation.
    pub const fn cite(mut self, citation: &'static str) -> Self {
        self.citation = citation;
        self
    }

    /// Adds the parameters.
    pub const fn params(mut self, params: &'static [Param]) -> Self {
        self.params = params;
        self
    }
}

/// The values that a parameter takes. Ranges include both ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A number in this range.
    Number(f64, f64),
    /// A whole number in this range.
    Whole(u64, u64),
    /// A time above zero, in seconds.
    Seconds,
    /// True or false.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
}

/// A parameter's value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// For [`Kind::Number`] and [`Kind::Seconds`].
    Number(f64),
    /// For [`Kind::Whole`].
    Whole(u64),
    /// For [`Kind::Flag`].
    Flag(bool),
    /// For [`Kind::Choice`].
    Choice(&'static str),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => value.fmt(f),
            Self::Whole(value) => value.fmt(f),
            Self::Flag(value) => value.fmt(f),
            Self::Choice(value) => value.fmt(f),
        }
    }
}

/// One parameter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Param {
    /// The key in a study.
    pub name: &'static str,
    /// What it means.
    pub help: &'static str,
    /// What it may be.
    pub kind: Kind,
    /// What it is when the study is silent.
    pub default: Value,
    /// What the other parameters must be for this one to have any effect.
    #[doc(hidden)]
    pub condition: Option<Condition>,
    /// Whether it has an effect only where Interests wait in a PIT, and so none in the instant engine.
    #[doc(hidden)]
    pub needs_pit: bool,
}

/// A test of a scheme's parameters.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    /// What passes it, as a study would say it.
    pub text: &'static str,
    /// The test.
    pub is_met: fn(&Params) -> bool,
}

impl Param {
    const fn new(name: &'static str, kind: Kind, default: Value) -> Self {
        Self {
            name,
            help: "",
            kind,
            default,
            condition: None,
            needs_pit: false,
        }
    }

    /// A number from `min` to `max`.
    pub const fn number(name: &'static str, default: f64, min: f64, max: f64) -> Self {
        Self::new(name, Kind::Number(min, max), Value::Number(default))
    }

    /// A number from 0 to 1.
    pub const fn share(name: &'static str, default: f64) -> Self {
        Self::number(name, default, 0.0, 1.0)
    }

    /// A whole number from `min` to `max`.
    pub const fn whole(name: &'static str, default: u64, min: u64, max: u64) -> Self {
        Self::new(name, Kind::Whole(min, max), Value::Whole(default))
    }

    /// A time above zero.
    pub const fn seconds(name: &'static str, default: f64) -> Self {
        Self::new(name, Kind::Seconds, Value::Number(default))
    }

    /// True or false.
    pub const fn flag(name: &'static str, default: bool) -> Self {
        Self::new(name, Kind::Flag, Value::Flag(default))
    }

    /// One of some words; the first is the default.
    pub const fn choice(name: &'static str, words: &'static [&'static str]) -> Self {
        Self::new(name, Kind::Choice(words), Value::Choice(words[0]))
    }

    /// The bound on a table that a simulation may leave to grow, but a live router may not.
    pub const fn table_size(help: &'static str) -> Self {
        Self::whole("table_size", 1 << 31, 1, 1 << 31).help(help)
    }

    /// Adds the meaning.
    pub const fn help(mut self, help: &'static str) -> Self {
        self.help = help;
        self
    }

    /// Has a study warn if it changes this parameter where that has no effect.
    #[doc(hidden)]
    pub const fn only_with(mut self, text: &'static str, is_met: fn(&Params) -> bool) -> Self {
        self.condition = Some(Condition { text, is_met });
        self
    }

    /// Has a study warn if it changes this parameter and never uses the packet engine.
    #[doc(hidden)]
    pub const fn only_with_pit(mut self) -> Self {
        self.needs_pit = true;
        self
    }
}

/// A value for every parameter of one scheme or policy.
///
/// # Panics
/// The getters panic on a name or kind that the entry does not declare. That is a fault in the
/// scheme, never in a study.
#[derive(Clone, Debug, PartialEq)]
pub struct Params(Vec<(&'static str, Value)>);

impl Params {
    /// The defaults of `info`.
    #[doc(hidden)]
    pub fn defaults(info: &Info) -> Self {
        Self(info.params.iter().map(|p| (p.name, p.default)).collect())
    }

    /// Replaces a value. The caller has checked it against the parameter's kind.
    #[doc(hidden)]
    pub fn set(&mut self, name: &str, value: Value) {
        let position = self.position(name);
        self.0[position].1 = value;
    }

    /// Every name and value, in the order of the entry.
    #[doc(hidden)]
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Value)> + '_ {
        self.0.iter().copied()
    }

    fn position(&self, name: &str) -> usize {
        let position = self.0.iter().position(|entry| entry.0 == name);
        position.unwrap_or_else(|| panic!("parameter `{name}` is not declared"))
    }

    /// A number, or a time in seconds.
    pub fn number(&self, name: &str) -> f64 {
        match self.0[self.position(name)].1 {
            Value::Number(value) => value,
            _ => panic!("parameter `{name}` is not a number"),
        }
    }

    /// A whole number.
    pub fn whole(&self, name: &str) -> u64 {
        match self.0[self.position(name)].1 {
            Value::Whole(value) => value,
            _ => panic!("parameter `{name}` is not a whole number"),
        }
    }

    /// True or false.
    pub fn flag(&self, name: &str) -> bool {
        match self.0[self.position(name)].1 {
            Value::Flag(value) => value,
            _ => panic!("parameter `{name}` is not a flag"),
        }
    }

    /// The chosen word.
    pub fn choice(&self, name: &str) -> &'static str {
        match self.0[self.position(name)].1 {
            Value::Choice(value) => value,
            _ => panic!("parameter `{name}` is not a choice"),
        }
    }
}
