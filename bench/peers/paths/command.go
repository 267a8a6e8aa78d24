package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/workload"
)

// commandTimes holds the seconds that the command reports.
type commandTimes struct{ Read, Fit float64 }

// timeCommand runs plsfit fit at the workload's λs. Beyond the path, that fits an
// intercept, chooses a λ and finds standard errors. A fit that does not converge is an error.
func timeCommand(binary string, w *workload.Workload) (t commandTimes, err error) {
	file, err := os.CreateTemp("", "plsfit-workload")
	if err != nil {
		return t, err
	}
	defer os.Remove(file.Name())
	out := bufio.NewWriter(file)
	writeRows(out, w)
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return t, err
	}
	lambdas := strings.ReplaceAll(strings.Trim(fmt.Sprint(w.Lambda), "[]"), " ", ",")
	t.Read = math.Inf(1)
	t.Fit, err = measure.BestOf(func() (float64, error) {
		text, err := exec.Command(binary, "fit", file.Name(), "-y", "y", "--penalty", "lasso", "--standardize=false",
			"--lambda", lambdas, "--json", "--timing").Output()
		if err != nil {
			return 0, fmt.Errorf("%s: %w", binary, err)
		}
		var result struct{ Seconds commandTimes }
		err = json.Unmarshal(text, &result)
		t.Read = min(t.Read, result.Seconds.Read)
		return result.Seconds.Fit, err
	})
	return t, err
}

// writeRows writes y and X as CSV, or as LIBSVM if X is sparse.
func writeRows(out *bufio.Writer, w *workload.Workload) {
	rows := make([][]byte, w.N)
	if !w.Sparse() {
		out.WriteString("y")
	}
	for j := range w.P {
		if w.Sparse() {
			for k := w.Starts[j]; k < w.Starts[j+1]; k++ {
				rows[w.Rows[k]] = fmt.Appendf(rows[w.Rows[k]], " %d:%v", j+1, w.Values[k])
			}
			continue
		}
		fmt.Fprint(out, ",x", j+1)
		for i, v := range w.Values[j*w.N:][:w.N] {
			rows[i] = strconv.AppendFloat(append(rows[i], ','), v, 'g', -1, 64)
		}
	}
	if !w.Sparse() {
		out.WriteString("\n")
	}
	for i, row := range rows {
		fmt.Fprintf(out, "%v%s\n", w.Y[i], row)
	}
}
