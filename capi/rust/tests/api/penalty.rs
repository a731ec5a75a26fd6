use proxcubic::*;

use crate::{assert_minimiser, assert_refused, bowl};

#[track_caller]
fn assert_prox(penalty: Penalty, v: &[f64], expected: &[f64]) {
    assert_minimiser(&mut bowl(v), Some(&penalty), expected);
}

#[test]
fn each_built_in_penalty_has_its_prox() -> Result<()> {
    assert_prox(Penalty::elastic_net(1.0, 3.0)?, &[5.0, -0.5], &[1.0, 0.0]);
    assert_prox(Penalty::total_variation(1.0)?, &[0.0, 5.0], &[1.0, 4.0]);
    assert_prox(Penalty::slope(&[3.0, 1.0, 1.0])?, &[4.0, 0.5, -5.0], &[2.5, 0.0, -2.5]);
    assert_refused(Penalty::slope(&[1.0, 2.0]), "must not increase");
    assert_prox(Penalty::simplex(2.0)?, &[3.0, 2.0, -1.0], &[1.5, 0.5, 0.0]);
    assert_prox(Penalty::l1_ball(2.0)?, &[3.0, -2.0], &[1.5, -0.5]);
    assert_prox(Penalty::l2_ball(1.0)?, &[3.0, 4.0], &[0.6, 0.8]);
    // Two orthogonal rows, of lengths 5 and 2.
    let rows = [3.0, 4.0, 0.0, 0.0, 0.0, 2.0];
    assert_prox(Penalty::nuclear_norm(1.0, 2, 3)?, &rows, &[2.4, 3.2, 0.0, 0.0, 0.0, 1.0]);
    Ok(())
}

#[test]
fn groups_have_default_or_given_weights() -> Result<()> {
    let (groups, v) = ([Some(1), None, Some(1)], [3.0, 7.0, 4.0]);
    assert_prox(
        Penalty::group_lasso(0.5f64.sqrt(), 0.0, 0.0, &groups, None)?,
        &v,
        &[2.4, 7.0, 3.2],
    );
    let weighted = Penalty::group_lasso(1.0, 0.0, 1.0, &groups, Some(&[9.0, 2.5]))?;
    assert_prox(weighted, &v, &[0.75, 3.5, 1.0]);
    assert_refused(Penalty::group_lasso(1.0, 0.0, 0.0, &groups, Some(&[1.0])), "groups");
    assert!(Penalty::group_lasso(1.0, 0.0, 0.0, &[Some(usize::MAX)], None).is_err());
    Ok(())
}

#[test]
fn factors_and_bounds_are_set_and_removed() -> Result<()> {
    let mut net = Penalty::elastic_net(1.0, 0.0)?;
    let mut problem = bowl(&[5.0, -5.0]);
    net.set_factors(Some(&[0.0, 2.0]))?;
    net.set_bounds(None, Some(&[4.5, f64::INFINITY]))?;
    assert_minimiser(&mut problem, Some(&net), &[4.5, -3.0]);
    net.set_factors(None)?;
    net.set_bounds(Some(&[0.0, -1.0]), None)?;
    assert_minimiser(&mut problem, Some(&net), &[4.0, -1.0]);
    net.set_bounds(None, None)?;
    assert_minimiser(&mut problem, Some(&net), &[4.0, -4.0]);
    assert_refused(net.set_bounds(Some(&[0.0, 0.0]), Some(&[1.0])), "upper has 1 entries");
    assert_refused(Penalty::elastic_net(-1.0, 0.0), "l1");
    Ok(())
}

#[test]
fn closures_give_a_penalty_or_a_constraint() -> Result<()> {
    let ridge = Penalty::custom(|x| x[0] * x[0] / 2.0, |step, v, x| x[0] = v[0] / (1.0 + step))?;
    assert_prox(ridge, &[3.0], &[1.5]);
    assert_prox(Penalty::constraint(|v, x| x[0] = v[0].min(1.0))?, &[3.0], &[1.0]);
    Ok(())
}

#[test]
fn linear_constraints_have_multipliers_or_are_infeasible() -> Result<()> {
    let values = [1.0, 1.0, 1.0, 1.0, -1.0, 0.0];
    let matrix = Matrix::row_major(2, 3, &values)?;
    let rows = || Penalty::linear_constraints(&matrix, Some(&[3.0, -5.0]), Some(&[3.0, 5.0]));
    let (mut solver, mut x) = (Solver::new()?, [0.0; 3]);
    let report = solver.solve(&mut bowl(&[1.0, 2.0, 3.0]), Some(&rows()?), &mut x)?;
    assert!(report.outcome == Outcome::Converged && report.violation <= 1e-7);
    let multipliers = solver.multipliers()?;
    assert!((multipliers[0] - 1.0).abs() < 1e-6 && multipliers[1..] == [0.0]);

    let small = rows()?.plus(Penalty::simplex(1.0)?)?;
    let report = solver.solve(&mut bowl(&[1.0, 2.0, 3.0]), Some(&small), &mut x)?;
    assert_eq!(report.outcome, Outcome::Infeasible);
    assert_refused(Penalty::linear_constraints(&matrix, Some(&[0.0]), None), "one for each row");
    Ok(())
}

#[test]
fn a_sum_keeps_the_closures_of_its_terms() -> Result<()> {
    let (values, limit) = ([1.0, -1.0], Box::new(1.0));
    let at_most = Penalty::constraint(move |v, z| z[0] = v[0].min(*limit))?;
    let gap = Penalty::composed(at_most, &Matrix::row_major(1, 2, &values)?, Some(&[1.0]))?;
    assert_prox(Penalty::elastic_net(1.0, 0.0)?.plus(gap)?, &[9.0, 3.0], &[6.0, 4.0]);
    Ok(())
}
