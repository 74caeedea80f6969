//! The description of a scheme or policy ([`Info`]), and the declarations ([`Param`]) and values
//! ([`Params`]) of its parameters.

use std::fmt;

/// The name, help text and parameters of a scheme or policy.
///
/// `hopcache list` prints these, and study files are checked against them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Info {
    /// The name by which a study selects the scheme or policy. It consists of letters, digits, `-`
    /// and `_`, and starts with a letter or digit.
    pub name: &'static str,
    /// What the scheme or policy does, in a sentence or two.
    pub summary: &'static str,
    /// The publication that describes it, without a final full stop. Empty if there is none.
    pub citation: &'static str,
    /// The parameters that a study may set.
    pub params: &'static [Param],
}

impl Info {
    /// Describes a scheme or policy that has no citation and no parameters.
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            citation: "",
            params: &[],
        }
    }

    /// Sets the citation.
    pub const fn cite(mut self, citation: &'static str) -> Self {
        self.citation = citation;
        self
    }

    /// Sets the parameters.
    pub const fn params(mut self, params: &'static [Param]) -> Self {
        self.params = params;
        self
    }
}

/// The type and the allowed values of a parameter. Ranges include both ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// A real number between a minimum and a maximum.
    Number(f64, f64),
    /// An integer between a minimum and a maximum.
    Whole(u64, u64),
    /// A duration above zero, in seconds.
    Seconds,
    /// True or false.
    Flag,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// A number of bytes, which a study may write with a unit.
    Bytes,
    /// Any text.
    Text,
    /// A list of numbers.
    Numbers,
    /// A list of texts.
    Texts,
    /// A list of numbers, or a list of texts.
    List,
}

/// A parameter's value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// For [`Kind::Number`] and [`Kind::Seconds`].
    Number(f64),
    /// For [`Kind::Whole`] and [`Kind::Bytes`].
    Whole(u64),
    /// For [`Kind::Flag`].
    Flag(bool),
    /// For [`Kind::Choice`].
    Choice(&'static str),
    /// For [`Kind::Text`].
    Text(&'static str),
    /// For [`Kind::Numbers`] and [`Kind::List`].
    Numbers(&'static [f64]),
    /// For [`Kind::Texts`] and [`Kind::List`].
    Texts(&'static [&'static str]),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => value.fmt(f),
            Self::Whole(value) => value.fmt(f),
            Self::Flag(value) => value.fmt(f),
            Self::Choice(value) | Self::Text(value) => value.fmt(f),
            Self::Numbers(values) => write!(f, "{values:?}"),
            Self::Texts(values) => write!(f, "{values:?}"),
        }
    }
}

/// The declaration of one parameter of a scheme or policy.
///
/// A study that gives a value of the wrong type or outside the range is refused, so the scheme or
/// policy need not check the values in its [`Params`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Param {
    /// The parameter's key in a study. The keys `name`, `label` and `path` are reserved.
    pub name: &'static str,
    /// The explanation that `hopcache list` prints.
    pub help: &'static str,
    /// The type and the allowed values.
    pub kind: Kind,
    /// The value that is used if the study gives none.
    pub default: Value,
    /// The condition on the other parameters under which this one has an effect.
    #[doc(hidden)]
    pub condition: Option<Condition>,
    /// Whether the parameter matters only when Interests wait in a PIT, which they never do in the
    /// instant simulator.
    #[doc(hidden)]
    pub needs_pit: bool,
}

/// A condition on the values of a scheme's parameters.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    /// The condition as it is worded in a warning, such as `counts = "cumulative"`.
    pub text: &'static str,
    /// Evaluates the condition.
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

    /// Declares a real number from `min` to `max`, both included. Read it with [`Params::number`].
    pub const fn number(name: &'static str, default: f64, min: f64, max: f64) -> Self {
        Self::new(name, Kind::Number(min, max), Value::Number(default))
    }

    /// Declares a fraction or probability, from 0 to 1. Read it with [`Params::number`].
    pub const fn share(name: &'static str, default: f64) -> Self {
        Self::number(name, default, 0.0, 1.0)
    }

    /// Declares an integer from `min` to `max`, both included. Read it with [`Params::whole`].
    pub const fn whole(name: &'static str, default: u64, min: u64, max: u64) -> Self {
        Self::new(name, Kind::Whole(min, max), Value::Whole(default))
    }

    /// Declares a duration above zero. The default, and the value that [`Params::number`] returns,
    /// are in seconds.
    pub const fn seconds(name: &'static str, default: f64) -> Self {
        Self::new(name, Kind::Seconds, Value::Number(default))
    }

    /// Declares a Boolean. Read it with [`Params::flag`].
    pub const fn flag(name: &'static str, default: bool) -> Self {
        Self::new(name, Kind::Flag, Value::Flag(default))
    }

    /// Declares a choice among `words`, of which the first is the default. Read it with
    /// [`Params::choice`].
    ///
    /// # Panics
    /// Panics if `words` is empty. In a constant, that is a compile error.
    pub const fn choice(name: &'static str, words: &'static [&'static str]) -> Self {
        Self::new(name, Kind::Choice(words), Value::Choice(words[0]))
    }

    /// Declares a size in bytes, such as `"1 MB"`. Read it with [`Params::whole`].
    pub const fn bytes(name: &'static str, default: u64) -> Self {
        Self::new(name, Kind::Bytes, Value::Whole(default))
    }

    /// Declares a text. Read it with [`Params::text`].
    pub const fn text(name: &'static str, default: &'static str) -> Self {
        Self::new(name, Kind::Text, Value::Text(default))
    }

    /// Declares a list of finite numbers, of any length. Read it with [`Params::numbers`].
    pub const fn numbers(name: &'static str, default: &'static [f64]) -> Self {
        Self::new(name, Kind::Numbers, Value::Numbers(default))
    }

    /// Declares a list of texts, of any length. Read it with [`Params::texts`].
    pub const fn texts(name: &'static str, default: &'static [&'static str]) -> Self {
        Self::new(name, Kind::Texts, Value::Texts(default))
    }

    /// Declares a list of either numbers or texts, which is empty by default.
    #[doc(hidden)]
    pub const fn list(name: &'static str) -> Self {
        Self::new(name, Kind::List, Value::Numbers(&[]))
    }

    /// Declares `table_size`, the maximum number of entries in a table that grows with the number
    /// of distinct items requested. Read it with [`Params::whole`].
    ///
    /// The default, 2³¹, leaves the table in effect unbounded in a simulation. A live router needs
    /// a real bound.
    pub const fn table_size(help: &'static str) -> Self {
        Self::whole("table_size", 1 << 31, 1, 1 << 31).help(help)
    }

    /// Sets the explanation that `hopcache list` prints.
    pub const fn help(mut self, help: &'static str) -> Self {
        self.help = help;
        self
    }

    /// Declares that the parameter has an effect only if `is_met`. A study that changes it
    /// otherwise gets a warning that quotes `text`.
    #[doc(hidden)]
    pub const fn only_with(mut self, text: &'static str, is_met: fn(&Params) -> bool) -> Self {
        self.condition = Some(Condition { text, is_met });
        self
    }

    /// Declares that the parameter has an effect only with a PIT. A study that changes it and never
    /// uses the packet simulator gets a warning.
    #[doc(hidden)]
    pub const fn only_with_pit(mut self) -> Self {
        self.needs_pit = true;
        self
    }
}

/// The checked values of all the parameters of one scheme or policy.
///
/// The getters search by name, so read each value once, when the scheme or policy is created.
///
/// # Panics
/// A getter panics if the [`Info`] declares no parameter of that name, or declares it with another
/// type. That is a bug in the scheme or policy; no study can cause it.
#[derive(Clone, Debug, PartialEq)]
pub struct Params(Vec<(&'static str, Value)>);

impl Params {
    /// Returns the default value of every parameter of `info`.
    #[doc(hidden)]
    pub fn defaults(info: &Info) -> Self {
        Self(info.params.iter().map(|p| (p.name, p.default)).collect())
    }

    /// Replaces a value. The caller has checked it against the parameter's kind.
    #[doc(hidden)]
    pub fn set(&mut self, name: &str, value: Value) {
        let position = self.position(name);
        let (_, current) = &mut self.0[position];
        *current = value;
    }

    /// Returns every name and value, in the order of declaration.
    #[doc(hidden)]
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Value)> + '_ {
        self.0.iter().copied()
    }

    fn position(&self, name: &str) -> usize {
        let position = self.0.iter().position(|&(declared, _)| declared == name);
        position.unwrap_or_else(|| panic!("parameter `{name}` is not declared"))
    }

    fn value(&self, name: &str) -> Value {
        let (_, value) = self.0[self.position(name)];
        value
    }

    /// Returns a parameter that was declared with [`Param::number`], [`Param::share`] or
    /// [`Param::seconds`]. A duration is in seconds.
    pub fn number(&self, name: &str) -> f64 {
        match self.value(name) {
            Value::Number(value) => value,
            _ => panic!("parameter `{name}` is not a number"),
        }
    }

    /// Returns a parameter that was declared with [`Param::whole`], [`Param::bytes`] or
    /// [`Param::table_size`].
    pub fn whole(&self, name: &str) -> u64 {
        match self.value(name) {
            Value::Whole(value) => value,
            _ => panic!("parameter `{name}` is not a whole number"),
        }
    }

    /// Returns a parameter that was declared with [`Param::flag`].
    pub fn flag(&self, name: &str) -> bool {
        match self.value(name) {
            Value::Flag(value) => value,
            _ => panic!("parameter `{name}` is not a flag"),
        }
    }

    /// Returns the selected word of a parameter that was declared with [`Param::choice`].
    pub fn choice(&self, name: &str) -> &'static str {
        match self.value(name) {
            Value::Choice(value) => value,
            _ => panic!("parameter `{name}` is not a choice"),
        }
    }

    /// Returns a parameter that was declared with [`Param::text`].
    pub fn text(&self, name: &str) -> &'static str {
        match self.value(name) {
            Value::Text(value) => value,
            _ => panic!("parameter `{name}` is not a text"),
        }
    }

    /// Returns a parameter that was declared with [`Param::numbers`].
    pub fn numbers(&self, name: &str) -> &'static [f64] {
        match self.value(name) {
            Value::Numbers(values) => values,
            _ => panic!("parameter `{name}` is not a list of numbers"),
        }
    }

    /// Returns a parameter that was declared with [`Param::texts`].
    pub fn texts(&self, name: &str) -> &'static [&'static str] {
        match self.value(name) {
            Value::Texts(values) => values,
            _ => panic!("parameter `{name}` is not a list of texts"),
        }
    }
}
