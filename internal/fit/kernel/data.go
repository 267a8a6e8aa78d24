package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// Data is the curves of one smoother as a model file holds them. Each list has a value
// for each distinct point, that is, each pair of a group and a row of T.
type Data struct {
	T      []vec.Packed `json:"t,omitempty"`      // by column
	Group  vec.Packed   `json:"group,omitempty"`  // absent for zeros
	Weight vec.Packed   `json:"weight,omitempty"` // of the rows at each point, in total; absent for ones
	Sums   []vec.Packed `json:"sums"`             // for each curve, Σ w_i·v_i over the rows at each point
	// Variance is the same for a curve from [Smoother.Variance]. It is absent if it
	// equals the weights, or if there is no such curve.
	Variance vec.Packed `json:"variance,omitempty"`
	// Rows counts those at each point, if windows are widened.
	Rows vec.Packed `json:"rows,omitempty"`
}

// Data returns a copy of the curves, or nil if there are none. Only the last may be a variance.
func (curves Curves) Data() *Data {
	if curves == nil {
		return nil
	}
	b := curves.shared()
	d := &Data{Rows: slices.Clone(b.count)}
	for _, t := range b.at[:b.dims] {
		d.T = append(d.T, slices.Clone(t))
	}
	if b.dims == 0 || !slices.Equal(b.labels, []int{0}) {
		for i, g := range b.groups {
			d.Group = append(d.Group, vec.Fill(g.hi-g.lo, float64(b.labels[i]))...)
		}
	}
	if slices.ContainsFunc(b.mass, func(m float64) bool { return m != 1 }) {
		d.Weight = slices.Clone(b.mass)
	}
	for _, c := range curves {
		if !c.variance {
			d.Sums = append(d.Sums, slices.Clone(c.sums))
		} else if !slices.Equal(c.sums, b.mass) {
			d.Variance = slices.Clone(c.sums)
		}
	}
	return d
}

// A Layout is what the reader of a [Data] knows that it must hold.
type Layout struct {
	Bandwidth            []float64
	LocalLinear, Widened bool
	Groups, Curves       int  // each at least 1
	Variance             bool // a variance follows those curves
}

// Load returns curves that equal those that gave d, to the last bit. It does not
// retain d. The error names the first value that no smoother could have given.
func (d *Data) Load(want Layout) (curves Curves, err error) {
	const heaviest = 1e10 * mostWeight // a point holds many rows
	var t [][]float64
	for _, column := range d.T {
		t = append(t, column)
	}
	var groups []int
	for _, group := range d.Group {
		if !(group >= 0 && group < float64(want.Groups)) || group != math.Trunc(group) {
			return nil, fmt.Errorf("kernel: there is no group %v", group)
		}
		groups = append(groups, int(group))
	}
	p, err := newPoints(t, groups, Options{Weights: d.Weight, LocalLinear: want.LocalLinear, Counts: d.Rows}, heaviest)
	switch {
	case err != nil:
		return nil, err
	case (d.Rows != nil) != (want.Widened && p.dims == 1):
		return nil, errors.New("kernel: the rows at each point must be counted if windows are widened, and only then")
	case len(p.groups) != want.Groups:
		return nil, fmt.Errorf("kernel: %d of the groups have no points", want.Groups-len(p.groups))
	case len(p.point) > len(p.mass):
		repeated := len(p.point) - len(p.mass)
		return nil, fmt.Errorf("kernel: the points of a curve must be distinct, but %d repeat another", repeated)
	case len(d.Sums) != want.Curves:
		return nil, fmt.Errorf("kernel: there are %d curves, and must be %d", len(d.Sums), want.Curves)
	case slices.ContainsFunc(d.Variance, func(x float64) bool { return x < 0 }):
		return nil, errors.New("kernel: a variance must not be negative")
	}
	domain := newCurveDomain(p.sites, slices.Clone(want.Bandwidth))
	lists := d.Sums
	if want.Variance {
		lists = append(slices.Clip(lists), d.Variance)
	}
	for i, sums := range lists {
		c := &Curve{domain: domain, sums: slices.Clone(p.mass), variance: i == want.Curves}
		curves = append(curves, c)
		if c.variance && sums == nil {
			break
		}
		if len(sums) != len(p.mass) {
			return nil, fmt.Errorf("kernel: curve %d has %d sums; it must have %d, one for each point",
				i+1, len(sums), len(p.mass))
		}
		p.collapse(c.sums, sums, nil)
		err = cmp.Or(err, checkFinite(fmt.Sprint("curve ", i+1), sums))
	}
	return curves, cmp.Or(p.checkBandwidth(want.Bandwidth), err)
}
