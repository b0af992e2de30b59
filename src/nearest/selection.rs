//! Checks the stable matrices that a call comes upon, as far as they could win, and keeps the best.

use crate::certify::{self, Certified};
use crate::linalg::embedding;
use crate::model::{Found, Options, Region};
use crate::runtime::{Budget, Status};
use crate::select::{self, Bracket, Contest, Grade};
use faer::{Mat, MatRef};

/// Candidates whose distances differ by less than this share are one point reached twice.
const SAME_POINT: f64 = 1e-7;
/// Once there is a result, the candidates that are tried for a better proof lie apart by a share that
/// doubles from the first of these to the second.
const PROOF_SPACINGS: (f64, f64) = (0.002, 0.03);
/// The search for the least margin ends when it has bracketed the distance within this factor.
const CLOSE_FACTOR: f64 = 1.1;
/// Up to this order a stop can wait for that search.
const QUICK_ORDER: usize = 60;

/// A matrix to check, and how far away it is.
pub(crate) struct Candidate {
    pub(crate) found: Found<Mat<f64>>,
    pub(crate) distance: f64,
}

/// The candidate that a matrix becomes when the caller stores it, as in a lower `Precision`.
pub(crate) type Storing<'a> = Box<dyn Fn(Found<Mat<f64>>) -> Candidate + 'a>;

/// A margin at which a repair failed, and the repair's distance.
#[derive(Clone, Copy)]
pub(super) struct Failure {
    margin: f64,
    distance: f64,
}

/// What became of a candidate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offer {
    /// No proof could make it win.
    TooFar,
    /// It fails the check, or lacks the proof that it needs to win.
    Refused,
    Entered(Grade),
}

/// The check that a candidate must pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Check {
    /// Its own proof holds with slack.
    Proof,
    /// That, or its eigenvalues are steady under rounding.
    Usual,
    /// That, or they at least stay inside.
    Deepest,
}

/// The contest among the stable matrices of one call.
pub(crate) struct Selection<'a> {
    pub(crate) contest: Contest<Mat<f64>>,
    region: &'a Region,
    complex: bool,
    max_cond: f64,
    /// Whether a search that offered its result had run out of iterations.
    pub(super) saw_iteration_limit: bool,
    storing: Option<Storing<'a>>,
    /// The term to which the caller adds another to form the matrix.
    summand: Option<MatRef<'a, f64>>,
    budget: Budget<'a>,
}

impl<'a> Selection<'a> {
    /// For real matrices, or if `complex` for the images of complex ones.
    pub(crate) fn new(
        contest: Contest<Mat<f64>>,
        region: &'a Region,
        complex: bool,
        options: &Options<'_>,
        budget: Budget<'a>,
    ) -> Self {
        Self {
            contest,
            region,
            complex,
            max_cond: options.proof_bound(),
            saw_iteration_limit: false,
            storing: None,
            summand: None,
            budget,
        }
    }

    /// The selection that judges every candidate as it will be stored. One that fails is then drawn
    /// inside by the least margin that covers the rounding.
    pub(crate) fn with_storing(self, storing: Option<Storing<'a>>) -> Self {
        Self { storing, ..self }
    }

    /// The selection among matrices that the caller forms as `a` plus a change, with a rounding that
    /// is relative to those terms and not to their sum.
    pub(crate) fn formed_from(self, a: MatRef<'a, f64>) -> Self {
        Self {
            summand: Some(a),
            ..self
        }
    }

    fn stored(&self, candidate: Candidate) -> Candidate {
        match &self.storing {
            Some(storing) => storing(candidate.found),
            None => candidate,
        }
    }

    /// Offers a candidate as it will be stored, and deeper inside if storing undoes it.
    fn offer_stored(&mut self, candidate: Candidate, check: Check) -> Offer {
        let Some(storing) = &self.storing else {
            return self.offer_checked(candidate, check);
        };
        let (found, region) = (candidate.found, self.region);
        let stored = storing(found.clone());
        let rounding = (&stored.found.value - &found.value).norm_max();
        let offer = self.offer_checked(stored, check);
        if offer != Offer::Refused || rounding == 0.0 {
            return offer;
        }
        // Its own proof may fail where the rounding is larger than its slack, and another hold.
        let deeper = |margin: f64| {
            let x = select::drawn_inside(found.value.as_ref(), region, margin);
            let found = found.with(x, found.certificate.clone());
            Some(Candidate {
                found,
                distance: candidate.distance,
            })
        };
        let most = -region.excess(region.inner_point(0.0, found.value.norm_l2()).into());
        let margins = select::margins(rounding.min(most), most);
        self.offer_least_margin(&deeper, margins)
            .unwrap_or(Offer::Refused)
    }

    /// The distance of the result that would win now; infinite if there is none.
    pub(crate) fn leading_distance(&self) -> f64 {
        self.contest
            .leader()
            .map_or(f64::INFINITY, |leader| leader.0)
    }

    /// Checks a candidate, and enters it if it passes. One that only a proof can make win is spared
    /// the trials of its eigenvalues.
    pub(crate) fn offer(&mut self, candidate: Candidate) -> Offer {
        self.offer_stored(candidate, Check::Usual)
    }

    fn offer_checked(&mut self, candidate: Candidate, check: Check) -> Offer {
        let needs_proof = candidate.distance >= self.contest.to_beat_unproved();
        self.check_and_enter(candidate, if needs_proof { Check::Proof } else { check })
    }

    /// As [`Self::offer`], for a candidate whose own proof must hold with slack.
    pub(crate) fn offer_proved(&mut self, candidate: Candidate) -> Offer {
        self.offer_stored(candidate, Check::Proof)
    }

    fn check_and_enter(&mut self, candidate: Candidate, check: Check) -> Offer {
        let Candidate {
            mut found,
            distance,
        } = candidate;
        self.saw_iteration_limit |= found.status == Status::IterationLimit;
        if distance.is_nan() || distance >= self.contest.to_beat() {
            return Offer::TooFar;
        }
        if self.complex {
            found.value = embedding::projected(found.value.as_ref());
            found.certificate = found
                .certificate
                .map(|s| embedding::averaged_root(s.as_ref()));
        }
        let Some(mut stable) = self.checked(found, check) else {
            return Offer::Refused;
        };
        if self.complex {
            stable = stable.with_complex_proof(self.region, self.budget.team);
        }
        let grade = Grade::of_matrix(&stable, self.max_cond);
        if !self.contest.enter(stable, distance, grade) {
            return Offer::Refused;
        }
        self.budget.record(distance);
        Offer::Entered(grade)
    }

    fn checked(&self, mut found: Found<Mat<f64>>, check: Check) -> Option<Certified<Mat<f64>>> {
        let (region, team) = (self.region, self.budget.team);
        let terms = self
            .summand
            .and_then(|a| certify::forming_terms(found.value.as_ref(), a));
        if terms
            .as_ref()
            .is_some_and(|terms| !certify::survives_forming(found.value.as_ref(), terms, region))
        {
            return None;
        }
        let outcome = match check {
            Check::Usual => select::stable_matrix(found, region, team),
            Check::Deepest => select::deepest_repair(found, region, team),
            Check::Proof => {
                if found.certificate.is_none() {
                    found.certificate = select::schur_proof(found.value.as_ref(), region, team);
                }
                certify::by_own_proof(found, region, team)
            }
        };
        let stable = outcome.certified()?;
        Some(match terms {
            Some(terms) => stable.with_proof_before_rounding(terms.as_ref(), region, team),
            None => stable,
        })
    }

    /// Offers candidates that come nearest first, until none of the rest can win.
    pub(crate) fn offer_ascending(&mut self, candidates: impl IntoIterator<Item = Candidate>) {
        let (mut passed, mut spacing) = (f64::NEG_INFINITY, SAME_POINT);
        for candidate in candidates {
            let distance = candidate.distance;
            if distance <= passed {
                continue;
            }
            // The first is drawn inside if storing undoes it, and the later ones lie deeper already.
            let offer = match passed.is_finite() {
                true => self.offer_checked(self.stored(candidate), Check::Usual),
                false => self.offer(candidate),
            };
            if offer == Offer::TooFar && distance >= self.contest.to_beat() {
                return;
            }
            if self.budget.halted().is_some() {
                if self.contest.leader().is_some() && offer != Offer::Refused {
                    return;
                }
                // Deeper candidates pass more surely, and a stop cannot wait for many.
                spacing = (4.0 * spacing).max(PROOF_SPACINGS.1);
            } else if self.contest.leader().is_some() {
                spacing = (2.0 * spacing).clamp(PROOF_SPACINGS.0, PROOF_SPACINGS.1);
            }
            passed = distance * (1.0 + spacing);
        }
    }

    /// Offers the plain repair `at` the least margin, between `least` and `most`, at which it passes.
    /// The largest gets a milder check if all fail.
    pub(crate) fn offer_plain_repair(
        &mut self,
        at: &dyn Fn(f64) -> Option<Candidate>,
        least: f64,
        most: f64,
    ) {
        if let Err(Some(last)) = self.offer_least_margin(at, select::margins(least, most))
            && last.distance < self.contest.to_beat_unproved()
            && let Some(deepest) = at(last.margin)
        {
            self.offer_checked(self.stored(deepest), Check::Deepest);
        }
    }

    /// Offers the repair `at` the least of these ascending `margins` at which it passes. If it fails
    /// at all of them, returns the last failure.
    pub(super) fn offer_least_margin(
        &mut self,
        at: &dyn Fn(f64) -> Option<Candidate>,
        margins: impl Iterator<Item = f64>,
    ) -> Result<Offer, Option<Failure>> {
        let mut failed: Option<Failure> = None;
        for margin in margins {
            let Some(candidate) = at(margin).map(|candidate| self.stored(candidate)) else {
                continue;
            };
            let (distance, order) = (candidate.distance, candidate.found.value.nrows());
            let offer = match failed {
                Some(_) if self.must_hurry(distance, order) => return Err(None),
                Some(below) if below.distance < self.contest.to_beat_unproved() => {
                    self.offer_bisected(at, below, margin, candidate)
                }
                _ => self.offer_checked(candidate, Check::Usual),
            };
            if offer != Offer::Refused {
                return Ok(offer);
            }
            failed = Some(Failure { margin, distance });
        }
        Err(failed)
    }

    /// Whether a stop rules out further margins: a time limit does if only a proof could gain by
    /// them, and an interrupt whenever they take long.
    fn must_hurry(&self, distance: f64, order: usize) -> bool {
        match self
            .budget
            .halted()
            .filter(|_| self.contest.leader().is_some())
        {
            Some(Status::Interrupted) if order > QUICK_ORDER => true,
            Some(_) => distance >= self.contest.to_beat_unproved(),
            None => false,
        }
    }

    /// Bisects between a margin that `failed`, at some distance, and that of `candidate`, if that
    /// passes or is too far to win without a proof.
    fn offer_bisected(
        &mut self,
        at: &dyn Fn(f64) -> Option<Candidate>,
        failed: Failure,
        margin: f64,
        candidate: Candidate,
    ) -> Offer {
        let is_deep_enough = |candidate: &Candidate| {
            candidate.distance >= self.contest.to_beat_unproved()
                || certify::eigenvalues_clear(candidate.found.value.as_ref(), self.region)
        };
        if !is_deep_enough(&candidate) {
            return Offer::Refused;
        }
        let patient = candidate.found.value.nrows() <= QUICK_ORDER;
        let mut bracket = Bracket {
            failed: failed.margin,
            passed: margin,
        };
        let (mut too_near, mut distance) = (failed.distance, candidate.distance);
        let mut passing = vec![candidate];
        for _ in 0..Bracket::HALVINGS {
            if distance <= CLOSE_FACTOR * too_near || !patient && self.budget.halted().is_some() {
                break;
            }
            passing.extend(bracket.halve(|middle| {
                let trial = self.stored(at(middle)?);
                if !is_deep_enough(&trial) {
                    too_near = trial.distance;
                    return None;
                }
                distance = trial.distance;
                Some(trial)
            }));
        }
        let mut offers = passing
            .into_iter()
            .rev()
            .map(|candidate| self.offer_checked(candidate, Check::Usual));
        offers
            .find(|offer| *offer != Offer::Refused)
            .unwrap_or(Offer::Refused)
    }
}
