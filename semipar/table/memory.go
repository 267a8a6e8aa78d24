package table

import (
	"fmt"

	"github.com/plsfit/plsfit/internal/base/memory"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/semipar"
)

// ErrMemory is wrapped by the error that a file, or its fit, would pass [Spec.MaxMemory].
var ErrMemory = semipar.ErrMemory

// What a column of delimited text takes, whatever the number of rows.
const (
	bytesPerName   = 200 // if it is only in the header
	bytesPerColumn = 800 // while it is read
	bytesPerSource = 160 // in a Result
)

// margin is the factor by which the rows that a file's size shows may be too many.
const margin = 1.1

type memoryError struct {
	what   string  // a subject and its verb
	need   float64 // bytes: an estimate, or what the rows so far take
	budget budget
}

func (e *memoryError) Unwrap() error { return ErrMemory }

func (e *memoryError) Error() string {
	m := e.budget.messages
	return fmt.Sprintf("%s %s or more, over the memory budget of %s; raise %s, or read fewer columns with %s",
		e.what, memory.Format(e.need), memory.Format(e.budget.limit), e.budget.setting(), m.name(predictorsField))
}

// A budget counts bytes, in floating point so that no product overflows.
type budget struct {
	limit, used float64
	columns     int // of delimited text that are read
	messages    Messages
}

func newBudget(spec Spec) budget {
	return budget{limit: float64(memory.Budget(spec.MaxMemory)), messages: spec.Messages}
}

// setting names what sets the limit.
func (b budget) setting() string {
	if memory.IsAddressLimit(b.limit) {
		return "the limit on the address space (ulimit -v)"
	}
	return b.messages.name(maxMemoryField)
}

// check refuses a need that is over the limit.
func (b budget) check(what string, need float64) error {
	if need > b.limit {
		return &memoryError{what, need, b}
	}
	return nil
}

// The subjects of a memoryError.
const (
	holding = "holding the data takes"
	fitting = "with the working space of the fit, the data take"
)

// take is called before the bytes are allocated.
func (b *budget) take(bytes float64) error {
	b.used += bytes
	return b.check(holding, b.used)
}

// takeColumns counts the names in a header, and the columns among them that are read. A few
// thousand are allowed under any budget. More are slow to survey, so the bytes that
// their rows are expected to take are checked now too.
func (b *budget) takeColumns(names, read int, rowBytes float64) error {
	const small = 4 << 20
	b.columns = read
	b.used = max(0, bytesPerName*float64(names-read)+bytesPerColumn*float64(read)-small)
	if b.used == 0 {
		return nil
	}
	return b.check(fmt.Sprintf("%d columns take", names), b.used+rowBytes/margin)
}

// foresee refuses a file as soon as it is clear that it, or its fit, will pass the budget.
// It goes by the rows so far or, with a margin for error, by those that the file's size shows.
func (l *loader) foresee() error {
	rows := max(float64(l.rows), l.expectedRows/margin)
	var entries, features float64 // in a row of LIBSVM, and in all
	if f := l.features; f != nil {
		entries = f.entriesPerRow
		features = float64(f.p)
	}
	toCome := (rows - float64(l.rows)) * (l.rowBytes() + 2*bytesPerEntry*entries)
	if err := l.budget.check(holding, l.budget.used+toCome); err != nil || l.options == nil {
		return err
	}
	f := memory.Fit{Rows: rows, CV: l.options.Criterion == semipar.CV, Sparse: l.factors > 0 || l.features != nil}
	for _, c := range l.columns {
		switch c.Role {
		case semipar.RolePredictor:
			f.Columns++
			f.X += 8*rows + bytesPerSource + bytesPerFeature
		case semipar.RoleT:
			f.T++
		case semipar.RoleGroup:
			f.Groups++
		}
	}
	if l.spec.otherRole() != "" {
		f.Columns += features
		f.X += bytesPerEntry*entries*rows + bytesPerFeature*features
	}
	f.Gram = !f.Sparse && 2*f.Columns <= rows
	f.Stored = f.Gram && f.T > 1
	f.Reweighted = !family.Of(l.options.Family).Quadratic
	return l.budget.check(fitting, f.Bytes())
}

// limitFit gives opts what the budget leaves for the fit of c, or refuses that.
func (b budget) limitFit(opts *semipar.Options, c *coding) error {
	held := float64(bytesPerSource*len(c.source.Columns) + bytesPerFeature*len(c.Names))
	need := held + float64(semipar.MemoryNeeded(c.Data, *opts))
	if err := b.check(fitting, need); err != nil {
		return err
	}
	opts.MaxMemory = int64(b.limit - held)
	return nil
}

const (
	smallSummary = 64 << 20 // bytes that are allowed under any budget
	defaultCells = 4096     // of a summary
	fitCopies    = 8        // of a summary's matrices, which its fit holds at once
)

// checkSummarySize refuses a summary of so many columns and cells if so many copies of its
// matrices would pass the budget.
func (s Spec) checkSummarySize(columns, cells, copies int) error {
	q := float64(columns)
	if need := 8 * float64(copies) * q * (q + 2*float64(cells)); need > smallSummary {
		return newBudget(s).check(fmt.Sprintf("with %d columns the data are too wide for a summary, which takes",
			columns), need)
	}
	return nil
}
