//! The port-Hamiltonian form of a passive system.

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
