package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/semipar"
)

const fitHelp = `Fit y = Xβ + g(T) + ε with a sparse β and a smooth g.

Usage:
  plsfit fit DATA -y COL [-t COLS] [flags]

DATA is delimited text, such as CSV, or LIBSVM, gzipped or not; - is standard
input. In LIBSVM the label is the response, so -y is not needed, and the
features are x1, x2, ...

Columns:
  -y COL               the response
  -t COLS              the variables of g; text or --categorical ones make groups,
                       each with its own g (none: fit an intercept)
  -x COLS              the predictors, separated by commas (every other column)
  --drop COLS          columns that are not predictors
  --categorical COLS   treat as levels, even if numeric or with many levels
  --missing HOW        rows with a missing value: drop, impute or error (drop)

` + dialectHelp + `
Model:
  --penalty NAME       adaptive, lasso or none (adaptive)
  --gamma G            exponent of the adaptive weights (2)
  --lambda L[,L...]    one λ, or a list to choose from (an automatic path)
  --criterion NAME     how λ is chosen: bic, hbic or ebic (by the data's shape)
  --bandwidth H[,H...] half-width of the window for each numeric -t column, in
                       order and in its units (cross-validated)
  --standardize=false  penalise coefficients in the data's own units

Solver:
  --solver NAME        ssnal (semismooth Newton) or admm (ssnal)
  --tol TOL            relative KKT residual at which to stop (1e-6)
  --max-iter N         most iterations for one λ (enough)
  --threads N          cores to use (all)
  --max-memory SIZE    memory for the data, like 512M or 4G (the machine's)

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
	pathFile string
	json     bool
	timing   bool
}

func parseFit(args []string) (*fitRequest, error) {
	r := &fitRequest{options: semipar.Options{Solver: semipar.SSNAL}}
	standardize := true

	f := newFlagSet("fit", fitHelp)
	f.columnFlags(&r.spec)
	f.dialectFlags(&r.spec.Dialect)
	f.threadsFlag()
	f.value("--max-memory", byteSize(&r.spec.MaxMemory))
	f.value("--penalty", oneOf(&r.options.Penalty, "adaptive", "lasso", "none"))
	f.value("--gamma", positive(&r.options.Gamma))
	f.value("--lambda", numberList(&r.options.Lambda))
	f.value("--criterion", oneOf(&r.options.Criterion, "bic", "hbic", "ebic"))
	f.value("--bandwidth", numberList(&r.options.Bandwidth))
	f.toggle("--standardize", &standardize)
	f.value("--solver", oneOf(&r.options.Solver, "ssnal", "admm"))
	f.value("--tol", positive(&r.options.Tol))
	f.value("--max-iter", count(&r.options.MaxIter))
	f.toggle("--json", &r.json)
	f.value("--path", fileName(&r.pathFile))
	f.toggle("--timing", &r.timing)

	var err error
	if r.data, err = f.parseOne(args, "DATA"); err != nil {
		return nil, err
	}
	if len(r.options.Bandwidth) > len(r.spec.Smooth) {
		return nil, bandwidthError(r.options.Bandwidth, len(r.spec.Smooth))
	}
	r.options.NoStandardize = !standardize
	if err := r.spec.Validate(); err != nil {
		return nil, err
	}
	return r, r.options.Validate()
}

func bandwidthError(bandwidth []float64, columns int) error {
	return usageError(fmt.Sprintf("--bandwidth takes one value for each numeric -t column, but got %d for %d", len(bandwidth), columns))
}

func runFit(ctx context.Context, args []string, std streams) error {
	r, err := parseFit(args)
	if err != nil {
		return err
	}
	in, err := openInput(r.data, std)
	if err != nil {
		return err
	}
	defer in.close()
	std.in = in.Reader
	if r.pathFile != "" {
		if err := checkOutput(r.pathFile, std); err != nil {
			return err
		}
	}

	start := time.Now()
	var data *table.Table
	err = in.read(ctx, func(file io.Reader) (err error) {
		data, err = table.Read(ctx, file, r.spec)
		return err
	})
	if err != nil {
		return err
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

func fitTable(ctx context.Context, t *table.Table, options semipar.Options) (*semipar.Model, error) {
	if h := options.Bandwidth; len(h) > 0 && len(h) != len(t.T) {
		return nil, bandwidthError(h, len(t.T))
	}
	data := semipar.Data{X: t.X, Y: t.Y, T: t.T, Groups: t.Groups, Names: t.Names}
	return semipar.Fit(ctx, data, options)
}

func warn(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "plsfit: warning:", printable(warning))
	}
}
