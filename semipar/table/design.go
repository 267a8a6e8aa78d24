package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/parse/levels"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

// Data returns the rows as [Table.Fit] gives them to [semipar.Fit] with opts. X has a column
// for each numeric predictor, in the file's order, and an indicator named
// "column=level" for each level of a categorical one but its reference, if it has one.
//
// The Spec's Effects, Unpenalized and terms of g are options of the fit, so the rows alone do not carry
// them: take both from [Table.Problem]. Data gives [Messages.Notify] a notice if opts lacks them.
func (t *Table) Data(opts semipar.Options) (semipar.Data, error) {
	spec := t.loaded.spec
	c, err := t.loaded.code(context.Background(), opts)
	if err != nil {
		return semipar.Data{}, err
	}
	spec.notify(c.notices...)
	if len(spec.Effects) > 0 && len(opts.Effects) == 0 || len(spec.Unpenalized) > 0 && opts.PenaltyWeights == nil {
		text := fmt.Sprintf("Table.Data does not carry %s or %s; Table.Problem also returns the options that do",
			spec.name(effectsField), spec.name(unpenalizedField))
		spec.notify(notice(semipar.NoticeOther, text, slices.Concat(spec.Effects, spec.Unpenalized)...))
	}
	if len(spec.Ranks) > len(opts.Ranks) || len(spec.Shrink) > len(opts.Shrink) || len(spec.Pairs) > len(opts.Pairs) {
		text := fmt.Sprintf("Table.Data does not carry %s, %s or %s; Table.Problem also returns the options that do",
			spec.name(ranksField), spec.name(shrinkField), spec.name(pairsField))
		spec.notify(notice(semipar.NoticeOther, text))
	}
	if len(spec.Lower) > len(opts.Lower) || len(spec.Upper) > len(opts.Upper) || len(spec.Monotone) > len(opts.Monotone) {
		text := fmt.Sprintf("Table.Data does not carry %s, %s or %s; Table.Problem also returns the options that do",
			spec.name(lowerField), spec.name(upperField), spec.name(monotoneField))
		spec.notify(notice(semipar.NoticeOther, text))
	}
	return c.Data, nil
}

// Problem returns both arguments that [Table.Fit] gives to [semipar.Fit]: the rows, as [Table.Data]
// describes them, and opts with the Spec's Effects, Unpenalized and terms of g.
func (t *Table) Problem(opts semipar.Options) (semipar.Data, semipar.Options, error) {
	r, c, err := t.prepare(context.Background(), opts)
	if err != nil {
		return semipar.Data{}, opts, err
	}
	t.loaded.spec.notify(c.notices...)
	return r.Data, r.Options, nil
}

// A coding is the numeric form of a file's columns. A summary's has names, but no rows.
type coding struct {
	semipar.Data
	// source describes the columns, but for LIBSVM's numeric predictors, which may be millions.
	source semipar.Source
	// references is by the name of a categorical predictor. One that it lacks has its first level.
	references map[string]int
	// notices tell of choices that depend on the options of the fit.
	notices []semipar.Notice
	filled  []cellCount // by imputation
}

// add describes a column, gives a predictor the next columns of X, and returns those.
func (c *coding) add(column semipar.SourceColumn) (design []int) {
	switch {
	case column.Role == semipar.RoleT:
		c.TNames = append(c.TNames, column.Name)
	case column.Role != semipar.RolePredictor:
	case column.Kind == semipar.KindLevels:
		c.Names, column.Design = levels.Number(c.Names, column.Name, column.Levels, c.references[column.Name])
		indicators := slices.DeleteFunc(slices.Clone(column.Design), func(j int) bool { return j < 0 })
		if len(indicators) > 1 { // A lone indicator serves as a number.
			c.Factors = append(c.Factors, indicators)
			c.FactorNames = append(c.FactorNames, column.Name)
		}
	default:
		column.Design = []int{len(c.Names)}
		c.Names = append(c.Names, column.Name)
	}
	column.Levels = slices.Clone(column.Levels)
	c.source.Columns = append(c.source.Columns, column)
	return column.Design
}

// place is add for a predictor whose cells are in blocks.
func (c *coding) place(predictor *column) placement {
	design := c.add(predictor.SourceColumn)
	if predictor.Kind != semipar.KindLevels {
		return placement{column: predictor, to: design}
	}
	to := make([]int, len(predictor.levels.names)) // a level that is not in use is never looked up
	for k, level := range predictor.Levels {
		to[predictor.levels.codes[predictor.key(level)]] = design[k]
	}
	return placement{column: predictor, to: to}
}

// markFilled follows the predictor that was added last with a column that tells where it was missing.
func (c *coding) markFilled(predictor *column) placement {
	j := len(c.Names)
	c.Names = append(c.Names, missingName(predictor.Name))
	c.source.Columns[len(c.source.Columns)-1].Missing = j
	return placement{column: predictor, to: []int{j}, marksFilled: true}
}

// missingName names the column of X that is 1 where a number was missing.
func missingName(column string) string { return levels.Indicator(column, "missing") }

// code copies the blocks to a coding. It does not change l.
func (l *loader) code(ctx context.Context, opts semipar.Options) (c coding, err error) {
	loss := family.Of(opts.Family)
	if l.spec.Exposure != "" || l.spec.Trials != "" {
		if err := l.spec.Validate(opts); err != nil {
			return c, err
		}
	}
	if err := l.checkUnexposed(loss); err != nil {
		return c, l.locate(err)
	}
	c.source = l.source()
	c.references, err = l.spec.references(c.source.Columns, opts)
	if err != nil {
		return c, err
	}
	// The columns are described anew, in the same memory, as they are given their places.
	c.source.Columns = c.source.Columns[:0]
	c.source.Impute = l.spec.Missing == missingImpute
	c.RowName = l.lines.name
	c.filled = l.filled
	placements := make([]placement, 0, len(l.columns))
	marks := 0
	for _, column := range l.columns {
		if err := cmp.Or(ctx.Err(), l.codeLabels(&c, column)); err != nil {
			return c, l.locate(err)
		}
		switch column.Role {
		case roleLabel:
			continue
		case semipar.RolePredictor:
			if l.features == nil {
				placements = append(placements, c.place(column))
			}
			wasFilled := func(b *block) bool { return b.filled[column] != nil }
			if opts.Auto && slices.ContainsFunc(l.blocks, wasFilled) {
				placements = append(placements, c.markFilled(column))
				marks++
			}
			continue
		case semipar.RoleResponse:
			if err := l.codeResponse(&c, column, loss); err != nil {
				return c, l.locate(err)
			}
			continue
		case semipar.RoleOffset:
			c.Offset = l.gather(column)
		case semipar.RoleWeight:
			c.Weights = l.gather(column)
		case semipar.RoleT:
			c.T = append(c.T, l.gather(column))
		case semipar.RoleGroup:
			c.Groups = append(c.Groups, l.labels(column))
		}
		c.add(column.SourceColumn)
	}
	if trials := l.withRole(semipar.RoleTrials); trials != nil {
		if err := c.codeTrials(l.gather(trials)); err != nil {
			return c, l.locate(err)
		}
	}
	if err := c.setPeriods(l.spec); err != nil {
		return c, err
	}
	if l.features != nil {
		err = l.codeFeatures(ctx, &c)
		return c, l.locate(err)
	}
	// The budget has already allowed a dense column for each predictor.
	n := len(c.Y)
	p := len(c.Names)
	budget := l.budget
	if err := budget.take(designBytes(placements, n, p) - 8*float64(n)*float64(len(placements)-marks)); err != nil {
		return c, l.locate(err)
	}
	c.X, err = newDesign(ctx, l.blocks, placements, n, p)
	return c, l.locate(err)
}

// codeLabels gives c its clusters or its folds, if the column holds them.
func (l *loader) codeLabels(c *coding, column *column) error {
	if column.labels == nil {
		return nil
	}
	labels, err := l.rowLabels(column)
	if err != nil {
		return err
	}
	if column.Role == roleLabel && column.categorical && slices.Contains(column.labels, crossClusterField) {
		c.notices = append(c.notices, notice(semipar.NoticeLeftOut, fmt.Sprintf("%s gives clusters, and so is no predictor; "+
			"to keep its levels as controls, name it in %s too", column, l.name(unpenalizedField)), column.Name))
	}
	for _, field := range column.labels {
		switch field {
		case clusterField:
			c.Clusters = labels
		case crossClusterField:
			c.CrossClusters = labels
		case foldColumnField:
			c.Folds = labels
		}
	}
	return nil
}

// A placement says where a predictor goes in X.
type placement struct {
	*column
	to []int // its one column, or the column for each code; −1 for none
	// shares holds, for each code with a column, its share of the training rows. A new
	// row whose level is not known gets these in place of an indicator.
	shares   []float64
	variance float64 // of the levels' effects, which such a row's interval allows for
	// marksFilled tells that its column is not the number, but 1 where that was filled in.
	marksFilled bool
}

func (t placement) isNumber() bool { return t.Kind != semipar.KindLevels && !t.marksFilled }

// minSparseIndicators is the fewest indicators that make a design sparse.
// With fewer, dense products are the faster and there is little memory to save.
const minSparseIndicators = 64

// isSparse reports whether the p columns that the predictors make are mostly zeros.
func isSparse(placements []placement, p int) bool {
	indicators := p
	for _, t := range placements {
		if t.Kind != semipar.KindLevels {
			indicators--
		}
	}
	// A row has at most one non-zero for each predictor.
	return indicators >= minSparseIndicators && 4*len(placements) < p
}

// designBytes is the memory that newDesign takes.
func designBytes(placements []placement, n, p int) float64 {
	if isSparse(placements, p) {
		return bytesPerEntry * float64(n) * float64(len(placements))
	}
	return 8 * float64(n) * float64(p)
}

// newDesign lays out the n rows of blocks in p columns.
func newDesign(ctx context.Context, blocks []*block, placements []placement, n, p int) (mat.Design, error) {
	if isSparse(placements, p) {
		return newSparse(ctx, n, p, func(emit emitter) { emitPredictors(ctx, emit, blocks, placements) })
	}
	data := make([]float64, n*p)
	const taskCells = 1 << 16 // enough to outweigh the start of a task
	parallel.Ranges(len(placements), max(1, taskCells/(n+1)), func(lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		first := 0
		for _, b := range blocks {
			for _, t := range placements[lo:hi] {
				if t.isNumber() {
					copy(data[t.to[0]*n+first:], b.numbersOf(t.column))
				} else {
					t.indicators(b, first, func(i, j int, v float64) { data[j*n+i] = v })
				}
			}
			first += b.rows
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return mat.NewDense(n, p, data)
}

// An emitter takes the element in row i and column j.
type emitter func(i, j int, v float64)

// indicators emits the non-zeros of a block whose first row is first.
func (t placement) indicators(b *block, first int, emit emitter) {
	if t.marksFilled {
		for _, i := range b.filled[t.column] {
			emit(first+int(i), t.to[0], 1)
		}
		return
	}
	for i, code := range b.codesOf(t.column) {
		t.indicate(first+i, code, emit)
	}
}

// indicate emits the non-zeros of row i, whose level has a code.
func (t *placement) indicate(i int, code int32, emit emitter) {
	if code >= 0 && t.to[code] >= 0 {
		emit(i, t.to[code], 1)
	}
	for k := 0; code < 0 && k < len(t.to); k++ {
		if t.to[k] >= 0 {
			emit(i, t.to[k], t.shares[k])
		}
	}
}

func emitPredictors(ctx context.Context, emit emitter, blocks []*block, placements []placement) {
	first := 0
	for _, b := range blocks {
		if ctx.Err() != nil {
			return
		}
		for _, t := range placements {
			if !t.isNumber() {
				t.indicators(b, first, emit)
				continue
			}
			for i, v := range b.numbersOf(t.column) {
				emit(first+i, t.to[0], v)
			}
		}
		first += b.rows
	}
}

// bytesPerEntry is the size of a non-zero in a sparse matrix.
const bytesPerEntry = 12

// newSparse builds a matrix by a counting sort. It calls elements twice, which
// must emit each column's rows in ascending order, and may stop if the context ends.
func newSparse(ctx context.Context, n, p int, elements func(emitter)) (mat.Design, error) {
	if n > math.MaxInt32 {
		return nil, errors.New("a sparse design is limited to 2,147,483,647 rows")
	}
	starts := make([]int, p+2) // column j is counted at j+2, and then filled from j+1
	elements(func(_, j int, v float64) {
		if v != 0 {
			starts[j+2]++
		}
	})
	for j := range p {
		starts[j+2] += starts[j+1]
	}
	rows := make([]int32, starts[p+1])
	values := make([]float64, starts[p+1])
	elements(func(i, j int, v float64) {
		k := starts[j+1]
		if v != 0 {
			rows[k] = int32(i)
			values[k] = v
			starts[j+1]++
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return mat.NewSparse(n, starts[:p+1], rows, values)
}
