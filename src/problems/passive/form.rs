//! The port-Hamiltonian form of a passive system.

use crate::linalg;
use crate::model::System;
use faer::Mat;

/// `A = (J - R) Q`, `B = F - P`, `C = (F + P)' Q` and `D = S + N`, where `J` and `N` are
/// skew-symmetric, and `[R P; P' S]` and `E' Q` are symmetric positive semidefinite.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PortHamiltonian {
    /// The structure matrix, n-by-n.
    pub j: Mat<f64>,
    /// The dissipation, n-by-n.
    pub r: Mat<f64>,
    /// The energy, n-by-n.
    pub q: Mat<f64>,
    /// The lossless part of the ports, n-by-m.
    pub f: Mat<f64>,
    /// The lossy part of the ports, n-by-m.
    pub p: Mat<f64>,
    /// The symmetric part of the feedthrough, m-by-m.
    pub s: Mat<f64>,
    /// The skew-symmetric part of the feedthrough, m-by-m.
    pub n: Mat<f64>,
}

impl PortHamiltonian {
    /// The form of `system` with the energy `q`: `J - R = A / Q` and `F + P = Q' \ C'`.
    pub(crate) fn of(system: &System, q: &Mat<f64>) -> Option<Self> {
        let flow = linalg::solve_right(system.a.as_ref(), q.as_ref())?;
        let output = linalg::solve(q.transpose(), system.c.transpose())?;
        Some(Self {
            j: linalg::skew(flow.as_ref()),
            r: -linalg::symmetric(flow.as_ref()),
            q: q.clone(),
            f: (&output + &system.b) * 0.5,
            p: (output - &system.b) * 0.5,
            s: linalg::symmetric(system.d.as_ref()),
            n: linalg::skew(system.d.as_ref()),
        })
    }
}
