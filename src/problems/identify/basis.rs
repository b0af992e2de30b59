//! The choice of the basis: that of the channels divided by their noise, or that of plain DMD.
//!
//! The first is blind to units. But snapshots of a simulation have no noise and share one unit, and a
//! channel that is a millionth of the largest should then not count as much.

use super::compress::{Compressed, Snapshots, overflow};
use super::forecast::ModelView;
use super::recordings::Layout;
use super::route::{self, Stage};
use super::series::Series;
use super::stabilise::stabilise;
use super::trials::{self, HORIZON, PARTS};
use crate::fitting::{Regression, Scalar, Track};
use crate::linalg;
use crate::model::{Method, Options, Region, Result};
use crate::runtime::{Budget, StageEnd};
use faer::{Mat, MatRef};

/// The samples in a basis, and whether it is that of the channels as they are.
pub(super) fn choose<T: Scalar>(
    tracks: &[Track<'_>],
    layout: &Layout,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Compressed<T>, bool)> {
    let running = budget.begin_stage(Stage::Basis.name());
    let snapshots = Snapshots {
        tracks,
        layout,
        field: T::FIELD,
    };
    let channels = snapshots.channels(budget.team.size())?;
    let noise =
        super::noise::noise(&snapshots, &channels, options.rank, budget).ok_or_else(overflow)?;
    let largest = channels.spread.iter().copied().fold(0.0, f64::max);
    let varying = noise
        .iter()
        .zip(&channels.constant)
        .filter(|(_, constant)| !**constant);
    let (least, most) = varying.fold((f64::INFINITY, 0.0), |(least, most), (&x, _)| {
        (x.min(least), x.max(most))
    });
    drop(channels);
    let scaled = snapshots.compressed::<T>(noise, options, budget)?;
    running.end(StageEnd::Found, f64::INFINITY);

    let running = budget.begin_stage(Stage::PlainBasis.name());
    if !route::tries_plain_basis(most / least) || budget.halted().is_some() {
        running.end(StageEnd::Skipped, f64::INFINITY);
        return Ok((scaled, false));
    }
    let budget = budget.unrecorded();
    let unit = vec![linalg::power_of_two(largest); layout.channels];
    let plain = snapshots
        .compressed::<T>(unit, options, budget)
        .ok()
        .filter(|plain| {
            let misses = |candidate| {
                misses(
                    candidate,
                    [&scaled.scale, &plain.scale],
                    &snapshots,
                    region,
                    options,
                    budget,
                )
            };
            let both = misses(&scaled).zip(misses(plain));
            both.is_some_and(|(scaled, plain)| route::prefers_plain_basis(scaled, plain))
        });
    running.end(StageEnd::found_if(plain.is_some()), f64::INFINITY);
    Ok(plain.map_or((scaled, false), |plain| (plain, true)))
}

/// The relative errors, with the channels divided by each of `scales`, with which the last part of the
/// samples is forecast from the others by least squares in this basis, with its eigenvalues clipped.
fn misses<T: Scalar>(
    candidate: &Compressed<T>,
    scales: [&[f64]; 2],
    Snapshots { tracks, layout, .. }: &Snapshots<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<[f64; 2]> {
    let reduced = candidate.tracks(tracks);
    let series = Series::new(&reduced, layout, T::FIELD, options);
    super::check_size(&series, layout.inputs, options, 1).ok()?;
    let parts = trials::parts(&series, layout, budget).ok()?;
    let held = parts[PARTS - 1]
        .stretches
        .iter()
        .max_by_key(|stretch| stretch.times.len())?;
    let samples = trials::joined(&parts, Some(PARTS - 1), options);
    let fit = Regression::new(&samples).ok()?;
    let clipping = Options {
        method: Method::Clip,
        max_cond: None,
        max_iter: Some(0),
        ..options.clone()
    };
    let a = stabilise(&fit, None, region, &clipping, budget).ok()?.value;
    let model = series.model::<T>(&a, &mut fit.best_b(&a)).ok()?;
    let view = ModelView {
        a: T::view(model.a.as_ref()),
        b: Some(T::view(model.b.as_ref())),
        c: Some(T::view(model.c.as_ref())),
        basis: Some(T::view(candidate.basis.as_ref())),
        scale: Some(MatRef::from_column_major_slice(
            &candidate.scale,
            layout.channels,
            1,
        )),
    };
    let (track, first, steps) = (
        tracks[held.track],
        held.times.start,
        held.times.len().min(HORIZON),
    );
    let inputs = track.u.columns(first - 1..first - 1 + steps);
    let ahead: Mat<T> = view
        .forecast(track.z.columns(0..first), steps, Some(inputs))
        .ok()?;
    let ahead = T::view(ahead.as_ref());
    Some(scales.map(|scale| {
        let (mut error, mut size) = (0.0, 0.0);
        for step in 0..steps {
            for (i, scale) in scale.iter().enumerate() {
                let truth = track.z.at(i, first + step) / scale;
                error += (ahead.at(i, step) / scale - truth).norm_sqr();
                size += truth.norm_sqr();
            }
        }
        (error / size).sqrt()
    }))
}
