//! The options that take one of a few values.

use faer::Mat;

/// An algorithm. Each problem lists those that apply to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Whatever gives the nearest verified result soonest.
    #[default]
    Auto,
    /// L-BFGS on the graded form.
    Graded,
    /// Noferini and Poloni's Schur-form method.
    Schur,
    /// The Lyapunov barrier.
    Barrier,
    /// Sequential quadratic programming on eigenvalues.
    Sqp,
    /// Gillis and Sharma's fast gradient method.
    Fgm,
    /// Projected gradient.
    Pgm,
    /// Block coordinate descent.
    Bcd,
    /// Sequential semidefinite programming.
    Ssdp,
    /// An interior-point method.
    Ipm,
    /// Successive convex approximation.
    Sca,
    /// BFGS on a penalty for the spectral abscissa.
    Bfgs,
    /// The eigenvalues of the Schur form moved to the boundary, or all of them drawn in alike.
    Clip,
    /// The eigenvalues outside reflected in the boundary.
    Mirror,
    /// Guglielmi and Lubich's differential equations.
    Ode,
    /// Cutting planes on the frequency response, with the poles kept.
    Cutting,
    /// A subspace estimate of the poles, with least squares for the rest.
    Subspace,
    /// Levenberg-Marquardt on the error of a simulation.
    Simulation,
    /// Poles moved and residues fitted, by least squares on the frequency response.
    Relocation,
}

impl Method {
    /// The name in lower case, as MATLAB and Octave spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Graded => "graded",
            Self::Schur => "schur",
            Self::Barrier => "barrier",
            Self::Sqp => "sqp",
            Self::Fgm => "fgm",
            Self::Pgm => "pgm",
            Self::Bcd => "bcd",
            Self::Ssdp => "ssdp",
            Self::Ipm => "ipm",
            Self::Sca => "sca",
            Self::Bfgs => "bfgs",
            Self::Clip => "clip",
            Self::Mirror => "mirror",
            Self::Ode => "ode",
            Self::Cutting => "cutting",
            Self::Subspace => "subspace",
            Self::Simulation => "simulation",
            Self::Relocation => "relocation",
        }
    }
}

/// Where a search begins.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// The method's own choice.
    #[default]
    Auto,
    /// The identity as Lyapunov matrix.
    Identity,
    /// A Lyapunov matrix from a relaxed matrix inequality or equation.
    Lmi,
    /// As `Lmi`, with the other factors then fitted by a convex solve.
    LmiSolve,
    /// Random points drawn from the seed.
    Random,
    /// An earlier result to go on from.
    Earlier {
        /// The matrix or gain; `A` of a pair or a learned model; `[A B; C D]` of a system.
        matrix: Mat<f64>,
        /// `E` of a pair or a descriptor system.
        descriptor: Option<Mat<f64>>,
        /// Its certificate `S`, or `Q` of a passive system, which saves finding one again.
        certificate: Option<Mat<f64>>,
    },
}

/// The norm of a feedback gain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Norm {
    /// The Frobenius norm.
    #[default]
    Frobenius,
    /// The largest singular value.
    Spectral,
}

/// What a system's ports carry, and so what passivity asks of its response `G`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Passivity {
    /// An impedance: `G + G'` is semidefinite.
    #[default]
    Impedance,
    /// Scattering parameters: the gain is at most 1.
    Scattering,
    /// An admittance, which is passive when an impedance would be.
    Admittance,
}

impl Passivity {
    /// The name in lower case, as MATLAB and Octave spell it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Impedance => "impedance",
            Self::Scattering => "scattering",
            Self::Admittance => "admittance",
        }
    }

    pub(crate) fn is_scattering(self) -> bool {
        self == Self::Scattering
    }
}

/// What a stable or passive system is to be near in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// `Response` if one of its options is given. Otherwise `Entries`, but for passivity only if the
    /// model is a continuous-time impedance in state space.
    #[default]
    Auto,
    /// The entries of its matrices.
    Entries,
    /// Its response at given frequencies. A passive system keeps its poles.
    Response,
    /// The H2 norm. A passive system keeps all but `C`.
    H2,
    /// For stability: each pole outside is mirrored, and every residue is kept.
    Modes,
}
