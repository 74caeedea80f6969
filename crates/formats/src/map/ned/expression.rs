//! Evaluates NED's expressions: arithmetic, comparisons and conditions on numbers and parameters.

use crate::map::element::deeper;
use crate::map::tokens::{Token, Tokens};
use crate::units;
use hopcache_diagnostics::{Error, Result, quote};
use std::collections::HashMap;
use std::fmt;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    /// A whole number, or a truth value as 0 or 1.
    Whole,
    Real,
    Milliseconds,
    BitsPerSecond,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value<'a> {
    Number(f64, Unit),
    Text(&'a str),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number, Unit::Milliseconds) => write!(f, "{number}ms"),
            Self::Number(number, Unit::BitsPerSecond) => write!(f, "{number}bps"),
            Self::Number(number, _) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl Value<'_> {
    fn number(self) -> Result<(f64, Unit)> {
        match self {
            Self::Number(number, unit) => Ok((number, unit)),
            Self::Text(text) => Err(Error::new(format!(
                "the text {} is not a number",
                quote(text)
            ))
            .help("remove its quotes")),
        }
    }

    /// The value as a count or an index, without its fraction.
    pub fn whole(self) -> Result<i64> {
        Ok(self.number()?.0 as i64)
    }

    pub fn is_true(self) -> Result<bool> {
        Ok(self.number()?.0 != 0.0)
    }
}

/// The parameters and loop variables that have values.
pub(super) type Variables<'a> = HashMap<&'a str, Value<'a>>;

/// The binary operators, from the loosest to the tightest.
const OPERATORS: [&[&str]; 6] = [
    &["||"],
    &["&&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Takes an expression from `tokens`, and returns its value.
pub(super) fn evaluate<'a>(
    tokens: &mut Tokens<'a>,
    variables: &Variables<'a>,
) -> Result<Value<'a>> {
    Evaluator { tokens, variables }.conditional(0)
}

struct Evaluator<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    variables: &'b Variables<'a>,
}

impl<'a> Evaluator<'a, '_> {
    fn conditional(&mut self, depth: usize) -> Result<Value<'a>> {
        let depth = deeper(depth)?;
        let condition = self.binary(0, depth)?;
        if !self.tokens.take_if("?") {
            return Ok(condition);
        }
        let if_true = self.conditional(depth)?;
        self.tokens.expect(":")?;
        let if_false = self.conditional(depth)?;
        Ok(if condition.is_true()? {
            if_true
        } else {
            if_false
        })
    }

    fn binary(&mut self, level: usize, depth: usize) -> Result<Value<'a>> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.unary(depth);
        };
        let mut left = self.binary(level + 1, depth)?;
        while let Token::Symbol(operator) = self.tokens.peek()
            && operators.contains(&operator)
        {
            self.tokens.take();
            left = apply(operator, left, self.binary(level + 1, depth)?)?;
        }
        Ok(left)
    }

    fn unary(&mut self, depth: usize) -> Result<Value<'a>> {
        for (symbol, operator, left) in [("-", "*", -1.0), ("!", "==", 0.0)] {
            if self.tokens.take_if(symbol) {
                let operand = self.unary(deeper(depth)?)?;
                return apply(operator, Value::Number(left, Unit::Whole), operand);
            }
        }
        let base = self.primary(depth)?;
        if self.tokens.take_if("^") {
            return apply("^", base, self.unary(deeper(depth)?)?);
        }
        Ok(base)
    }

    fn primary(&mut self, depth: usize) -> Result<Value<'a>> {
        match self.tokens.take() {
            Token::Quoted(text) => Ok(Value::Text(text)),
            Token::Symbol("(") => {
                let value = self.conditional(depth)?;
                self.tokens.expect(")")?;
                Ok(value)
            }
            Token::Word("true") => Ok(Value::Number(1.0, Unit::Whole)),
            Token::Word("false") => Ok(Value::Number(0.0, Unit::Whole)),
            Token::Word(word) if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                self.literal(word)
            }
            Token::Word(function) if self.tokens.take_if("(") => self.call(function, depth),
            Token::Word("this" | "parent") if self.tokens.take_if(".") => {
                self.primary(deeper(depth)?)
            }
            Token::Word(name) => self.variables.get(name).copied().ok_or_else(|| {
                Error::new(format!("{} has no value in this file", quote(name)))
                    .help("set it under `parameters:`; omnetpp.ini is not read")
            }),
            other => Err(other.instead_of("a value")),
        }
    }

    /// A number, whose unit may follow after a space.
    fn literal(&mut self, word: &str) -> Result<Value<'a>> {
        let mut text = word.to_owned();
        if let Token::Word(unit) = self.tokens.peek()
            && unit != "if"
            && unit != "for"
        {
            self.tokens.take();
            text += unit;
        }
        if !units::has_unit(&text) {
            let is_whole = text.bytes().all(|byte| byte.is_ascii_digit());
            let unit = if is_whole { Unit::Whole } else { Unit::Real };
            return Ok(Value::Number(units::decimal(&text)?, unit));
        }
        if text == "0bps" {
            return Ok(Value::Number(0.0, Unit::BitsPerSecond));
        }
        if text.ends_with("bps") {
            return Ok(Value::Number(units::bandwidth(&text)?, Unit::BitsPerSecond));
        }
        Ok(Value::Number(
            units::milliseconds(&text)?,
            Unit::Milliseconds,
        ))
    }

    /// A function's result. Its opening bracket has been taken.
    fn call(&mut self, function: &str, depth: usize) -> Result<Value<'a>> {
        const FUNCTIONS: [&str; 8] = [
            "default", "int", "floor", "ceil", "sqrt", "pow", "min", "max",
        ];
        let unknown = || {
            Error::new(format!(
                "this use of {} cannot be evaluated",
                quote(function)
            ))
            .help(format!(
                "list the links one by one, or use only {}",
                FUNCTIONS.join(", ")
            ))
        };
        if !FUNCTIONS.contains(&function) {
            return Err(unknown());
        }
        let first = self.conditional(depth)?;
        let second = self.tokens.take_if(",").then(|| self.conditional(depth));
        let second = second.transpose()?;
        self.tokens.expect(")")?;
        let of_first =
            |compute: fn(f64) -> f64, unit| Ok(Value::Number(compute(first.number()?.0), unit));
        match (function, second) {
            ("default", None) => Ok(first),
            ("int", None) => of_first(f64::trunc, Unit::Whole),
            ("floor", None) => of_first(f64::floor, Unit::Real),
            ("ceil", None) => of_first(f64::ceil, Unit::Real),
            ("sqrt", None) => apply("^", first, Value::Number(0.5, Unit::Real)),
            ("pow", Some(second)) => apply("^", first, second),
            ("min" | "max", Some(second)) => apply(function, first, second),
            _ => Err(unknown()),
        }
    }
}

/// Applies a binary operator. As in OMNeT++ 6, the quotient of whole numbers is whole.
fn apply<'a>(operator: &str, left: Value, right: Value) -> Result<Value<'a>> {
    let ((a, a_unit), (b, b_unit)) = (left.number()?, right.number()?);
    let has_unit = |unit| !matches!(unit, Unit::Whole | Unit::Real);
    let unit = match (operator, has_unit(a_unit), has_unit(b_unit)) {
        (_, false, false) if a_unit == b_unit => a_unit,
        (_, false, false) => Unit::Real,
        ("*" | "/", true, false) => a_unit,
        ("*", false, true) => b_unit,
        ("/", true, true) if a_unit == b_unit => Unit::Real,
        (_, true, true) if a_unit == b_unit && !["*", "^"].contains(&operator) => a_unit,
        _ => {
            let error = Error::new(format!("the units around `{operator}` do not fit"));
            return Err(error.help("write the result with its unit, like 2ms"));
        }
    };
    let truth = |is_true: bool| Ok(Value::Number(is_true.into(), Unit::Whole));
    let number = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" if unit == Unit::Whole => (a / b).trunc(),
        "/" => a / b,
        "%" => a % b,
        "^" => libm::pow(a, b),
        "min" => a.min(b),
        "max" => a.max(b),
        "==" => return truth(a == b),
        "!=" => return truth(a != b),
        "<" => return truth(a < b),
        "<=" => return truth(a <= b),
        ">" => return truth(a > b),
        ">=" => return truth(a >= b),
        "&&" => return truth(a != 0.0 && b != 0.0),
        _ => return truth(a != 0.0 || b != 0.0),
    };
    if !number.is_finite() {
        let error = Error::new(format!("{a} {operator} {b} is not a finite number"));
        return Err(error.help("correct this expression"));
    }
    Ok(Value::Number(number, unit))
}
