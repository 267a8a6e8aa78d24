#!/usr/bin/env bash
# Summarises shards in a Slurm job array, and fits them in a job that depends on it.
#
#   submit.sh DIR SHARD... -- SUMMARIZE_FLAGS [-- FIT_FLAGS]
#
# Run it again after a failure: only the shards without a current summary are redone.
# DIR, the shards and plsfit (or $PLSFIT) must have the same paths on every node.
# sbatch reads the partition, the time limit and more from SBATCH_* variables.
set -euo pipefail
shopt -s inherit_errexit

usage() {
	echo "usage: $0 DIR SHARD... -- SUMMARIZE_FLAGS [-- FIT_FLAGS]" >&2
	exit 2
}

# summary_of prints the place of a shard's summary. It depends on the shard's path,
# size and time and on the flags, so a stale summary is simply a missing one.
summary_of() {
	local stamp key
	stamp=$(stat --dereference --format='%s %.9Y' -- "$1")
	key=$(printf '%s\0' "$1" "$stamp" "${summarize_flags[@]}" | sha256sum)
	echo "$dir/summaries/${1##*/}.${key:0:16}.sum"
}

# allocation prints a job's cores and memory as flags. They come before the user's own, which so prevail.
allocation() {
	local cores=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}
	local megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * ${SLURM_CPUS_ON_NODE:-1}))}
	echo "--threads=$cores"
	((megabytes == 0)) || echo "--max-memory=$((megabytes * 4 / 5))M" # which the peak may pass by a quarter
}

(($# > 0)) || usage
dir=$(realpath -m -- "$1")
shift
shards=() summarize_flags=()
while (($# > 0)); do
	word=$1
	shift
	[[ $word != -- ]] || break
	shards+=("$(realpath -e --no-symlinks -- "$word")")
done
while (($# > 0)); do
	word=$1
	shift
	[[ $word != -- ]] || break
	summarize_flags+=("$word")
done
fit_flags=("$@")
((${#shards[@]} > 0 && ${#summarize_flags[@]} > 0)) || usage
if ! plsfit=$(command -v "${PLSFIT:-plsfit}"); then
	echo "$0: cannot find ${PLSFIT:-plsfit}; put it on PATH, or set PLSFIT" >&2
	exit 1
fi
plsfit=$(realpath -- "$plsfit")
here=$(dirname -- "$(realpath -- "$0")")

missing=()
for shard in "${shards[@]}"; do
	summary=$(summary_of "$shard")
	[[ -e $summary ]] || missing+=("$shard")
done

# Each submission has a folder of its own, so an old result is never taken for a new one.
mkdir -p -- "$dir/summaries"
for ((number = 1; ; number++)); do
	run=$dir/run-$number
	[[ -e $run ]] || break
done
mkdir -- "$run"
cd -- "$run"
{
	declare -p dir plsfit shards missing summarize_flags fit_flags
	declare -f summary_of allocation
} >plan.sh

after=()
if ((${#missing[@]} > 0)); then
	array=$(sbatch --parsable --array="0-$((${#missing[@]} - 1))" "$here/summarize.sbatch")
	after=(--dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes)
	echo "job $array summarises ${#missing[@]} of ${#shards[@]} shards"
fi
fit=$(sbatch --parsable "${after[@]}" "$here/fit.sbatch")
echo "job $fit fits them, and writes fit.txt and model.json in $run"
