package semipar

import (
	"context"

	selection "github.com/plsfit/plsfit/select"
)

// This file opens stages of a fit to the external tests. The data must have no zero weights.

// FirstEstimate returns the standardised estimate behind the adaptive weights.
func FirstEstimate(data Data, opts Options) (selection.Point, error) {
	f, err := newFitter(data, opts.withDefaults())
	if err != nil {
		return selection.Point{}, err
	}
	fit, _, err := f.tune(context.Background())
	if err != nil {
		return selection.Point{}, err
	}
	fit.first.Lambda *= f.unit
	return *fit.first, nil
}

// HeldOutRows returns the rows of each fold.
func HeldOutRows(data Data, opts Options) ([][]int, error) {
	return (&fitter{standardized: standardized{Data: data}, opts: opts}).folds()
}

// FoldFit returns the path and the bandwidth of one fold.
func FoldFit(data Data, opts Options, heldOut []int, steps int) ([]selection.Point, []float64, error) {
	f, err := newFitter(data, opts.withDefaults())
	if err != nil {
		return nil, nil, err
	}
	fold, err := f.fitFold(context.Background(), heldOut, steps)
	if err != nil {
		return nil, nil, err
	}
	return fold.fit.Points, fold.smooth.bandwidth, nil
}
