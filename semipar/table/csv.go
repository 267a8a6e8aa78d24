package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// cellsPerCheck is how often the context is checked within a row, which may have a million cells.
const cellsPerCheck = 4096

// parse reads the rows of a chunk. It may run on several chunks at once.
func (r *reader) parse(ctx context.Context, chunk record.Chunk) (*block, error) {
	// A row takes at least a byte for each cell.
	b := r.newBlock(min(chunk.Lines, len(chunk.Text)/(r.width-r.spare)+2))
	b.guessed = chunk.Guessed
	coders := make([]levelCoder, r.factors)
	for cursor := record.NewCursor(chunk, r.file.Delimiter); cursor.More(); {
		skipped, err := r.skipNonRow(&cursor)
		if err != nil {
			return nil, err
		}
		if skipped {
			continue
		}
		start := cursor
		if err := r.parseRow(ctx, &cursor, b, coders); err != nil {
			return nil, cmp.Or(ctx.Err(), r.checkRecord(start), err) // A wrong number of cells explains a wrong cell.
		}
		if len(r.kept) > 0 {
			if err := r.keepCells(start, b); err != nil {
				return nil, err
			}
		}
	}
	return b, nil
}

// checkRecord refuses a record of the wrong width, if it can be split into cells.
func (r *reader) checkRecord(row record.Cursor) error {
	line := row.Line
	cells, err := row.Record(func(int, []byte) {})
	if err != nil {
		return nil
	}
	return r.checkWidth(line, cells)
}

// keepCells copies the cells to be kept from a row that has been parsed.
func (r *reader) keepCells(row record.Cursor, b *block) error {
	_, err := row.Record(func(j int, text []byte) {
		for k, position := range r.kept {
			if position == j {
				b.kept[k] = append(b.kept[k], string(text))
			}
		}
	})
	return err
}

// skipNonRow passes over the next record if it is blank or a comment. A line
// that starts with # is a row if it has a row's width.
func (r *reader) skipNonRow(cursor *record.Cursor) (bool, error) {
	rest := cursor.Rest()
	switch first := rest[0]; {
	case first == '\n' || first == '\r':
		if r.keepBlank && r.width == 1 {
			return false, nil
		}
		cursor.NextLine()
		return true, nil
	case '#' < first && first < 0x80 && first != r.file.Delimiter:
		return false, nil
	case len(rest) > 1 && first == '"' && '#' < rest[1] && rest[1] < 0x80:
		return false, nil
	}
	ahead, blank := *cursor, true
	cells, err := ahead.Record(func(_ int, text []byte) { blank = blank && len(cell.Trim(text)) == 0 })
	fits := r.width-r.spare <= cells && cells <= r.width
	if err != nil {
		return false, err
	}
	isGap := blank && !(r.keepBlank && fits)
	isComment := !fits && record.IsComment(rest)
	if !isGap && !isComment {
		return false, nil
	}
	*cursor = ahead
	return true, nil
}

func (r *reader) checkWidth(line, cells int) error {
	if r.width-r.spare <= cells && cells <= r.width {
		return nil
	}
	delimiter := fmt.Sprintf("%q", r.file.Delimiter)
	first := "the header"
	if r.file.Delimiter == record.Whitespace {
		delimiter = "spaces"
	}
	if r.unnamed {
		first = "the first row"
	}
	cure := fmt.Sprintf("separate cells with %s, write NA for an absent one, and leave off a footer with %s",
		delimiter, r.name(skipFooterField))
	if cells > r.width {
		cure = "name every column, and quote a cell that contains " + delimiter
	}
	return fmt.Errorf("line %d has %d cells but %s has %d; %s", line, cells, first, r.width-r.spare, cure)
}

func (r *reader) parseRow(ctx context.Context, cursor *record.Cursor, b *block, coders []levelCoder) error {
	line, last := cursor.Line, false
	b.lines[b.rows] = line
	for j, c := range r.byPosition {
		if last && j >= r.width-r.spare {
			break
		}
		if last {
			return r.checkWidth(line, j)
		}
		if (j+1)%cellsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if c != nil && c.mark != 0 {
			if v, n := cell.Scan(cursor.Rest(), c.mark); n > 0 && !math.IsInf(v, 0) && !slices.Contains(r.na.numbers, v) {
				var whole bool
				whole, last = cursor.Accept(n)
				if whole {
					b.numbers[c.slot*b.stride+b.rows] = v
					continue
				}
			}
		}
		text, end, err := cursor.Cell()
		if err != nil {
			return err
		}
		last = end
		if c == nil {
			continue
		}
		text = cell.Trim(text)
		at := c.slot*b.stride + b.rows
		switch {
		case c.Kind != semipar.KindLevels:
			b.numbers[at], err = c.value(text)
			if err != nil {
				return c.cellError(line, text, err)
			}
		case c.isMissing(text):
			b.codes[at] = missingCode
			if string(text) == "NA" && !c.hasNA.Load() {
				c.hasNA.Store(true)
			}
		default:
			b.codes[at] = coders[c.slot].code(&b.spellings[c.slot], text, line)
		}
	}
	if !last {
		return r.checkWidth(line, r.width+1)
	}
	b.rows++
	return nil
}
