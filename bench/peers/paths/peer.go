package main

import (
	"bufio"
	"cmp"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/semipar"
)

var (
	//go:embed glmnet.R
	glmnetScript []byte
	//go:embed sklearn_paths.py
	sklearnScript []byte
)

// A peer is another solver, behind a script that takes a folder, n, p, the peer's name and
// the family, or "none".
//
// The folder holds little-endian float64 files: values, y and lambda, and for a
// sparse X starts and rows. The script loads them and prints its version. Then,
// for each line "MODE TOLERANCE" on its input, it solves the path, writes the
// file path, and prints the seconds that the solver's call alone took. That file
// holds the number of λs solved, then (λ's index, column, coefficient) triples.
type peer struct {
	name, interpreter string
	script            []byte
	// Tolerances are 10^−digits: the peer's default, and where a search starts.
	// An exact method has neither.
	defaultDigits, startDigits int
	// covariance tells whether the mode that works on XᵀX can take a workload.
	covariance func(*workload.Workload) bool
}

var (
	glmnet = peer{
		name: "glmnet", interpreter: "Rscript", script: glmnetScript, defaultDigits: 7, startDigits: 17,
		covariance: func(*workload.Workload) bool { return true },
	}
	// Debian's packages belong to its own Python, which need not be first on the PATH.
	sklearn = peer{
		name: "sklearn", interpreter: "/usr/bin/python3", script: sklearnScript, defaultDigits: 4, startDigits: 8,
		// It forms all of XᵀX, which is held to 2 GiB, and only from a dense X.
		covariance: func(w *workload.Workload) bool { return !w.Sparse() && w.P <= 1<<14 },
	}
	lars = peer{
		name: "lars", interpreter: sklearn.interpreter, script: sklearnScript,
		covariance: func(w *workload.Workload) bool { return w.P <= 1<<14 },
	}
	allPeers = []peer{glmnet, sklearn, lars}
)

func (p peer) exact() bool { return p.defaultDigits == 0 }

// modes lists the peer's modes for w, with the likely winner first.
func (p peer) modes(w *workload.Workload) []string {
	switch {
	case w.Family == semipar.Binomial: // the second bounds the curvature, and keeps it
		return []string{"naive", "modified"}
	case w.Family == semipar.Poisson || !p.covariance(w):
		return []string{"naive"}
	case p.exact() && float64(w.N)*float64(w.P) > 1<<28: // on the rows it needs a dense X, also held to 2 GiB
		return []string{"covariance"}
	case w.N > w.P:
		return []string{"covariance", "naive"}
	}
	return []string{"naive", "covariance"}
}

// overhead is the seconds allowed, beyond a time limit, for a script's work around the call.
const overhead = 1

var errTooSlow = errors.New("over the time limit")

// A server is a peer's process, with one workload loaded.
type server struct {
	peer
	w            *workload.Workload
	dir, version string

	cmd      *exec.Cmd // nil when not running
	requests io.Writer
	replies  *bufio.Reader
}

// serve writes w to a temporary folder, which close removes.
func (p peer) serve(w *workload.Workload) (*server, error) {
	dir, err := os.MkdirTemp("", "plsfit-peer")
	if err != nil {
		return nil, err
	}
	s := &server{peer: p, w: w, dir: dir}
	files := map[string][]float64{"values": w.Values, "y": w.Y, "lambda": w.Lambda}
	if w.Sparse() {
		files["starts"], files["rows"] = floats(w.Starts), floats(w.Rows)
	}
	err = os.WriteFile(filepath.Join(dir, "script"), p.script, 0o600)
	for name, values := range files {
		err = errors.Join(err, writeFloats(filepath.Join(dir, name), values))
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *server) start() error {
	script, family := filepath.Join(s.dir, "script"), cmp.Or(string(s.w.Family), "none")
	cmd := exec.Command(s.interpreter, script, s.dir, strconv.Itoa(s.w.N), strconv.Itoa(s.w.P), s.name, family, fmt.Sprint(s.w.Most))
	cmd.Env = append(os.Environ(), "TMPDIR="+s.dir) // a killed R leaves its own temporary folder
	cmd.Env = append(cmd.Env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	cmd.Stderr = os.Stderr
	in, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting %s (run.sh installs it): %w", s.name, err)
	}
	s.cmd, s.requests, s.replies = cmd, in, bufio.NewReader(out)
	s.version, err = s.reply()
	return err
}

func (s *server) reply() (string, error) {
	line, err := s.replies.ReadString('\n')
	if err != nil {
		return "", fmt.Errorf("%s ended without a reply: %w", s.name, err)
	}
	return strings.TrimSpace(line), nil
}

// call solves the path once, and returns the seconds it took, or errTooSlow.
func (s *server) call(set setting, limit float64) (float64, error) {
	if s.cmd == nil {
		if err := s.start(); err != nil {
			return 0, err
		}
	}
	if _, err := fmt.Fprintf(s.requests, "%s 1e-%d\n", set.mode, set.digits); err != nil {
		return 0, fmt.Errorf("%s: %w", s.name, err)
	}
	process := s.cmd.Process
	timer := time.AfterFunc(time.Duration((limit+overhead)*float64(time.Second)), func() { _ = process.Kill() })
	line, err := s.reply()
	if !timer.Stop() {
		s.stop()
		return 0, errTooSlow
	}
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(line, 64)
}

// path reads the coefficients of the last call.
func (s *server) path() ([]solution, error) {
	raw, err := os.ReadFile(filepath.Join(s.dir, "path"))
	if err != nil {
		return nil, err
	}
	at := func(k int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(raw[8*k:])) }
	path := make([]solution, int(at(0)))
	for k := 1; k < len(raw)/8; k += 3 {
		point := &path[int(at(k))]
		point.index, point.coef = append(point.index, int(at(k+1))), append(point.coef, at(k+2))
	}
	return path, nil
}

func (s *server) stop() {
	if s.cmd != nil {
		_ = s.cmd.Process.Kill() // it may have ended already
		_ = s.cmd.Wait()
		s.cmd = nil
	}
}

func (s *server) close() {
	s.stop()
	os.RemoveAll(s.dir)
}

func floats[T int | int32](values []T) []float64 {
	out := make([]float64, len(values))
	for k, v := range values {
		out[k] = float64(v)
	}
	return out
}

func writeFloats(name string, values []float64) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	return errors.Join(binary.Write(file, binary.LittleEndian, values), file.Close())
}
