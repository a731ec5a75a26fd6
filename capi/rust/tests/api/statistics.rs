use proxcubic::*;

use crate::{assert_near, assert_refused, precise};

#[test]
fn each_rule_chooses_its_point() -> Result<()> {
    let ones = Matrix::row_major(4, 1, &[1.0; 4])?;
    let glm = Glm::new(&ones, &[2.0, 6.0, 2.0, 6.0], Loss::Squared, false)?;
    let (mut solver, lasso) = (precise(), Penalty::elastic_net(1.0, 0.0)?);
    let mut search = Search::default();
    assert_refused(solver.choose_scale(&glm, &lasso, &search), "folds");
    search.folds = 2;
    search.fold_of_row = Some(&[0, 1, 0, 1]);
    assert_near(&[solver.choose_scale(&glm, &lasso, &search)?.points[0].scale], &[4.0]);
    search.scales = Some(&[9.0, 3.0, 1.0]);
    search.rule = Rule::OneStandardError;
    let choice = solver.choose_scale(&glm, &lasso, &search)?;
    assert_eq!((choice.best, choice.chosen), (Some(2), Some(0)));
    let last = &choice.points[2];
    assert_near(&[last.mean, last.standard_error, last.losses[1]], &[8.5, 4.0, 12.5]);
    Ok(())
}

#[test]
fn a_mean_has_its_textbook_errors() -> Result<()> {
    let ones = Matrix::row_major(4, 1, &[1.0; 4])?;
    let mut glm = Glm::new(&ones, &[2.0, 6.0, 2.0, 6.0], Loss::Squared, false)?;
    glm.set_weights(Some(&[9.0; 4]))?;
    let variance = |kind, clusters| {
        glm.weighted_covariance(None, kind, Weighting::Precision, clusters, &[4.0])
    };
    assert_near(&variance(Covariance::Model, None)?, &[4.0 / 3.0]);
    assert_near(&variance(Covariance::Robust, Some(&[5, 8, 5, 8]))?, &[2.0]);
    assert_refused(variance(Covariance::Robust, Some(&[5])), "clusters");
    let test = glm.wald_test(Covariance::Model, Weighting::Precision, 0.95, 3.182446, 1.0)?;
    assert_near(&[test.p_value, test.half_width, glm.deviance(&[4.0])?], &[0.05, 3.182446, 144.0]);
    Ok(())
}

#[test]
fn a_hazard_counts_only_those_who_have_entered() -> Result<()> {
    let column = Matrix::row_major(3, 1, &[3.0, 2.0, 1.0])?;
    let mut cox = Glm::new(&column, &[1.0, 2.0, 3.0], Loss::Cox, false)?;
    cox.set_entries(Some(&[0.0, 0.0, 1.5]))?;
    assert_near(&cox.cumulative_hazard(&[0.0], 0, &[0.0], &[1.0, 2.5])?, &[0.5, 1.0]);
    assert_near(&cox.survival_curves(&[0.0], 0, &[2f64.ln()], &[1.0])?, &[(-1f64).exp()]);
    let found = precise().find_separation(&cox)?;
    assert_eq!((found.len(), found[0].coefficient, found[0].direction), (1, 0, 1));
    Ok(())
}

// The dispersion is from MASS::theta.ml.
#[test]
fn a_dispersion_is_estimated() -> Result<()> {
    let ones = Matrix::row_major(4, 1, &[1.0; 4])?;
    let glm = Glm::new(&ones, &[0.0, 1.0, 4.0, 11.0], Loss::NegativeBinomial(1.0), false)?;
    let mut x = [0.0];
    let (report, dispersion) = precise().solve_with_dispersion(&glm, None, &mut x)?;
    assert_eq!(report.outcome, Outcome::Converged);
    assert_near(&[x[0].exp(), dispersion], &[4.0, 1.3405642]);
    Ok(())
}
