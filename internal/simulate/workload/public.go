package workload

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/plsfit/plsfit/semipar"
	"github.com/plsfit/plsfit/semipar/table"
)

// publicDepth is λmin/λmax on the public data sets.
const publicDepth = 1e-3

// Riboflavin reads riboflavin.csv from the folder dir. The error wraps
// [io/fs.ErrNotExist] if the file is absent.
func Riboflavin(dir string) (*Workload, error) {
	return read(filepath.Join(dir, "riboflavin.csv"), table.Spec{Response: "y", Missing: "error"}, 1)
}

// Housing reads LIBSVM's housing_scale from the folder dir, and expands its 13
// features to all their monomials of degree 1 to 5. One feature is ±1, so many
// columns are exact copies of others. The error wraps [io/fs.ErrNotExist] if the
// file is absent.
func Housing(dir string) (*Workload, error) {
	return read(filepath.Join(dir, "housing_scale"), table.Spec{}, 5)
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

// read makes a workload of a file's monomials up to a degree, but for those that are constant.
func read(name string, spec table.Spec, degree int) (*Workload, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	spec.File = name
	t, err := table.Read(context.Background(), file, spec)
	if err != nil {
		return nil, err
	}
	data, err := t.Data(semipar.Options{})
	if err != nil {
		return nil, err
	}
	w, features := &Workload{N: len(data.Y), Y: data.Y}, make([][]float64, len(data.Names))
	for j := range features {
		features[j] = make([]float64, w.N)
		data.X.Column(features[j], j)
	}
	for _, col := range monomials(features, degree) {
		if slices.Min(col) != slices.Max(col) {
			w.Values = append(w.Values, col...)
			w.P++
		}
	}
	w.standardize()
	w.setPath(publicDepth)
	return w, nil
}
