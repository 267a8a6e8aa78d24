// Plsfit fits sparse partially linear models, y = Xβ + g(T) + ε, to CSV and
// LIBSVM files.
//
// Run "plsfit --help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/semipar"
)

// Exit statuses.
const (
	exitOK           = 0
	exitFailure      = 1 // bad data, an I/O failure, an interrupt or a panic
	exitUsage        = 2
	exitNotConverged = 3
)

const mainHelp = `plsfit fits sparse partially linear models, y = Xβ + g(T) + ε.

Usage:
  plsfit fit DATA -y COL [-t COLS] [flags]  fit a model to a CSV or LIBSVM file
  plsfit fit --summaries FILE... [flags]    fit a model to summaries of shards
  plsfit summarize DATA -y COL --out FILE   reduce any number of rows to a summary
  plsfit predict MODEL DATA [flags]         predict new rows from a saved model
  plsfit score MODEL DATA [flags]           measure how well it predicts them
  plsfit show MODEL [flags]                 print what it holds
  plsfit simulate DESIGN [flags]            write simulated data as CSV
  plsfit version                            print the version and CPU kernels

Example:
  plsfit simulate figure1 --n 200 --p 20 | plsfit fit - -y y -t t

"plsfit COMMAND --help" lists a command's flags.
Exit status: 0 done, 1 bad data or other failure, 2 bad usage, 3 not converged.
`

var errNotConverged = errors.New("the solver did not converge, so the result is approximate; raise --max-iter or --tol")

// A usageError is a fault in the command line.
type usageError string

func (e usageError) Error() string { return string(e) }

// streams are a command's standard input, output and error.
type streams struct {
	in       io.Reader
	out, err io.Writer
}

func main() {
	// Asking for a signal that is ignored, as nohup has SIGHUP, would undo that.
	signals := slices.DeleteFunc(stopSignals, func(s os.Signal) bool {
		return s != os.Interrupt && s != syscall.SIGTERM && signal.Ignored(s)
	})
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, func() {
		stop()                  // A second interrupt ends the process at once.
		time.Sleep(time.Second) // A command that has not ended by then is stuck on a pipe.
		removeTemporary()
		os.Exit(exitFailure)
	})
	// Threads beyond a container's quota would use it up early in each period, and then all wait.
	quota := math.Ceil(memory.CPUQuota())
	if quota < float64(runtime.GOMAXPROCS(0)) && os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(int(quota))
	}
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run carries out a command line and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	if len(args) == 0 {
		fmt.Fprint(stderr, mainHelp)
		return exitUsage
	}
	err := catchPanic(func() error { return dispatch(ctx, args[0], args[1:], streams{stdin, stdout, stderr}) })
	var help helpRequest
	if errors.As(err, &help) {
		_, err = io.WriteString(stdout, string(help))
	}
	if err == nil {
		return exitOK
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	printError(stderr, err)
	switch {
	case errors.As(err, new(usageError)), errors.Is(err, semipar.ErrOption):
		return exitUsage
	case errors.Is(err, errNotConverged):
		return exitNotConverged
	}
	return exitFailure
}

func dispatch(ctx context.Context, command string, args []string, std streams) error {
	switch command {
	case "fit":
		return runFit(ctx, args, std)
	case "predict":
		return runPredict(ctx, args, std)
	case "score":
		return runScore(ctx, args, std)
	case "show":
		return runShow(ctx, args, std)
	case "summarize", "summarise":
		return runSummarize(ctx, args, std)
	case "simulate":
		return runSimulate(ctx, args, std)
	case "version", "--version", "-version":
		return runVersion(args, std)
	case "help", "--help", "-help", "-h":
		if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
			return dispatch(ctx, args[0], []string{"--help"}, std)
		}
		return helpRequest(mainHelp)
	}
	return usageError(fmt.Sprintf("unknown command %q; the commands are fit, predict, score, show, summarize, simulate and version",
		command))
}

// await returns what work does, but gives up on cancellation even while work goes on.
func await(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- catchPanic(work) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// catchPanic returns what work does, or an error in place of its panic. The library repeats
// a panic of its own goroutines on the caller's, so this catches those too.
func catchPanic(work func() error) (err error) {
	defer func() {
		value := recover()
		if value == nil {
			return
		}
		if os.Getenv("GOTRACEBACK") != "" {
			debug.PrintStack()
		}
		err = fmt.Errorf("this is a fault in plsfit, and not in your data or command; please report it: %v", value)
	}()
	return work()
}

func printError(stderr io.Writer, err error) {
	fmt.Fprintln(stderr, "plsfit:", display.Printable(err.Error()))
}
