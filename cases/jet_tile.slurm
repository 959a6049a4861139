#!/bin/bash
# The jet tile's study with all 30 rows solved. From the project's folder:
#     sbatch cases/jet_tile.slurm
# Submit it again to resume: finished points are kept, and the last goes on from its checkpoint.
#SBATCH --job-name=jet-tile
#SBATCH --nodes=1
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=4G
#SBATCH --time=08:00:00

set -euo pipefail
export OMP_NUM_THREADS=1

# The wheels work only with their own launcher. On a cluster's own DOLFINx, use srun instead.
.venv/bin/mpiexec -n "$SLURM_NTASKS" .venv/bin/python cases/jet_tile_study.py --strip
