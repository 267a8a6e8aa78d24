package main

import (
	"cmp"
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
  plsfit fit --summaries FILE... [flags]

DATA is delimited text, such as CSV, or LIBSVM, gzipped or not; - is standard
input. In LIBSVM the label is the response, so -y is not needed, and the
features are x1, x2, ... A file too large for memory is streamed, if it can be.

With --summaries, each FILE comes from "plsfit summarize", which settles the
columns. Of their flags only --unpenalized applies, and cv and --robust do not.

` + columnHelp + `
` + dialectHelp + `
Model:
  --penalty NAME       adaptive, lasso, enet, scad, mcp or none (adaptive)
  --gamma G            exponent of the adaptive weights (2)
  --alpha A            the lasso's share of enet, up to 1 (0.5)
  --concavity C        of scad, above 2 (3.7), or of mcp, above 1 (3)
  --standardize=false  penalise coefficients in the data's own units
  --refit              report least squares on the selected predictors
  --smoother NAME      nw, a local mean, or local-linear (nw)
  --bandwidth H[,H...] half-width of the window for each numeric -t column, in
                       order and in its units (cross-validated)

Choice of λ:
  --lambda L[,L...]    one λ, or a list to choose from (an automatic path)
  --criterion NAME     bic, hbic, ebic or cv (bic or hbic, by the data's shape)
  --folds K            for cv: the number of folds (10)
  --seed S             for cv: decides which rows share a fold (0)
  --one-se             for cv: the largest λ within a standard error of the best

Solver:
  --solver NAME        ssnal (semismooth Newton) or admm (ssnal)
  --tol TOL            relative KKT residual at which to stop (1e-6)
  --max-iter N         most iterations for one λ (enough)
  --threads N          cores to use (all)
  --max-memory SIZE    for the data and the fit, like 512M or 4G (the machine's)

Output:
  --level P            coverage of the intervals (0.95)
  --robust             standard errors that allow for noise of unequal variance
  --json               print JSON instead of the table
  --out FILE           save the model, for "plsfit predict"
  --report FILE        write one self-contained HTML page, with plots
  --path FILE          write lambda,name,estimate for each non-zero on the path
  --timing             also report the seconds spent reading and fitting

Example:
  plsfit fit examples/small.csv -y y -t t --out model.json --report report.html
`

// A fitRequest is the command line of fit.
type fitRequest struct {
	data      string
	summaries []string // in place of data
	spec      table.Spec
	options   semipar.Options

	level                           float64
	json, timing                    bool
	modelFile, pathFile, reportFile string
}

func parseFit(args []string) (*fitRequest, error) {
	r := &fitRequest{options: semipar.Options{Solver: semipar.SSNAL}, level: defaultLevel}
	o, standardize, summaries := &r.options, true, false

	f := newFlagSet("fit", fitHelp)
	f.toggle("--summaries", &summaries)
	f.columnFlags(&r.spec)
	f.dialectFlags(&r.spec.Dialect)
	f.value("--penalty", oneOf(&o.Penalty, "adaptive", "lasso", "enet", "scad", "mcp", "none"))
	f.value("--gamma", positive(&o.Gamma))
	f.value("--alpha", positive(&o.Alpha))
	f.value("--concavity", positive(&o.Concavity))
	f.toggle("--standardize", &standardize)
	f.toggle("--refit", &o.Refit)
	f.value("--smoother", oneOf(&o.Smoother, "nw", "local-linear"))
	f.value("--bandwidth", numberList(&o.Bandwidth))
	f.value("--lambda", numberList(&o.Lambda))
	f.value("--criterion", oneOf(&o.Criterion, "bic", "hbic", "ebic", "cv"))
	f.value("--folds", count(&o.Folds))
	f.value("--seed", randomSeed(&o.Seed))
	f.toggle("--one-se", &o.OneSE)
	f.value("--solver", oneOf(&o.Solver, "ssnal", "admm"))
	f.value("--tol", positive(&o.Tol))
	f.value("--max-iter", count(&o.MaxIter))
	f.threadsFlag()
	f.value("--max-memory", byteSize(&r.spec.MaxMemory))
	f.value("--level", coverage(&r.level))
	f.toggle("--robust", &o.Robust)
	f.toggle("--json", &r.json)
	f.value("--out", fileName(&r.modelFile))
	f.value("--report", fileName(&r.reportFile))
	f.value("--path", fileName(&r.pathFile))
	f.toggle("--timing", &r.timing)

	operands, err := f.parse(args)
	if err != nil {
		return nil, err
	}
	if o.NoStandardize = !standardize; summaries {
		r.summaries = operands
		return r, cmp.Or(r.validateSummaries(f), r.validateOptions())
	}
	if r.data, err = f.only(operands, "DATA"); err != nil {
		return nil, err
	}
	return r, cmp.Or(r.checkSmoothing(len(r.spec.Smooth)), r.spec.Validate(), r.validateOptions())
}

// validateOptions reports the faults in the options that show without seeing the data.
func (r *fitRequest) validateOptions() error {
	if o := r.options; o.Criterion != semipar.CV && (o.Folds != 0 || o.Seed != 0 || o.OneSE) {
		return usageError("--folds, --seed and --one-se need --criterion cv")
	}
	return r.options.Validate()
}

// checkSmoothing refuses options that need more variables of g than there are.
func (r *fitRequest) checkSmoothing(columns int) error {
	switch o := r.options; {
	case len(o.Bandwidth) > columns:
		return bandwidthError(o.Bandwidth, columns)
	case o.Smoother != "" && columns == 0:
		return usageError("--smoother needs a -t column to smooth over")
	}
	return nil
}

func bandwidthError(bandwidth []float64, columns int) error {
	return usageError(fmt.Sprintf("--bandwidth takes one value for each numeric -t column, but got %d for %d", len(bandwidth), columns))
}

func runFit(ctx context.Context, args []string, std streams) error {
	r, err := parseFit(args)
	if err != nil {
		return err
	}
	if r.summaries != nil {
		return r.runSummaries(ctx, std)
	}
	in, err := openInput(r.data, std)
	if err != nil {
		return err
	}
	defer in.close()
	std.in = in.Reader
	if err := checkOutputs(std, r.modelFile, r.pathFile, r.reportFile); err != nil {
		return err
	}
	status := newStatusLine(std.err)
	defer status.close()
	std.err = status

	fit, err := r.fitWithinBudget(ctx, in, status)
	if err != nil {
		return err
	}
	return r.present(ctx, fit, std.out, status)
}

// fitInMemory reads all of the input, and fits it. A [*table.MemoryError] says
// that the data, or their fit, would pass the budget.
func (r *fitRequest) fitInMemory(ctx context.Context, in *input, status *statusLine) (*fitted, error) {
	start := time.Now()
	status.showReading(in)
	var t *table.Table
	err := in.read(ctx, func(file io.Reader) (err error) {
		t, err = table.Read(ctx, file, r.spec)
		return err
	})
	if err != nil {
		return nil, err
	}
	read := time.Now()

	fit := &fitted{names: t.Names, dropped: t.Dropped, warnings: t.Warnings}
	fit.rows = &semipar.Data{X: t.X, Y: t.Y, T: t.T, Groups: t.Groups, Weights: t.Weights, Names: t.Names}
	for _, c := range t.Schema(func(int) bool { return false }).Columns {
		if c.Role == table.Smooth {
			fit.rows.TNames = append(fit.rows.TNames, c.Name)
		}
	}
	options := r.options
	options.PenaltyWeights, options.Progress = penaltyWeights(len(t.Names), t.Unpenalized), status.showFitting
	if h := options.Bandwidth; len(h) > 0 && len(h) != len(t.T) {
		return nil, bandwidthError(h, len(t.T))
	}
	release, err := reserveMemory(r.spec.MaxMemory, fit.rows, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	defer release()
	warn(status, t.Warnings)

	status.show("fitting")
	err = await(ctx, func() (err error) {
		fit.model, err = semipar.Fit(ctx, *fit.rows, options)
		return err
	})
	if err != nil {
		return nil, err
	}
	fit.finish(t.Schema, start, read)
	fit.weightless = len(t.Y) - fit.model.Rows
	return fit, nil
}

// finish gives the model the part of a schema that it uses, and stops the clock.
func (f *fitted) finish(schema func(used func(j int) bool) table.Schema, start, read time.Time) {
	coef := f.model.Coef()
	f.model.Source = sourceOf(schema(func(j int) bool { return coef[j] != 0 }))
	f.seconds = seconds{Read: read.Sub(start).Seconds(), Fit: time.Since(read).Seconds()}
}

// penaltyWeights frees some of p columns from the penalty. It is nil if there are none.
func penaltyWeights(p int, unpenalized []int) []float64 {
	if len(unpenalized) == 0 {
		return nil
	}
	weights := make([]float64, p)
	for j := range weights {
		weights[j] = 1
	}
	for _, j := range unpenalized {
		weights[j] = 0
	}
	return weights
}
