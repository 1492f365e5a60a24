//! Exact decimal numbers, for times and delays.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

/// An exact number that is not negative, such as a time. It parses from text, and prints with all its digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    /// The number is this times 10 to the power of minus `scale`.
    digits: i128,
    /// As low as it can be.
    scale: u32,
}

impl Decimal {
    /// The most digits on each side of the point. Any two such numbers fit 128 bits at one scale.
    pub(crate) const MAX_DIGITS: u32 = 18;
    pub(crate) const ZERO: Decimal = Decimal { digits: 0, scale: 0 };

    pub(crate) fn new(mut digits: i128, mut scale: u32) -> Decimal {
        while scale > 0 && digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        Decimal { digits, scale }
    }

    /// The digits that it needs after the point.
    pub(crate) fn scale(self) -> u32 {
        self.scale
    }

    /// The number of units of 10 to the power of minus `scale`, rounded up.
    pub(crate) fn units(self, scale: u32) -> i128 {
        match scale.checked_sub(self.scale) {
            Some(more) => self.digits * 10i128.pow(more),
            None => (self.digits as u128).div_ceil(10u128.pow(self.scale - scale)) as i128,
        }
    }

    /// The distance down to a number that is not larger.
    pub(crate) fn minus(self, other: Decimal) -> Decimal {
        let scale = self.scale.max(other.scale);
        Decimal::new(self.units(scale) - other.units(scale), scale)
    }

    /// The nearest floating-point number.
    pub fn approximate(self) -> f64 {
        self.digits as f64 / 10f64.powi(self.scale as i32)
    }
}

impl From<usize> for Decimal {
    fn from(whole: usize) -> Decimal {
        Decimal::new(whole as i128, 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        self.units(scale).cmp(&other.units(scale))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Decimal, Self::Err> {
        const EXPECTED: &str =
            "expected a number such as 4 or 0.25, not negative, with at most 18 digits on each side of the point";
        // JSON tools rewrite small and large numbers with exponents.
        let (number, exponent) = text
            .split_once(['e', 'E'])
            .map_or(Ok((text, 0)), |(n, e)| e.parse::<i8>().map(|e| (n, e)))
            .or(Err(EXPECTED))?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{whole}{fraction}");
        let digits: i128 =
            digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit())).ok_or(EXPECTED)?;
        let scale = fraction.len() as i64 - i64::from(exponent);
        let shifted = 10i128.checked_pow((-scale).max(0) as u32).and_then(|factor| digits.checked_mul(factor));
        let number = Decimal::new(shifted.ok_or(EXPECTED)?, scale.max(0) as u32);
        let fits = number.scale <= Self::MAX_DIGITS && number.digits < 10i128.pow(Self::MAX_DIGITS + number.scale);
        if fits { Ok(number) } else { Err(EXPECTED) }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (unit, width) = (10i128.pow(self.scale), self.scale as usize);
        write!(f, "{}", self.digits / unit)?;
        if width > 0 { write!(f, ".{:0width$}", self.digits % unit) } else { Ok(()) }
    }
}

/// In JSON it is a number with all its digits.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Box::<RawValue>::deserialize(deserializer)?.get().parse().map_err(serde::de::Error::custom)
    }
}
