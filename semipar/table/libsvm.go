package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"unicode"

	"github.com/plsfit/plsfit/internal/parse/cell"
	"github.com/plsfit/plsfit/internal/parse/record"
	"github.com/plsfit/plsfit/semipar"
)

// maxFeature is the largest LIBSVM index. Every feature up to the largest in
// a file takes memory, whether or not it has a value.
const maxFeature = 10_000_000

// labelPosition is the position of LIBSVM's response, before the first feature.
const labelPosition = -1

// libsvmLine also matches some faulty lines (no label, several, NaN), so
// that they are refused as LIBSVM and not as CSV.
var libsvmLine = regexp.MustCompile(`(?i)^(([-+−]?(nan|inf\w*|[\d.]([\d.,]|e[-+]?)*))[\s\pZ]+)?(qid|[-+]?[\d.]+):`)

// detect tells the format from the start of a file. A column of bare numbers
// could be either, and is taken for likely.
func detect(head record.Chunk, likely string) string {
	for c := record.NewCursor(head, 0); c.More(); {
		line := uncomment(c.NextLine())
		if _, labelOnly := cell.Plain(line); labelOnly || len(line) == 0 {
			continue
		}
		// A header may begin with a time of day, as in "9:30,10:00".
		if start := libsvmLine.FindSubmatch(line); start != nil && (len(start[1]) > 0 || !bytes.ContainsAny(line, ",;|\t")) {
			return formatLIBSVM
		}
		return formatCSV
	}
	return likely
}

func uncomment(line []byte) []byte {
	line, _, _ = bytes.Cut(line, []byte("#"))
	return cell.Trim(line)
}

// samples are lines of a LIBSVM file, in compressed sparse row form.
type samples struct {
	labels   []float64
	lines    []int
	starts   []int32 // by row, and one more: where its entries start
	features []int32 // by entry, counted from 0
	values   []float64
	p        int // the number of features, up to the last that has an entry
	base     int // the index of the first
}

func (s *samples) Rows() int { return len(s.labels) }

func (s *samples) row(i int) (features []int32, values []float64) {
	from, to := s.starts[i], s.starts[i+1]
	return s.features[from:to], s.values[from:to]
}

// passes reports whether row i has a feature beyond the first so many.
func (s *samples) passes(i, width int) bool {
	features, _ := s.row(i)
	return len(features) > 0 && int(slices.Max(features)) >= width
}

// baseComment is what scikit-learn writes at the top of a file.
var baseComment = regexp.MustCompile(`(?m)^# Column indices are (zero|one)-based`)

// openLIBSVM finds the index of the first feature, if head shows it.
func (r *reader) openLIBSVM(head record.Chunk) error {
	if len(r.dialect.NA) > 0 {
		return specError(r.name(naField) + " is for delimited text: LIBSVM has no missing values")
	}
	var zero, qid bool
	for c := record.NewCursor(head, 0); c.More(); {
		line := uncomment(c.NextLine())
		zero = zero || hasZeroIndex(line)
		qid = qid || bytes.Contains(line, []byte("qid:"))
	}
	if qid {
		r.warn(NoticeFormat, "the rows' qid is not used")
	}
	switch comment := baseComment.FindSubmatch(head.Text[:min(len(head.Text), 4096)]); {
	case r.dialect.IndexBase != "":
		r.indexBase = r.dialect.IndexBase
	case comment != nil && string(comment[1]) == "one":
		r.indexBase = oneBased
	case comment != nil || zero:
		r.indexBase = zeroBased
	}
	return nil
}

func hasZeroIndex(line []byte) bool {
	return bytes.Contains(line, []byte(" 0:")) || bytes.Contains(line, []byte("\t0:"))
}

var errZeroIndex = errors.New("the indices were taken to start at 1")

func (r *reader) parseLIBSVM(chunk record.Chunk) (*samples, error) {
	entries := min(bytes.Count(chunk.Text, []byte(":")), len(chunk.Text)/4, 1<<20)
	s := &samples{starts: []int32{0}, features: make([]int32, 0, entries), values: make([]float64, 0, entries)}
	if r.indexBase != zeroBased {
		s.base = 1
	}
	for c := record.NewCursor(chunk, 0); c.More(); {
		number := c.Line
		if line := uncomment(c.NextLine()); len(line) > 0 {
			if err := s.add(line); errors.Is(err, errZeroIndex) {
				return nil, fmt.Errorf("line %d: %w; if they start at 0, give %s",
					number, err, r.with(indexBaseField, zeroBased))
			} else if err != nil {
				return nil, fmt.Errorf("line %d: %w", number, err)
			}
			s.lines = append(s.lines, number)
		}
	}
	return s, nil
}

// cutField splits a trimmed line at its first run of spaces.
func cutField(line []byte) (field, rest []byte) {
	i := 0
	for i < len(line) && ' ' < line[i] && line[i] < 0x80 {
		i++
	}
	if k := bytes.IndexFunc(line[i:], unicode.IsSpace); k >= 0 {
		return line[:i+k], bytes.TrimLeftFunc(line[i+k:], unicode.IsSpace)
	}
	return line, nil
}

// add appends the row on a line.
func (s *samples) add(line []byte) error {
	field, line := cutField(line)
	label, ok := cell.Plain(field)
	if !ok {
		return fmt.Errorf("the label %.40q is not a finite number; a LIBSVM line is one label, then index:value pairs",
			field)
	}
	if qid, rest := cutField(line); len(qid) > 4 && bytes.EqualFold(qid[:4], []byte("qid:")) {
		line = rest
	}
	start := len(s.features)
	for len(line) > 0 {
		field, line = cutField(line)
		index, value, err := parseEntry(field)
		if err == nil && index < s.base {
			err = errZeroIndex
		}
		if err != nil {
			return fmt.Errorf("%.40q: %w", field, err)
		}
		if n := len(s.features); n > start && s.features[n-1] == int32(index-s.base) {
			return repeatedIndex(index)
		}
		s.features = append(s.features, int32(index-s.base))
		s.values = append(s.values, value)
		s.p = max(s.p, index-s.base+1)
	}
	if features := s.features[start:]; !slices.IsSorted(features) {
		features = slices.Clone(features)
		slices.Sort(features)
		for k := 1; k < len(features); k++ {
			if features[k] == features[k-1] {
				return repeatedIndex(int(features[k]) + s.base)
			}
		}
	}
	s.labels = append(s.labels, label)
	s.starts = append(s.starts, int32(len(s.features)))
	return nil
}

func repeatedIndex(index int) error { return fmt.Errorf("index %d appears twice", index) }

// parseEntry reads index:value.
func parseEntry(field []byte) (index int, value float64, err error) {
	left, right, paired := bytes.Cut(field, []byte(":"))
	index, err = strconv.Atoi(string(left))
	switch {
	case err != nil && bytes.EqualFold(left, []byte("qid")):
		return 0, 0, errors.New("qid must have a value, and come straight after the label")
	case !paired || err != nil && errors.Is(err, strconv.ErrSyntax):
		return 0, 0, errors.New("want index:value, with a whole number for the index")
	case index < 0:
		return 0, 0, errors.New("indices start at 1, or at 0")
	case index > maxFeature:
		return 0, 0, fmt.Errorf("the index is over the limit of %d; renumber the features", maxFeature)
	}
	value, ok := cell.Plain(right)
	if !ok {
		return 0, 0, errors.New("the value is not a finite number like -1234.5")
	}
	return index, value, nil
}

func findFeature(name string) (int, error) {
	j := numberedIndex(featurePrefix, name)
	if j < 0 || j > maxFeature {
		return 0, specError(fmt.Sprintf("there is no column %.40q; LIBSVM's features are x1, x2, ...", name))
	}
	return j, nil
}

func newFeature(j int) semipar.SourceColumn {
	return semipar.SourceColumn{
		Name:    numberedName(featurePrefix, j),
		Role:    semipar.RolePredictor,
		Kind:    semipar.KindNumber,
		Decimal: decimalPoint,
	}
}

// chooseFeatures makes columns of the label and the features that spec names,
// even those that have no role.
func (r *reader) chooseFeatures(spec Spec) error {
	if !slices.Contains([]string{"", "y", "label"}, cell.Key(spec.Response)) {
		return specError(fmt.Sprintf("there is no response %.40q in LIBSVM data, where the label is the response; "+
			"leave out %s, or give %s", spec.Response, r.name(responseField), r.with(formatField, formatCSV)))
	}
	if r.indexBase == zeroBased && spec.IndexBase == "" {
		r.warn(NoticeFormat, "the indices start at 0, so x1 is the feature of index 0; "+
			r.name(indexBaseField)+" says where they start")
	}
	spec.Response = ""
	mentioned, err := spec.roles(findFeature)
	if err != nil {
		return err
	}
	label := semipar.SourceColumn{Name: "label", Role: semipar.RoleResponse, Kind: semipar.KindNumber}
	r.columns = []*column{{SourceColumn: label, position: labelPosition, required: true}}
	for j, c := range mentioned {
		role := c.Role
		c.SourceColumn = newFeature(j)
		c.Role = role
		if c.categorical {
			c.Kind, c.Decimal = semipar.KindLevels, ""
		}
		r.columns = append(r.columns, c)
	}
	r.sortFeatures()
	return nil
}

func (r *reader) sortFeatures() {
	slices.SortFunc(r.columns, func(a, b *column) int { return a.position - b.position })
	r.orderSmooth()
}

// checkFeatures refuses a column beyond the last feature in the file.
func checkFeatures(columns []*column, p int) error {
	if p == 0 {
		return errors.New("there are labels but no features")
	}
	for _, c := range columns {
		if c.position >= p {
			return specError(fmt.Sprintf("there is no column %q; the features are x1 to x%d", c.Name, p))
		}
	}
	return nil
}

// expand calls use on blocks that hold the reader's columns of rows.
func (r *reader) expand(rows *samples, use func(*block) error) error {
	if r.width > 0 && rows.p > r.width {
		i := 0
		for !rows.passes(i, r.width) {
			i++
		}
		return fmt.Errorf("line %d has a feature beyond x%d, the last in the first part of the file; "+
			"write x%d as a zero on the first line, or name the features with %s",
			rows.lines[i], r.width, rows.p, r.name(predictorsField))
	}
	at := make(map[int32]int, len(r.columns))
	for k, c := range r.columns {
		at[int32(c.position)] = k
	}
	const cellsPerBlock = 1 << 18 // 2 MiB, about as a chunk of delimited text makes
	size := max(1, cellsPerBlock/max(1, len(r.columns)))
	values := make([]float64, len(r.columns))
	var text []byte
	for from := 0; from < rows.Rows(); from += size {
		b := r.newBlock(min(size, rows.Rows()-from))
		coders := make([]levelCoder, r.factors)
		for ; b.rows < b.stride; b.rows++ {
			i := from + b.rows
			clear(values)
			features, entries := rows.row(i)
			for e, j := range features {
				if k, ok := at[j]; ok && entries[e] != 0 { // −0 is no level of its own
					values[k] = entries[e]
				}
			}
			b.lines[b.rows] = rows.lines[i]
			for k, c := range r.columns {
				v, place := values[k], c.slot*b.stride+b.rows
				switch {
				case c.position == labelPosition:
					b.numbers[place] = rows.labels[i]
				case c.Kind == semipar.KindLevels:
					text = strconv.AppendFloat(text[:0], v, 'f', -1, 64)
					b.codes[place] = coders[c.slot].code(&b.spellings[c.slot], text, rows.lines[i])
				case c.Role == semipar.RoleWeight && v < 0:
					return c.cellError(rows.lines[i], strconv.AppendFloat(nil, v, 'g', -1, 64), errNegativeWeight)
				default:
					b.numbers[place] = v
				}
			}
		}
		if err := use(b); err != nil {
			return err
		}
	}
	return nil
}
