use std::cell::Cell;

use proxcubic::*;

use crate::{assert_minimiser, assert_refused};

const D: usize = 100;

/// The second differences of x, with zeros beyond its ends.
fn bend(x: &[f64], out: &mut [f64]) {
    let at = |j: usize| x.get(j).copied().unwrap_or(0.0);
    (0..D).for_each(|j| out[j] = 2.0 * x[j] - at(j.wrapping_sub(1)) - at(j + 1));
}

/// A hanging chain, whose minimiser is `parabola`.
fn chain<'a>() -> ProblemBuilder<'a> {
    let load = 2.0 / (D * D) as f64;
    Problem::combined(D, 1, move |_, x, g| {
        bend(x, g);
        g.iter_mut().for_each(|g| *g -= load);
        x.iter().zip(g).map(|(x, g)| x * (*g - load) / 2.0).sum::<f64>()
    })
}

fn parabola() -> Vec<f64> {
    (0..D).map(|j| ((j + 1) * (D - j)) as f64 / (D * D) as f64).collect()
}

fn lower_triangle() -> impl Iterator<Item = (usize, usize)> {
    (0..D).map(|j| (j, j)).chain((1..D).map(|j| (j, j - 1)))
}

#[test]
fn each_optional_closure_is_checked_and_used() -> Result<()> {
    let calls = Cell::new(0);
    let count = || calls.set(calls.get() + 1);
    let builders = [
        chain().hessian_diagonal(|_, _, out| {
            count();
            out.fill(2.0);
        }),
        chain().dense_hessian(|_, _, out| {
            count();
            assert_eq!(out.len(), D * D);
            for (k, entry) in out.iter_mut().enumerate() {
                *entry = *[2.0, -1.0].get((k / D).abs_diff(k % D)).unwrap_or(&0.0);
            }
        }),
        chain().sparse_hessian(lower_triangle(), |_, _, out| {
            count();
            assert_eq!(out.len(), 2 * D - 1);
            out[..D].fill(2.0);
            out[D..].fill(-1.0);
        }),
        chain().hessian_pattern(lower_triangle()).hvp(|_, _, v, out| {
            count();
            bend(v, out);
        }),
        chain().preconditioner(|_, _, v, out| {
            count();
            let green = |i: usize, j: usize| ((i.min(j) + 1) * (D - i.max(j))) as f64;
            (0..D).for_each(|i| out[i] = (0..D).map(|j| green(i, j) * v[j]).sum());
        }),
    ];
    for builder in builders {
        let mut problem = builder.build()?;
        problem.check_derivatives(None, &[0.5; D])?;
        calls.set(0);
        assert_minimiser(&mut problem, None, &parabola());
        assert!(calls.get() > 0);
    }
    Ok(())
}

#[test]
fn a_combined_stream_is_solved() -> Result<()> {
    let mut stream = Problem::combined_online(1, |batch, x, g| {
        let errors = || batch.iter().map(|i| x[0] - 3.0 - (i as f64).sin());
        g[0] = errors().sum::<f64>() / batch.size() as f64;
        errors().map(|e| e * e / 2.0).sum::<f64>() / batch.size() as f64
    })
    .build()?;
    let mut x = [0.0];
    let report = Solver::new()?.set("max_samples", 50_000)?.solve(&mut stream, None, &mut x)?;
    assert_eq!(report.outcome, Outcome::SampleLimit);
    assert!((x[0] - 3.0).abs() < 0.01);
    Ok(())
}

#[test]
fn mistakes_are_named() -> Result<()> {
    assert_refused(chain().hessian_pattern([(D, 0)]).build(), "rows[0]");
    assert_refused(chain().value(|_, _| 0.0).build(), "combined");
    let mut diagonal_only = chain().hessian_pattern([]).build()?;
    let error = Solver::new()?.solve(&mut diagonal_only, None, &mut [0.0; D]).unwrap_err();
    assert!(error.to_string().contains("pattern lacks"), "{error}");
    Ok(())
}
