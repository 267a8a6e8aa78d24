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
	Pairs  []savedPair  `json:"pairs,omitempty"`
	Ranges [][2]float64 `json:"ranges,omitempty"` // of the terms

	Lower    map[int]float64 `json:"lower,omitempty"`
	Upper    map[int]float64 `json:"upper,omitempty"`
	Monotone []Direction     `json:"monotone,omitempty"` // of the curves
	Periods  []float64       `json:"periods,omitempty"`

	Power         float64                `json:"power,omitempty"`
	Theta         float64                `json:"theta,omitempty"`
	CrossClusters int                    `json:"cross_clusters,omitempty"`
	Average       *average               `json:"average_effect,omitempty"`
	Calibration   *calibrate.Calibration `json:"calibration,omitempty"`
}

func (s *savedModel) needsVersion3() bool {
	isNew := func(c savedCurve) bool { return c.Kind != "" }
	hasNewMember := !reflect.ValueOf(s.version3).IsZero() || slices.ContainsFunc(s.Curves, isNew)
	return hasNewMember || s.Family == Gamma || s.Source.needsVersion3()
}

func (m *Model) savedInVersion3() version3 {
	v := version3{
		Ranges: m.ranges, Periods: m.Periods, Power: m.Power, Theta: m.Theta,
		CrossClusters: m.CrossClusters, Average: m.average, Calibration: m.calibration,
	}
	if len(m.Lower) > 0 {
		v.Lower = m.Lower
	}
	if len(m.Upper) > 0 {
		v.Upper = m.Upper
	}
	for k, term := range m.SmoothTerms {
		if term.Monotone != "" {
			v.Monotone = append(append(v.Monotone, make([]Direction, k-len(v.Monotone))...), term.Monotone)
		}
	}
	return v
}

// restore checks all of v but its terms of g, and copies it to a model that has all else.
func (v version3) restore(m *Model) error {
	if err := (Options{Family: m.Family, Power: v.Power, Theta: v.Theta}).check(); err != nil {
		return err
	}
	if m.Family == Tweedie && v.Power == 0 || m.Family == NegativeBinomial && v.Theta == 0 {
		return errors.New("the family lacks its parameter")
	}
	m.Power, m.Theta = v.Power, v.Theta
	isUnknown := func(d Direction) bool { return d != "" && d.sign() == 0 }
	if len(v.Monotone) > len(m.SmoothTerms) || slices.ContainsFunc(v.Monotone, isUnknown) {
		return errors.New("the directions do not suit the curves")
	}
	for k, direction := range v.Monotone {
		m.SmoothTerms[k].Monotone = direction
	}
	if v.Periods != nil && (len(v.Periods) == 0 || len(v.Periods) != len(m.TMin)-len(m.Curved) || slices.Min(v.Periods) < 0) {
		return errors.New("the periods do not suit the columns of T")
	}
	m.setPeriods(v.Periods)
	m.Lower, m.Upper = v.Lower, v.Upper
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
