//! The least change that costs a model its stability or its passivity.

use crate::model::{Accepts, Extra};

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "radius",
    methods: &[],
    extras: &[Extra::Region, Extra::Margin, Extra::Real],
};
