//! Panics, errors and stops in every kind of closure.

use std::panic::{catch_unwind, panic_any, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::{fmt, thread};

use proxcubic::*;

use crate::{assert_minimiser, assert_near, assert_refused, bowl};

const CLOSURES: [&str; 10] =
    ["gradient", "value", "hvp", "norm", "loss", "penalty", "prox", "progress", "log", "interrupt"];

#[derive(Debug, PartialEq)]
struct Token(&'static str);

impl fmt::Display for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}
impl std::error::Error for Token {}

/// Solves a problem in which the closure `culprit` calls `act`.
fn solve_with(
    solver: &mut Solver,
    culprit: &'static str,
    act: fn(&'static str) -> Result<(), Interrupt>,
) -> Result<Report> {
    let visit = move |name| if name == culprit { act(name) } else { Ok(()) };
    solver.set_progress(move |_| visit("progress"))?.set_log(move |_| visit("log"))?;
    solver.set_interrupt(move || visit("interrupt"))?;
    if culprit == "loss" {
        let glm = Glm::custom(&Matrix::row_major(1, 1, &[1.0])?, &[1.0], |_| visit("loss"), false)?;
        return solver.solve(&glm, None, &mut [0.0]);
    }
    let mut problem =
        Problem::finite_sum(1, 4, |_, x, g| visit("gradient").map(|()| g[0] = x[0].exp() - 9.0))
            .value(|_, x| visit("value").map(|()| x[0].exp() - 9.0 * x[0]))
            .hvp(|_, x, v, p| visit("hvp").map(|()| p[0] = x[0].exp() * v[0]))
            .hessian_norm(|_, x| visit("norm").map(|()| x[0].exp()))
            .build()?;
    let penalty = Penalty::custom(
        |_| visit("penalty").map(|()| 0.0),
        |_, v, x| visit("prox").map(|()| x[0] = v[0]),
    )?;
    solver.set("subsolver", if culprit == "norm" { "svrg" } else { "auto" })?;
    solver.solve(&mut problem, Some(&penalty), &mut [0.0])
}

#[test]
fn a_panic_resumes_with_its_own_payload_and_the_solver_lives_on() {
    let mut solver = Solver::new().unwrap();
    for name in CLOSURES {
        let solve = || solve_with(&mut solver, name, |name| panic_any(Token(name)));
        let payload = catch_unwind(AssertUnwindSafe(solve)).expect_err(name);
        assert_eq!(payload.downcast_ref(), Some(&Token(name)));
        let report = solve_with(&mut solver, "none", |_| Ok(())).unwrap();
        assert_eq!(report.outcome, Outcome::Converged);
    }
}

#[test]
fn an_error_comes_back_as_the_source() {
    for name in CLOSURES {
        let result = solve_with(&mut Solver::new().unwrap(), name, |name| Err(Token(name))?);
        let error = result.expect_err(name);
        assert_eq!(error.kind(), ErrorKind::Callback);
        assert!(error.to_string().contains(name), "{error}");
        assert_eq!(std::error::Error::source(&error).unwrap().to_string(), name);
        assert_eq!(error.into_source().unwrap().downcast_ref(), Some(&Token(name)));
    }
}

#[test]
fn a_stop_is_an_outcome() {
    for name in CLOSURES {
        let result = solve_with(&mut Solver::new().unwrap(), name, |_| Err(Interrupt::Stop));
        assert_eq!(result.expect(name).outcome, Outcome::Stopped, "{name}");
    }
}

#[test]
fn a_panic_crosses_nested_solves() {
    let inner = || solve_with(&mut Solver::new().unwrap(), "hvp", |name| panic_any(Token(name)));
    let mut outer = Problem::function(1, |_, _, _| drop(inner())).build().unwrap();
    let solve = || Solver::new()?.solve(&mut outer, None, &mut [0.0]);
    let payload = catch_unwind(AssertUnwindSafe(solve)).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&Token("hvp")));
}

#[test]
fn a_failure_that_a_closure_handles_does_not_reach_its_solve() {
    let mut outer = Problem::function(1, |_, x, g| {
        let inner = solve_with(&mut Solver::new().unwrap(), "value", |name| Err(Token(name))?);
        assert!(inner.is_err());
        g[0] = x[0] - 2.0;
    })
    .build()
    .unwrap();
    assert_minimiser(&mut outer, None, &[2.0]);
}

#[test]
fn a_shared_closure_fails_only_the_solve_in_which_it_failed() {
    let identity = Penalty::constraint(|v, x| match v[0] < -0.5 {
        true => Err(Token("negative"))?,
        false => {
            x.copy_from_slice(v);
            Ok(())
        }
    })
    .unwrap();
    thread::scope(|scope| {
        for centre in [-3.0, 3.0, -4.0, 4.0] {
            let identity = &identity;
            scope.spawn(move || {
                for _ in 0..50 {
                    let mut solver = Solver::new().unwrap();
                    let result = solver.solve(&mut bowl(&[centre]), Some(identity), &mut [0.0]);
                    assert_eq!(result.is_ok(), centre > 0.0);
                }
            });
        }
    });
}

#[test]
fn x_keeps_the_best_iterate_after_a_panic() {
    let (mut seen, mut x) = (Vec::new(), [0.0]);
    let mut solver = Solver::new().unwrap();
    let watch = |now: &Progress| {
        seen = now.x().to_vec();
        assert!(now.x().is_empty());
    };
    solver.set_progress(watch).unwrap();
    catch_unwind(AssertUnwindSafe(|| solver.solve(&mut bowl(&[3.0]), None, &mut x))).unwrap_err();
    drop(solver);
    assert!(x[0] > 0.0);
    assert_near(&x, &seen);
}

#[test]
fn a_problem_drops_its_closures() {
    let counted = Rc::new(());
    let owner = |dimension| {
        let [a, b, c, d] = [(); 4].map(|()| Rc::clone(&counted));
        Problem::function(dimension, move |_, _, _| drop(Rc::clone(&a)))
            .value(move |_, _| Rc::strong_count(&b) as f64)
            .hvp(move |_, _, _, _| drop(Rc::clone(&c)))
            .hessian_norm(move |_, _| Rc::strong_count(&d) as f64)
            .build()
    };
    let problem = owner(1).unwrap();
    assert_eq!(Rc::strong_count(&counted), 5);
    drop(problem);
    assert_eq!(Rc::strong_count(&counted), 1);
    assert_refused(owner(0), "dimension");
    assert_eq!(Rc::strong_count(&counted), 1);
}

#[test]
fn models_penalties_and_solvers_drop_their_closures() -> Result<()> {
    let counted = Arc::new(());
    let [a, b, c, d, e] = [(); 5].map(|()| Arc::clone(&counted));
    let matrix = Matrix::row_major(1, 1, &[1.0])?;
    let glm = Glm::custom(&matrix, &[1.0], move |_| drop(Arc::clone(&a)), false)?;
    let penalty = Penalty::constraint(move |_, _| drop(Arc::clone(&b)))?;
    let mut solver = Solver::new()?;
    solver.set_progress(move |_| drop(Arc::clone(&c)))?.set_log(move |_| drop(Arc::clone(&d)))?;
    assert_eq!(Arc::strong_count(&counted), 6);
    solver.set_log(move |_| drop(Arc::clone(&e)))?.clear_progress()?;
    assert_eq!(Arc::strong_count(&counted), 4);
    drop((glm, penalty, solver));
    assert_eq!(Arc::strong_count(&counted), 1);
    Ok(())
}

/// The crate's `&mut [f64]` outputs are sound only because the library has filled them.
#[test]
fn outputs_arrive_full_of_nan() -> Result<()> {
    let stop = |outputs: &[&[f64]]| -> Result<(), Interrupt> {
        assert!(outputs.concat().iter().all(|entry| entry.is_nan()));
        Err(Interrupt::Stop)
    };
    let (mut solver, mut x) = (Solver::new()?, [1.0; 2]);
    let mut gradient = Problem::function(2, |_, _, g| stop(&[g])).build()?;
    let hvp = Problem::function(2, |_, x, g| g.copy_from_slice(x)).hvp(|_, _, _, p| stop(&[p]));
    let prox = Penalty::constraint(|_, x| stop(&[x]))?;
    let loss = |terms: LossTerms| stop(&[terms.values, terms.slopes, terms.curvatures]);
    let glm = Glm::custom(&Matrix::row_major(2, 1, &[1.0, 2.0])?, &[0.0; 2], loss, true)?;
    for report in [
        solver.solve(&mut gradient, None, &mut x)?,
        solver.solve(&mut hvp.build()?, None, &mut x)?,
        solver.solve(&mut bowl(&[0.0; 2]), Some(&prox), &mut x)?,
        solver.solve(&glm, None, &mut x)?,
    ] {
        assert_eq!(report.outcome, Outcome::Stopped);
    }
    Ok(())
}

#[test]
fn a_closure_that_writes_nothing_is_an_error() -> Result<()> {
    let mut idle = Problem::function(1, |_, _, _| ()).build()?;
    let error = Solver::new()?.solve(&mut idle, None, &mut [0.0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Callback);
    assert!(error.to_string().contains("gradient"), "{error}");
    Ok(())
}
