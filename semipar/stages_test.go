package semipar

import (
	"context"

	selection "github.com/plsfit/plsfit/select"
)

// This file opens stages of a fit to the external tests. The data must have no zero weights.

// FirstEstimateOf returns the standardised estimate behind the adaptive weights.
func FirstEstimateOf(data Data, opts Options) (selection.Point, error) {
	f, err := newFitter(context.Background(), data, opts.withDefaults())
	if err != nil {
		return selection.Point{}, err
	}
	fit, err := f.chooseBandwidth(context.Background(), bandwidthSteps)
	if err != nil {
		return selection.Point{}, err
	}
	fit.first.Lambda *= f.Unit
	return *fit.first, nil
}

// HeldOutRows returns the rows of each fold.
func HeldOutRows(data Data, opts Options) ([][]int, error) {
	f, err := newFitter(context.Background(), data, opts.withDefaults())
	if err != nil {
		return nil, err
	}
	return f.folds()
}

// FoldFit returns the path and the bandwidth of one fold.
func FoldFit(data Data, opts Options, heldOut []int, steps int) ([]selection.Point, []float64, error) {
	f, err := newFitter(context.Background(), data, opts.withDefaults())
	if err != nil {
		return nil, nil, err
	}
	fold, err := f.newFold(context.Background(), data, heldOut)
	if err == nil {
		err = fold.trace(context.Background(), &fold.fit, selection.Settings{Criterion: selection.CV, Steps: steps})
	}
	if err != nil {
		return nil, nil, err
	}
	return fold.fit.Points, fold.fit.profiled.P.W.Bandwidth, nil
}
