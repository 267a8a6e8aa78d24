#!/usr/bin/env bash
# Runs the example on a real Slurm of one node, with one task killed and rerun, and
# checks the answer against a single machine's.
#
# It needs root on Debian, and installs Slurm if that is absent. While it runs, any
# local user can run jobs as root: these settings are for a throwaway machine only.
set -euo pipefail
shopt -s inherit_errexit
here=$(dirname -- "$(realpath -- "$0")")
host=$(hostname -s)

fail() {
	echo "FAIL: $*" >&2
	tail -n 5 slurm/*.log out/run-*/*.log >&2 || true
	exit 1
}

# await runs a command until it succeeds, for two minutes at most.
await() {
	for _ in {1..600}; do
		"$@" && return
		sleep 0.2
	done
	fail "gave up waiting for: $*"
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

stop() {
	if ((${#daemons[@]} > 0)); then
		scancel --partition=test || true
		for _ in {1..50}; do queue_is_empty || sleep 0.2; done
		kill "${daemons[@]}" || true
		wait
	fi
	rm -rf -- "$work"
}

start_slurm() {
	if ! command -v slurmctld slurmd sbatch | wc -l | grep -qx 3; then
		apt-get update -qq
		apt-get install -y -qq --no-install-recommends slurmctld slurmd slurm-client
	fi
	mkdir slurm slurm/state slurm/spool
	export SLURM_CONF=$work/slurm/slurm.conf
	cat >"$SLURM_CONF" <<-END
		ClusterName=test
		SlurmctldHost=$host(127.0.0.1)
		SlurmctldPort=16817
		SlurmdPort=16818
		CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
		AuthType=auth/none
		CredType=cred/none
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MpiDefault=none
		MailProg=/bin/true
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU
		SlurmdParameters=config_overrides
		SchedulerParameters=batch_sched_delay=0,sched_interval=1
		SlurmUser=root
		StateSaveLocation=$work/slurm/state
		SlurmdSpoolDir=$work/slurm/spool
		SlurmctldPidFile=$work/slurm/slurmctld.pid
		SlurmdPidFile=$work/slurm/slurmd.pid
		NodeName=$host NodeAddr=127.0.0.1 CPUs=2
		PartitionName=test Nodes=$host Default=YES State=UP
	END
	slurmctld -D >slurm/slurmctld.log 2>&1 &
	daemons+=($!)
	slurmd -D >slurm/slurmd.log 2>&1 &
	daemons+=($!)
	await node_is_idle
	echo "started $(sinfo --version)"
}

# submit runs the example, and forgets which shards were read before.
submit() {
	: >read.txt
	PLSFIT=$work/watched "$here/submit.sh" out shard-?.csv -- -y y -t t -- --json
}

# expect_read waits for the jobs, and checks that they read just the given shards.
expect_read() {
	await queue_is_empty
	local got
	got=$(sort read.txt | xargs)
	[[ $got == "$*" ]] || fail "read \"$got\", not \"$*\""
}

# values lists the rows, and the coefficients with their standard errors, of a fit's JSON.
values() { awk -F'[":, ]+' '$2 ~ /^(n|name|estimate|std_error)$/ { print $2, $3 }' "$1"; }

# top_level prints the number, or the first in the list, that a key of a fit's JSON has.
# The same key may stand again deeper in, where it is indented further.
top_level() {
	awk -F'[ ,]+' -v key="  \"$1\":" '
		index($0, key) == 1 { if ($3 == "[") { getline; print $2 } else print $3; found = 1 }
		END { exit !found }' "$2"
}

# compare checks that two fits have the same predictors, and values within a relative tolerance.
compare() {
	paste <(values "$1") <(values "$2") | awk -v tolerance="$3" -v what="$4" '
		$1 != $3 || ($1 == "n" || $1 == "name") && $2 != $4 { differ = 1 }
		$1 == "estimate" || $1 == "std_error" { e = $2 / $4 - 1; e = e < 0 ? -e : e; if (e > worst) worst = e; count++ }
		END {
			printf "%s: %d values differ by at most %.1e\n", what, count, worst
			exit differ || count == 0 || worst > tolerance
		}' || fail "$1 and $2 differ"
}

# The daemons listen at the address of the host's name.
if [[ $(getent ahostsv4 "$(hostname)") != 127.* ]]; then
	echo "$(hostname) is not a loopback address, so an open Slurm would face the network" >&2
	exit 1
fi
work=$(mktemp -d)
daemons=()
trap stop EXIT
(cd -- "$here" && go build -o "$work/plsfit" ../../cmd/plsfit)
cd -- "$work"
start_slurm

./plsfit simulate figure1 --n 200000 --p 20 >all.csv
for k in 0 1 2 3; do
	sed -n "1p; $((2 + 50000 * k)),+49999p" all.csv >"shard-$k.csv"
done
# watched is plsfit, but notes each shard, and stalls halfway through one while "stall" exists.
cat >watched <<END
#!/usr/bin/env bash
[[ \$1 != summarize ]] || basename "\$2" >>"$work/read.txt"
if [[ \$2 == */shard-2.csv && -e $work/stall ]]; then
	{ head -n 25000 "\$2"; echo "\$SLURM_JOB_ID" >"$work/stalled"; sleep 600; } | "$work/plsfit" summarize - "\${@:3}"
else
	exec "$work/plsfit" "\$@"
fi
END
chmod +x watched

echo "== one task is killed halfway"
touch stall
submit
await test -s stalled
scancel --full --signal=KILL "$(scontrol --oneliner show job "$(<stalled)" | sed -n "s/^JobId=$(<stalled) ArrayJobId=\([0-9]*\) ArrayTaskId=\([0-9]*\).*/\1_\2/p")"
expect_read shard-{0,1,2,3}.csv
squeue --states=all --array --format='%.6i %.18j %T'
[[ ! -e out/run-1/fit.log ]] || fail "the fit started on an incomplete set"
rm stall

echo "== a fit that is started by hand refuses the incomplete set"
! (cd out/run-1 && sbatch --quiet --wait "$here/fit.sbatch") || fail "the fit succeeded"
grep "shard-2.csv has no current summary" out/run-1/fit.log || fail "the fit did not name the shard"

echo "== a rerun redoes that shard alone"
submit
expect_read shard-2.csv
./plsfit summarize all.csv -y y -t t --out all.sum
./plsfit fit --summaries all.sum --json >summary.json
compare out/run-2/fit.txt summary.json 1e-9 "against one summary of all the rows"
bandwidth=$(top_level bandwidth out/run-2/fit.txt)
lambda=$(top_level lambda out/run-2/fit.txt)
./plsfit fit all.csv -y y -t t --bandwidth "$bandwidth" --lambda "$lambda" --json >memory.json
compare out/run-2/fit.txt memory.json 1e-4 "against the fit in memory"
(($(./plsfit predict out/run-2/model.json shard-0.csv | wc -l) == 50001)) || fail "predict lost rows"

echo "== a changed shard is redone"
sed -i '$d' shard-1.csv
submit
expect_read shard-1.csv
grep -q '"n": 199999' out/run-3/fit.txt || fail "the stale summary was used"

echo "== with nothing missing, only the fit runs"
submit
expect_read
cmp out/run-3/fit.txt out/run-4/fit.txt
echo PASS
