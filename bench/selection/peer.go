package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/plsfit/plsfit/semipar"
)

//go:embed peers.R
var script []byte

func appendNumbers(dst []byte, values ...float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// appendData encodes a data set as the script reads it.
func appendData(dst []byte, data semipar.Data) []byte {
	n, p := data.X.Dims()
	dst = appendNumbers(dst, float64(n), float64(len(data.T)), float64(p))
	dst = appendNumbers(dst, data.Y...)
	for _, t := range data.T {
		dst = appendNumbers(dst, t...)
	}
	column := make([]float64, n)
	for j := range p {
		data.X.Column(column, j)
		dst = appendNumbers(dst, column...)
	}
	return dst
}

// runPeer runs the script on the input, and returns the table of numbers that it prints.
func runPeer(ctx context.Context, peer string, input []byte, rows, cols int, args ...string) ([][]float64, error) {
	dir, err := os.MkdirTemp("", "plsfit-selection")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "peers.R")
	if err := os.WriteFile(path, script, 0o600); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, "Rscript", append([]string{path, peer}, args...)...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", peer, err)
	}
	fields := strings.Fields(string(text))
	if len(fields) != rows*cols {
		return nil, fmt.Errorf("%s printed %d numbers, not %d", peer, len(fields), rows*cols)
	}
	table := make([][]float64, rows)
	for k, field := range fields {
		v, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", peer, err)
		}
		table[k/cols] = append(table[k/cols], v)
	}
	return table, nil
}
