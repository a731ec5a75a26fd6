use proxcubic::*;

use crate::{assert_near, assert_refused};

/// Adds the rows t = first .. first + count of y = 2 sin t - cos t + 1.
fn add_wave(solver: &mut Solver, stream: &mut Stream, first: usize, count: usize) -> Result<usize> {
    let times = (first..first + count).map(|t| t as f64);
    let entries: Vec<f64> = times.flat_map(|t| [t.sin(), t.cos()]).collect();
    let targets: Vec<f64> = entries.chunks(2).map(|a| 2.0 * a[0] - a[1] + 1.0).collect();
    let chunk = Glm::new(&Matrix::row_major(count, 2, &entries)?, &targets, Loss::Squared, true)?;
    solver.add_rows(stream, &chunk, None)
}

#[test]
fn a_stream_outlives_its_chunks_and_its_own_saving() -> Result<()> {
    let (mut solver, mut stream) = (Solver::new()?, Stream::new()?);
    assert_eq!(add_wave(&mut solver, &mut stream, 0, 70_000)?, 70_000);
    let state = stream.to_bytes()?;
    let mut copy = Stream::from_bytes(&state)?;
    add_wave(&mut solver, &mut copy, 70_000, 10)?;
    let mut x = vec![0.0; copy.dimension()];
    assert_eq!(solver.solve(&copy, None, &mut x)?.outcome, Outcome::SampleLimit);
    assert_eq!(solver.get::<i64>("samples_drawn")?, 70_010);
    assert_near(&x, &[2.0, -1.0, 1.0]);
    assert_refused(Stream::from_bytes(&state[..state.len() - 1]), "cut short");
    Ok(())
}
