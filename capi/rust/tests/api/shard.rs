use std::sync::{mpsc, Mutex};
use std::thread;

use proxcubic::{withdraw, Glm, Loss, Matrix};

use crate::{assert_minimiser, assert_refused, bowl, precise};

type Sum = Box<dyn Fn(&mut [f64]) + Send + Sync>;

/// Runs two ranks on threads, each with its sum closure.
fn on_two_ranks(work: impl Fn(usize, Sum) + Sync) {
    let ((to_first, at_first), (to_second, at_second)) = (mpsc::channel(), mpsc::channel());
    thread::scope(|scope| {
        for (rank, to, at) in [(0, to_second, at_first), (1, to_first, at_second)] {
            let at: Mutex<mpsc::Receiver<Vec<f64>>> = Mutex::new(at);
            let sum = move |values: &mut [f64]| {
                to.send(values.to_vec()).unwrap();
                let theirs = at.lock().unwrap().recv().unwrap();
                values.iter_mut().zip(theirs).for_each(|(mine, theirs)| *mine += theirs);
            };
            let work = &work;
            scope.spawn(move || work(rank, Box::new(sum)));
        }
    });
}

#[test]
fn shards_of_closures_meet_in_the_middle() {
    on_two_ranks(|rank, sum| {
        let centre = [[1.0, 4.0], [3.0, 0.0]][rank];
        let mut problem = bowl(&centre);
        problem.set_shard(rank, 2, sum).unwrap();
        assert_minimiser(&mut problem, None, &[2.0, 2.0]);
    });
}

#[test]
fn shards_of_a_model_count_by_their_rows() {
    on_two_ranks(|rank, sum| {
        let targets = [&[1.0][..], &[4.0, 7.0]][rank];
        let ones = vec![1.0; targets.len()];
        let matrix = Matrix::row_major(ones.len(), 1, &ones).unwrap();
        let mut glm = Glm::new(&matrix, targets, Loss::Squared, false).unwrap();
        glm.set_shard(rank, 2, sum).unwrap();
        assert_minimiser(&glm, None, &[4.0]);
    });
}

#[test]
fn a_rank_that_withdraws_ends_the_other() {
    on_two_ranks(|rank, sum| {
        let result = if rank == 1 {
            Err(withdraw(rank, 2, sum))
        } else {
            let mut problem = bowl(&[1.0]);
            problem.set_shard(rank, 2, sum).unwrap();
            precise().solve(&mut problem, None, &mut [0.0])
        };
        assert_refused(result, "rank 1: problem is NULL");
    });
}
