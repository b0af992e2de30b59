//! Stable models from recordings, chosen to forecast well.

use crate::model::{Accepts, Extra};

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "identify",
    methods: &[],
    extras: &[
        Extra::Region,
        Extra::Margin,
        Extra::MaxCond,
        Extra::Rank,
        Extra::Lags,
        Extra::Intercept,
    ],
};
