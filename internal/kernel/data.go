package kernel

import (
	"errors"
	"fmt"
	"slices"
)

// Data is a set of curves as plain values. Every list but T and Bandwidth has one
// entry for each distinct point, that is, each pair of a group and a row of T.
type Data struct {
	T           [][]float64 `json:"t"`                // by column
	Group       []int       `json:"group,omitempty"`  // nil stands for zeros
	Weight      []float64   `json:"weight,omitempty"` // of the rows at each point, in total; nil stands for ones
	Bandwidth   []float64   `json:"bandwidth"`
	LocalLinear bool        `json:"local_linear,omitempty"`
	Curves      []Sums      `json:"curves"`
}

// Sums is one curve of a [Data].
type Sums struct {
	Values   []float64 `json:"sums"`               // Σ w_i·v_i over the rows at each point
	Variance bool      `json:"variance,omitempty"` // the curve came from [Smoother.Variance]
}

// Data returns a copy of all that the curves hold.
func (curves Curves) Data() Data {
	b := curves.shared()
	d := Data{T: make([][]float64, b.dims), Bandwidth: slices.Clone(b.bandwidth), LocalLinear: b.linear}
	for j := range d.T {
		d.T[j] = slices.Clone(b.at[j])
	}
	if b.dims == 0 || !slices.Equal(b.labels, []int{0}) {
		d.Group = make([]int, len(b.mass))
		for i, g := range b.groups {
			for k := g.lo; k < g.hi; k++ {
				d.Group[k] = b.labels[i]
			}
		}
	}
	if slices.ContainsFunc(b.mass, func(m float64) bool { return m != 1 }) {
		d.Weight = slices.Clone(b.mass)
	}
	for _, c := range curves {
		d.Curves = append(d.Curves, Sums{slices.Clone(c.sums), c.variance})
	}
	return d
}

// Load returns curves that equal those that gave d, to the last bit. It does not
// retain d. The error names the first value that no smoother could have given.
func (d Data) Load() (Curves, error) {
	const heaviest = 1e10 * mostWeight // a point holds many rows
	p, err := newPoints(d.T, d.Group, Options{d.Weight, d.LocalLinear}, heaviest)
	if err != nil {
		return nil, err
	}
	if repeats := len(p.point) - len(p.mass); repeats > 0 {
		return nil, fmt.Errorf("kernel: the points of a curve must be distinct, but %d repeat another", repeats)
	}
	if err := p.checkBandwidth(d.Bandwidth); err != nil {
		return nil, err
	}
	if len(d.Curves) == 0 {
		return nil, errors.New("kernel: there are no curves")
	}
	b, curves := newCurveDomain(p.sites, slices.Clone(d.Bandwidth)), make(Curves, len(d.Curves))
	for i, s := range d.Curves {
		if err := s.check(fmt.Sprintf("curve %d", i+1), len(p.mass)); err != nil {
			return nil, err
		}
		curves[i] = &Curve{domain: b, sums: make([]float64, len(p.mass)), variance: s.Variance}
		p.collapse(curves[i].sums, s.Values, nil)
	}
	return curves, nil
}

func (s Sums) check(name string, points int) error {
	if len(s.Values) != points {
		return fmt.Errorf("kernel: %s has %d sums; it must have %d, one for each point", name, len(s.Values), points)
	}
	if k := slices.IndexFunc(s.Values, func(x float64) bool { return x < 0 }); s.Variance && k >= 0 {
		return fmt.Errorf("kernel: %s is %v in row %d; a variance must not be negative", name, s.Values[k], k+1)
	}
	return checkFinite(name, s.Values)
}
