//! The best of several runs from numbered starts.
//!
//! The caller makes run 0, since it alone may fail or be recorded. Of equal runs the one with the
//! lowest number wins, so the result does not depend on the number of threads.

use crate::runtime::Budget;

/// The end of a run from one start.
pub(crate) trait Ranked {
    /// What was minimised.
    fn value(&self) -> f64;
}

/// A run with the number of its start.
type Numbered<R> = (usize, R);

fn better<R: Ranked>(a: Numbered<R>, b: Numbered<R>) -> Numbered<R> {
    let order = a.1.value().total_cmp(&b.1.value()).then(a.0.cmp(&b.0));
    if order.is_le() { a } else { b }
}

/// The best run from these starts, which are taken in turn until the budget ends.
fn best_among<R: Ranked>(
    starts: impl Iterator<Item = usize>,
    run: &dyn Fn(usize, Budget<'_>) -> Option<R>,
    budget: Budget<'_>,
) -> Option<Numbered<R>> {
    starts
        .take_while(|_| budget.halted().is_none())
        .filter_map(|number| Some((number, run(number, budget)?)))
        .reduce(better)
}

/// The best of `opening` and the runs `1..count`, which are spread over the team.
pub(crate) fn best<R: Ranked + Send>(
    opening: R,
    count: usize,
    run: &(dyn Fn(usize, Budget<'_>) -> Option<R> + Sync),
    budget: Budget<'_>,
) -> R {
    let workers = budget.team.size().min(count.saturating_sub(1));
    let winners = budget.map((1..=workers).collect(), |first, budget| {
        best_among((first..count).step_by(workers), run, budget)
    });
    winners.into_iter().flatten().fold((0, opening), better).1
}

/// As [`best`], on the calling thread: for runs that call the caller's code, or that need the
/// memory and the team for themselves.
pub(crate) fn best_in_turn<R: Ranked>(
    opening: R,
    count: usize,
    run: &dyn Fn(usize, Budget<'_>) -> Option<R>,
    budget: Budget<'_>,
) -> R {
    let winner = best_among(1..count, run, budget);
    winner.into_iter().fold((0, opening), better).1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;

    impl Ranked for (f64, usize) {
        fn value(&self) -> f64 {
            self.0
        }
    }

    #[test]
    fn the_first_of_the_best_runs_wins_on_any_number_of_threads() {
        let values = [5.0, 4.0, 0.0, 3.0, 1.0, 1.0, 1.0, 2.0];
        let run = |k: usize, _: Budget<'_>| (k != 2).then_some((values[k], k));
        for threads in 1..5 {
            let options = Options {
                threads: Some(threads),
                ..Options::default()
            };
            let session = options.session();
            assert_eq!(best((5.0, 0), 8, &run, session.budget()), (1.0, 4));
            assert_eq!(best_in_turn((5.0, 0), 8, &run, session.budget()), (1.0, 4));
            assert_eq!(best((5.0, 0), 1, &run, session.budget()), (5.0, 0));
        }
    }
}
