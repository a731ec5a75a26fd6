use std::cell::RefCell;

use proxcubic::*;

use crate::{assert_minimiser, assert_refused, bowl};

fn mean(batch: Batch, term: impl Fn(usize) -> f64) -> f64 {
    batch.iter().map(term).sum::<f64>() / batch.size() as f64
}

#[test]
fn a_finite_sum_sees_ranges_and_lists_of_its_samples() -> Result<()> {
    const N: usize = 20_000;
    let sample = |i: usize| i as f64 / N as f64;
    let ranges = RefCell::new(Vec::new());
    let note = |batch: Batch| {
        assert_eq!(batch.iter().len(), batch.size());
        assert!(batch.iter().all(|i| i < N));
        assert!(batch.range().into_iter().all(|range| range.eq(batch)));
        ranges.borrow_mut().push(batch.range());
    };
    let mut problem = Problem::finite_sum(1, N, |batch, x, g| {
        note(batch);
        g[0] = mean(batch, |i| x[0] - sample(i));
    })
    .value(|batch, x| mean(batch, |i| (x[0] - sample(i)).powi(2) / 2.0))
    .hvp(|batch, _, v, p| {
        note(batch);
        p[0] = v[0];
    })
    .build()?;
    assert_eq!(problem.dimension(), 1);
    assert_minimiser(&mut problem, None, &[sample(N - 1) / 2.0]);
    assert!(ranges.borrow().contains(&Some(0..N)) && ranges.borrow().contains(&None));
    Ok(())
}

#[test]
fn a_point_that_is_not_new_is_the_last_one() -> Result<()> {
    let (mut last, mut repeats) = (Vec::new(), 0);
    let mut problem = Problem::function(2, |_, x, g| (g[0], g[1]) = (x[0] - 1.0, 2.0 * x[1] - 4.0))
        .hvp(|batch, x, v, p| {
            assert_eq!(batch.is_new_point(), last != x);
            repeats += usize::from(!batch.is_new_point());
            last = x.to_vec();
            (p[0], p[1]) = (v[0], 2.0 * v[1]);
        })
        .build()?;
    assert_minimiser(&mut problem, None, &[1.0, 2.0]);
    drop(problem);
    assert!(repeats > 0);
    Ok(())
}

#[test]
fn a_stream_is_read_forwards_until_it_ends() -> Result<()> {
    let mut oldest = 0;
    let mut stream = Problem::online(1, |batch, x, g| {
        assert!(batch.oldest() >= oldest && batch.iter().all(|i| i >= batch.oldest()));
        oldest = batch.oldest();
        if batch.iter().any(|i| i >= 50_000) {
            return Err(Interrupt::EndOfStream);
        }
        g[0] = mean(batch, |i| x[0] - 3.0 - (i as f64).sin());
        Ok(())
    })
    .build()?;
    let mut x = [0.0];
    assert_eq!(Solver::new()?.solve(&mut stream, None, &mut x)?.outcome, Outcome::SampleLimit);
    drop(stream);
    assert!(oldest > 0 && (x[0] - 3.0).abs() < 0.01, "{oldest} {x:?}");
    Ok(())
}

#[test]
fn the_derivative_check_finds_a_wrong_gradient() -> Result<()> {
    bowl(&[1.0, 2.0]).check_derivatives(None, &[0.5, 0.5])?;
    let mut wrong =
        Problem::function(1, |_, x, g| g[0] = x[0]).value(|_, x| x[0] * x[0]).build()?;
    let error = wrong.check_derivatives(None, &[1.0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Derivative, "{error}");
    Ok(())
}

#[test]
fn bad_sizes_are_refused() -> Result<()> {
    // As a signed number this would be PXC_ONLINE.
    assert_refused(Problem::finite_sum(1, usize::MAX, |_, _, _| ()).build(), "samples");
    assert_refused(Solver::new()?.solve(&mut bowl(&[1.0, 2.0]), None, &mut [0.0]), "dimension");
    assert_refused(bowl(&[1.0, 2.0]).check_derivatives(None, &[]), "dimension");
    Ok(())
}
