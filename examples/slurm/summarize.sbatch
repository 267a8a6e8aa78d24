#!/usr/bin/env bash
# One task of the array that submit.sh starts: it summarises one shard.
#SBATCH --job-name=plsfit-summarize
#SBATCH --output=summarize-%a.log
set -euo pipefail
shopt -s inherit_errexit
source ./plan.sh

shard=${missing[SLURM_ARRAY_TASK_ID]}
summary=$(summary_of "$shard")
draft=$summary.$SLURM_JOB_ID
mapfile -t limits < <(allocation)
"$plsfit" summarize "$shard" "${limits[@]}" "${summarize_flags[@]}" --out "$draft"
if [[ $(summary_of "$shard") != "$summary" ]]; then
	rm -- "$draft"
	echo "$shard changed while it was read" >&2
	exit 1
fi
mv -- "$draft" "$summary"
