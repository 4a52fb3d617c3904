#!/bin/bash
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --time=02:00:00
#SBATCH --requeue

# Rank 0 leads, and the other 31 each fit one simulated data set at a time.
srun adm calibrate tests.csv --model canadian-lognormal --priors priors.toml \
    --seed 1 --out calibration.json --mpi --wall-time 01:55:00
status=$?
if [[ $status == 75 ]]; then scontrol requeue "$SLURM_JOB_ID"; fi
exit $status
