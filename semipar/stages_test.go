package semipar

import (
	"context"

	"github.com/plsfit/plsfit/internal/fit/tune"
	selection "github.com/plsfit/plsfit/select"
)

// This file opens stages of a fit to the external tests.

// FirstEstimateOf returns the standardised estimate behind the adaptive weights.
func FirstEstimateOf(data Data, opts Options) (selection.Point, error) {
	s, err := newSample(context.Background(), data, opts)
	if err != nil {
		return selection.Point{}, err
	}
	choice, err := tune.Choose(context.Background(), s, opts.plan(0, memoryShares{}))
	if err != nil {
		return selection.Point{}, err
	}
	first := *choice.First.Point
	first.Lambda *= s.Scaled.Unit
	return first, nil
}

// HeldOutRows returns the rows of each fold.
func HeldOutRows(data Data, opts Options) (rows [][]int, err error) {
	s, err := newSample(context.Background(), data, opts)
	if err != nil {
		return nil, err
	}
	folds, err := tune.Partition(s, opts.plan(0, memoryShares{}))
	for _, fold := range folds {
		rows = append(rows, fold.Rows)
	}
	return rows, err
}
