#!/bin/bash
# Runs a program on MPI ranks, all on this machine and talking through shared memory, however few
# its cores and even as root. Usage: launch.sh RANKS PROGRAM [ARGUMENT...]
# It uses Open MPI, unless PROXCUBIC_MPI is mpich.
set -euo pipefail

if [[ ${PROXCUBIC_MPI:-} == mpich ]]; then
  UCX_TLS=self,posix exec mpirun.mpich -launcher fork -hosts localhost -localhost localhost -n "$@"
fi
exec mpirun --quiet --allow-run-as-root --oversubscribe --bind-to "${BIND_TO:-none}" \
  --host localhost \
  --mca plm isolated --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo \
  --mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1 \
  --mca odls_base_sigkill_timeout 0 -n "$@"
