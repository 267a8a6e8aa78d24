package semipar

import (
	"bytes"
	"cmp"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// version2 is what that version of the file adds to version 1.
type version2 struct {
	Family     Family  `json:"family,omitempty"`
	ErrorScale float64 `json:"error_scale,omitempty"`
	HasOffset  bool    `json:"offset,omitempty"`

	Effects  []Effect `json:"effects,omitempty"`
	Controls int      `json:"controls,omitempty"`
	Clusters int      `json:"clusters,omitempty"`
	Serial   bool     `json:"serial,omitempty"`

	Relaxation      float64       `json:"relaxation,omitempty"`
	FirstEstimate   FirstEstimate `json:"first_estimate,omitempty"`
	HeldOutError    float64       `json:"held_out_error,omitempty"`
	HeldOutStdError float64       `json:"held_out_std_error,omitempty"`
	Curves          []savedCurve  `json:"curves,omitempty"`

	Deflated *deflatedArrays `json:"deflated,omitempty"`
}

func (v version2) isNeeded() bool { return !reflect.ValueOf(v).IsZero() }

func (m *Model) savedInVersion2() version2 {
	v := version2{
		Effects: m.Effects, Controls: m.Controls, Clusters: m.Clusters, Serial: m.Serial,
		Relaxation: m.Relaxation, FirstEstimate: m.FirstEstimate,
		HeldOutError: m.HeldOutError, HeldOutStdError: m.HeldOutStdError,
	}
	v.HasOffset = m.HasOffset
	if m.Family != Gaussian {
		v.Family, v.ErrorScale = m.Family, m.errorScale
	}
	return v
}

// restore checks v, and copies it to m.
func (v version2) restore(m *Model) error {
	isOutside := func(e Effect) bool { return e.Column < 0 || e.Column >= m.Columns }
	if v.Clusters < 0 || v.Clusters == 1 || slices.ContainsFunc(v.Effects, isOutside) {
		return errors.New("the clusters or the effects are out of range")
	}
	if err := (Options{Family: v.Family}).checkNames(); err != nil || v.ErrorScale < 0 {
		return cmp.Or(err, errors.New("the scale of the errors is negative"))
	}
	m.Family, m.errorScale = cmp.Or(v.Family, Gaussian), v.ErrorScale
	m.HasOffset, m.Deviance = v.HasOffset, m.RSS
	m.Effects, m.Controls, m.Clusters, m.Serial = v.Effects, v.Controls, v.Clusters, v.Serial
	m.Relaxation, m.FirstEstimate = v.Relaxation, v.FirstEstimate
	m.HeldOutError, m.HeldOutStdError = v.HeldOutError, v.HeldOutStdError
	return nil
}

// deflatedArrays holds all the packed arrays of a large model.
type deflatedArrays struct {
	Lengths []int `json:"lengths"`
	// Planes holds byte b of every number, for b from 0 to 7, each compressed by DEFLATE.
	// Like bytes lie together in that way, and those that rounding has cleared cost nothing.
	Planes [8][]byte `json:"planes"`
}

// arrays lists the packed arrays in the order in which they are deflated.
func (s *savedModel) arrays() (all []*vec.Packed) {
	curves := []*kernel.Data{&s.Smooth}
	if s.Errors != nil {
		all = append(all, &s.Errors.Covariance)
		if s.Errors.BetaEffect != nil {
			curves = append(curves, s.Errors.BetaEffect)
		}
	}
	for _, c := range curves {
		for j := range c.T {
			all = append(all, &c.T[j])
		}
		all = append(all, &c.Group, &c.Weight, &c.Variance)
		for j := range c.Sums {
			all = append(all, &c.Sums[j])
		}
	}
	return all
}

// deflate moves the arrays into s.Deflated.
func (s *savedModel) deflate() error {
	s.Deflated = new(deflatedArrays)
	var values []float64
	for _, array := range s.arrays() {
		s.Deflated.Lengths = append(s.Deflated.Lengths, len(*array))
		values = append(values, *array...)
		*array = nil
	}
	if err := vec.CheckFinite(values); err != nil {
		return fmt.Errorf("an array %w", err)
	}
	failures := make([]error, len(s.Deflated.Planes))
	parallel.For(len(failures), func(b int) { s.Deflated.Planes[b], failures[b] = deflatePlane(values, b) })
	return errors.Join(failures...)
}

// deflatePlane compresses byte b of each value.
func deflatePlane(values []float64, b int) (best []byte, err error) {
	plane := make([]byte, len(values))
	for i, v := range values {
		plane[i] = byte(math.Float64bits(v) >> (8 * b))
	}
	// Runs of zeros need matching, but matches only lengthen bytes that are noise.
	for _, level := range []int{flate.BestSpeed, flate.HuffmanOnly} {
		var out bytes.Buffer
		w, err := flate.NewWriter(&out, level)
		if err != nil {
			return nil, err
		}
		if _, err := w.Write(plane); err != nil {
			return nil, err
		}
		if err := w.Close(); err != nil {
			return nil, err
		}
		if best == nil || out.Len() < len(best) {
			best = out.Bytes()
		}
	}
	return best, nil
}

// inflate undoes deflate. It allocates only for numbers that every plane really holds.
func (s *savedModel) inflate() error {
	const most = 1 << 28
	arrays, total := s.arrays(), 0
	if len(arrays) != len(s.Deflated.Lengths) {
		return fmt.Errorf("%d lengths for %d arrays", len(s.Deflated.Lengths), len(arrays))
	}
	for i, length := range s.Deflated.Lengths {
		if length < 0 || length > most-total || len(*arrays[i]) > 0 {
			return fmt.Errorf("array %d is given twice, or has a length out of range", i+1)
		}
		total += length
	}
	var planes [8][]byte
	for b, compressed := range s.Deflated.Planes {
		var err error
		planes[b], err = io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(compressed)), int64(total)+1))
		if err != nil || len(planes[b]) != total {
			return errors.New("a plane does not inflate to one byte for each number")
		}
	}
	values := make([]float64, total)
	for i := range values {
		var bits uint64
		for b := range planes {
			bits |= uint64(planes[b][i]) << (8 * b)
		}
		values[i] = math.Float64frombits(bits)
	}
	if err := vec.CheckFinite(values); err != nil {
		return fmt.Errorf("an array %w", err)
	}
	for i, length := range s.Deflated.Lengths {
		*arrays[i] = nil
		if length > 0 {
			*arrays[i], values = values[:length:length], values[length:]
		}
	}
	return nil
}
