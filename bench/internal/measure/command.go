package measure

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"

	"github.com/plsfit/plsfit/internal/simulate/workload"
)

// CommandTimes holds the seconds that the command reports.
type CommandTimes struct{ Read, Fit float64 }

// TimeCommand runs plsfit fit on a file of the workload, whose columns are y, x1, x2 and so on.
// A fit that does not converge is an error.
func TimeCommand(binary string, w *workload.Workload, flags ...string) (t CommandTimes, err error) {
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
	args := append([]string{"fit", file.Name(), "-y", "y", "--json", "--timing"}, flags...)
	t.Read = math.Inf(1)
	t.Fit, err = BestOf(func() (float64, error) {
		text, err := exec.Command(binary, args...).Output()
		if err != nil {
			return 0, fmt.Errorf("%s: %w", binary, err)
		}
		var result struct{ Seconds CommandTimes }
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
