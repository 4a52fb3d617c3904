#!/bin/bash
#SBATCH --cpus-per-task=8
#SBATCH --time=00:30:00
#SBATCH --signal=USR1@60
#SBATCH --requeue

# adm takes its thread count from the allocation. Status 75 means that it stopped into its
# checkpoint, and that the same command will carry on.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" adm compare tests.csv --seed 1 --out fits --wall-time 00:28:00
status=$?
if [[ $status == 75 ]]; then scontrol requeue "$SLURM_JOB_ID"; fi
exit $status
