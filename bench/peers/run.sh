#!/usr/bin/env bash
# Installs the peers (on Debian or Ubuntu) and runs every comparison. The tables
# go to standard output as Markdown. Run it on a quiet machine.
#
# Arguments go to ./paths (see go doc ./paths), and relative names start at this
# folder. For example, to add the public data sets, or to leave out the slow scikit-learn:
#
#   bench/peers/run.sh -data /path/to/data
#   bench/peers/run.sh -solvers plsfit,glmnet
set -euo pipefail
cd "$(dirname "$0")"

missing=()
for package in r-cran-glmnet python3-sklearn libopenblas-dev gcc; do
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
	apt=(apt-get)
	[ "$(id -u)" = 0 ] || apt=(sudo apt-get)
	"${apt[@]}" update >&2
	"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
fi

# OpenBLAS, which scikit-learn also uses, must choose its best kernels.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
if grep -qw avx512vl /proc/cpuinfo; then
	export OPENBLAS_CORETYPE=SkylakeX # which it misses on processors that are newer than itself
fi

# One failure does not cost the other tables.
status=0
command=$(mktemp)
trap 'rm -f "$command"' EXIT
go build -C ../.. -o "$command" ./cmd/plsfit
go run ./paths -solvers plsfit,glmnet,sklearn,lars -command "$command" "$@" || status=1
go run ./paths -workloads families -command "$command" || status=1
go run ./paths -workloads logistic-tall,logistic-wide,logistic-text,tall -cv -limit 120 -command "$command" || status=1
GOMAXPROCS=1 go run ./scaling || status=1
GOMAXPROCS=1 go run ./scaling -families -runs 2 || status=1
printf '\n### Kernels, the best of each library\n\n'
go run ./kernels || status=1
if [ "$(go env GOARCH)" = amd64 ]; then
	printf '\n### Kernels, held to AVX2\n\n'
	GODEBUG=cpu.avx512f=off OPENBLAS_CORETYPE=Haswell go run ./kernels || status=1
fi
exit $status
