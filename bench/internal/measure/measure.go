// Package measure holds what the benchmark commands share: their start, their timing and their tables.
package measure

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

// Main parses the flags, which must be all the arguments, and runs a command until it ends or is interrupted.
func Main(run func(ctx context.Context) error) {
	log.SetFlags(0)
	if flag.Parse(); flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q", flag.Arg(0))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := run(ctx); err != nil {
		log.Fatal(err)
	}
}

// Command returns a command that shares standard error. An empty name stands for this program.
func Command(name string, args ...string) *exec.Cmd {
	c := exec.Command(cmp.Or(name, os.Args[0]), args...)
	c.Stderr = os.Stderr
	return c
}

// A Cost is the least elapsed and processor seconds of some runs, and their greatest
// resident memory, which is known only on Linux.
type Cost struct{ Seconds, Processor, PeakBytes float64 }

// Add counts a run that has ended.
func (c *Cost) Add(run *exec.Cmd, seconds float64) {
	processor := (run.ProcessState.UserTime() + run.ProcessState.SystemTime()).Seconds()
	*c = Cost{min(cmp.Or(c.Seconds, seconds), seconds), min(cmp.Or(c.Processor, processor), processor), max(c.PeakBytes, peakBytes(run.ProcessState))}
}

// Run counts a run of a command that times itself: it prints its seconds, and then
// anything else, which is returned.
func (c *Cost) Run(command *exec.Cmd) (rest string, err error) {
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", command.Path, err)
	}
	first, rest, _ := strings.Cut(strings.TrimSpace(string(out)), " ")
	seconds, err := strconv.ParseFloat(first, 64)
	c.Add(command, seconds)
	return rest, err
}

// Fit is [semipar.Fit], with a failure to converge as an error.
func Fit(ctx context.Context, data semipar.Data, opts semipar.Options) (*semipar.Model, error) {
	model, err := semipar.Fit(ctx, data, opts)
	if err == nil && !model.Converged {
		err = fmt.Errorf("a fit did not converge: %q", model.Warnings)
	}
	return model, err
}

// BestOf returns the least of the seconds that call reports, counting those of
// any earlier calls. A second call is made within 20 s in all, a third within
// 5 s, and any more within half a second.
func BestOf(call func() (float64, error), earlier ...float64) (float64, error) {
	best, total := math.Inf(1), 0.0
	for _, seconds := range earlier {
		best, total = min(best, seconds), total+seconds
	}
	for calls := len(earlier); calls < 2 && total < 20 || calls < 3 && total < 5 || total < 0.5; calls++ {
		seconds, err := call()
		if err != nil {
			return 0, err
		}
		best, total = min(best, seconds), total+seconds
	}
	return best, nil
}

// PrintRow prints a row of a Markdown table.
func PrintRow(w io.Writer, cells ...string) {
	fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | "))
}

// PrintHeader starts a Markdown table.
func PrintHeader(w io.Writer, title string, columns ...string) {
	fmt.Fprintf(w, "\n### %s\n\n", title)
	PrintRow(w, columns...)
	fmt.Fprintf(w, "|%s\n", strings.Repeat("---|", len(columns)))
}
