//! The checks on the values of options. Each gives what a bad value fails to be.

use crate::model::Precision;
use faer::Mat;

type Fault = Option<&'static str>;

/// The numbers that a value holds. An option that is not given holds none.
pub(super) trait Numbers {
    fn all(&self, test: fn(f64) -> bool) -> bool;
}

impl Numbers for f64 {
    fn all(&self, test: fn(f64) -> bool) -> bool {
        test(*self)
    }
}

impl Numbers for usize {
    fn all(&self, test: fn(f64) -> bool) -> bool {
        test(*self as f64)
    }
}

impl<const N: usize> Numbers for [f64; N] {
    fn all(&self, test: fn(f64) -> bool) -> bool {
        self.iter().all(|&x| test(x))
    }
}

impl Numbers for Vec<f64> {
    fn all(&self, test: fn(f64) -> bool) -> bool {
        self.iter().all(|&x| test(x))
    }
}

impl<T: Numbers> Numbers for Option<T> {
    fn all(&self, test: fn(f64) -> bool) -> bool {
        self.as_ref().is_none_or(|value| value.all(test))
    }
}

/// For an option whose every value is good, or whose check needs the data.
pub(super) fn any<T>(_: &T) -> Fault {
    None
}

pub(super) fn not_negative(value: &impl Numbers) -> Fault {
    (!value.all(|x| x >= 0.0 && x.is_finite())).then_some("must be finite and not negative")
}

pub(super) fn positive(value: &impl Numbers) -> Fault {
    (!value.all(|x| x > 0.0 && x.is_finite())).then_some("must be finite and positive")
}

pub(super) fn at_least_one(value: &impl Numbers) -> Fault {
    (!value.all(|x| x >= 1.0)).then_some("must be at least 1")
}

pub(super) fn duration(value: &f64) -> Fault {
    (!value.all(|x| x >= 0.0)).then_some("must be a number of seconds that is not negative")
}

pub(super) fn finite(value: &Option<Mat<f64>>) -> Fault {
    let is_finite = value.as_ref().is_none_or(|matrix| matrix.is_all_finite());
    (!is_finite).then_some("must be finite")
}

pub(super) fn has_digits(value: &Precision) -> Fault {
    (*value == Precision::Digits(0))
        .then_some("must be 'double', 'single' or a number of digits that is at least 1")
}

pub(super) fn identifier(value: &Option<String>) -> Fault {
    let name = value.as_ref()?;
    let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    (!is_plain).then_some("must be a letter followed by letters, digits and underscores")
}
