package table

import (
	"math"

	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/semipar"
)

// A block holds consecutive rows of a file, by column.
type block struct {
	rows, stride int
	numbers      []float64 // NaN where missing
	codes        []int32
	spellings    [][]spelling        // by slot: what the codes stand for, until they are translated
	kept         [][]string          // by column of reader.kept
	lines        []int               // by row
	filled       map[*column][]int32 // the rows in which a number has been filled in
	guessed      int                 // as in record.Chunk
}

func (b *block) Rows() int { return b.rows }

func (b *block) numbersOf(c *column) []float64 { return b.numbers[c.slot*b.stride:][:b.rows] }
func (b *block) codesOf(c *column) []int32     { return b.codes[c.slot*b.stride:][:b.rows] }

// newBlock returns an empty block with room for so many rows.
func (r *reader) newBlock(rows int) *block {
	b, _ := r.free.Get().(*block)
	if b == nil {
		b = new(block)
	}
	b.rows, b.stride = 0, rows
	b.numbers = vec.Resize(b.numbers, rows*r.numerics)
	b.codes = vec.Resize(b.codes, rows*r.factors)
	b.lines = vec.Resize(b.lines, rows)
	b.spellings = make([][]spelling, r.factors)
	b.kept = make([][]string, len(r.kept))
	b.filled = nil
	return b
}

// A levelCoder numbers the spellings in one column of one block.
type levelCoder map[string]int32

// code counts a trimmed cell in spellings, and returns its index.
func (m *levelCoder) code(spellings *[]spelling, text []byte, line int) int32 {
	code, ok := (*m)[string(text)]
	if !ok {
		if *m == nil {
			*m = make(levelCoder)
		}
		w := spelling{text: string(text), line: line}
		code = int32(len(*spellings))
		(*m)[w.text] = code
		*spellings = append(*spellings, w)
	}
	(*spellings)[code].count++
	return code
}

// translate replaces the block's own codes for c with those that level gives.
func (b *block) translate(c *column, level func(spelling) (int32, error)) (err error) {
	levels := make([]int32, len(b.spellings[c.slot]))
	for k, w := range b.spellings[c.slot] {
		levels[k], err = level(w)
		if err != nil {
			return err
		}
	}
	codes := b.codesOf(c)
	for i, code := range codes {
		if code != missingCode {
			codes[i] = levels[code]
		}
	}
	return nil
}

// eachMissing calls f on the rows that have no value in c.
func (b *block) eachMissing(c *column, f func(row int)) {
	if c.Kind == semipar.KindLevels {
		for i, code := range b.codesOf(c) {
			if code == missingCode {
				f(i)
			}
		}
		return
	}
	for i, v := range b.numbersOf(c) {
		if math.IsNaN(v) {
			f(i)
		}
	}
}

// fill gives a row the mean of a column of numbers.
func (b *block) fill(c *column, row int) {
	if b.filled == nil {
		b.filled = make(map[*column][]int32)
	}
	b.filled[c] = append(b.filled[c], int32(row))
	b.numbersOf(c)[row] = c.Mean
}

// absorb counts a block's rows and missing cells, and learns its levels and extremes.
func (r *reader) absorb(b *block) error {
	r.rows += b.rows
	r.totals.add(b)
	for _, c := range r.columns {
		if c.Kind == semipar.KindLevels || c.extremes.add(b.numbersOf(c)) > 0 {
			b.eachMissing(c, func(i int) {
				c.missing++
				if c.missing == 1 {
					c.firstMissing = b.lines[i]
				}
			})
		}
		if c.Kind == semipar.KindLevels {
			c.repeats = levelsRepeat(max(len(c.levels.names), len(b.spellings[c.slot])), r.rows-c.missing)
			if err := b.translate(c, c.learn); err != nil {
				return err
			}
		}
	}
	b.spellings = nil
	return nil
}

// dropIncomplete removes the rows that have no value in one of needed. It marks them
// in drop, which is nil if there are none.
func (b *block) dropIncomplete(all, needed []*column) (drop []bool) {
	for _, c := range needed {
		if c.missing > 0 {
			b.eachMissing(c, func(i int) {
				if drop == nil {
					drop = make([]bool, b.rows)
				}
				drop[i] = true
			})
		}
	}
	if drop != nil {
		b.dropRows(all, drop)
	}
	return drop
}

// dropRows removes the marked rows from all the columns.
func (b *block) dropRows(all []*column, drop []bool) {
	kept := 0
	for _, c := range all {
		if c.Kind == semipar.KindLevels {
			kept = compact(b.codesOf(c), drop)
		} else {
			kept = compact(b.numbersOf(c), drop)
		}
	}
	b.rows = kept
}

// compact moves the values that are kept to the front, and counts them.
func compact[E int | int32 | float64](values []E, drop []bool) (kept int) {
	for i, v := range values {
		if !drop[i] {
			values[kept] = v
			kept++
		}
	}
	return kept
}
