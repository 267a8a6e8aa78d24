package table

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/table/cell"
	"github.com/plsfit/plsfit/internal/table/record"
)

// parse reads the rows of a chunk. It may run on several chunks at once.
func (s *source) parse(chunk record.Chunk) (*block, error) {
	// A row takes at least a byte for each cell.
	b := s.newBlock(min(chunk.Lines, len(chunk.Text)/(s.width-s.spare)+2))
	b.guessed = chunk.Guessed
	spellers := make([]speller, s.factors)
	for cursor := record.NewCursor(chunk, s.file.Delimiter); cursor.More(); {
		skipped, err := s.skipNonRow(&cursor)
		if err == nil && !skipped {
			start := cursor
			if err = s.parseRow(&cursor, b, spellers); err != nil {
				// A wrong number of cells explains a wrong cell.
				line := start.Line
				if cells, fault := start.Record(func(int, []byte) {}); fault == nil && s.checkWidth(line, cells) != nil {
					err = s.checkWidth(line, cells)
				}
			} else if len(s.kept) > 0 {
				err = s.keepCells(start, b)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return b, nil
}

// keepCells copies the cells to be kept from a row that has been parsed.
func (s *source) keepCells(row record.Cursor, b *block) error {
	_, err := row.Record(func(j int, text []byte) {
		for k, position := range s.kept {
			if position == j {
				b.kept[k] = append(b.kept[k], string(text))
			}
		}
	})
	return err
}

// skipNonRow passes over the next record if it is blank or a comment. A line
// that starts with # is a row if it has a row's width.
func (s *source) skipNonRow(cursor *record.Cursor) (bool, error) {
	rest := cursor.Rest()
	switch first := rest[0]; {
	case first == '\n' || first == '\r':
		if s.keepBlank && s.width == 1 {
			return false, nil
		}
		cursor.NextLine()
		return true, nil
	case '#' < first && first < 0x80 && first != s.file.Delimiter:
		return false, nil
	case len(rest) > 1 && first == '"' && '#' < rest[1] && rest[1] < 0x80:
		return false, nil
	}
	ahead, blank := *cursor, true
	cells, err := ahead.Record(func(_ int, text []byte) { blank = blank && len(cell.Trim(text)) == 0 })
	fits := s.width-s.spare <= cells && cells <= s.width
	if err != nil || !(blank && !(s.keepBlank && fits) || !fits && record.IsComment(rest)) {
		return false, err
	}
	*cursor = ahead
	return true, nil
}

func (s *source) checkWidth(line, cells int) error {
	if s.width-s.spare <= cells && cells <= s.width {
		return nil
	}
	delimiter, first := fmt.Sprintf("%q", s.file.Delimiter), "the header"
	if s.file.Delimiter == record.Whitespace {
		delimiter = "spaces"
	}
	if s.unnamed {
		first = "the first row"
	}
	cure := "separate cells with " + delimiter + ", write NA for an absent one, and remove any footer"
	if cells > s.width {
		cure = "name every column, and quote a cell that contains " + delimiter
	}
	return fmt.Errorf("line %d has %d cells but %s has %d; %s", line, cells, first, s.width-s.spare, cure)
}

func (s *source) parseRow(cursor *record.Cursor, b *block, spellers []speller) error {
	line, last := cursor.Line, false
	b.lines[b.rows] = line
	for j, c := range s.byPosition {
		if last && j >= s.width-s.spare {
			break
		} else if last {
			return s.checkWidth(line, j)
		}
		if c != nil && c.mark != 0 {
			if v, n := cell.Scan(cursor.Rest(), c.mark); n > 0 && !math.IsInf(v, 0) {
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
		case c.Kind != Levels:
			if b.numbers[at], err = c.value(text); err != nil {
				return c.cellError(line, text, err)
			}
		case cell.Missing(text):
			b.codes[at] = missingCode
		default:
			b.codes[at] = spellers[c.slot].code(&b.words[c.slot], text, line)
		}
	}
	if !last {
		return s.checkWidth(line, s.width+1)
	}
	b.rows++
	return nil
}
