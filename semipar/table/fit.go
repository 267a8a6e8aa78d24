package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"slices"
	"time"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/summary"
)

// A Result is a model, with what a report tells of how it was fitted. A program
// that calls [semipar.Fit] itself can make one of its Model, Data and Options.
type Result struct {
	// Model has its Source filled in, so it can predict another file, even after Save and Load.
	Model *semipar.Model
	// Data is what was fitted. If that was a summary, it has only the names.
	Data semipar.Data
	// Options are as they were given, with Spec.Unpenalized among the PenaltyWeights, and
	// the Spec's Effects, Ranks, Shrink and Pairs among their own.
	Options semipar.Options
	// Columns describes every column that was fitted, where the Model's Source has only
	// those that it uses. LIBSVM's numeric predictors are left out.
	Columns []semipar.SourceColumn
	// Unpenalized, Cluster, CrossCluster and FoldColumn are those of the Spec.
	Unpenalized                       []string
	Cluster, CrossCluster, FoldColumn string
	// Dropped counts the rows that were left out for a missing value.
	Dropped int
	// Notices are those about the file. The Model has those about the fit.
	Notices []semipar.Notice
	// Reading and Fitting are the time that each took.
	Reading, Fitting time.Duration
	// Aliases are those of the Spec, for the settings that a report names.
	Aliases map[string]string
}

// Fit reads a file and fits it. If that would pass spec.MaxMemory, it reads the file
// again and fits its summary, with a notice. For that r must be an [io.ReaderAt] and
// an [io.Seeker], as a regular file is, and the fit must be one that [Shards] can make.
func Fit(ctx context.Context, r io.Reader, spec Spec, opts semipar.Options) (*Result, error) {
	if err := spec.Validate(opts); err != nil {
		return nil, err
	}
	start := time.Now()
	again := rereader(r)
	var result *Result
	spec.MaxMemory = cmp.Or(opts.MaxMemory, spec.MaxMemory)
	t, err := load(ctx, r, spec, &opts)
	if err == nil {
		result, err = t.Fit(ctx, opts)
	}
	var over *memoryError
	if !errors.As(err, &over) {
		return result, err
	}
	var shards Shards
	why := shards.addStreamed(ctx, again, spec, opts, over.budget.columns)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.As(why, &over):
		return nil, fmt.Errorf("%w. Nor can it be streamed: %s %s", err, over.what, memory.Format(over.need))
	case why != nil: // The data's size is at fault, so an ErrOption in why is not wrapped.
		return nil, fmt.Errorf("%w. Nor can it be streamed: %v", err, why)
	}
	shards.elapsed = time.Since(start)
	return shards.Fit(ctx, spec, opts)
}

// Fit fits the table. Any opts.PenaltyWeights are for the columns of [Table.Data], and
// opts.MaxMemory, if it is set, replaces that of the Spec.
func (t *Table) Fit(ctx context.Context, opts semipar.Options) (*Result, error) {
	spec := t.loaded.spec
	r, c, err := t.prepare(ctx, opts)
	if err != nil {
		return nil, err
	}
	// From here on t is not used, so that its blocks can be freed.
	opts = r.Options
	spec.MaxMemory = cmp.Or(opts.MaxMemory, spec.MaxMemory)
	if err := newBudget(spec).limitFit(&opts, c); err != nil {
		return nil, spec.locate(err)
	}
	spec.notify(r.Notices...)
	return r.finish(c, spec.Messages, func() (*semipar.Model, error) { return semipar.Fit(ctx, c.Data, opts) })
}

// prepare codes the table, and returns all of its Result that is known before the fit.
func (t *Table) prepare(ctx context.Context, opts semipar.Options) (*Result, *coding, error) {
	start := time.Now()
	c, err := t.loaded.code(ctx, opts)
	if err != nil {
		return nil, nil, err
	}
	r := &Result{
		Dropped: t.loaded.dropped,
		Notices: slices.Concat(t.Notices, c.notices),
		Reading: t.elapsed + time.Since(start),
	}
	// A predictor that was left out needs no freedom from the penalty.
	free := slices.DeleteFunc(slices.Clone(t.loaded.spec.Unpenalized), func(name string) bool {
		return findPredictor(c.source.Columns, name) == nil
	})
	return r, &c, r.prepare(&c, t.loaded.spec, opts, free)
}

// prepare sets what is known of r before the fit, in which the predictors named
// in free have no penalty.
func (r *Result) prepare(c *coding, spec Spec, opts semipar.Options, free []string) error {
	opts, err := c.withTerms(spec, opts)
	if err != nil {
		return err
	}
	if err := spec.withStandIns(opts).Validate(); err != nil {
		return spec.reword(err)
	}
	if err := spec.checkSmoothing(opts, len(c.TNames), len(c.TNames)+len(c.Groups)); err != nil {
		return err
	}
	r.Data = c.Data
	r.Columns = c.source.Columns
	r.Options = opts
	r.Unpenalized = slices.Clone(spec.Unpenalized)
	r.Cluster = spec.Cluster
	r.CrossCluster = spec.CrossCluster
	r.FoldColumn = spec.FoldColumn
	r.Aliases = spec.Aliases
	effects, err := c.designOf(spec.Effects, spec.name(effectsField))
	if err != nil {
		return err
	}
	r.Options.Effects = slices.Concat(opts.Effects, effects)
	if len(free) == 0 || opts.PenaltyWeights != nil && len(opts.PenaltyWeights) != len(c.Names) { // which the fit refuses
		return nil
	}
	weights := slices.Clone(opts.PenaltyWeights)
	for len(weights) < len(c.Names) {
		weights = append(weights, 1)
	}
	columns, err := c.designOf(free, spec.name(unpenalizedField))
	if err != nil {
		return err
	}
	for _, j := range columns {
		weights[j] = 0
	}
	r.Options.PenaltyWeights = weights
	return nil
}

// designOf returns the columns of X that belong to the predictors that a field names, each once.
func (c *coding) designOf(names []string, field string) (columns []int, err error) {
	for _, name := range names {
		predictor := findPredictor(c.source.Columns, name)
		if predictor == nil {
			return nil, specError(fmt.Sprintf("%s: there is no predictor %.40q among %s",
				field, name, display.List(c.Names)))
		}
		for _, j := range predictor.Design {
			if j >= 0 && !slices.Contains(columns, j) {
				columns = append(columns, j)
			}
		}
	}
	return columns, nil
}

// finish runs the fit, and gives its model a Source.
func (r *Result) finish(c *coding, messages Messages, fit func() (*semipar.Model, error)) (*Result, error) {
	start := time.Now()
	model, err := fit()
	if err != nil {
		return nil, messages.reword(err)
	}
	messages.rewordModel(model)
	used := make([]bool, model.Columns)
	for _, j := range model.Used() {
		used[j] = true
	}
	model.Source = c.sourceFor(func(j int) bool { return used[j] })
	c.noteShares(model)
	c.dropOffsetNotice(model)
	c.warnOfFilledConfounders(model, messages)
	r.Model = model
	r.Fitting = time.Since(start)
	return r, nil
}

// rereader returns a second reader of all that is left of r, or nil if there can be none.
func rereader(r io.Reader) io.Reader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	if device, ok := r.(fs.File); ok {
		if info, err := device.Stat(); err != nil || !info.Mode().IsRegular() {
			return nil
		}
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, at, math.MaxInt64-at)
}

// addStreamed adds the summary of a file that is too large to hold, or says why it
// cannot stand in for the rows. r is nil if the file cannot be read again. It has
// about so many columns, if they are known.
func (s *Shards) addStreamed(ctx context.Context, r io.Reader, spec Spec, opts semipar.Options, columns int) error {
	err := cmp.Or(spec.checkOnePass(), spec.ValidateForSummary(opts), spec.checkSummarySize(columns, 0, fitCopies))
	if err != nil {
		return err
	}
	if r == nil {
		return fmt.Errorf("a pipe cannot be read twice; give it to %s, and its summary to %s",
			spec.name(summarizeFunc), spec.name(shardsFunc))
	}
	rows, err := newStream(ctx, r, spec)
	if err != nil {
		return err
	}
	if err := rows.limit(spec, defaultCells, fitCopies); err != nil {
		return err
	}
	text := fmt.Sprintf("%s is over the memory budget, so it is streamed and fitted from its summary; "+
		"raise %s to fit the rows", cmp.Or(spec.File, "the file"), newBudget(spec).setting())
	s.announced = []semipar.Notice{notice(semipar.NoticeSummary, text)}
	spec.notify(s.announced...)
	a, err := rows.summarize(ctx, summary.Options{})
	if err != nil {
		return err
	}
	s.merged = *a
	s.readNotes(spec.File, a.Remarks().Notes)
	return nil
}
