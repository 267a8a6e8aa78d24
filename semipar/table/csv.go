package table

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// parse reads the rows of a chunk. It may run on several chunks at once.
func (r *reader) parse(ctx context.Context, chunk record.Chunk) (*block, error) {
	// A row takes at least a byte for each cell.
	b := r.newBlock(min(chunk.Lines, len(chunk.Text)/(r.width-r.spare)+2))
	b.guessed = chunk.Guessed
	coders := make([]levelCoder, r.factors)
	for cursor := record.NewCursor(chunk, r.file.Delimiter); cursor.More(); {
		skipped, err := r.skipNonRow(&cursor)
		if err == nil && !skipped {
			start := cursor
			if err = r.parseRow(ctx, &cursor, b, coders); err != nil && ctx.Err() == nil {
				// A wrong number of cells explains a wrong cell.
				line := start.Line
				if cells, fault := start.Record(func(int, []byte) {}); fault == nil && r.checkWidth(line, cells) != nil {
					err = r.checkWidth(line, cells)
				}
			} else if err == nil && len(r.kept) > 0 {
				err = r.keepCells(start, b)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return b, nil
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
	if err != nil || !(blank && !(r.keepBlank && fits) || !fits && record.IsComment(rest)) {
		return false, err
	}
	*cursor = ahead
	return true, nil
}

func (r *reader) checkWidth(line, cells int) error {
	if r.width-r.spare <= cells && cells <= r.width {
		return nil
	}
	delimiter, first := fmt.Sprintf("%q", r.file.Delimiter), "the header"
	if r.file.Delimiter == record.Whitespace {
		delimiter = "spaces"
	}
	if r.unnamed {
		first = "the first row"
	}
	cure := "separate cells with " + delimiter + ", write NA for an absent one, and leave off a footer with " + r.name(skipFooterField)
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
		} else if last {
			return r.checkWidth(line, j)
		}
		if j&4095 == 4095 && ctx.Err() != nil { // a row may have a million cells
			return ctx.Err()
		}
		if c != nil && c.mark != 0 {
			if v, n := cell.Scan(cursor.Rest(), c.mark); n > 0 && !math.IsInf(v, 0) && !slices.Contains(r.na.numbers, v) {
				var whole bool
				if whole, last = cursor.Accept(n); whole {
					b.numbers[c.slot*b.stride+b.rows] = v
					continue
				}
			}
		}
		text, end, err := cursor.Cell()
		if err != nil {
			return err
		}
		if last = end; c == nil {
			continue
		}
		switch text, at := cell.Trim(text), c.slot*b.stride+b.rows; {
		case c.Kind != semipar.KindLevels:
			if b.numbers[at], err = c.value(text); err != nil {
				return c.cellError(line, text, err)
			}
		case c.isMissing(text):
			if b.codes[at] = missingCode; string(text) == "NA" && !c.hasNA.Load() {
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
