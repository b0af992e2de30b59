//! Which stages a call of `procrustes` has. All of them always run.

use crate::model::Method;

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The reduced problem by this method, where `Auto` is the splitting.
    Reduced(Method),
    /// The best diagonal matrix, which a search that is stopped early may not have reached.
    Diagonal,
}

pub(super) fn route(method: Method) -> Vec<Stage> {
    match method {
        Method::Auto => vec![Stage::Reduced(method), Stage::Diagonal],
        _ => vec![Stage::Reduced(method)],
    }
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Reduced(Method::Auto) => "splitting",
            Self::Reduced(method) => method.name(),
            Self::Diagonal => "diagonal",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_default_has_the_plain_repair() {
        assert_eq!(
            route(Method::Auto),
            [Stage::Reduced(Method::Auto), Stage::Diagonal]
        );
        assert_eq!(route(Method::Ipm), [Stage::Reduced(Method::Ipm)]);
    }
}
