//! The objective 'entries': the nearest `A`, the nearest pair, or the nearest denominators.

use super::StableModel;
use crate::certify::Outcome;
use crate::certify::system::{is_pole_inside, stable_model};
use crate::model::{
    Error, Found, Key, Method, Model, Objective, Options, Ratio, Region, Representation, Result,
    Roots, System, transfer,
};
use crate::problems::pair::stable_pair_within;
use crate::problems::polynomial::{StablePolynomial, stable_polynomial_within};
use crate::problems::stable::stable_within;
use crate::runtime::{Budget, Status};
use crate::select::{PROOF_MAKERS, margins};
use faer::c64;

/// Coefficients stand for their roots if they give those back to this share of their distance from the boundary.
const FAITHFUL: f64 = 1e-6;
/// The least depth that a listed pole is given, relative to its modulus.
const LISTED_HAIR: f64 = 1e-12;

pub(super) fn solve(
    model: &Model,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<StableModel> {
    let inside = model.region(options)?;
    let options = &Options {
        region: Some(options.region.clone().unwrap_or(model.stable_region())),
        objective: Objective::Auto,
        ..options.clone()
    };
    let mut near = model.rounded(options.precision);
    let mut found = match (&model.representation, &mut near.representation) {
        (
            Representation::StateSpace(System { a, e: Some(e), .. }),
            Representation::StateSpace(system),
        ) => {
            let pair = stable_pair_within(e.as_ref(), a.as_ref(), options, budget)?;
            (system.a, system.e) = (pair.a, Some(pair.e));
            StableModel {
                t: pair.t,
                rank: Some(pair.rank),
                ..StableModel::new(near, pair.s, pair.report)
            }
        }
        (Representation::StateSpace(given), Representation::StateSpace(system)) => {
            let stable = stable_within(given.a.as_ref(), options, budget)?;
            system.a = stable.x;
            StableModel::new(near, stable.s, stable.report)
        }
        (
            Representation::Transfer { entries: given, .. },
            Representation::Transfer { entries, .. },
        ) => {
            refuse_improper(given.iter().all(Ratio::is_proper))?;
            let denominators: Vec<Vec<f64>> = given
                .iter()
                .map(|entry| entry.denominator.clone())
                .collect();
            let (new, summary) = nearest_polynomials(&denominators, options, budget)?;
            entries
                .iter_mut()
                .zip(new)
                .for_each(|(entry, new)| entry.denominator = new);
            StableModel {
                denominator: Some(summary.q),
                ..StableModel::new(near, summary.s, summary.report)
            }
        }
        _ => with_listed_poles(model, &inside, options, budget)?,
    };
    if found.report.status == Status::Unchanged && found.model != *model {
        found.report.status = Status::Converged;
        found.report.message = "The model was only rounded.".into();
    }
    Ok(found)
}

fn refuse_improper(is_proper: bool) -> Result<()> {
    let why = "sys is improper: a numerator has a higher degree than its denominator; for the denominator alone, use stablepoly";
    is_proper
        .then_some(())
        .ok_or_else(|| Error::BadInput(why.into()))
}

/// Each distinct polynomial is one problem, and they share the time. The summary is the result for the one
/// that moved most, with the distance of them all.
fn nearest_polynomials(
    given: &[Vec<f64>],
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Vec<Vec<f64>>, StablePolynomial)> {
    let constant = vec![1.0];
    let mut distinct: Vec<&Vec<f64>> = (0..given.len())
        .filter(|&k| !given[..k].contains(&given[k]))
        .map(|k| &given[k])
        .collect();
    distinct.extend(given.is_empty().then_some(&constant));
    let mut results: Vec<StablePolynomial> = Vec::new();
    for (k, polynomial) in distinct.iter().enumerate() {
        results.push(stable_polynomial_within(
            polynomial,
            options,
            budget.shared_by(distinct.len() - k),
        )?);
    }
    let place = |polynomial: &Vec<f64>| {
        distinct
            .iter()
            .position(|own| *own == polynomial)
            .unwrap_or(0)
    };
    let new = given
        .iter()
        .map(|polynomial| results[place(polynomial)].q.clone())
        .collect();
    let distance = given
        .iter()
        .map(|polynomial| results[place(polynomial)].report.distance)
        .fold(0.0, f64::hypot);
    let (verified, last) = (
        results.iter().all(|one| one.report.verified),
        results.len() - 1,
    );
    let (stages, time) = (
        results[last].report.stages.clone(),
        results[last].report.time,
    );
    let most = (0..=last).max_by(|&i, &j| {
        results[i]
            .report
            .distance
            .total_cmp(&results[j].report.distance)
    });
    let mut summary = results.swap_remove(most.unwrap_or(0));
    (
        summary.report.distance,
        summary.report.verified,
        summary.report.stages,
    ) = (distance, verified, stages);
    if last > 0 {
        summary.report.history = vec![[time, distance]];
    }
    Ok((new, summary))
}

/// The poles of an entry that go into its polynomial: all, if coefficients can hold them, and else those
/// outside. None if it is stable.
fn poles_to_move(poles: &[c64], inside: &Region) -> (Vec<c64>, Vec<c64>) {
    let (kept, outside): (Vec<c64>, Vec<c64>) = poles
        .iter()
        .partition(|&&pole| is_pole_inside(pole, inside));
    let again = transfer::roots(&transfer::expanded(poles, 1.0)).unwrap_or_default();
    let is_held = |pole: &c64| {
        again
            .iter()
            .any(|root| (root - pole).norm() <= FAITHFUL * inside.excess(*pole).abs())
    };
    if !outside.is_empty() && kept.iter().all(is_held) {
        (Vec::new(), poles.to_vec())
    } else {
        (kept, outside)
    }
}

/// Zeros and poles go by their denominators, and residues keep to the nearest poles. Either is then
/// checked by the poles that are stored.
fn with_listed_poles(
    model: &Model,
    inside: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<StableModel> {
    let mut near = model.clone();
    let mut summary = None;
    if let Representation::Factored { entries, .. } = &mut near.representation {
        refuse_improper(entries.iter().all(Roots::is_proper))?;
        let (kept, moving): (Vec<_>, Vec<_>) = entries
            .iter()
            .map(|entry| poles_to_move(&entry.poles, inside))
            .unzip();
        let polynomials: Vec<Vec<f64>> = moving
            .iter()
            .map(|poles| transfer::expanded(poles, 1.0))
            .collect();
        let in_doubles = Options {
            precision: Default::default(),
            ..options.clone()
        };
        let (new, found) = nearest_polynomials(&polynomials, &in_doubles, budget)?;
        for ((entry, kept), new) in entries
            .iter_mut()
            .zip(kept)
            .zip(new)
            .filter(|(_, new)| new.len() > 1)
        {
            entry.poles = [kept, transfer::roots(&new)?].concat();
            entry.gain /= new[0];
        }
        summary = Some(found);
    } else {
        options.validate_for(
            "poles and residues",
            &[Key::Region, Key::Margin, Key::Precision],
            &[Method::Clip],
        )?;
    }
    let size = near
        .listed_poles()
        .and_then(|poles| crate::analysis::span(&poles))
        .map_or(1.0, |span| span.1);
    let drawn_in =
        margins(LISTED_HAIR, 1.0).map(|depth| drawn_inside(&near, inside, depth, size, options));
    let status = |stored: &Model| {
        if stored == model {
            Status::Unchanged
        } else {
            Status::Converged
        }
    };
    let mut verified = drawn_in.filter_map(|stored| {
        let found = Found::given(stored.clone(), None, Method::Clip, status(&stored));
        stable_model(found, inside, PROOF_MAKERS, budget.team)
    });
    let stable = verified.next().ok_or_else(|| {
        Error::NotFound(
            "the poles do not stay in the region once they are rounded; set a Margin".into(),
        )
    })?;
    let (old, new) = (
        model.listed_poles().unwrap_or_default(),
        stable.value.listed_poles().unwrap_or_default(),
    );
    Ok(match summary {
        Some(summary) => StableModel {
            denominator: Some(summary.q),
            ..StableModel::new(stable.value.clone(), summary.s, summary.report)
        },
        None => {
            let distance = old
                .iter()
                .zip(new)
                .map(|(old, new)| (old - new).norm())
                .fold(0.0, f64::hypot);
            let (near, _, report) = Outcome::from(stable).finish(distance, budget.session());
            StableModel::new(near, None, report)
        }
    })
}

/// The model as it will be stored, with each listed pole that is outside moved to this `depth` inside,
/// relative to its modulus or, at zero, to `size`.
fn drawn_inside(
    model: &Model,
    inside: &Region,
    depth: f64,
    size: f64,
    options: &Options<'_>,
) -> Model {
    let mut moved = model.clone();
    let poles: Vec<&mut c64> = match &mut moved.representation {
        Representation::Residues { poles, .. } => poles.iter_mut().collect(),
        Representation::Factored { entries, .. } => entries
            .iter_mut()
            .flat_map(|entry| &mut entry.poles)
            .collect(),
        _ => Vec::new(),
    };
    for pole in poles
        .into_iter()
        .filter(|pole| !is_pole_inside(options.precision.round_complex(**pole), inside))
    {
        let scale = if pole.norm() > 0.0 { pole.norm() } else { size };
        *pole = inside.inset(depth * scale).clip(*pole);
    }
    moved.rounded(options.precision)
}
