package table

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/internal/base/display"
	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/semipar"
)

// A Row holds a cell for each column that the model uses, in any order. Any others are ignored.
type Row []Cell

// A Cell is the value of one column, which is named as in the model.
type Cell struct {
	name, text string
	number     float64 // NaN if the text tells the value
}

// Number returns a cell with a number, or with NaN if it is missing. A date is the days since 1970.
func Number(column string, v float64) Cell { return Cell{name: column, number: v} }

// Text returns a cell with a level, or with any value as a file would have it. An empty one is missing.
func Text(column, text string) Cell { return Cell{name: column, text: text, number: math.NaN()} }

// An Answer is what a [Scorer] makes of a row.
type Answer struct {
	semipar.Prediction
	// Guessed names the columns whose values were missing and filled in, or were levels that training lacked.
	Guessed []string
	// Parts is nil unless it was asked for. It has a value for each of [semipar.Model.Parts].
	Parts []float64
}

// A Scorer predicts one row at a time, exactly as [Predict] would. It is safe for concurrent use.
type Scorer struct {
	adjuster
	inputs []input
	byName map[string]int // the inputs' places
	parts  int
	fills  func(*column) bool
	spaces sync.Pool // of *space
}

// An input is a column, with where its values go.
type input struct {
	*column
	own, mark *placement       // of a predictor; either may be nil
	codes     map[string]int32 // of the levels as the model spells them
	// direct is the place in X of a number that has only that, and otherwise −1.
	direct int
}

// A space is what one call works in.
type space struct {
	predictor *semipar.RowPredictor
	// cellOf has each input's place in the Row, plus one. inputOf has each cell's input in the last Row,
	// which spares a look in the map, since rows tend to come in one order.
	cellOf, inputOf []int
	row             semipar.Row
	variance        float64 // of the effects of unknown levels
	guessed         []string
}

// NewScorer returns the scorer of a model, which must not change afterwards. If opts has a Level, each answer has its interval.
func NewScorer(m *semipar.Model, opts PredictOptions) (*Scorer, error) {
	source, err := opts.sourceOf(m)
	if err != nil {
		return nil, err
	}
	if _, err := m.NewRowPredictor(opts.Level); err != nil {
		return nil, opts.reword(err)
	}
	d := trainedDialect(opts.Dialect, source)
	c := newCoder(&reader{Messages: opts.Messages, dialect: d, na: newTokenSet(d.NA), notNA: newTokenSet(d.NotNA)}, m, source)
	s := &Scorer{adjuster: newAdjuster(m, opts.Level), byName: map[string]int{}, parts: len(m.Parts()), fills: c.fills}
	for _, described := range source.Columns {
		if !isOutcome(described) {
			placed := len(c.placements)
			s.byName[described.Name] = len(s.inputs)
			s.inputs = append(s.inputs, newInput(c.add(described), slices.Clone(c.placements[placed:])))
		}
	}
	s.spaces.New = func() any {
		predictor, _ := m.NewRowPredictor(opts.Level) // which has succeeded once
		return &space{predictor: predictor, cellOf: make([]int, len(s.inputs)), row: semipar.Row{X: make([]float64, c.p)}}
	}
	return s, nil
}

func newInput(c *column, placements []placement) input {
	in := input{column: c, codes: map[string]int32{}, direct: -1}
	for k := range placements {
		if placements[k].marksFilled {
			in.mark = &placements[k]
		} else {
			in.own = &placements[k]
		}
	}
	for _, level := range c.Levels {
		in.codes[level] = in.readLevel(level)
	}
	if in.own != nil && in.own.isNumber() && len(c.reader.na.numbers) == 0 {
		in.direct = in.own.to[0]
	}
	return in
}

// Predict answers for one row. Without an interval it allocates nothing, unless it must guess or read text as a number.
//
// Where [Predict] would leave the row empty, the error wraps [ErrMissing], [semipar.ErrUnseenGroup] or
// [semipar.ErrNotFinite]. A value that is absent or cannot be read gives [semipar.ErrData].
func (s *Scorer) Predict(row Row) (Answer, error) { return s.answer(row, nil) }

// Explain is [Scorer.Predict] with the parts.
func (s *Scorer) Explain(row Row) (Answer, error) { return s.answer(row, make([]float64, s.parts)) }

func (s *Scorer) answer(row Row, parts []float64) (Answer, error) {
	work := s.spaces.Get().(*space)
	defer s.spaces.Put(work)
	if err := s.match(work, row); err != nil {
		return Answer{}, err
	}
	clear(work.row.X)
	work.row.T, work.row.Labels, work.variance, work.guessed = work.row.T[:0], work.row.Labels[:0], 0, nil
	for k := range s.inputs {
		in := &s.inputs[k]
		var err error
		if work.cellOf[k] == 0 {
			err = errAbsent
		} else if c := &row[work.cellOf[k]-1]; in.direct >= 0 && math.Abs(c.number) <= math.MaxFloat64 {
			work.row.X[in.direct] = c.number
		} else if in.Kind == semipar.KindLevels {
			err = s.takeLevel(work, in, c)
		} else {
			err = s.takeNumber(work, in, c)
		}
		if err != nil {
			return Answer{}, fmt.Errorf("%s: %w", in.column, err)
		}
	}
	isUnexposed := math.IsInf(work.row.Offset, -1)
	if isUnexposed {
		work.row.Offset = 0
	}
	prediction := work.predictor.Predict(parts, work.row)
	s.adjust(&prediction, parts, work.variance, isUnexposed)
	if prediction.Err != nil {
		return Answer{}, prediction.Err
	}
	return Answer{prediction, work.guessed, parts}, nil
}

var errAbsent = fmt.Errorf("%w: the row does not have it; give NaN or an empty text if it is missing", semipar.ErrData)

// match finds each input's cell.
func (s *Scorer) match(work *space, row Row) error {
	clear(work.cellOf)
	if len(work.inputOf) < len(row) {
		work.inputOf = make([]int, len(row))
	}
	for i := range row {
		k := work.inputOf[i]
		if k >= len(s.inputs) || s.inputs[k].Name != row[i].name {
			var isUsed bool
			if k, isUsed = s.byName[row[i].name]; !isUsed {
				continue
			}
			work.inputOf[i] = k
		}
		if work.cellOf[k] != 0 {
			return fmt.Errorf("%s: %w: the row has it twice", s.inputs[k].column, semipar.ErrData)
		}
		work.cellOf[k] = i + 1
	}
	return nil
}

func (s *Scorer) takeNumber(work *space, in *input, c *Cell) error {
	v, err := in.readNumber(c)
	if err != nil {
		return err
	}
	if math.IsNaN(v) {
		if !s.fills(in.column) {
			return ErrMissing
		}
		v, work.guessed = in.Mean, append(work.guessed, in.Name)
		if in.mark != nil {
			work.row.X[in.mark.to[0]] = 1
		}
	}
	switch {
	case in.Role == semipar.RoleT:
		work.row.T = append(work.row.T, v)
	case in.Role == semipar.RoleOffset:
		work.row.Offset = v
	case in.own != nil:
		work.row.X[in.own.to[0]] = v
	}
	return nil
}

// readNumber returns NaN for a missing value, and for an exposure its logarithm.
func (in *input) readNumber(c *Cell) (v float64, err error) {
	switch v = c.number; {
	case math.IsNaN(v):
		if v, err = in.value(cell.Trim([]byte(c.text))); err != nil {
			return 0, fmt.Errorf("%w: %.40q %w", semipar.ErrData, c.text, err)
		}
	case slices.Contains(in.reader.na.numbers, v):
		return math.NaN(), nil
	case math.IsInf(v, 1), math.IsInf(v, -1) && in.Role != semipar.RoleOffset:
		return 0, semipar.ErrNotFinite
	}
	if !in.Exposure {
		return v, nil
	}
	if v < 0 {
		return 0, fmt.Errorf("%w: an exposure cannot be %v", semipar.ErrData, v)
	}
	return math.Log(v), nil
}

func (s *Scorer) takeLevel(work *space, in *input, c *Cell) error {
	text := c.text
	if !math.IsNaN(c.number) {
		text = display.Exact(c.number)
	}
	code, isExact := in.codes[text]
	if !isExact {
		code = in.readLevel(text)
	}
	switch {
	case code == missingCode && !s.fills(in.column):
		return ErrMissing
	case code == unseenCode && !in.isPredictor():
		return semipar.ErrUnseenGroup
	case !in.isPredictor():
		work.row.Labels = append(work.row.Labels, in.Levels[code])
		return nil
	case code < 0:
		work.guessed = append(work.guessed, in.Name)
	}
	if code == missingCode {
		code = in.codeOfMissing()
	}
	if code < 0 {
		work.variance += in.own.variance
	}
	in.own.indicate(0, code, func(_, j int, v float64) { work.row.X[j] = v })
	return nil
}

func (in *input) readLevel(text string) int32 {
	trimmed := cell.Trim([]byte(text))
	if in.isMissing(trimmed) {
		return missingCode
	}
	return in.codeOf(string(trimmed))
}
