package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"runtime/debug"
	"strings"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/report"
	"github.com/plsfit/plsfit/semipar/table"
)

const fitHelp = `Fit y = Xβ + g(T) + ε with a sparse β and a smooth g.

Usage:
  plsfit fit DATA -y COL [-t COLS] [flags]
  plsfit fit --summaries FILE... [flags]

DATA is delimited text, such as CSV, or LIBSVM, gzipped or not; - is standard
input. In LIBSVM the label is the response, so -y is not needed, and the
features are x1, x2, ... A file too large for memory is streamed, if it can be.

With --summaries, each FILE comes from "plsfit summarize", which settles the
columns. Of their flags only --unpenalized applies, and nothing that needs
the rows, such as cv, --robust, --auto, --family, --effect or --cluster.

` + columnHelp + `
` + dialectHelp + `
Model:
  --auto               choose the form of the model, for the best prediction: which
                       predictors are curves or shrunk factors, which pairs
                       interact, and the penalty; -t is not needed
  --additive           g is a sum of one spline for each numeric -t column
  --pairs A:B[,C:D...] terms of an additive g in two columns, numbers or factors;
                       auto finds them (none; auto with --auto)
  --shrink COLS        factors whose levels are shrunk to their mean, as random
                       effects in an additive g
  --ranks COLS         -t columns whose curves follow their ranks, for values
                       that are skewed, mostly zeros or few
  --penalty NAME       adaptive, lasso, relaxed, enet, scad, mcp or none (adaptive)
  --first-estimate ridge  for the adaptive weights, in place of least squares
  --relax R[,R...]     for relaxed: the share of the way to least squares
                       (cross-validated among 0, 0.25, 0.5, 0.75 and 1)
  --gamma G            exponent of the adaptive weights (2)
  --alpha A            the lasso's share of enet (0.5) or relaxed (1), up to 1
  --concavity C        of scad, above 2 (3.7), or of mcp, above 1 (3)
  --reference RULE     how text is coded: auto, an indicator for every level, or
                       first or COL=LEVEL, for all but that one (auto; first with
                       --lambda or --penalty none); may be repeated
  --standardize=false  penalise coefficients in the data's own units
  --refit              report least squares on the selected predictors
  --smoother NAME      nw, a local mean; local-linear; widened, a local line
                       for one skewed -t column; or spline, as --additive (nw)
  --bandwidth H[,H...] half-width of the window for each numeric -t column, in
                       order and in its units (cross-validated)
  --curve-df D[,D...]  degrees of freedom in an additive g: for -t, --shrink, the
                       other columns of --pairs, and the pairs (by REML)

What is already known:
  --lower COL=V[,...]  bounds on coefficients, in the data's units; * stands for
  --upper COL=V[,...]  every predictor, as in --lower '*=0'
  --monotone COL=up|down[,...]  the model never falls, or never rises, along COL
  --cyclic COL=PERIOD[,...]     COL is in g, and its curve joins up, as in hour=24

The loss:
  --family NAME        gaussian, binomial (0/1, two levels or proportions),
                       poisson or negbin (counts), gamma (positive amounts),
                       tweedie (amounts or zero) or huber (resists outliers) (gaussian)
  --power P            of tweedie, between 1 and 2 (estimated)
  --theta K            of negbin, whose variance is μ + μ²/K (estimated)
  --event LEVEL        the binomial response's 1 (1, true or yes; else the last)
  --trials COL         the binomial response counts successes out of these
  --exposure COL       the mean is in proportion to it: its log is the offset
  --offset COL         added to Xβ + g(T)
  --huber-scale S      the noise's standard deviation (from the residuals)

Effects, and rows that depend on each other:
  --effect COLS        predictors whose effects are wanted; the others are then
                       controls, and the intervals allow for their selection
  --estimand NAME      which average of a 0/1 effect: weighted, its coefficient;
                       ate, over all rows; or att, over the treated (weighted)
  --cluster COL[,COL]  rows with the same value, in either, may depend on each other
  --serial             the noise may be correlated along -t, or along the rows

Choice of λ:
  --lambda L[,L...]    one λ, or a list to choose from (an automatic path)
  --criterion NAME     bic, hbic, ebic or cv (bic or hbic, by the data's shape)
  --folds K            for cv: the number of folds (10); for ate and att (5)
  --seed S             for cv: decides which rows share a fold (0)
  --fold-column COL    for cv: rows with the same value make a fold
  --one-se             for cv: the largest λ within a standard error of the best

Solver:
  --solver NAME        ssnal (semismooth Newton) or admm (ssnal)
  --tol TOL            relative KKT residual at which to stop (1e-6)
  --max-iter N         most outer iterations in each solve (200; 20000 for admm)
  --threads N          cores to use (all)
  --max-memory SIZE    for the data and the fit, like 512M or 4G (the machine's)

Output:
  --level P            coverage of the intervals (0.95)
  --robust             standard errors that allow for noise of unequal variance
  --calibrate          prediction intervals that follow unequal and skewed noise
                       (on with --auto)
  --calibrate=false    plain prediction intervals, even with --auto
  --json               print JSON instead of the table
  --out FILE           save the model, for "plsfit predict", "score" and "show"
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

	report                          report.Options
	json                            bool
	modelFile, pathFile, reportFile string
}

func parseFit(args []string) (*fitRequest, error) {
	r := &fitRequest{spec: table.Spec{Messages: table.Messages{Aliases: aliases}}}
	o := &r.options
	standardize := true
	var summaries, additive bool

	f := newFlagSet("fit", fitHelp)
	f.toggle("--summaries", &summaries)
	f.columnFlags(&r.spec)
	f.dialectFlags(&r.spec.Dialect)
	f.toggle("--auto", &o.Auto)
	f.toggle("--additive", &additive)
	f.value("--pairs", pairList(&r.spec.Pairs, &o.PairSearch))
	f.value("--shrink", nameList(&r.spec.Shrink))
	f.value("--ranks", nameList(&r.spec.Ranks))
	f.value("--curve-df", numberList(&o.CurveDF))
	f.value("--first-estimate", word(&o.FirstEstimate))
	f.value("--relax", numberList(&o.Relax))
	f.value("--penalty", word(&o.Penalty))
	f.value("--gamma", positive(&o.Gamma))
	f.value("--alpha", positive(&o.Alpha))
	f.value("--concavity", positive(&o.Concavity))
	f.value("--reference", reference(&r.spec))
	f.toggle("--standardize", &standardize)
	f.toggle("--refit", &o.Refit)
	f.value("--smoother", word(&o.Smoother))
	f.value("--bandwidth", numberList(&o.Bandwidth))
	f.value("--family", word(&o.Family))
	f.value("--event", word(&r.spec.Event))
	f.value("--offset", oneName(&r.spec.Offset))
	f.value("--exposure", oneName(&r.spec.Exposure))
	f.value("--trials", oneName(&r.spec.Trials))
	f.value("--lower", assignments(&r.spec.Lower, finiteNumber))
	f.value("--upper", assignments(&r.spec.Upper, finiteNumber))
	f.value("--monotone", assignments(&r.spec.Monotone, direction))
	f.value("--cyclic", assignments(&r.spec.Cyclic, finiteNumber))
	f.value("--huber-scale", positive(&o.HuberScale))
	f.value("--power", positive(&o.Power))
	f.value("--theta", positive(&o.Theta))
	f.value("--effect", nameList(&r.spec.Effects))
	f.value("--estimand", word(&o.Estimand))
	f.value("--cluster", oneOrTwoNames(&r.spec.Cluster, &r.spec.CrossCluster))
	f.toggle("--serial", &o.Serial)
	f.value("--lambda", numberList(&o.Lambda))
	f.value("--criterion", word(&o.Criterion))
	f.value("--folds", count(&o.Folds))
	f.value("--seed", randomSeed(&o.Seed))
	f.value("--fold-column", oneName(&r.spec.FoldColumn))
	f.toggle("--one-se", &o.OneSE)
	f.value("--solver", word(&o.Solver))
	f.value("--tol", positive(&o.Tol))
	f.value("--max-iter", count(&o.MaxIter))
	f.threadsFlag()
	f.value("--max-memory", byteSize(&r.spec.MaxMemory))
	f.value("--level", coverage(&r.report.Level))
	f.toggle("--robust", &o.Robust)
	f.either("--calibrate", &o.Calibrate, &o.NoCalibrate)
	f.toggle("--json", &r.json)
	f.value("--out", fileName(&r.modelFile))
	f.value("--report", fileName(&r.reportFile))
	f.value("--path", fileName(&r.pathFile))
	f.toggle("--timing", &r.report.Timing)

	operands, err := f.parse(args)
	if err != nil {
		return nil, err
	}
	if additive {
		o.Smoother = cmp.Or(o.Smoother, semipar.Spline)
		if o.Smoother != semipar.Spline {
			return nil, usageError(fmt.Sprintf("--additive fits splines, and does not go with --smoother %s", o.Smoother))
		}
	}
	if o.PairSearch == semipar.NoPairs && len(r.spec.Pairs) > 0 {
		return nil, usageError("--pairs is given both none and a pair")
	}
	o.NoStandardize = !standardize
	if summaries {
		r.summaries = operands
		return r, r.validateSummaries(f)
	}
	r.data, err = f.only(operands, "DATA")
	if err != nil {
		return nil, err
	}
	return r, r.spec.Validate(r.options)
}

// pairText matches the first pair of a list. A name that holds a comma or a colon is quoted as in CSV.
var pairText = regexp.MustCompile(`^\s*("(?:[^"]|"")+"|[^,:]+)\s*:\s*("(?:[^"]|"")+"|[^,:]+)\s*(?:,|$)`)

// pairList takes a kind of search, or appends pairs like A:B,C:D.
func pairList(pairs *[][2]string, search *semipar.PairSearch) func(string) error {
	return func(s string) error {
		if kind := semipar.PairSearch(s); kind == semipar.AutoPairs || kind == semipar.NoPairs {
			*search = kind
			return nil
		}
		for s != "" {
			match := pairText.FindStringSubmatch(s)
			if match == nil {
				return errors.New("want auto, none, or pairs of columns like A:B,C:D")
			}
			var pair [2]string
			if err := cmp.Or(oneName(&pair[0])(match[1]), oneName(&pair[1])(match[2])); err != nil {
				return err
			}
			*pairs = append(*pairs, pair)
			s = s[len(match[0]):]
		}
		return nil
	}
}

func direction(s string) (semipar.Direction, error) {
	if d := semipar.Direction(s); d == semipar.Up || d == semipar.Down {
		return d, nil
	}
	return "", errors.New("want up or down after each =")
}

// reference takes a rule, or COL=LEVEL.
func reference(spec *table.Spec) func(string) error {
	spec.ReferenceLevels = make(map[string]string)
	return func(s string) error {
		if column, level, ok := strings.Cut(s, "="); ok {
			spec.ReferenceLevels[column] = level
		} else {
			spec.Reference = s
		}
		return nil
	}
}

func runFit(ctx context.Context, args []string, std streams) error {
	r, err := parseFit(args)
	if err != nil {
		return err
	}
	defer limitMemory(r.spec.MaxMemory)()
	if r.summaries != nil {
		return r.runSummaries(ctx, std)
	}
	in, err := openInput(r.data, std)
	if err != nil {
		return err
	}
	defer in.close()
	defer collectSooner(in)()
	std.in = in.Reader
	if err := checkOutputs(std, r.modelFile, r.pathFile, r.reportFile); err != nil {
		return err
	}
	status := newStatusLine(std.err)
	defer status.close()
	status.showReading(in)
	return r.run(ctx, in.name, std, status, func() (*table.Result, error) {
		return table.Fit(ctx, in.Reader, r.spec, r.options)
	})
}

// run calls fit, writes the files that were asked for, and prints the result. A
// failure of one does not stop the others. The files come first, because a closed
// pipe on standard output ends the process.
func (r *fitRequest) run(
	ctx context.Context, input string, std streams, status *statusLine, fit func() (*table.Result, error),
) error {
	r.spec.Messages = status.messages(input)
	r.options.Progress = status.showFitting
	var result *table.Result
	err := await(ctx, func() (err error) {
		result, err = fit()
		return err
	})
	if err != nil {
		return err
	}
	for _, n := range result.Model.Notices {
		status.warn(n)
	}

	var failures []string
	for _, output := range []struct {
		path  string
		write func(io.Writer) error
	}{
		{r.modelFile, result.Model.Save},
		{r.pathFile, func(w io.Writer) error { return report.Path(w, result) }},
		{r.reportFile, func(w io.Writer) error {
			debug.FreeOSMemory() // Or the rows' predictions would come on top of the fit's vectors.
			return report.HTML(ctx, w, result, r.report)
		}},
	} {
		if output.path == "" {
			continue
		}
		status.show("writing " + output.path)
		err := std.composeFile(ctx, output.path, output.write)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			failures = append(failures, err.Error())
		}
	}
	status.close()

	write := report.Text
	if r.json {
		write = report.JSON
	}
	if err := write(std.out, result, r.report); err != nil {
		failures = append(failures, err.Error())
	}
	switch {
	case len(failures) > 0:
		return errors.New(strings.Join(failures, "; "))
	case !result.Model.Converged:
		return errNotConverged
	}
	return nil
}
