//! The objective 'modes' for a matrix: its eigenvalues are mirrored, and its eigenvectors kept.

use super::{Stable, stable_complex};
use crate::certify::Outcome;
use crate::linalg::embedding;
use crate::model::{
    Key, Method, Model, Objective, Options, Precision, Region, Representation, Result, System,
};
use crate::repair;
use crate::runtime::{Budget, Status};
use faer::{Mat, MatRef, c64};

/// Whether the options ask for it. It refuses the objectives that need a response.
pub(super) fn is_wanted(options: &Options<'_>) -> Result<bool> {
    match options.objective {
        Objective::Auto | Objective::Entries => Ok(false),
        Objective::Modes => Ok(true),
        _ => Err(Key::Objective.refusal(
            "of a matrix is 'entries' or 'modes'; the others need the response of a system",
        )),
    }
}

pub(super) fn solve(
    a: MatRef<'_, f64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Stable> {
    let solver = "Objective 'modes'";
    options.validate_for(
        solver,
        &[Key::Objective, Key::Region, Key::Margin, Key::Precision],
        &[Method::Mirror],
    )?;
    options.refuse(&[Key::Start], solver)?;
    let n = a.nrows();
    let mut model = Model::from(System {
        a: a.to_owned(),
        b: Mat::zeros(n, 0),
        c: Mat::zeros(0, n),
        d: Mat::new(),
        e: None,
    });
    match &options.region {
        Some(region) if *region == Region::discrete() => model.sample_time = 1.0,
        Some(region) if *region != Region::continuous() => {
            return Err(Key::Region.refusal(format!(
                "of {solver} must be 'continuous' or 'discrete'; use Margin, or 'Method', 'mirror'"
            )));
        }
        _ => {}
    }
    let repaired = repair::stable::repair(&model, Objective::Modes, options, budget)?.repaired;
    let (near, s, report) =
        Outcome::from(repaired.result).finish(repaired.distance, budget.session());
    let x = if let Representation::StateSpace(system) = near.representation {
        system.a
    } else {
        a.to_owned()
    };
    Ok(Stable { x, s, report })
}

/// The real image is mirrored. That keeps its structure only to rounding, so the complex matrix that it
/// gives is an input like any other.
pub(super) fn solve_complex(
    a: MatRef<'_, c64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Stable<c64>> {
    let in_doubles = Options {
        precision: Precision::Double,
        ..options.clone()
    };
    let image = solve(embedding::embedded(a).as_ref(), &in_doubles, budget)?;
    let by_entries = Options {
        objective: Objective::Entries,
        method: Method::Auto,
        progress: None,
        ..options.clone()
    };
    let mut found = stable_complex(embedding::extracted(image.x.as_ref()).as_ref(), &by_entries)?;
    if image.report.status != Status::Unchanged {
        (
            found.report.status,
            found.report.method,
            found.report.message,
        ) = (
            image.report.status,
            image.report.method,
            image.report.message,
        );
    }
    found.report.distance = (a - &found.x).norm_l2();
    found.report.time = budget.elapsed();
    found.report.history = vec![[found.report.time, found.report.distance]];
    Ok(found)
}
