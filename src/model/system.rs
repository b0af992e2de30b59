//! A linear system in state-space form.

use super::{Error, Result, input};
use crate::linalg;
use faer::Mat;

/// The system `E x' = A x + B u`, `y = C x + D u`. It is in continuous time, unless it is part of a
/// [`Model`](super::Model) with a sample time.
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
        input::shaped("B", self.b.as_ref(), n, self.b.ncols())?;
        input::shaped("C", self.c.as_ref(), self.c.nrows(), n)?;
        let ports = square_ports(self.c.nrows(), self.b.ncols())?;
        self.validate_sizes()?;
        Ok((n, ports))
    }

    /// Refuses matrices that are not finite or do not fit together.
    pub(crate) fn validate_sizes(&self) -> Result<()> {
        let n = input::square("A", self.a.as_ref())?;
        let (inputs, outputs) = (self.b.ncols(), self.c.nrows());
        input::shaped("B", self.b.as_ref(), n, inputs)?;
        input::shaped("C", self.c.as_ref(), outputs, n)?;
        input::states("D", inputs.max(outputs))?;
        input::shaped("D", self.d.as_ref(), outputs, inputs)?;
        if let Some(e) = &self.e {
            input::shaped("E", e.as_ref(), n, n)?;
        }
        Ok(())
    }

    /// The system with the term `gain s^power` added to its response, by a chain of algebraic
    /// equations for each input.
    pub(crate) fn with_power(&self, gain: &Mat<f64>, power: usize) -> Self {
        let m = gain.ncols();
        let added = m * (power + 1);
        let chain = Mat::from_fn(added, added, |i, j| f64::from(j == i + m));
        let entry = Mat::from_fn(added, m, |i, j| -f64::from(i == power * m + j));
        let exit = Mat::from_fn(
            gain.nrows(),
            added,
            |i, j| if j < m { gain[(i, j)] } else { 0.0 },
        );
        Self {
            a: linalg::block_diagonal(self.a.as_ref(), Mat::identity(added, added).as_ref()),
            b: faer::concat![[self.b], [entry]],
            c: faer::concat![[self.c, exit]],
            d: self.d.clone(),
            e: Some(linalg::block_diagonal(
                self.descriptor().as_ref(),
                chain.as_ref(),
            )),
        }
    }

    /// `E`, or the identity for a standard system.
    pub(crate) fn descriptor(&self) -> Mat<f64> {
        let n = self.a.nrows();
        self.e.clone().unwrap_or_else(|| Mat::identity(n, n))
    }

    /// Whether state `j` appears in equation `i`.
    pub(crate) fn is_linked(&self, i: usize, j: usize) -> bool {
        self.a[(i, j)] != 0.0 || self.e.as_ref().is_some_and(|e| e[(i, j)] != 0.0)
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

/// The number of ports, provided that there are as many inputs as outputs.
pub(crate) fn square_ports(outputs: usize, inputs: usize) -> Result<usize> {
    if inputs != outputs {
        return Err(Error::BadInput(format!(
            "passivity needs as many inputs as outputs, but the system has {inputs} inputs and \
             {outputs} outputs"
        )));
    }
    Ok(inputs)
}
