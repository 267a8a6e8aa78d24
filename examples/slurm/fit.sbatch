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
mapfile -t limits < <(allocation)
status=0
"$plsfit" fit --summaries "${summaries[@]}" "${limits[@]}" --out model.json "${fit_flags[@]}" >fit.part || status=$?
# Status 3 is a fit that did not converge. It is kept, and the job still ends with that status.
((status != 0 && status != 3)) || mv fit.part fit.txt
exit "$status"
