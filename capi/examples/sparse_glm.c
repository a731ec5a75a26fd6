/* Poisson regression with a lasso penalty on a sparse matrix: visits to a shop, by the weather.
 *
 *   cc sparse_glm.c $(pkg-config --cflags --libs proxcubic)
 */
#include <proxcubic/proxcubic.h>
#include <stdio.h>

int main(void) {
  /* Six days in compressed rows. The columns are rain and wind, and the first two days had none. */
  const int32_t starts[7] = {0, 0, 0, 1, 2, 3, 4};
  const int32_t columns[4] = {0, 0, 1, 1};
  const double values[4] = {1, 1, 1, 1};
  const double visits[6] = {21, 19, 7, 9, 20, 21};

  pxc_matrix* matrix = NULL;
  pxc_problem* problem = NULL;
  pxc_penalty* penalty = NULL;
  pxc_solver* solver = NULL;
  double x[3] = {0, 0, 0}; /* two coefficients, then the intercept */
  if (pxc_matrix_create_csr(6, 2, PXC_FLOAT64, values, PXC_INT32, starts, columns, 0, &matrix) ||
      pxc_problem_create_glm(matrix, visits, "poisson", 1, &problem) ||
      pxc_penalty_create_elastic_net(0.5, 0, &penalty) || pxc_solver_create(&solver) ||
      pxc_solve(solver, problem, penalty, 3, x)) {
    fprintf(stderr, "proxcubic: %s\n", pxc_last_error());
  }
  const int32_t outcome = pxc_solver_outcome(solver);
  printf("rain %.4f, wind %.4f, intercept %.4f\n", x[0], x[1], x[2]);

  pxc_solver_destroy(solver);
  pxc_penalty_destroy(penalty);
  pxc_problem_destroy(problem);
  pxc_matrix_destroy(matrix);

  /* The penalty moves 3 visits from dry days to wet: rain is log(9.5 / 19.5), and wind drops out.
   */
  const double error = x[0] + 0.719123;
  return outcome == PXC_CONVERGED && error * error < 1e-6 && x[1] == 0 ? 0 : 1;
}
