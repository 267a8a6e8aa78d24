package main

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate/workload"
)

// A pathResult is all that was measured on one workload.
type pathResult struct {
	name    string
	n, p    int
	own     ownTimes // zero if plsfit was left out
	res     float64
	command ownTimes // zero if it was not timed
	peers   map[string]peerResult
}

type peerResult struct {
	version      string
	loose, equal trial
}

func shape(n, p int) string { return fmt.Sprintf("%d × %d", n, p) }

func seconds(s float64) string {
	if s == 0 {
		return "–"
	}
	return fmt.Sprintf("%.3g s", s)
}

func allThreads() string { return fmt.Sprintf("%d threads", runtime.GOMAXPROCS(0)) }

// A speedup is a peer's time over plsfit's, on one thread and on all.
type speedup struct {
	one, all float64
	atLeast  bool // the peer was stopped
}

func (t trial) over(own ownTimes) speedup {
	return speedup{t.seconds / own.one, t.seconds / own.all, t.stopped}
}

func (s speedup) String() string {
	switch {
	case math.IsInf(s.one, 1):
		return "–"
	case s.atLeast:
		return fmt.Sprintf("> %.2f / > %.2f", s.one, s.all)
	}
	return fmt.Sprintf("%.2f / %.2f", s.one, s.all)
}

func geometricMean(all []speedup) speedup {
	mean, power := speedup{one: 1, all: 1}, 1/float64(len(all))
	for _, s := range all {
		mean = speedup{mean.one * math.Pow(s.one, power), mean.all * math.Pow(s.all, power), mean.atLeast || s.atLeast}
	}
	return mean
}

func (t trial) cells(own ownTimes) []string {
	if t.stopped {
		return []string{"> " + seconds(t.seconds), "–", t.over(own).String()}
	}
	return []string{fmt.Sprintf("%s (%v)", seconds(t.seconds), t.setting), fmt.Sprintf("%.1e", t.res), t.over(own).String()}
}

func printOwn(out io.Writer, results []pathResult) {
	measure.PrintHeader(out, "plsfit's lasso path", "Workload", "n × p", "1 thread", allThreads(), "Res",
		"The command's fit, 1 thread", allThreads())
	for _, r := range results {
		measure.PrintRow(out, r.name, shape(r.n, r.p), seconds(r.own.one), seconds(r.own.all), fmt.Sprintf("%.1e", r.res),
			seconds(r.command.one), seconds(r.command.all))
	}
}

func printPeer(out io.Writer, name string, results []pathResult) {
	ratio := "÷ plsfit, 1 / " + allThreads()
	measure.PrintHeader(out, results[0].peers[name].version, "Workload", "Equal accuracy", "Res", ratio, "Default tolerance", "Res", ratio)
	for _, r := range results {
		p := r.peers[name]
		measure.PrintRow(out, slices.Concat([]string{r.name}, p.equal.cells(r.own), p.loose.cells(r.own))...)
	}
	printMean(out, "A to F", namesOf(workload.Headline()), name, results)
	printMean(out, "The families", namesOf(workload.Fits()), name, results)
}

// printMean prints the geometric means of a peer's ratios over a group of workloads, if all were run.
func printMean(out io.Writer, title string, group []string, peer string, results []pathResult) {
	var equal, loose []speedup
	for _, r := range results {
		if p := r.peers[peer]; slices.Contains(group, r.name) {
			equal = append(equal, p.equal.over(r.own))
			loose = append(loose, p.loose.over(r.own))
		}
	}
	if len(equal) == len(group) {
		title += ", geometric mean"
		measure.PrintRow(out, title, "", "", geometricMean(equal).String(), "", "", geometricMean(loose).String())
	}
}

func printFits(out io.Writer, title string, results []fitResult) {
	if len(results) == 0 {
		return
	}
	measure.PrintHeader(out, title,
		"Design", "n × p", "plsfit, 1 thread", allThreads(), "glmnet", "÷ plsfit, 1 / "+allThreads())
	for _, r := range results {
		measure.PrintRow(out, r.name, shape(r.n, r.p), seconds(r.own.one), seconds(r.own.all), seconds(r.glmnet),
			trial{seconds: r.glmnet}.over(r.own).String())
	}
}
