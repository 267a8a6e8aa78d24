package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A task says what is predicted. The event is that of a binomial response.
type task struct{ y, family, event string }

// A dataset is a row of peers.csv. A peer's loss is NaN if it is not listed.
type dataset struct {
	task
	name, path         string
	folds              int
	boosting, released float64
}

// A problem is a file to fit and one to predict, whose responses are heldOut.
type problem struct {
	task
	train, test string
	heldOut     []float64
}

func readRecords(path string) ([][]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r io.Reader = bytes.NewReader(text)
	if strings.HasSuffix(path, ".gz") {
		r, err = gzip.NewReader(r)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	records, err := csv.NewReader(r).ReadAll()
	if err == nil && len(records) < 2 {
		err = errors.New("there are no rows")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return records, nil
}

func writeRecords(path string, records [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(records); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}

// readDatasets returns the tables that are named, or all.
func readDatasets(dir string, only []string) (sets []dataset, err error) {
	records, err := readRecords(filepath.Join(dir, "peers.csv"))
	if err != nil {
		return nil, err
	}
	for _, record := range records[1:] {
		cells := make(map[string]string)
		for j, name := range records[0] {
			cells[name] = record[j]
		}
		d := dataset{task: task{cells["y"], cells["family"], cells["event"]}, path: filepath.Join(dir, cells["file"])}
		d.name, _, _ = strings.Cut(cells["file"], ".")
		d.boosting = numberOrNaN(cells["boosting"])
		d.released = numberOrNaN(cells["released_auto"])
		d.folds, err = strconv.Atoi(cells["folds"])
		if err != nil || d.folds < 1 {
			return nil, fmt.Errorf("peers.csv gives %s no number of folds", d.name)
		}
		if len(only) == 0 || slices.Contains(only, d.name) {
			sets = append(sets, d)
		}
	}
	if len(sets) < max(1, len(only)) {
		return nil, fmt.Errorf("peers.csv lacks some of the tables %q", only)
	}
	return sets, nil
}

func numberOrNaN(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// split writes the two files of a fold. Rows that lack the response are in neither.
func (d dataset) split(dir string, fold int) (problem, error) {
	p := problem{task: d.task, train: filepath.Join(dir, "train.csv"), test: filepath.Join(dir, "test.csv")}
	records, err := readRecords(d.path)
	if err != nil {
		return p, err
	}
	response := slices.Index(records[0], d.y)
	if response < 0 {
		return p, fmt.Errorf("%s has no column %q", d.path, d.y)
	}
	period := d.folds
	if period == 1 {
		period = 4
	}
	train, test := [][]string{records[0]}, [][]string{records[0]}
	for i := 1; i < len(records); i++ {
		switch cell := records[i][response]; {
		case cell == "" || cell == "NA":
		case i%period != fold:
			train = append(train, records[i])
		default:
			test = append(test, records[i])
			p.heldOut = append(p.heldOut, d.value(cell))
		}
	}
	return p, errors.Join(writeRecords(p.train, train), writeRecords(p.test, test))
}

// value reads a cell of the response.
func (t task) value(cell string) float64 {
	switch t.event {
	case "":
		return numberOrNaN(cell)
	case cell:
		return 1
	}
	return 0
}

// deviance sums that of the held-out rows, from their predicted means.
func (p problem) deviance(means []float64) (sum float64, err error) {
	if len(means) != len(p.heldOut) {
		return 0, fmt.Errorf("%d predictions for %d rows", len(means), len(p.heldOut))
	}
	timesLogRatio := func(y, mean float64) float64 {
		if y == 0 {
			return 0
		}
		return y * math.Log(y/mean)
	}
	for i, y := range p.heldOut {
		switch mean := means[i]; p.family {
		case "binomial":
			sum += 2 * (timesLogRatio(y, mean) + timesLogRatio(1-y, 1-mean))
		case "poisson":
			sum += 2 * (timesLogRatio(y, mean) - y + mean)
		default:
			sum += (y - mean) * (y - mean)
		}
	}
	return sum, nil
}

// loss is the mean deviance of so many rows, or under squared error its root.
func (t task) loss(deviance float64, rows int) float64 {
	if t.family == "gaussian" {
		return math.Sqrt(deviance / float64(rows))
	}
	return deviance / float64(rows)
}
