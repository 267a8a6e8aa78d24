package semipar

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/plsfit/plsfit/internal/fit/calibrate"
)

// version3 is what that version of the file adds to version 2, beside the curves that are not cubic.
type version3 struct {
	Pairs      []savedPair  `json:"pairs,omitempty"`
	Importance []float64    `json:"importance,omitempty"` // of the curves, and then of the pairs
	Ranges     [][2]float64 `json:"ranges,omitempty"`     // of the terms

	CrossClusters int                    `json:"cross_clusters,omitempty"`
	Average       *average               `json:"average_effect,omitempty"`
	Calibration   *calibrate.Calibration `json:"calibration,omitempty"`
}

func (s *savedModel) needsVersion3() bool {
	isNew := func(c savedCurve) bool { return c.Kind != "" }
	return !reflect.ValueOf(s.version3).IsZero() || slices.ContainsFunc(s.Curves, isNew) || s.Source.needsVersion3()
}

func (m *Model) savedInVersion3() version3 {
	return version3{Ranges: m.ranges, CrossClusters: m.CrossClusters, Average: m.average, Calibration: m.calibration}
}

// restore checks all of v but its terms of g, and copies it to a model that has all else.
func (v version3) restore(m *Model) error {
	if v.CrossClusters != 0 && (v.CrossClusters < 2 || m.Clusters == 0) {
		return errors.New("the crossed clusters are out of range")
	}
	if a := v.Average; a != nil && (!a.Estimand.isAverage() || a.StdError < 0 || len(m.Effects) != 1 || m.Rows < 2) {
		return errors.New("the average effect does not suit the model")
	}
	if v.Calibration != nil {
		if err := v.Calibration.Check(len(m.Terms) + len(m.TMin)); err != nil {
			return fmt.Errorf("calibration: %w", err)
		}
	}
	m.CrossClusters, m.average, m.calibration = v.CrossClusters, v.Average, v.Calibration
	return nil
}
