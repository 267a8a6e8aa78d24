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

// A DataFile holds a workload for the command to read. Its columns are y, x1, x2 and so on.
type DataFile string

// WriteData writes a workload to a temporary file, which the caller removes.
func WriteData(w *workload.Workload) (DataFile, error) {
	file, err := os.CreateTemp("", "plsfit-workload")
	if err != nil {
		return "", err
	}
	out := bufio.NewWriter(file)
	writeRows(out, w)
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return "", errors.Join(err, os.Remove(file.Name()))
	}
	return DataFile(file.Name()), nil
}

// Remove deletes the file.
func (d DataFile) Remove() { os.Remove(string(d)) }

// Fit runs plsfit fit once on the file. A fit that does not converge is an error.
func (d DataFile) Fit(binary string, flags ...string) (CommandTimes, error) {
	args := append([]string{"fit", string(d), "-y", "y", "--json", "--timing"}, flags...)
	text, err := exec.Command(binary, args...).Output()
	if err != nil {
		return CommandTimes{}, fmt.Errorf("%s: %w", binary, err)
	}
	var result struct{ Seconds CommandTimes }
	err = json.Unmarshal(text, &result)
	return result.Seconds, err
}

// Time returns the least times of several fits on so many threads.
func (d DataFile) Time(binary string, threads int, flags ...string) (t CommandTimes, err error) {
	flags = append([]string{"--threads", strconv.Itoa(threads)}, flags...)
	t.Read = math.Inf(1)
	t.Fit, err = BestOf(func() (float64, error) {
		once, err := d.Fit(binary, flags...)
		t.Read = min(t.Read, once.Read)
		return once.Fit, err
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
