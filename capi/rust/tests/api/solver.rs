use proxcubic::*;

use crate::{assert_refused, bowl};

#[test]
fn the_library_is_the_one_that_the_crate_describes() {
    assert_eq!(version(), env!("CARGO_PKG_VERSION"));
}

#[test]
fn listed_options_and_results_are_read_with_their_types() -> Result<()> {
    let solver = Solver::new()?;
    assert!(options().iter().any(|option| option.name == "tolerance" && !option.help.is_empty()));
    for OptionInfo { name, kind, default, .. } in options() {
        match kind {
            ValueKind::Int => assert_eq!(Ok(solver.get::<i64>(name)?), default.parse()),
            ValueKind::Real => assert_eq!(Ok(solver.get::<f64>(name)?), default.parse()),
            _ => assert_eq!(solver.get::<String>(name)?, default),
        }
    }
    assert!(results().iter().any(|result| result.name == "objective"));
    for ResultInfo { name, kind, .. } in results() {
        assert_eq!(solver.get::<i64>(name).is_ok(), kind == ValueKind::Int);
        assert_eq!(solver.get::<String>(name).is_ok(), kind == ValueKind::String);
    }
    Ok(())
}

#[test]
fn bad_settings_are_refused() -> Result<()> {
    let mut solver = Solver::new()?;
    assert_eq!(solver.set("standardize", true)?.get::<i64>("standardize")?, 1);
    assert_refused(solver.set("tolerence", 1e-3), "did you mean \"tolerance\"");
    assert_refused(solver.set("method", "ipcnm\0"), "NUL");
    assert_refused(solver.set("seed", u64::MAX), "2^63");
    assert_refused(solver.trace("nothing"), "unknown result");
    Ok(())
}

#[test]
fn outcomes_have_the_librarys_meaning() -> Result<()> {
    assert_eq!(Solver::new()?.outcome(), Outcome::Unsolved);
    let outcome = |option, value, problem: &mut Problem| -> Result<Outcome> {
        Ok(Solver::new()?.set(option, value)?.solve(problem, None, &mut [1.0])?.outcome)
    };
    let mut uphill =
        Problem::function(1, |_, x, g| g[0] = -2.0 * x[0]).value(|_, x| x[0] * x[0]).build()?;
    let mut ramp = Problem::function(1, |_, _, g| g[0] = 1.0).value(|_, x| x[0]).build()?;
    assert_eq!(outcome("max_iterations", 0, &mut bowl(&[9.0]))?, Outcome::IterationLimit);
    assert_eq!(outcome("max_seconds", 0, &mut bowl(&[9.0]))?, Outcome::TimeLimit);
    assert_eq!(outcome("seed", 0, &mut uphill)?, Outcome::Stalled);
    assert_eq!(outcome("seed", 0, &mut ramp)?, Outcome::Unbounded);
    Ok(())
}

#[test]
fn progress_log_trace_and_report_agree() -> Result<()> {
    let (mut objectives, mut lines) = (Vec::new(), Vec::new());
    let mut solver = Solver::new()?;
    solver.set_log(|line| lines.push(line.to_owned()))?.set_progress(|now| {
        objectives.push(now.get::<f64>("objective")?);
        Ok(())
    })?;
    let (mut problem, lasso) = (bowl(&[3.0, 0.5]), Penalty::elastic_net(1.0, 0.0)?);
    let report = solver.solve(&mut problem, Some(&lasso), &mut [0.0; 2])?;
    let trace = solver.trace("objective")?;
    let unwatched = solver.clear_log()?.clear_progress()?;
    assert_eq!(unwatched.solve(&mut problem, None, &mut [0.0; 2])?.nonzeros, 2);
    drop(solver);
    assert!((report.objective - 2.625).abs() < 1e-6 && report.residual <= 1e-7);
    assert_eq!((report.nonzeros, report.iterations), (1, trace.len()));
    assert_eq!(objectives, trace);
    assert_eq!(lines.len(), report.iterations + 2);
    assert!(lines[lines.len() - 1].ends_with(&report.message));
    Ok(())
}
