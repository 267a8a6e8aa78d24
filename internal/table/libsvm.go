package table

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxFeature is the largest LIBSVM index. Every feature up to the largest in
// a file takes memory, whether or not it has a value.
const maxFeature = 10_000_000

// libsvmLine also matches some faulty lines (no label, several, NaN, qid), so
// that they are refused as LIBSVM and not as CSV.
var libsvmLine = regexp.MustCompile(`(?i)^(([-+−]?(nan|inf\w*|[\d.][-+\d.,e]*))[\s\pZ]+)?(qid|[-+]?[\d.]+):`)

// detect tells the format from the start of a file.
func detect(head []byte) Format {
	for _, line := range strings.FieldsFunc(string(head), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = uncomment(line)
		if _, labelOnly := parseNumber(line); labelOnly || line == "" {
			continue
		}
		// A header may begin with a time of day, as in "9:30,10:00".
		if start := libsvmLine.FindStringSubmatch(line); start != nil && (start[1] != "" || !strings.ContainsAny(line, ",;|\t")) {
			return LIBSVM
		}
		break
	}
	return CSV
}

func uncomment(line string) string {
	line, _, _ = strings.Cut(line, "#")
	return trim(line)
}

// samples are the lines of a LIBSVM file, in compressed sparse row form.
type samples struct {
	labels   []float64
	ends     []int   // by row: where its entries end
	features []int32 // by entry, counted from 0
	values   []float64
	p        int // the largest index
}

func parseLIBSVM(ctx context.Context, text io.Reader) (*samples, error) {
	s := new(samples)
	r := bufio.NewReader(text)
	for number, more := 0, true; more; {
		chunk, err := r.ReadString('\n')
		if err != nil && err != io.EOF {
			return nil, readError(err)
		}
		more = err == nil
		// A lone carriage return also ends a line.
		for _, line := range strings.Split(strings.TrimRight(chunk, "\r\n"), "\r") {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			number++
			if err := s.add(strings.Fields(uncomment(line))); err != nil {
				return nil, fmt.Errorf("line %d: %w", number, err)
			}
		}
	}
	if len(s.labels) == 0 {
		return nil, errEmpty
	}
	return s, nil
}

// add appends the row with the given fields, if there are any.
func (s *samples) add(fields []string) error {
	if len(fields) == 0 {
		return nil
	}
	label, ok := parseNumber(fields[0])
	if !ok {
		return fmt.Errorf("the label %.40q is not a finite number; a LIBSVM line is one label, then index:value pairs", fields[0])
	}
	start := len(s.features)
	for _, field := range fields[1:] {
		index, value, err := parseEntry(field)
		if err != nil {
			return fmt.Errorf("%.40q: %w", field, err)
		}
		s.features, s.values = append(s.features, int32(index-1)), append(s.values, value)
		s.p = max(s.p, index)
	}
	features := s.features[start:]
	if !slices.IsSorted(features) {
		features = slices.Clone(features)
		slices.Sort(features)
	}
	for k := 1; k < len(features); k++ {
		if features[k] == features[k-1] {
			return fmt.Errorf("index %d appears twice", features[k]+1)
		}
	}
	s.labels, s.ends = append(s.labels, label), append(s.ends, len(s.features))
	return nil
}

// parseEntry reads index:value.
func parseEntry(field string) (index int, value float64, err error) {
	left, right, paired := strings.Cut(field, ":")
	index, err = strconv.Atoi(left)
	switch {
	case strings.EqualFold(left, "qid"):
		return 0, 0, errors.New("qid belongs to ranking data, which is not supported; remove it")
	case !paired || errors.Is(err, strconv.ErrSyntax):
		return 0, 0, errors.New("want index:value, with a whole number for the index")
	case index < 1:
		return 0, 0, errors.New("indices start at 1")
	case index > maxFeature:
		return 0, 0, fmt.Errorf("the index is over the limit of %d; renumber the features", maxFeature)
	}
	value, ok := parseNumber(right)
	if !ok {
		return 0, 0, errors.New("the value " + cmp.Or(numberFault(right), "is not a number"))
	}
	return index, value, nil
}

// byColumn transposes the entries by a counting sort, leaving out zeros.
func (s *samples) byColumn() *csc {
	starts := make([]int, s.p+1)
	for k, j := range s.features {
		if s.values[k] != 0 {
			starts[j+1]++
		}
	}
	for j := range s.p {
		starts[j+1] += starts[j]
	}
	x := &csc{starts, make([]int32, starts[s.p]), make([]float64, starts[s.p])}
	next := slices.Clone(starts)
	k := 0
	for i, end := range s.ends {
		for ; k < end; k++ {
			if j, v := s.features[k], s.values[k]; v != 0 {
				x.rows[next[j]], x.values[next[j]] = int32(i), v
				next[j]++
			}
		}
	}
	return x
}

func featureName(j int) string { return "x" + strconv.Itoa(j+1) }

// featureIndex inverts featureName. It is negative for any other name.
func featureIndex(name string) int {
	index, err := strconv.Atoi(strings.TrimPrefix(name, "x"))
	if err != nil || index < 1 || featureName(index-1) != name {
		return -1
	}
	return index - 1
}

func readLIBSVM(ctx context.Context, text io.Reader, spec Spec) (*Table, error) {
	if !slices.Contains([]string{"", "y", "label"}, spec.Response) {
		return nil, specError(fmt.Sprintf("there is no response %q in LIBSVM data, where the label is the response; leave out -y, or give --format csv", spec.Response))
	}
	s, err := parseLIBSVM(ctx, text)
	if err != nil {
		return nil, err
	}
	if s.p == 0 {
		return nil, errors.New("there are labels but no features")
	}
	for _, name := range slices.Concat(spec.Smooth, spec.Predictors, spec.Drop, spec.Categorical) {
		if j := featureIndex(name); j < 0 || j >= s.p {
			return nil, specError(fmt.Sprintf("there is no column %q; the features are x1 to x%d", name, s.p))
		}
	}
	return featureTable(s.labels, s.byColumn(), spec)
}

// featureTable puts each feature in all to the use that spec gives it.
func featureTable(labels []float64, all *csc, spec Spec) (t *Table, err error) {
	t = &Table{Y: labels}
	rows := make([]int, len(labels))
	for i := range rows {
		rows[i] = i
	}
	categorical := nameSet(spec.Categorical)
	expand := func(j int) *column {
		values := make([]float64, len(rows))
		stored, v := all.column(j)
		for k, i := range stored {
			values[i] = v[k]
		}
		c := &column{name: featureName(j), categorical: categorical[featureName(j)]}
		for _, v := range values {
			c.add(strconv.FormatFloat(v, 'f', -1, 64))
		}
		return c
	}
	for _, name := range spec.Smooth {
		t.addSmooth(expand(featureIndex(name)), rows)
	}

	chosen, excluded := nameSet(spec.Predictors), nameSet(slices.Concat(spec.Smooth, spec.Drop))
	x := newCSC(len(all.rows))
	for j := range len(all.starts) - 1 {
		switch name := featureName(j); {
		case excluded[name] || len(chosen) > 0 && !chosen[name]:
		case categorical[name]:
			c := expand(j)
			if f := newFactor(c, rows); t.nameLevels(c, f) {
				x.addIndicators(f)
			}
		default:
			t.Names = append(t.Names, name)
			x.addColumn(all.column(j))
		}
	}
	if err := t.checkPredictors(); err != nil {
		return nil, err
	}
	if t.X, err = x.matrix(len(rows)); err != nil {
		return nil, err
	}
	return t, nil
}

func nameSet(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}
