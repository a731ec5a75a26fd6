#!/bin/bash
# Runs a program on single-threaded Open MPI ranks, all on this machine and talking through shared
# memory, however few its cores and even as root. Usage: launch.sh RANKS PROGRAM [ARGUMENT...]
set -euo pipefail

exec mpirun --quiet --allow-run-as-root --oversubscribe --bind-to "${BIND_TO:-none}" \
  --host localhost \
  --mca plm isolated --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo \
  --mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1 \
  --mca odls_base_sigkill_timeout 0 -n "$@"
