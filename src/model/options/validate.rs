//! Refuses options that are bad, or that a problem does not take.

use super::{Key, Options, Problem};
use crate::linalg::embedding::embedded;
use crate::model::{Error, Method, Result, Start, input};
use faer::{Mat, c64};

/// A problem and its methods.
pub(crate) struct Accepts {
    pub(crate) problem: Problem,
    /// The methods besides `Auto`.
    pub(crate) methods: &'static [Method],
}

impl Options<'_> {
    /// Refuses bad values, and options or a method that the problem does not take.
    pub(crate) fn validate(&self, accepts: &Accepts) -> Result<()> {
        let all = Key::ALL.iter().copied();
        let taken: Vec<Key> = all
            .filter(|key| key.takers().contains(&accepts.problem))
            .collect();
        self.validate_for(&accepts.problem.name(), &taken, accepts.methods)
    }

    /// The same for a `solver` that takes the common options, and these `keys` and `methods`.
    pub(crate) fn validate_for(
        &self,
        solver: &str,
        keys: &[Key],
        methods: &[Method],
    ) -> Result<()> {
        for &key in Key::ALL {
            if let Some(fault) = self.fault(key) {
                return Err(key.refusal(fault));
            }
        }
        for &key in Key::ALL {
            if !key.is_common() && !keys.contains(&key) {
                self.refuse(&[key], solver)?;
            }
        }
        if self.method != Method::Auto && !methods.contains(&self.method) {
            let methods = [&[Method::Auto], methods].concat();
            let names: Vec<&str> = methods.iter().map(|m| m.name()).collect();
            return Err(Key::Method.refusal(format!(
                "'{}' does not apply to {solver}; choose from {}",
                self.method.name(),
                names.join(", ")
            )));
        }
        Ok(())
    }

    /// Refuses a margin that leaves no gain.
    pub(crate) fn validate_passivity_margin(&self) -> Result<()> {
        if self.passivity.is_scattering() && self.passivity_margin >= 1.0 {
            return Err(Key::PassivityMargin.refusal("of scattering parameters must be below 1"));
        }
        Ok(())
    }

    /// The first of `keys` that is given.
    pub(crate) fn first_given(&self, keys: &[Key]) -> Option<Key> {
        keys.iter().copied().find(|&key| self.is_given(key))
    }

    /// Refuses any of `keys`, which do not apply to `what`.
    pub(crate) fn refuse(&self, keys: &[Key], what: &str) -> Result<()> {
        match self.first_given(keys) {
            Some(key) => Err(key.refusal(format!("does not apply to {what}"))),
            None => Ok(()),
        }
    }

    /// The options for the real image of a complex matrix of order `n`. An earlier result is real, or
    /// has its real and imaginary parts side by side.
    pub(crate) fn with_image_start(&self, n: usize) -> Result<Self> {
        let mut options = self.clone();
        if let Start::Earlier {
            matrix,
            certificate,
            ..
        } = &mut options.start
        {
            for parts in std::iter::once(matrix).chain(certificate) {
                let width = if parts.ncols() == 2 * n { 2 * n } else { n };
                input::shaped("Start", parts.as_ref(), n, width).map_err(Error::into_bad_option)?;
                let imaginary = |i, j| if width > n { parts[(i, j + n)] } else { 0.0 };
                *parts = embedded(
                    Mat::from_fn(n, n, |i, j| c64::new(parts[(i, j)], imaginary(i, j))).as_ref(),
                );
            }
        }
        Ok(options)
    }

    /// Refuses a `Pattern` or an earlier result that is not finite and `rows`-by-`cols`, or whose
    /// companions are not of order `states`.
    pub(crate) fn validate_shapes(&self, rows: usize, cols: usize, states: usize) -> Result<()> {
        let check = |name: &str, given: Option<&Mat<f64>>, rows: usize, cols: usize| {
            given
                .map_or(Ok(()), |m| input::shaped(name, m.as_ref(), rows, cols))
                .map_err(Error::into_bad_option)
        };
        check("Pattern", self.pattern.as_ref(), rows, cols)?;
        if let Start::Earlier {
            matrix,
            descriptor,
            certificate,
        } = &self.start
        {
            check("Start", Some(matrix), rows, cols)?;
            check("Start's E", descriptor.as_ref(), states, states)?;
            check("Start's certificate", certificate.as_ref(), states, states)?;
        }
        Ok(())
    }
}
