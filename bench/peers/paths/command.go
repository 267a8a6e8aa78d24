package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate/workload"
)

// pathFlags returns the flags that ask the command for a workload's path.
// Beyond the path it fits an intercept, chooses a λ and finds standard errors.
func pathFlags(w *workload.Workload) []string {
	lambdas := strings.ReplaceAll(strings.Trim(fmt.Sprint(w.Lambda), "[]"), " ", ",")
	if w.Most > 0 {
		return []string{"--penalty", "lasso", "--lambda", lambdas, "--standardize=false", "--lower", "*=0", "--upper", fmt.Sprint("*=", w.Most)}
	}
	if w.Family == "" {
		return []string{"--penalty", "lasso", "--lambda", lambdas, "--standardize=false"}
	}
	return []string{"--penalty", "lasso", "--lambda", lambdas, "--family", string(w.Family)}
}

// timeCommand returns the seconds of the command's fit, after it has read its file.
func timeCommand(binary string, file measure.DataFile, flags ...string) (ownTimes, error) {
	one, err := file.Time(binary, 1, flags...)
	if err != nil {
		return ownTimes{}, err
	}
	all, err := file.Time(binary, runtime.GOMAXPROCS(0), flags...)
	return ownTimes{one.Fit, all.Fit}, err
}

// commandPath returns the coefficients that the command writes for a workload's path.
func commandPath(binary string, file measure.DataFile, w *workload.Workload) ([]solution, error) {
	out, err := os.CreateTemp("", "plsfit-path")
	if err != nil {
		return nil, err
	}
	defer os.Remove(out.Name())
	if err := out.Close(); err != nil {
		return nil, err
	}
	if _, err := file.Fit(binary, append(pathFlags(w), "--path", out.Name())...); err != nil {
		return nil, err
	}
	text, err := os.ReadFile(out.Name())
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, err
	}
	path := make([]solution, len(w.Lambda))
	for _, record := range records[1:] {
		var lambda, coef float64
		var column int
		if _, err := fmt.Sscanf(strings.Join(record, " "), "%g x%d %g", &lambda, &column, &coef); err != nil {
			return nil, fmt.Errorf("the path's line %q: %w", record, err)
		}
		k := slices.Index(w.Lambda, lambda)
		if k < 0 {
			return nil, fmt.Errorf("the path has λ = %v, which was not asked for", lambda)
		}
		path[k].index = append(path[k].index, column-1)
		path[k].coef = append(path[k].coef, coef)
	}
	return path, nil
}
