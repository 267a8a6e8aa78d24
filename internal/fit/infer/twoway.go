package infer

import (
	"context"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// leastTwoWay is the share of the smaller one-way variance below which a two-way variance, which is a
// difference and can even be negative, is taken for an accident of the sample.
const leastTwoWay = 0.25

// twoWayNoise returns the noise of rows that are clustered in two ways.
func (f Fit) twoWayNoise(ctx context.Context, s sandwich) noise {
	var parts []noise
	for _, way := range f.Basis.Ways() {
		one := f
		one.Basis = f.Basis.ClusteredBy(way)
		one.subtracted = way.Sign < 0
		parts = append(parts, one.robustNoise(ctx, s))
	}
	n := parts[0]
	if n.IsWhite() {
		return n
	}
	n.crossed = &[2]noise{parts[1], parts[2]}

	first, second := n.variances, parts[1].variances
	n.variances = slices.Clone(first)
	blas.Axpy(n.variances, 1, second)
	blas.Axpy(n.variances, -1, parts[2].variances)
	total := func(variances []float64) float64 { return blas.Dot(variances, f.Data.Mass) }
	if !f.Basis.IsMean() || total(n.variances) < leastTwoWay*min(total(first), total(second)) {
		for i := range first { // a window or a group has too few clusters for a difference
			n.variances[i] = max(first[i], second[i])
		}
	}
	return n
}

// addQuadratic adds the lower triangle of vᵀΣv to dst, and replaces v with Σv, where Σ is the covariance.
func (n noise) addQuadratic(dst, v blas.Matrix) {
	if n.crossed == nil {
		n.addOneWay(dst, 1, v)
		return
	}
	second, both := vec.Clone(v), vec.Clone(v)
	n.addOneWay(dst, 1, v)
	n.crossed[0].addOneWay(dst, 1, second)
	n.crossed[1].addOneWay(dst, -1, both)
	for j := range v.Cols {
		blas.Axpy(v.Col(j), 1, second.Col(j))
		blas.Axpy(v.Col(j), -1, both.Col(j))
	}
}

// floorTwoWay raises to the larger of its one-way variances each variance of s that is suspiciously small.
// Where leverage is allowed for, that is any which is below it.
func (f Fit) floorTwoWay(ctx context.Context, s sandwich, n noise) {
	var oneWay []blas.Matrix
	second := n.crossed[0]
	n.crossed = nil
	for _, way := range []noise{n, second} {
		own := s
		own.covariance, own.partial = vec.Clone(s.covariance), slices.Clone(s.partial)
		own.setMeat(f.crossProducts(ctx, way, nil, nil).meat)
		oneWay = append(oneWay, own.covariance)
	}
	for j := range s.covariance.Cols {
		variance, a, b := &s.covariance.Col(j)[j], oneWay[0].Col(j)[j], oneWay[1].Col(j)[j]
		if f.Leverage || *variance < leastTwoWay*min(a, b) {
			*variance = max(*variance, a, b)
		}
	}
}
