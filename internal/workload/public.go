package workload

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// publicDepth is λmin/λmax on the public data sets.
const publicDepth = 1e-3

// Riboflavin reads riboflavin.csv, whose first column is the response, from the
// folder dir. The error wraps [io/fs.ErrNotExist] if the file is absent.
func Riboflavin(dir string) (*Workload, error) {
	name := filepath.Join(dir, "riboflavin.csv")
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(records) < 2 {
		return nil, fmt.Errorf("%s has no rows", name)
	}
	columns := make([][]float64, len(records[0]))
	for i, record := range records[1:] {
		for j, field := range record {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return nil, fmt.Errorf("%s, line %d: %w", name, i+2, err)
			}
			columns[j] = append(columns[j], v)
		}
	}
	return fromColumns(columns[0], columns[1:]), nil
}

// Housing reads LIBSVM's housing_scale from the folder dir, and expands its 13
// features to all their monomials of degree 1 to 5. One feature is ±1, so many
// columns are exact copies of others. The error wraps [io/fs.ErrNotExist] if the
// file is absent.
func Housing(dir string) (*Workload, error) {
	const features, degree = 13, 5
	name := filepath.Join(dir, "housing_scale")
	text, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	columns := make([][]float64, 1+features)
	for j := range columns {
		columns[j] = make([]float64, len(lines))
	}
	for i, line := range lines {
		// The response becomes feature 0.
		for _, field := range strings.Fields("0:" + line) {
			var j int
			var v float64
			if _, err := fmt.Sscanf(field, "%d:%g", &j, &v); err != nil || j < 0 || j > features {
				return nil, fmt.Errorf("%s, line %d: %q is not index:value with an index up to %d", name, i+1, field, features)
			}
			columns[j][i] = v
		}
	}
	return fromColumns(columns[0], monomials(columns[1:], degree)), nil
}

// monomials returns every product of 1 to degree of the features, repeats allowed.
func monomials(features [][]float64, degree int) (terms [][]float64) {
	if degree == 0 {
		return nil
	}
	for j, first := range features {
		terms = append(terms, slices.Clone(first))
		for _, rest := range monomials(features[j:], degree-1) {
			for i := range rest {
				rest[i] *= first[i]
			}
			terms = append(terms, rest)
		}
	}
	return terms
}

// fromColumns makes a workload of the columns that are not constant.
func fromColumns(y []float64, columns [][]float64) *Workload {
	w := &Workload{N: len(y), Y: y}
	for _, col := range columns {
		if slices.Min(col) != slices.Max(col) {
			w.Values = append(w.Values, col...)
			w.P++
		}
	}
	w.standardize()
	w.setPath(publicDepth)
	return w
}
