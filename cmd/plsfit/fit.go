package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

const fitHelp = `Fit y = Xβ + g(T) + ε with a sparse β and a smooth g.

Usage:
  plsfit fit DATA -y COL [-t COL] [flags]

DATA is a CSV file with a header, gzipped or not, or - for standard input.

Columns:
  -y COL               the response
  -t COL               the numeric variable of g (none: fit an intercept)
  -x COLS              the predictors, separated by commas (every other column)
  --drop COLS          columns that are not predictors
  --categorical COLS   treat as levels, even if numeric or with many levels
  --missing HOW        rows with a missing value: drop or error (drop)

Model:
  --penalty NAME       adaptive, lasso or none (adaptive)
  --gamma G            exponent of the adaptive weights (2)
  --lambda L[,L...]    one λ, or a list to choose from (an automatic path)
  --criterion NAME     how λ is chosen: bic, hbic or ebic (by the data's shape)
  --bandwidth H        half-width of the window, in T's units (cross-validated)
  --standardize=false  penalise coefficients in the data's own units

Solver:
  --solver NAME        ssnal, the semismooth Newton augmented Lagrangian (ssnal)
  --tol TOL            relative KKT residual at which to stop (1e-6)
  --max-iter N         most iterations for one λ (enough)

Output:
  --json               print JSON instead of the table
  --path FILE          write lambda,name,estimate for each non-zero on the path
  --timing             also report the seconds spent reading and fitting

Example:
  plsfit fit examples/small.csv -y y -t t
`

// A fitRequest is the command line of fit.
type fitRequest struct {
	data     string
	spec     table.Spec
	options  semipar.Options
	solver   string
	pathFile string
	json     bool
	timing   bool
}

func parseFit(args []string) (*fitRequest, error) {
	r := &fitRequest{solver: "ssnal"}
	var y, t []string
	var missing string
	standardize := true

	f := newFlagSet("fit", fitHelp)
	f.value("-y", nameList(&y))
	f.value("-t", nameList(&t))
	f.value("-x", nameList(&r.spec.Predictors))
	f.value("--drop", nameList(&r.spec.Drop))
	f.value("--categorical", nameList(&r.spec.Categorical))
	f.value("--missing", oneOf(&missing, "drop", "error"))
	f.value("--penalty", oneOf(&r.options.Penalty, "adaptive", "lasso", "none"))
	f.value("--gamma", positive(&r.options.Gamma))
	f.value("--lambda", numberList(&r.options.Lambda))
	f.value("--criterion", oneOf(&r.options.Criterion, "bic", "hbic", "ebic"))
	f.value("--bandwidth", numberList(&r.options.Bandwidth))
	f.toggle("--standardize", &standardize)
	f.value("--solver", oneOf(&r.solver, "ssnal"))
	f.value("--tol", positive(&r.options.Tol))
	f.value("--max-iter", count(&r.options.MaxIter))
	f.toggle("--json", &r.json)
	f.value("--path", fileName(&r.pathFile))
	f.toggle("--timing", &r.timing)

	var err error
	if r.data, err = f.parseOne(args, "DATA"); err != nil {
		return nil, err
	}
	switch {
	case len(y) != 1:
		return nil, f.misuse("name one response column with -y")
	case len(t) > 1:
		return nil, usageError(fmt.Sprintf("-t names %d columns, but g can be a function of only one", len(t)))
	case len(r.options.Bandwidth) > len(t):
		return nil, usageError("--bandwidth takes one value, and needs a -t column")
	}
	r.spec.Response = y[0]
	if len(t) == 1 {
		r.spec.Smooth = t[0]
	}
	r.spec.RejectMissing = missing == "error"
	r.options.NoStandardize = !standardize
	if err := r.spec.Validate(); err != nil {
		return nil, err
	}
	return r, r.options.Validate()
}

func runFit(ctx context.Context, args []string, std streams) error {
	r, err := parseFit(args)
	if err != nil {
		return err
	}
	inputName := "standard input"
	if r.data != "-" {
		file, err := os.Open(r.data)
		if err != nil {
			return err
		}
		defer file.Close()
		std.in, inputName = file, r.data
	}
	if r.pathFile != "" {
		if err := checkOutput(r.pathFile, std); err != nil {
			return err
		}
	}

	start := time.Now()
	data, err := readTable(ctx, std.in, r.spec)
	if err != nil {
		return fmt.Errorf("%s: %w", inputName, err)
	}
	read := time.Since(start)
	warn(std.err, data.Warnings)

	start = time.Now()
	model, err := fitTable(ctx, data, r.options)
	if err != nil {
		return err
	}
	result := newFitResult(r, data, model)
	if r.timing {
		result.Seconds = &seconds{Read: read.Seconds(), Fit: time.Since(start).Seconds()}
	}
	warn(std.err, model.Warnings)

	if r.json {
		err = result.writeJSON(std.out)
	} else {
		err = result.writeTable(std.out, r.spec)
	}
	if err == nil && r.pathFile != "" {
		err = writeFile(r.pathFile, func(w io.Writer) error { return writePath(w, model.Path, data.Names) })
	}
	if err == nil && !model.Converged {
		err = errNotConverged
	}
	return err
}

// readTable is table.Read, but gives up on cancellation even while a terminal
// or a pipe keeps it waiting.
func readTable(ctx context.Context, r io.Reader, spec table.Spec) (*table.Table, error) {
	var data *table.Table
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = table.Read(ctx, r, spec)
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func fitTable(ctx context.Context, t *table.Table, options semipar.Options) (*semipar.Model, error) {
	x, err := mat.NewDense(len(t.Y), len(t.Names), t.X)
	if err != nil {
		return nil, err
	}
	data := semipar.Data{X: x, Y: t.Y, Names: t.Names}
	if t.T != nil {
		data.T = [][]float64{t.T}
	}
	return semipar.Fit(ctx, data, options)
}

func warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "plsfit: warning:", warning)
	}
}
