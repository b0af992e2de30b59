//! A linear system in state-space form.

use super::{Error, Result, input};
use faer::Mat;

/// The continuous-time system `E x' = A x + B u`, `y = C x + D u`.
#[derive(Debug, Clone, PartialEq)]
pub struct System {
    /// The state matrix, n-by-n.
    pub a: Mat<f64>,
    /// The input matrix, n-by-m.
    pub b: Mat<f64>,
    /// The output matrix, m-by-n.
    pub c: Mat<f64>,
    /// The feedthrough, m-by-m.
    pub d: Mat<f64>,
    /// The descriptor matrix, n-by-n; `None` is a standard system.
    pub e: Option<Mat<f64>>,
}

impl System {
    /// The numbers of states and of ports of a finite system with as many inputs as outputs.
    pub(crate) fn validate(&self) -> Result<(usize, usize)> {
        let n = input::square("A", self.a.as_ref())?;
        let (inputs, outputs) = (self.b.ncols(), self.c.nrows());
        input::shaped("B", self.b.as_ref(), n, inputs)?;
        input::shaped("C", self.c.as_ref(), outputs, n)?;
        if inputs != outputs {
            return Err(Error::BadInput(format!(
                "passivity needs as many inputs as outputs, but the system has {inputs} inputs \
                 and {outputs} outputs"
            )));
        }
        input::states("D", inputs)?;
        input::shaped("D", self.d.as_ref(), outputs, inputs)?;
        if let Some(e) = &self.e {
            input::shaped("E", e.as_ref(), n, n)?;
        }
        Ok((n, inputs))
    }

    /// `E`, or the identity for a standard system.
    pub(crate) fn descriptor(&self) -> Mat<f64> {
        let n = self.a.nrows();
        self.e.clone().unwrap_or_else(|| Mat::identity(n, n))
    }

    /// The Frobenius distance to `other`, with the squares for A, B, C, D and E weighted.
    pub(crate) fn distance(&self, other: &System, weights: [f64; 5]) -> f64 {
        let gaps = [
            &self.a - &other.a,
            &self.b - &other.b,
            &self.c - &other.c,
            &self.d - &other.d,
            self.descriptor() - other.descriptor(),
        ];
        let terms = gaps.iter().zip(weights);
        terms.fold(0.0, |sum, (gap, w)| sum.hypot(w.sqrt() * gap.norm_l2()))
    }
}
