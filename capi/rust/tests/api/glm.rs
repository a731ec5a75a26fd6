use std::thread;

use proxcubic::*;

use crate::{assert_minimiser, assert_near, assert_refused};

// The rows (1, 0), (0, 2) and (3, 0), and targets that w = (2, -1) and b = 1 fit exactly.
const BY_ROWS: [f64; 6] = [1.0, 0.0, 0.0, 2.0, 3.0, 0.0];
const TARGETS: [f64; 3] = [3.0, -1.0, 7.0];

fn squared(terms: LossTerms) {
    for k in 0..terms.z.len() {
        terms.slopes[k] = terms.z[k] - terms.targets[k];
        terms.values[k] = terms.slopes[k].powi(2) / 2.0;
        terms.curvatures[k] = 1.0;
    }
}

#[test]
fn every_layout_gives_the_same_model() -> Result<()> {
    for matrix in [
        Matrix::row_major(3, 2, &BY_ROWS)?,
        Matrix::col_major(3, 2, &[1f32, 0.0, 3.0, 0.0, 2.0, 0.0])?,
        Matrix::csr(3, 2, &[0usize, 1, 2, 3], &[0, 1, 0], &[1.0, 2.0, 3.0])?,
        Matrix::csr(3, 2, &[0i32, 1, 2, 3], &[0, 1, 0], &[1f32, 2.0, 3.0])?,
        Matrix::csc(3, 2, &[0u32, 2, 3], &[2, 0, 1], &[3.0, 1.0, 2.0])?,
        Matrix::csc(3, 2, &[0i64, 2, 3], &[0, 2, 1], &[1.0, 3.0, 2.0])?,
    ] {
        assert_eq!((matrix.rows(), matrix.cols()), (3, 2));
        let glm = Glm::new(&matrix, &TARGETS, Loss::Squared, true)?;
        drop(matrix);
        assert_eq!(glm.dimension(), 3);
        assert_minimiser(&glm, None, &[2.0, -1.0, 1.0]);
    }
    Ok(())
}

#[test]
fn arrays_that_do_not_fit_the_shape_are_refused() -> Result<()> {
    let csr = |starts: &[i64], indices: &[i64], values: &[f64]| {
        Matrix::csr(2, 2, starts, indices, values).map(drop)
    };
    assert_refused(Matrix::row_major(4, 2, &BY_ROWS), "values has 6 entries, but needs 8");
    assert_refused(Matrix::col_major(1 << 63, 2, &[0.0; 0]), "values");
    assert_refused(Matrix::csc(3, 3, &[0, 1, 1], &[0], &[1.0]), "starts");
    assert_refused(Matrix::csr(usize::MAX, 1, &[0; 0], &[], &[0.0; 0]), "starts");
    assert_refused(csr(&[0, 1, 2], &[0], &[1.0, 1.0]), "indices");
    assert_refused(csr(&[0, 1, 2], &[0, 1], &[1.0]), "values");
    assert_refused(csr(&[0, 1 << 40, 1], &[0], &[1.0]), "starts");
    assert_refused(csr(&[-9, 0, 1], &[0], &[1.0]), "starts");
    assert_refused(csr(&[0, 0, -1], &[], &[]), "starts");
    assert_refused(Matrix::csr(1, 2, &[0, 1], &[u32::MAX], &[1.0]), "indices");

    let matrix = Matrix::row_major(3, 2, &BY_ROWS)?;
    assert_refused(Glm::new(&matrix, &[1.0], Loss::Squared, true), "targets");
    assert_refused(Glm::custom(&matrix, &[1.0], squared, true), "targets");
    assert_refused(matrix.predict(None, true, &[1.0; 3], Some(&[0.0])), "offsets");
    assert_refused(matrix.predict(None, true, &[1.0; 2], None), "dimension");
    let mut glm = Glm::new(&matrix, &TARGETS, Loss::Squared, true)?;
    assert_refused(glm.set_weights(Some(&[1.0])), "weight");
    assert_refused(glm.set_offsets(Some(&[])), "offset");
    Ok(())
}

#[test]
fn each_loss_has_its_own_value_and_minimiser() -> Result<()> {
    let ones = Matrix::row_major(3, 1, &[1.0; 3])?;
    let (labels, counts, ln2) = ([0.0, 1.0, 1.0], [1.0, 1.0, 4.0], 2f64.ln());
    for (loss, targets, z, value) in [
        (Loss::Logistic, labels, ln2, 3f64.ln() - 2.0 * ln2 / 3.0),
        (Loss::Binomial, [0.25, 0.75, 1.0], ln2, 3f64.ln() - 2.0 * ln2 / 3.0),
        (Loss::SquaredHinge, labels, 1.0 / 3.0, 8.0 / 9.0),
        (Loss::Squared, counts, 2.0, 1.0),
        (Loss::Huber(0.5), counts, 1.25, 0.4375),
        (Loss::Poisson, counts, ln2, 2.0 - 2.0 * ln2),
        (Loss::Gamma, counts, ln2, 1.0 + ln2),
        (Loss::Tweedie(1.2), counts, ln2, 6.25 * 2f64.powf(0.8)),
        (Loss::NegativeBinomial(0.5), counts, ln2, 2.0 * ln2),
    ] {
        let mut x = [0.0];
        let report =
            crate::precise().solve(&Glm::new(&ones, &targets, loss, false)?, None, &mut x)?;
        assert_near(&[x[0], report.objective], &[z, value]);
    }
    Ok(())
}

#[test]
fn predictions_are_margins_or_means() -> Result<()> {
    let matrix = Matrix::row_major(3, 2, &BY_ROWS)?;
    let x = [2.0, -1.0, 1.0];
    assert_near(&matrix.predict(None, true, &x, None)?, &TARGETS);
    let means = matrix.predict(Some(Loss::Poisson), true, &x, Some(&[-3.0, 1.0, -6.0]))?;
    assert_near(&means, &[1.0, 1.0, 1f64.exp()]);

    let ones = Matrix::row_major(4, 1, &[1.0; 4])?;
    let classes = Glm::new(&ones, &[0.0, 1.0, 2.0, 2.0], Loss::Multinomial, false)?;
    let mut x = vec![0.0; classes.dimension()];
    assert_eq!(crate::precise().solve(&classes, None, &mut x)?.outcome, Outcome::Converged);
    let shares = ones.predict(Some(Loss::Multinomial), false, &x, None)?;
    assert_near(&shares, &[0.25, 0.25, 0.5].repeat(4));
    Ok(())
}

#[test]
fn weights_and_offsets_are_set_and_removed() -> Result<()> {
    let mut glm = Glm::new(&Matrix::row_major(3, 1, &[1.0; 3])?, &TARGETS, Loss::Squared, false)?;
    glm.set_weights(Some(&[1.0, 0.0, 3.0]))?;
    glm.set_offsets(Some(&[4.0, 0.0, 0.0]))?;
    assert_minimiser(&glm, None, &[5.0]);
    glm.set_weights(None)?;
    glm.set_offsets(None)?;
    assert_minimiser(&glm, None, &[3.0]);
    Ok(())
}

#[test]
fn a_cox_model_takes_events_and_strata() -> Result<()> {
    // Three matched pairs, in two of which the exposed row has the event.
    let exposed = Matrix::row_major(6, 1, &[1.0, 0.0, 1.0, 0.0, 1.0, 0.0])?;
    let mut cox = Glm::new(&exposed, &[1.0; 6], Loss::Cox, false)?;
    cox.set_events(Some(&[true, false, true, false, false, true]), Some(&[7, 7, -1, -1, 2, 2]))?;
    assert_minimiser(&cox, None, &[2f64.ln()]);
    assert_near(&cox.covariance(None, Covariance::Model, &[2f64.ln()])?, &[1.5]);
    cox.set_events(None, None)?;
    assert_minimiser(&cox, None, &[0.0]);
    assert_refused(cox.set_events(Some(&[true]), None), "events has 1 entries");
    assert_refused(cox.set_events(None, Some(&[0])), "strata has 1 entries");
    assert_refused(Glm::new(&exposed, &[1.0; 6], Loss::Cox, true), "no intercept");
    Ok(())
}

#[test]
fn several_responses_have_a_block_each() -> Result<()> {
    let matrix = Matrix::row_major(3, 2, &BY_ROWS)?;
    let (targets, x) = ([3.0, 1.0, -1.0, 0.0, 7.0, 3.0], [2.0, -1.0, 1.0, 1.0, 0.0, 0.0]);
    assert_minimiser(&Glm::multiresponse(&matrix, 2, &targets, true)?, None, &x);
    assert_near(&matrix.predict(Some(Loss::Squared), true, &x, None)?, &targets);
    assert_refused(Glm::multiresponse(&matrix, 3, &targets, true), "targets has 6 entries");
    Ok(())
}

#[test]
fn the_covariance_of_a_mean_is_the_variance_over_the_rows() -> Result<()> {
    let glm = Glm::new(&Matrix::row_major(3, 1, &[1.0; 3])?, &TARGETS, Loss::Squared, false)?;
    assert_near(&glm.covariance(None, Covariance::Model, &[3.0])?, &[32.0 / 6.0]);
    assert_near(&glm.covariance(None, Covariance::Robust, &[3.0])?, &[32.0 / 9.0]);
    let lasso = Penalty::elastic_net(1.0, 0.0)?;
    assert_refused(glm.covariance(Some(&lasso), Covariance::Model, &[2.0]), "penalty");
    Ok(())
}

#[test]
fn threads_share_a_model_and_each_runs_its_loss() -> Result<()> {
    let (values, targets) = (BY_ROWS.repeat(10_000), TARGETS.repeat(10_000));
    let loss = |terms: LossTerms| {
        assert_eq!(thread::current().name(), Some("caller"));
        squared(terms);
    };
    let glm = Glm::custom(&Matrix::row_major(30_000, 2, &values)?, &targets, loss, true)?;
    thread::scope(|scope| {
        for _ in 0..2 {
            let solve = || assert_minimiser(&glm, None, &[2.0, -1.0, 1.0]);
            thread::Builder::new().name("caller".into()).spawn_scoped(scope, solve).unwrap();
        }
    });
    Ok(())
}

#[test]
fn a_custom_loss_passes_the_derivative_check() -> Result<()> {
    let glm = Glm::custom(&Matrix::row_major(3, 2, &BY_ROWS)?, &TARGETS, squared, false)?;
    glm.check_derivatives(None, &[1.0, 1.0])
}
