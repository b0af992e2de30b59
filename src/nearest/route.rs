//! Which stages a call has, in what order, and when each of them runs. The table in
//! `docs/methods.md` mirrors this file.

use crate::engines::eigen_sqp::DIRECT;
use crate::engines::nearness::LARGE;
use crate::model::{Method, Options, Start};
use crate::select::Grade;

/// Above this order the searches for ill-conditioned input are too slow for a default call.
const ILL_CONDITIONED_ORDER: usize = 60;
/// Up to this order the barrier costs no more than the graded form.
pub(super) const CHEAP_ORDER: usize = 20;
/// Those searches run if the best distance is this many times the first-order estimate: up to
/// [`CHEAP_ORDER`], and above it.
const ROOM: [f64; 2] = [2.5, 20.0];
/// The squared condition of a weight beyond which even eigenvalues far outside are cheap to move.
const SQP_WEIGHT_COND: f64 = 1e3;
/// The squared condition of a weight beyond which the barrier always runs up to [`CHEAP_ORDER`].
const BARRIER_WEIGHT_COND: f64 = 1e6;
/// The floors on the singular values of a weight, as negative powers of ten times the largest.
const FLOOR_DECADES: [i32; 7] = [8, 7, 6, 5, 4, 3, 2];
/// A floor is worth a solve if it is this many times the least singular value.
const LEAST_RAISE: f64 = 3.0;
/// Above this order the graded form only polishes a result of the SQP.
pub(super) const POLISH_ORDER: usize = 100;
/// Above this order it is too slow even for that.
const UNPOLISHED_ORDER: usize = 430;
/// A whole race comes at most this many times nearer than its probe.
const PROBE_GAIN: f64 = 3.0;

/// One step of a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The earlier result that the caller goes on from.
    Earlier,
    /// The plain repairs. No limit stops them, and they are checked only if they could win.
    Plain,
    Mirror,
    Sqp,
    /// The SQP under a weight whose singular values have a floor, so many decades below the largest.
    Floored(i32),
    /// The same, with the input shrunk in the directions below that floor.
    Shrunk(i32),
    /// A short race, which shows whether a result with a bounded proof could win.
    Probe,
    /// The race of the graded form, on the shrunk input if that leads.
    Graded,
    /// The race on the true input, after that on a shrunk one.
    Regraded,
    /// The distance to first order.
    Estimate,
    /// A short race without the bound on the proof, which shows what that bound costs.
    Unbounded,
    Sections,
    SchurForm,
    Barrier,
}

/// What is known of the input before any search.
#[derive(Debug, Clone, Copy)]
pub(super) struct Facts {
    pub(super) order: usize,
    /// Few eigenvalues are outside, or all of them only slightly.
    pub(super) nearly_stable: bool,
    /// Balancing shrinks the matrix much.
    pub(super) badly_scaled: bool,
    /// The condition numbers of the left and of the right weight.
    pub(super) weight_conds: [f64; 2],
    /// The matrix is real, and its norm has no weight.
    pub(super) real_and_plain: bool,
    /// The bound on the proof shapes the result, so that the SQP can give no more than a start.
    pub(super) tight_bound: bool,
}

impl Facts {
    fn squared_weight_cond(self) -> f64 {
        self.weight_conds.iter().map(|cond| cond * cond).product()
    }
}

/// What the stages so far have shown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    /// Nothing is left that is worth a further search.
    pub(super) conclusive: bool,
    pub(super) halted: bool,
    /// The method and the grade of the result that would win now.
    pub(super) leader: Option<(Method, Grade)>,
    /// That result is the SQP's, for a shrunk input.
    pub(super) shrunk_leads: bool,
    /// A race has run on that shrunk input.
    pub(super) raced_shrunk: bool,
    /// The probe's distance over that which a bounded proof must beat; 0 before a probe.
    pub(super) probe_ratio: f64,
    /// Some result is too near for any gain to matter.
    pub(super) negligible: bool,
    /// The least distance over its first-order estimate; 0 before that is known.
    pub(super) room: f64,
    /// The leader's proof is at its bound, and the trace leaves room for a far nearer result.
    pub(super) bound_binds: bool,
    /// A race without that bound came much nearer.
    pub(super) bound_is_costly: bool,
    /// The Schur-form method, which has no regard for proofs, came too little nearer than the leader.
    pub(super) gain_ruled_out: bool,
}

/// The stages of a call.
pub(super) fn route(facts: Facts, options: &Options<'_>) -> Vec<Stage> {
    use Stage::*;
    let mut stages = Vec::new();
    match options.method {
        Method::Clip => return vec![Plain],
        Method::Mirror => return vec![Mirror],
        _ if matches!(options.start, Start::Earlier { .. }) => stages.push(Earlier),
        _ => {}
    }
    let cheap_eigenvalues = facts.nearly_stable
        || facts.squared_weight_cond() > SQP_WEIGHT_COND
        || facts.badly_scaled && facts.order <= LARGE;
    match options.method {
        Method::Sqp => stages.extend(sqp_stages(facts).into_iter().chain([Graded])),
        Method::Graded => stages.push(Graded),
        // Here a plain repair may spare the graded form its race; otherwise it is the reverse.
        _ if cheap_eigenvalues && options.start == Start::Auto => {
            stages.extend(sqp_stages(facts));
            stages.push(Plain);
            stages.extend(options.is_automatic().then_some(Probe));
            stages.push(Graded);
        }
        _ => stages.extend([Graded, Plain]),
    }
    if facts.order <= POLISH_ORDER && stages.iter().any(|stage| matches!(stage, Shrunk(_))) {
        stages.push(Regraded);
    }
    if options.is_automatic() && facts.order <= ILL_CONDITIONED_ORDER {
        stages.extend([Estimate, Unbounded]);
        if facts.real_and_plain {
            stages.extend([Sections, SchurForm]);
        }
        stages.push(Barrier);
    }
    stages
}

/// The SQP on the problem and on its regularised versions. Shrinking comes first unless the input is
/// nearly stable.
fn sqp_stages(facts: Facts) -> Vec<Stage> {
    let raises = |&decades: &i32| facts.weight_conds[1] > LEAST_RAISE * 10f64.powi(decades);
    let floors = FLOOR_DECADES.into_iter();
    let mut stages: Vec<Stage> = floors.clone().filter(raises).map(Stage::Shrunk).collect();
    let given = if facts.nearly_stable { 0 } else { stages.len() };
    stages.insert(given, Stage::Sqp);
    // A floor alone seldom wins, so every second one suffices.
    let fewer = floors.step_by(2);
    stages.extend(fewer.filter(raises).map(Stage::Floored));
    stages
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Earlier => "start",
            Self::Plain => "clip",
            Self::Mirror => "mirror",
            Self::Sqp => "sqp",
            Self::Floored(_) => "sqp, floored weight",
            Self::Shrunk(_) => "sqp, shrunk input",
            Self::Probe => "graded, probe",
            Self::Graded => "graded",
            Self::Regraded => "graded, true input",
            Self::Estimate => "estimate",
            Self::Unbounded => "graded, no bound",
            Self::SchurForm => "schur",
            Self::Sections => "barrier, sections",
            Self::Barrier => "barrier",
        }
    }

    /// Whether this is the graded form under the bound on the proof.
    pub(super) fn is_graded(self) -> bool {
        matches!(self, Self::Probe | Self::Graded | Self::Regraded)
    }

    /// The gate: whether the stage runs when its turn comes, in a call for this `method`.
    pub(super) fn is_open(self, facts: Facts, method: Method, now: Standing) -> bool {
        let sqp_leads = matches!(now.leader, Some((Method::Sqp, _)));
        // On a large fit that is mostly noise, only shrinking repays the time.
        let only_shrinking = now.shrunk_leads && facts.order > DIRECT;
        let may_race = !(now.halted && now.leader.is_some())
            && !(sqp_leads && (method == Method::Sqp || facts.order > UNPOLISHED_ORDER));
        let may_go_on = !now.halted && !now.negligible;
        let has_room = if facts.order > CHEAP_ORDER {
            now.room > ROOM[1]
        } else {
            now.room > ROOM[0] || facts.squared_weight_cond() > BARRIER_WEIGHT_COND
        };
        let ill_conditioned = may_go_on && (has_room || now.bound_is_costly);
        match self {
            Self::Plain => true,
            _ if now.conclusive => false,
            Self::Earlier | Self::Mirror => true,
            Self::Sqp => !only_shrinking,
            Self::Shrunk(_) => !now.halted,
            Self::Floored(_) => {
                !(now.halted || only_shrinking || facts.tight_bound && now.leader.is_some())
            }
            Self::Probe => may_race && now.leader.is_some_and(|(_, grade)| grade != Grade::Bounded),
            Self::Graded => may_race && now.probe_ratio <= PROBE_GAIN,
            Self::Regraded => may_race && now.raced_shrunk,
            Self::Estimate => may_go_on,
            Self::Unbounded => may_go_on && !has_room && now.bound_binds,
            Self::SchurForm | Self::Sections => ill_conditioned,
            Self::Barrier => ill_conditioned && !now.gain_ruled_out,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;
    use faer::Mat;

    const FAR: Facts = Facts {
        order: 10,
        nearly_stable: false,
        badly_scaled: false,
        weight_conds: [1.0; 2],
        real_and_plain: true,
        tight_bound: false,
    };

    #[test]
    #[rustfmt::skip]
    fn the_stages_are_those_of_the_table() {
        let near = Facts { nearly_stable: true, ..FAR };
        let scaled = Facts { badly_scaled: true, ..FAR };
        let weighted = Facts { weight_conds: [1.0, 1e3], real_and_plain: false, ..FAR };
        let default = Options::default;
        let named = |method| Options { method, ..default() };
        let start = Start::Earlier { matrix: Mat::new(), descriptor: None, certificate: None };
        let local = [Sqp, Plain, Probe, Graded];
        let last = [Estimate, Unbounded, Sections, SchurForm, Barrier];
        let table: [(Facts, Options<'_>, &[Stage]); 13] = [
            (near, default(), &[&local[..], &last].concat()),
            (scaled, default(), &[&local[..], &last].concat()),
            (FAR, default(), &[&[Graded, Plain][..], &last].concat()),
            (weighted, default(), &[Shrunk(2), Sqp, Floored(2), Plain, Probe, Graded, Regraded, Estimate, Unbounded, Barrier]),
            (Facts { order: 61, ..near }, default(), &local),
            (Facts { order: 61, ..FAR }, default(), &[Graded, Plain]),
            (Facts { order: 201, ..scaled }, default(), &[Graded, Plain]),
            (near, Options { max_cond: Some(10.0), ..default() }, &[Sqp, Plain, Graded]),
            (near, Options { start, ..default() }, &[Earlier, Graded, Plain]),
            (FAR, named(Method::Sqp), &[Sqp, Graded]),
            (near, named(Method::Graded), &[Graded]),
            (near, named(Method::Clip), &[Plain]),
            (near, named(Method::Mirror), &[Mirror]),
        ];
        for (facts, options, stages) in table {
            assert_eq!(route(facts, &options), stages, "{facts:?} {:?}", options.method);
        }
    }

    #[test]
    #[rustfmt::skip]
    fn the_gates_are_those_of_the_table() {
        let none = Standing::default();
        let led = |grade| Standing { leader: Some((Method::Sqp, grade)), ..none };
        let roomy = Standing { room: 10.0, ..led(Grade::Bounded) };
        let table: [(Standing, &[Stage]); 8] = [
            (none, &[Sqp, Plain, Graded, Estimate]),
            (Standing { conclusive: true, ..roomy }, &[Plain]),
            (Standing { halted: true, ..none }, &[Sqp, Plain, Graded]),
            (Standing { halted: true, ..roomy }, &[Sqp, Plain]),
            (Standing { probe_ratio: 10.0, ..led(Grade::Loose) }, &[Sqp, Plain, Probe, Estimate]),
            (Standing { bound_binds: true, ..none }, &[Sqp, Plain, Graded, Estimate, Unbounded]),
            (roomy, &[Sqp, Plain, Graded, Estimate, Sections, SchurForm, Barrier]),
            (Standing { gain_ruled_out: true, ..roomy }, &[Sqp, Plain, Graded, Estimate, Sections, SchurForm]),
        ];
        for (now, expected) in table {
            let mut open = route(Facts { nearly_stable: true, ..FAR }, &Options::default());
            open.retain(|stage| stage.is_open(FAR, Method::Auto, now));
            assert_eq!(open, expected, "{now:?}");
        }
    }
}
