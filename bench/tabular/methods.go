package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

var (
	//go:embed boosting.py
	boostingScript string
	//go:embed bam.R
	bamScript []byte
)

// A result is the cost of a fit, and its predictions of the mean, if it makes any.
type result struct {
	measure.Cost
	predictions []float64
	terms       map[string]int // of plsfit's g, by kind
}

type method func(context.Context, problem) (result, error)

// run returns a program's output, which keeps its libraries to one thread.
func run(ctx context.Context, name string, args ...string) (*exec.Cmd, []byte, error) {
	var warnings bytes.Buffer
	c := exec.CommandContext(ctx, name, args...)
	c.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1")
	c.Stderr = &warnings
	out, err := c.Output()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w: %s", name, err, &warnings)
	}
	return c, out, nil
}

// firstCells reads the number that starts each line.
func firstCells(lines []string) (values []float64, err error) {
	for _, line := range lines {
		first, _, _ := strings.Cut(line, ",")
		v, err := strconv.ParseFloat(first, 64)
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

// command fits with a build of plsfit. A fit that does not converge is an error.
func (s study) command(binary string, flags ...string) method {
	return func(ctx context.Context, p problem) (r result, err error) {
		model := filepath.Join(s.scratch, "model.json")
		args := slices.Concat([]string{"fit", p.train, "-y", p.y, "--family", p.family, "--out", model},
			strings.Fields("--auto --missing impute --threads 1 --json --timing"), flags)
		if p.event != "" {
			args = append(args, "--event", p.event)
		}
		fit, out, err := run(ctx, binary, args...)
		if err != nil {
			return r, err
		}
		var printed struct {
			Seconds measure.CommandTimes
			Terms   []struct{ Kind string } `json:"smooth_terms"`
		}
		if err := json.Unmarshal(out, &printed); err != nil {
			return r, err
		}
		r.Add(fit, printed.Seconds.Fit)
		r.terms = make(map[string]int)
		for _, term := range printed.Terms {
			r.terms[term.Kind]++
		}
		_, out, err = run(ctx, binary, "predict", model, p.test)
		if err != nil {
			return r, err
		}
		r.predictions, err = firstCells(strings.Fields(string(out))[1:])
		return r, err
	}
}

// runScript runs a peer, which prints the seconds of its fit and then any predictions, one to a line.
func runScript(ctx context.Context, p problem, name string, args ...string) (r result, err error) {
	script, out, err := run(ctx, name, append(args, p.train, p.test, p.y, p.family, p.event)...)
	if err != nil {
		return r, err
	}
	values, err := firstCells(strings.Split(strings.TrimSpace(string(out)), "\n"))
	if err != nil {
		return r, fmt.Errorf("%s: %w", name, err)
	}
	r.Add(script, values[0])
	r.predictions = values[1:]
	return r, nil
}

func (s study) boosting(ctx context.Context, p problem) (result, error) {
	return runScript(ctx, p, s.python, "-c", boostingScript)
}

func (s study) bam(ctx context.Context, p problem) (result, error) {
	path := filepath.Join(s.scratch, "bam.R")
	if err := os.WriteFile(path, bamScript, 0o600); err != nil {
		return result{}, err
	}
	return runScript(ctx, p, "Rscript", path)
}
