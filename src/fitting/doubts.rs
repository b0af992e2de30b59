//! Signs that the samples are not what the caller meant.

use super::{Data, Regression};
use crate::model::{Bound, Concern, Region, Warning};
use faer::c64;

/// A table of samples in rows is at least this many times as long as it is wide.
const LONG: usize = 3;
/// A table with fewer rows is too short to judge.
const FEWEST_ROWS: usize = 20;
/// So few columns are hardly a recording, whatever they hold.
const HANDFUL: usize = 4;
/// More columns than this are taken for snapshots of a field, which is smooth down its columns too.
const MOST_CHANNELS: usize = 64;
/// The rows that are looked at.
const INSPECTED_ROWS: usize = 2000;
/// The [`roughness`] below which a series is taken to run in time.
const SMOOTH: f64 = 0.5;

/// The arcs into which the upper half of the unit circle is cut, to compare it with a region.
const CIRCLE_POINTS: usize = 1024;

/// Von Neumann's ratio of the squared steps of a series to its squared deviations: 2 for noise, and
/// near 0 for a smooth series. `None` for a constant one.
fn roughness(series: &[c64]) -> Option<f64> {
    let peak = series.iter().fold(0.0, |peak, z| z.l1_norm().max(peak));
    let series: Vec<c64> = series.iter().map(|z| z / peak).collect();
    let mean = series.iter().sum::<c64>() / series.len() as f64;
    let deviations: f64 = series.iter().map(|z| (z - mean).norm_sqr()).sum();
    let steps: f64 = series.windows(2).map(|z| (z[1] - z[0]).norm_sqr()).sum();
    Some(steps / deviations).filter(|ratio| ratio.is_finite())
}

/// The median roughness of `count` series of this `length`; NaN if none has one.
fn typical_roughness(count: usize, length: usize, entry: impl Fn(usize, usize) -> c64) -> f64 {
    let mut ratios = Vec::new();
    for k in 0..count {
        let series: Vec<c64> = (0..length).map(|t| entry(k, t)).collect();
        ratios.extend(roughness(&series));
    }
    ratios.sort_by(f64::total_cmp);
    ratios.get(ratios.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Whether time seems to run down the columns of `data`, and not along its rows.
fn runs_downwards(data: Data<'_>) -> bool {
    let (rows, cols) = data.shape();
    if rows < FEWEST_ROWS.max(LONG * cols) || cols > MOST_CHANNELS {
        return false;
    }
    if cols <= HANDFUL {
        return true;
    }
    let rows = rows.min(INSPECTED_ROWS);
    let down = typical_roughness(cols, rows, |j, i| data.at(i, j));
    let across = typical_roughness(rows, cols, |i, j| data.at(i, j));
    across > SMOOTH && down < across / 2.0
}

/// A warning if the argument `name` looks like samples in rows.
pub(crate) fn transposed(name: &str, data: Data<'_>) -> Option<Warning> {
    if !runs_downwards(data) {
        return None;
    }
    let (rows, cols) = data.shape();
    Some(Warning {
        concern: Concern::Transposed,
        message: format!(
            "{name} is {rows}-by-{cols}, and was read as {cols} samples of {rows} channels. If \
             each row is a sample, transpose the data."
        ),
    })
}

/// A warning if there are enough samples, but they cannot determine the model. `idle` regressors
/// are known to be zero, and need no coefficient.
pub(crate) fn rank_deficient(plain: &Regression<'_>, idle: usize) -> Option<Warning> {
    let samples = plain.samples;
    let parts = samples.field.parts();
    let regressors = (samples.states + samples.inputs) / parts - idle;
    let missing = (plain.undetermined / parts).saturating_sub(idle);
    if missing == 0 || samples.count / parts < regressors {
        return None;
    }
    Some(Warning {
        concern: Concern::RankDeficient,
        message: format!(
            "the samples span only {} of the {regressors} directions of the states and inputs, so \
             other models fit them equally well. Record richer inputs or other starts, or drop \
             channels that repeat others.",
            regressors - missing
        ),
    })
}

/// A warning if `region` reaches outside the unit disk.
pub(crate) fn explosive_region(region: &Region) -> Option<Warning> {
    (!is_within_unit_disk(region)).then(|| Warning {
        concern: Concern::Region,
        message:
            "Region reaches outside the unit disk, so a forecast may explode: the model is in \
                  discrete time. Leave Region out, or intersect it with the unit disk."
                .into(),
    })
}

/// Judged at points on the unit circle, none of which may be inside, unless one disk decides.
fn is_within_unit_disk(region: &Region) -> bool {
    let is_small_disk = |bound: &Bound| matches!(*bound, Bound::Disk { centre, radius } if centre.abs() + radius <= 1.0);
    let on_circle = |k: usize| c64::cis(std::f64::consts::PI * k as f64 / CIRCLE_POINTS as f64);
    region.bounds().iter().any(is_small_disk)
        || region.inner_point(0.0, 0.0).abs() < 1.0
            && (0..=CIRCLE_POINTS).all(|k| region.excess(on_circle(k)) >= 0.0)
}
