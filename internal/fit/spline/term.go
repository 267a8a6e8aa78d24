package spline

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A Variable is a column on the rows that its bases are made for. It is safe for concurrent use.
type Variable struct {
	Values, Mass []float64
	// Levels is the number of a factor's codes, or 0 for a number.
	Levels int
	// Observations says how many independent ones the rows hold.
	Observations float64
	// Period is zero unless the variable is cyclic.
	Period float64
	// Direction is 1 if its curve is to be kept from falling, and −1 from rising.
	Direction float64

	mu    sync.Mutex
	bases map[axisKey]axisBasis
}

type axisKey struct {
	kind  Kind
	knots int
}

// mostKnots returns the number for a curve. The penalty, not this, sets its smoothness.
func (v *Variable) mostKnots() int { return int(min(max(10, 1.3*math.Sqrt(v.Observations)), 64)) }

// Sample returns so many of the values at most, evenly spaced, and the least and the greatest.
func (v *Variable) Sample(most int) []float64 {
	sample := []float64{slices.Min(v.Values), slices.Max(v.Values)}
	for i := 0; i < len(v.Values); i += 1 + len(v.Values)/most {
		sample = append(sample, v.Values[i])
	}
	return sample
}

// axis returns the basis of a kind, on about so many knots. A factor has indicators if that is 0, and else contrasts.
func (v *Variable) axis(kind Kind, knots int) axisBasis {
	const enoughRows = 20_000 // to place ranked knots by
	if kind == Levels {
		knots = min(knots, 1)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	b, known := v.bases[axisKey{kind, knots}]
	if known {
		return b
	}
	switch {
	case kind == Cubic && v.Period > 0:
		at, _ := cubicKnots(v.Values, knots)
		b = newCyclicCubic(at, v.Values, v.Mass, v.Period)
	case kind == Ranked && v.Period > 0:
		at, gaps := rankKnots(v.Sample(enoughRows), knots)
		b = newCyclicRanked(at, gaps, v.Values, v.Mass, v.Period)
	case kind == Cubic:
		at, _ := cubicKnots(v.Values, knots)
		b = newCubic(at, v.Values, v.Mass)
	case kind == Ranked:
		at, gaps := rankKnots(v.Sample(enoughRows), knots)
		b = newRanked(at, gaps, v.Values, v.Mass)
	case kind == Line:
		b = axisBasis{Axis{Kind: Line, Knots: v.meanAndSD()}, []float64{1}}
	case knots == 0:
		b = newIndicators(v.Levels, v.Values, v.Mass)
	default:
		b = newContrasts(v.Levels, v.Values, v.Mass)
	}
	if v.bases == nil {
		v.bases = map[axisKey]axisBasis{}
	}
	v.bases[axisKey{kind, knots}] = b
	return b
}

func (v *Variable) meanAndSD() []float64 {
	total := vec.Sum(v.Mass)
	mean := blas.Dot(v.Values, v.Mass) / total
	var squares float64
	for i, x := range v.Values {
		squares += v.Mass[i] * (x - mean) * (x - mean)
	}
	return []float64{mean, cmp.Or(math.Sqrt(squares/total), 1)}
}

// margin returns the axis that the variable has in a pair.
func (v *Variable) margin(knots int) axisBasis {
	if v.Levels > 0 {
		return v.axis(Levels, 1)
	}
	return v.axis(Ranked, knots)
}

// Pair is the kind of a [Term] in two variables.
const Pair Kind = "pair"

// A Term is one part of an additive g, before its smoothness is chosen.
type Term struct {
	Kind      Kind
	Variables []*Variable
	Of        []int // their places in a point
}

// pairKnots lists the knots on each side of a pair, from coarse to fine. The cross-products of two pairs
// have their fourth power for a size, so each takes the fewest that leave room for its degrees of freedom.
var pairKnots = []int{8, 16, 32, 56}

// Basis returns the term's functions, on knots that suit so many degrees of freedom.
func (t Term) Basis(df float64) Basis {
	const functionsPerDF = 3 // so that the finest are shrunk to next to nothing
	if t.Kind != Pair {
		v, knots := t.Variables[0], 0
		if t.Kind == Cubic || t.Kind == Ranked {
			knots = v.mostKnots()
		}
		basis := curveBasis(v.axis(t.Kind, knots), t.Of)
		basis.isWhole = v.Direction != 0
		return basis
	}
	var a, b axisBasis
	for _, knots := range pairKnots {
		a, b = t.Variables[0].margin(knots), t.Variables[1].margin(knots)
		if float64(a.Len()*b.Len()) >= functionsPerDF*df {
			break
		}
	}
	return pairBasis(a, b, t.Of)
}

// IsSaturated reports whether a curve of so many degrees of freedom is held back by its knots.
func (t Term) IsSaturated(df float64) bool {
	b := t.Basis(df)
	return t.Kind == Cubic && len(b.Axes[0].Knots) == t.Variables[0].mostKnots() && df > 0.95*b.MostDF()
}

// A Basis is all the functions of a term, the smoothest first unless they are indicators.
type Basis struct {
	Functions
	Roughness []float64 // ρ
	isWhole   bool      // it is never truncated, as a few smooth functions cannot be flat in one place and rise in another
}

func curveBasis(a axisBasis, of []int) Basis {
	return Basis{Functions: Functions{Axes: []Axis{a.Axis}, Of: of}, Roughness: a.roughness}
}

func pairBasis(a, b axisBasis, of []int) Basis {
	type product struct {
		of        [2]int
		roughness float64
	}
	products := make([]product, 0, a.Len()*b.Len())
	for i, first := range a.roughness {
		for j, second := range b.roughness {
			products = append(products, product{[2]int{i, j}, first * second})
		}
	}
	slices.SortFunc(products, func(p, q product) int {
		return cmp.Or(cmp.Compare(p.roughness, q.roughness), p.of[0]-q.of[0], p.of[1]-q.of[1])
	})
	basis := Basis{Functions: Functions{Axes: []Axis{a.Axis, b.Axis}, Of: of}}
	for _, p := range products {
		basis.Products = append(basis.Products, p.of)
		basis.Roughness = append(basis.Roughness, p.roughness)
	}
	return basis
}

// Trial returns a basis of a few knots, on which a column can be tested for a curve of some kind under other
// weights. It is empty if the column has too few values for that kind.
func (v *Variable) Trial(kind Kind, mass []float64) Basis {
	const (
		knots      = 10
		enoughRows = 1000 // to place them by
	)
	if kind == Ranked {
		at, gaps := rankKnots(v.Sample(enoughRows), 2*knots)
		return curveBasis(newRanked(at, gaps, v.Values, mass), []int{0})
	}
	at, distinct := cubicKnots(v.Sample(enoughRows), knots)
	if distinct < knots {
		at = at[:1]
	}
	return curveBasis(newCubic(at, v.Values, mass), []int{0})
}
