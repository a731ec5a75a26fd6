//! The safe crate, used as a caller would. Answers are checked against closed forms.

mod failures;
mod glm;
mod hessian;
mod path;
mod penalty;
mod problem;
mod shard;
mod solver;
mod statistics;
mod stream;

use std::fmt::Debug;

use proxcubic::{Batch, ErrorKind, Objective, Outcome, Penalty, Problem, Result, Solver};

/// ‖x - centre‖²/2, whose minimiser under a penalty is that penalty's prox.
fn bowl(centre: &[f64]) -> Problem<'_> {
    let gradient = move |_: Batch, x: &[f64], g: &mut [f64]| {
        (0..x.len()).for_each(|j| g[j] = x[j] - centre[j]);
    };
    let value = move |_: Batch, x: &[f64]| -> f64 {
        x.iter().zip(centre).map(|(x, c)| (x - c).powi(2) / 2.0).sum()
    };
    Problem::function(centre.len(), gradient).value(value).build().unwrap()
}

fn precise<'a>() -> Solver<'a> {
    let mut solver = Solver::new().unwrap();
    solver.set("tolerance", 1e-13).unwrap();
    solver
}

#[track_caller]
fn assert_near(actual: &[f64], expected: &[f64]) {
    let near = actual.iter().zip(expected).all(|(a, e)| (a - e).abs() < 1e-5);
    assert!(near && actual.len() == expected.len(), "{actual:?} is not {expected:?}");
}

#[track_caller]
fn assert_minimiser(problem: impl Objective, penalty: Option<&Penalty>, expected: &[f64]) {
    let mut x = vec![0.0; expected.len()];
    let report = precise().solve(problem, penalty, &mut x).unwrap();
    assert_eq!(report.outcome, Outcome::Converged, "{report:?}");
    assert_near(&x, expected);
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Argument, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}
