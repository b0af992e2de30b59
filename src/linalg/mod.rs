//! What faer lacks, and the remedies for what it gets wrong.

mod balance;
mod cayley;
mod companion;
mod dense;
mod eigenvectors;
pub(crate) mod embedding;
mod exact_rank;
mod gramian;
mod invert;
mod jacobi;
mod leading;
mod lyapunov;
mod modular;
pub(crate) mod pencil;
pub(crate) mod polynomial;
pub(crate) mod project;
mod qz;
mod random;
pub(crate) mod real;
mod schur;
mod simd;
mod triangular;
pub(crate) mod vector;
pub(crate) mod wide;

pub(crate) use balance::{
    balance, balanced_normalised, complex_times_power, coupled, eigenvalues, exponent,
    similar_normalised, times_power,
};
pub(crate) use cayley::{
    cayley_step, mixed_cayley_step, pack_skew, reorthogonalised, skew_dimension,
};
pub(crate) use companion::Companion;
pub(crate) use dense::*;
pub(crate) use exact_rank::with_exact_rank;
pub(crate) use invert::{invert, invert_cholesky};
pub(crate) use leading::{Eigenpairs, eigenpairs_above};
pub(crate) use lyapunov::Form;
pub(crate) use modular::{exact_rank, exact_reachable_order};
pub(crate) use random::Random;
pub(crate) use real::Real;
pub(crate) use schur::Schur;
pub(crate) use triangular::Triangular;
