//! The clock, the threads, the interrupt and the history of one call.

use super::{Pool, Progress, Stage, StageEnd, Status, Team, memory};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// Seconds between calls of the progress callback.
const CALLBACK_PERIOD: f64 = 0.05;
/// Within a time limit below this, starting and awaiting a helper thread costs more than it gains.
const BRIEF: f64 = 0.03;
/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;

/// What the threads of one call share.
pub(crate) struct Session<'a> {
    began: Instant,
    max_time: f64,
    caller: ThreadId,
    progress: Option<&'a (dyn Fn(&Progress) -> bool + Sync)>,
    /// The bits of the time at which the callback is next due.
    due: AtomicU64,
    interrupted: AtomicBool,
    timed_out: AtomicBool,
    iterations: AtomicUsize,
    /// The bits of the best distance, which order as the numbers do since none is negative.
    best: AtomicU64,
    history: Mutex<Vec<[f64; 2]>>,
    stages: Mutex<Vec<Stage>>,
    /// Every recorded distance with its time, if the caller asked for them all.
    trace: Option<Mutex<Vec<[f64; 2]>>>,
    pool: Pool,
}

impl<'a> Session<'a> {
    pub(crate) fn new(
        max_time: f64,
        threads: Option<usize>,
        progress: Option<&'a (dyn Fn(&Progress) -> bool + Sync)>,
    ) -> Self {
        memory::begin_call();
        let began = Instant::now();
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads = if max_time < BRIEF {
            1
        } else {
            threads.unwrap_or_else(cores)
        };
        Self {
            began,
            max_time,
            caller: thread::current().id(),
            progress,
            due: AtomicU64::new(0),
            interrupted: AtomicBool::new(false),
            timed_out: AtomicBool::new(false),
            iterations: AtomicUsize::new(0),
            best: AtomicU64::new(f64::INFINITY.to_bits()),
            history: Mutex::default(),
            stages: Mutex::default(),
            trace: None,
            pool: Pool::new(threads.clamp(1, MAX_THREADS)),
        }
    }

    /// The session that also keeps every recorded distance, for [`Self::take_trace`].
    pub(crate) fn traced(self) -> Self {
        Self {
            trace: Some(Mutex::default()),
            ..self
        }
    }

    /// The seconds and the distance of every iteration so far.
    pub(crate) fn take_trace(&self) -> Vec<[f64; 2]> {
        self.trace
            .as_ref()
            .map_or(Vec::new(), |trace| std::mem::take(&mut *lock(trace)))
    }

    /// The whole budget, with distances in the caller's units.
    pub(crate) fn budget(&self) -> Budget<'_> {
        Budget {
            session: self,
            team: self.pool.team(),
            unit: Some(1.0),
            base: 0.0,
            deadline: self.max_time,
            is_staged: true,
        }
    }

    /// Why a solve ended whose method says `status`: an interrupt or a time limit overrides that.
    pub(crate) fn final_status(&self, status: Status) -> Status {
        match status {
            Status::Unchanged => status,
            _ if self.interrupted.load(Relaxed) => Status::Interrupted,
            _ if self.timed_out.load(Relaxed) => Status::TimeLimit,
            _ => status,
        }
    }

    /// The stages so far. A call with no choice to make has one, of its `method`.
    pub(crate) fn stages(&self, method: &'static str, status: Status, distance: f64) -> Vec<Stage> {
        let stages = lock(&self.stages).clone();
        if !stages.is_empty() {
            return stages;
        }
        vec![Stage {
            name: if status == Status::Unchanged {
                "input"
            } else {
                method
            },
            status: StageEnd::of(status),
            distance,
            time: self.budget().elapsed(),
        }]
    }

    /// Seconds and the best distance by then, up to a result this far away at `time`.
    pub(crate) fn history(&self, time: f64, distance: f64) -> Vec<[f64; 2]> {
        let mut history = lock(&self.history).clone();
        // Records below the result are of points that lacked the final margin or failed the check.
        history.retain(|record| record[1] >= distance);
        history.push([time, distance]);
        history
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A solver's handle on its [`Session`].
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    session: &'a Session<'a>,
    /// The threads that this part of the solve may use.
    pub(crate) team: Team<'a>,
    /// What a recorded distance of 1 is to the caller; `None` in a subproblem.
    unit: Option<f64>,
    /// The part of the caller's distance that the solver cannot change; squares add.
    base: f64,
    deadline: f64,
    /// Whether its stages go into the report.
    is_staged: bool,
}

impl<'a> Budget<'a> {
    /// The budget of a problem whose distances were divided by `unit`.
    pub(crate) fn in_units(self, unit: f64) -> Self {
        Self {
            unit: self.unit.map(|own| own * unit),
            ..self
        }
    }

    /// The budget whose products are all of images of complex matrices, or of any matrices.
    pub(crate) fn on_images(self, images: bool) -> Self {
        Self {
            team: self.team.on_images(images),
            ..self
        }
    }

    /// The budget of a subproblem, whose values stay out of the history.
    pub(crate) fn unrecorded(self) -> Self {
        Self { unit: None, ..self }
    }

    /// The budget of a search within a stage, whose own stages stay out of the report.
    pub(crate) fn unstaged(self) -> Self {
        Self {
            is_staged: false,
            ..self
        }
    }

    /// The budget that ends `seconds` sooner, to leave time for what must follow.
    pub(crate) fn reserving(self, seconds: f64) -> Self {
        Self {
            deadline: self.deadline - seconds,
            ..self
        }
    }

    /// As [`Self::reserving`], for about `count` products of order `n` on a modest processor, but
    /// never more than half of the time.
    pub(crate) fn reserving_products(self, n: usize, count: f64) -> Self {
        self.reserving((count * 1e-10 * (n as f64).powi(3)).min(self.deadline / 2.0))
    }

    /// The budget that ends halfway to this one's end, to leave time for another method.
    pub(crate) fn halved(self) -> Self {
        self.shared_by(2)
    }

    /// The budget of the first of so many searches, which share the time that is left.
    pub(crate) fn shared_by(self, searches: usize) -> Self {
        let share = 1.0 / searches as f64;
        Self {
            deadline: share * self.deadline + (1.0 - share) * self.elapsed(),
            ..self
        }
    }

    /// The budget of a step that only an interrupt may cut short.
    pub(crate) fn untimed(self) -> Self {
        Self {
            deadline: f64::INFINITY,
            ..self
        }
    }

    /// The budget of a problem that leaves `base` of the caller's distance as it is.
    pub(crate) fn beyond(self, base: f64) -> Self {
        Self { base, ..self }
    }

    /// The call that this is a part of.
    pub(crate) fn session(&self) -> &'a Session<'a> {
        self.session
    }

    /// Seconds since the call began.
    pub(crate) fn elapsed(&self) -> f64 {
        self.session.began.elapsed().as_secs_f64()
    }

    /// Why the solve must stop now, if it must. Cheap: ask in every loop that may run long.
    pub(crate) fn halted(&self) -> Option<Status> {
        let (session, time) = (self.session, self.elapsed());
        self.call_back(time);
        if session.interrupted.load(Relaxed) {
            return Some(Status::Interrupted);
        }
        (time >= self.deadline).then(|| {
            session.timed_out.store(true, Relaxed);
            Status::TimeLimit
        })
    }

    /// Why the call ends, if its method says `status`.
    pub(crate) fn final_status(&self, status: Status) -> Status {
        self.session.final_status(status)
    }

    /// Whether a search has been told to stop, and may still not go on.
    pub(super) fn has_been_halted(&self) -> bool {
        let session = self.session;
        session.interrupted.load(Relaxed)
            || session.timed_out.load(Relaxed) && self.elapsed() >= self.deadline
    }

    pub(super) fn record_stage(&self, mut stage: Stage) {
        if let Some(unit) = self.unit.filter(|_| self.is_staged) {
            stage.distance = self.base.hypot(unit * stage.distance);
            lock(&self.session.stages).push(stage);
        }
    }

    fn call_back(&self, time: f64) {
        let session = self.session;
        if let Some(callback) = session.progress
            && time >= f64::from_bits(session.due.load(Relaxed))
            && !session.interrupted.load(Relaxed)
            && thread::current().id() == session.caller
        {
            session
                .due
                .store((time + CALLBACK_PERIOD).to_bits(), Relaxed);
            let distance = f64::from_bits(session.best.load(Relaxed));
            let iterations = session.iterations.load(Relaxed);
            if !callback(&Progress {
                time,
                distance,
                iterations,
            }) {
                session.interrupted.store(true, Relaxed);
            }
        }
    }

    /// Counts an iteration that ended at a valid point this far away (infinite if at none).
    pub(crate) fn record(&self, distance: f64) {
        let session = self.session;
        session.iterations.fetch_add(1, Relaxed);
        let Some(distance) = self.unit.map(|unit| self.base.hypot(unit * distance)) else {
            return;
        };
        if let Some(trace) = &session.trace {
            lock(trace).push([self.elapsed(), distance]);
        }
        if distance.to_bits() >= session.best.load(Relaxed) {
            return;
        }
        let mut history = lock(&session.history);
        if distance.to_bits() < session.best.fetch_min(distance.to_bits(), Relaxed) {
            let time = self.elapsed();
            // Records are at least 2% apart in time, so a long solve keeps a short history.
            if matches!(history[..], [.., before, _] if time < 1.02 * before[0]) {
                history.pop();
            }
            history.push([time, distance]);
        }
    }

    /// `job` of every item, in order, with the items spread over the team.
    ///
    /// A job gets a budget for one thread, unless it is the only one.
    pub(crate) fn map<T: Send, R: Send>(
        self,
        items: Vec<T>,
        job: impl Fn(T, Budget<'a>) -> R + Sync,
    ) -> Vec<R> {
        let workers = self.team.size().min(items.len());
        if workers <= 1 {
            return items.into_iter().map(|item| job(item, self)).collect();
        }
        // The helpers may be at work before this thread runs again, so a stop must be heard first.
        self.call_back(self.elapsed());
        let alone = Self {
            team: Team::SOLO.on_images(self.team.images),
            ..self
        };
        let queue = Mutex::new(items.into_iter().enumerate());
        let results = Mutex::new(Vec::new());
        // Each job holds a sender, so the channel closes when the last one ends, even by a panic.
        let (working, idle) = std::sync::mpsc::channel::<()>();
        let tickets: Vec<_> = std::iter::repeat_n(working, workers).collect();
        let roles = tickets
            .into_iter()
            .zip(std::iter::once(Some(idle)).chain(std::iter::repeat_with(|| None)));
        self.team.each(roles, |(ticket, idle)| {
            while let Some((index, item)) = { lock(&queue).next() } {
                let result = job(item, alone);
                lock(&results).push((index, result));
            }
            drop(ticket);
            // The caller's thread keeps serving the callback until the others are done.
            let pause = Duration::from_secs_f64(CALLBACK_PERIOD);
            while self.team.is_running()
                && idle.as_ref().is_some_and(|idle| {
                    idle.recv_timeout(pause) == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
                })
            {
                self.call_back(self.elapsed());
            }
        });
        let mut results = std::mem::take(&mut *lock(&results));
        results.sort_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    #[test]
    fn a_stop_is_heard_before_any_helper_begins() {
        let options = Options {
            threads: Some(2),
            progress: Some(&|_| false),
            ..Options::default()
        };
        let session = options.session();
        let heard = |(), _| session.interrupted.load(Relaxed);
        assert_eq!(session.budget().map(vec![(); 2], heard), [true; 2]);
    }

    #[test]
    fn jobs_come_back_in_order_and_the_callback_stays_on_the_callers_thread() {
        let caller = thread::current().id();
        let stop = |progress: &Progress| {
            assert_eq!(thread::current().id(), caller);
            progress.iterations == 0
        };
        let options = Options {
            threads: Some(3),
            progress: Some(&stop),
            ..Options::default()
        };
        let session = options.session();
        let squares = session.budget().map((0..9).collect(), |k: usize, budget| {
            while budget.halted().is_none() {
                budget.record(1.0);
            }
            k * k
        });
        assert_eq!(squares, [0, 1, 4, 9, 16, 25, 36, 49, 64]);
        assert_eq!(session.final_status(Status::Converged), Status::Interrupted);
    }
}
