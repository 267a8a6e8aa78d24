#!/usr/bin/env bash
# The job that submit.sh starts last. It fits only if every shard has a current summary.
#SBATCH --job-name=plsfit-fit
#SBATCH --output=fit.log
set -euo pipefail
shopt -s inherit_errexit
source ./plan.sh

summaries=()
for shard in "${shards[@]}"; do
	summary=$(summary_of "$shard")
	if [[ ! -e $summary ]]; then
		echo "$shard has no current summary; run submit.sh again" >&2
		exit 1
	fi
	summaries+=("$summary")
done
"$plsfit" fit --summaries "${summaries[@]}" --out model.json "${fit_flags[@]}" >fit.part
mv fit.part fit.txt
