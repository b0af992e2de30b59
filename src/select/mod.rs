//! What stands between a search and the judges: the making of proofs, the margins that a search
//! tries, and the contest among verified results.

mod contest;
mod lyapunov;
mod margins;
mod matrix;
pub(crate) mod pair;
mod rounding;
pub(crate) mod storage;
pub(crate) mod system;

pub(crate) use contest::{Contest, Grade};
pub(crate) use lyapunov::{PROOF_MAKERS, lyapunov_proof, schur_proof};
pub(crate) use margins::{
    Bracket, MARGINS, at_least_margin, drawn_inside, margins, rounding_margin,
};
pub(crate) use matrix::{deepest_repair, stable_matrix, verdict};
pub(crate) use rounding::{Rounding, rounded_proof_bound};
