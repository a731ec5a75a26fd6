use proxcubic::*;

use crate::{assert_near, assert_refused, bowl, precise};

#[test]
fn a_lasso_path_shrinks_by_each_scale() -> Result<()> {
    let (mut solver, mut problem) = (precise(), bowl(&[4.0, -1.5]));
    let lasso = Penalty::elastic_net(1.0, 0.0)?;
    let scales = solver.path_scales(&mut problem, &lasso, 0.25, 3)?;
    assert_near(&scales, &[4.0, 2.0, 1.0]);
    let path = solver.solve_path(&mut problem, &lasso, &scales)?;
    let figures = |point: &PathPoint| [point.scale, point.x[0], point.x[1], point.objective];
    let expected = [[4.0, 0.0, 0.0, 9.125], [2.0, 2.0, 0.0, 7.125], [1.0, 3.0, -0.5, 4.5]];
    assert_near(&path.iter().flat_map(figures).collect::<Vec<_>>(), &expected.concat());
    assert!(path.iter().all(|point| point.outcome == Outcome::Converged));

    let error = solver.path_scales(&mut problem, &lasso, 0.5, usize::MAX).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    Ok(())
}

#[test]
fn each_fold_is_scored_by_the_fit_without_it() -> Result<()> {
    let ones = Matrix::row_major(4, 1, &[1.0; 4])?;
    let glm = Glm::new(&ones, &[2.0, 6.0, 2.0, 6.0], Loss::Squared, false)?;
    let (mut solver, lasso) = (precise(), Penalty::elastic_net(1.0, 0.0)?);
    let points = solver.cross_validate(&glm, &lasso, &[9.0, 3.0, 1.0], 2, Some(&[0, 1, 0, 1]))?;
    let losses: Vec<f64> = points.iter().flat_map(|point| point.losses.clone()).collect();
    assert_near(&losses, &[2.0, 18.0, 0.5, 18.0, 4.5, 12.5]);
    assert!(points.iter().all(|point| point.outcomes == [Outcome::Converged; 2]));

    let dealt = solver.cross_validate(&glm, &lasso, &[9.0], 4, None)?;
    assert_near(&[dealt[0].scale, dealt[0].losses.iter().sum()], &[9.0, 40.0]);
    assert_refused(solver.cross_validate(&glm, &lasso, &[1.0], 2, Some(&[0, 1])), "fold_of_row");
    for folds in [0, 1 << 40] {
        assert_refused(solver.cross_validate(&glm, &lasso, &[1.0], folds, None), "folds");
    }
    Ok(())
}
