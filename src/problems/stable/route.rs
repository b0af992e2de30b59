//! Which solver a call of `stable` goes to.

use super::named;
use crate::model::{Error, Method, Options, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// The stages of `nearest`.
    Nearest,
    /// Plain repairs and the barrier, within constraints on the entries.
    Structured,
    /// One published method.
    Published,
}

pub(super) fn route(complex: bool, options: &Options<'_>) -> Result<Route> {
    let (method, name) = (options.method, options.method.name());
    let published = named::METHODS.contains(&method);
    let structured = options.is_structured() || method == Method::Barrier;
    let keeps_structure = match method {
        Method::Auto | Method::Sqp | Method::Barrier | Method::Clip | Method::Mirror => true,
        Method::Ode => !options.bounds_or_weighs_entries(),
        _ => false,
    };
    let why = if complex && options.is_structured() {
        "Pattern, Nonnegative, Lower, Upper, Symmetric and Weights need a real A".into()
    } else if complex && (published || structured) {
        format!("Method '{name}' needs a real A; use auto, graded, sqp, clip or mirror")
    } else if structured && !keeps_structure {
        format!(
            "Method '{name}' cannot keep this Pattern, Nonnegative, Lower, Upper, Symmetric or Weights; use auto, sqp or barrier"
        )
    } else if !published && options.min_r.max(options.min_q) > 0.0 {
        "MinR and MinQ need one of the published methods, such as 'fgm'; otherwise use Margin and MaxCond".into()
    } else if published {
        return Ok(Route::Published);
    } else {
        return Ok(if structured {
            Route::Structured
        } else {
            Route::Nearest
        });
    };
    Err(Error::BadOption(why))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_routes_are_those_of_the_table() {
        let table = [
            (Method::Auto, false, false, Some(Route::Nearest)),
            (Method::Auto, true, false, Some(Route::Structured)),
            (Method::Auto, false, true, Some(Route::Nearest)),
            (Method::Auto, true, true, None),
            (Method::Barrier, false, false, Some(Route::Structured)),
            (Method::Clip, true, false, Some(Route::Structured)),
            (Method::Graded, true, false, None),
            (Method::Ode, true, false, Some(Route::Published)),
            (Method::Fgm, false, false, Some(Route::Published)),
            (Method::Fgm, false, true, None),
        ];
        for (method, symmetric, complex, expected) in table {
            let options = Options {
                method,
                symmetric,
                ..Options::default()
            };
            assert_eq!(route(complex, &options).ok(), expected, "{method:?}");
        }
    }
}
