package kernel

import (
	"math"
	"slices"
)

// A neighbour is a point and its squared distance.
type neighbour struct {
	point  int
	square float64
}

// nearest sets the stencil to the mean at the points of the group that are nearest
// to its centre, but for own. If there are none it gives NaN.
func (s *stencilBuilder) nearest(own int) {
	s.near = s.near[:0]
	least := s.searchNearest(s.root, own, math.Inf(1))
	s.index, s.coef, s.byMoments = s.index[:0], s.coef[:0], nil
	var mass float64
	for _, n := range s.near {
		if tieRatio*tieRatio*n.square <= least {
			s.index, mass = append(s.index, int32(n.point)), mass+s.mass[n.point]
		}
	}
	if mass == 0 {
		s.index, mass = append(s.index, 0), math.NaN()
	}
	for range s.index {
		s.coef = append(s.coef, 1/mass)
	}
}

// atPoint reports whether the stencil is centred on a point of its group.
func (s *stencilBuilder) atPoint() bool {
	s.near = s.near[:0]
	s.searchNearest(s.root, noPoint, 0)
	return slices.ContainsFunc(s.near, func(n neighbour) bool {
		for j, col := range s.at {
			if col[n.point] != s.t[j] {
				return false
			}
		}
		return true
	})
}

// searchNearest records the points under node i that tie with or beat the least squared distance
// so far, and returns the new least.
func (s *stencilBuilder) searchNearest(i int, own int, least float64) float64 {
	n := &s.tree.nodes[i]
	if n.right == 0 {
		for k := n.lo; k < n.hi; k++ {
			var square float64
			for j, col := range s.at {
				d := (col[k] - s.t[j]) * s.metric[j]
				square += d * d
			}
			if k != own && tieRatio*tieRatio*square <= least {
				s.near, least = append(s.near, neighbour{k, square}), min(least, square)
			}
		}
		return least
	}
	first, second := i+1, n.right
	near, far := s.squaredDistance(first), s.squaredDistance(second)
	if far < near {
		first, second, near, far = second, first, far, near
	}
	if tieRatio*tieRatio*near <= least {
		least = s.searchNearest(first, own, least)
	}
	if tieRatio*tieRatio*far <= least {
		least = s.searchNearest(second, own, least)
	}
	return least
}

// squaredDistance returns the squared distance from t to the box of node i.
func (s *stencilBuilder) squaredDistance(i int) (square float64) {
	for j, b := range s.tree.nodes[i].box {
		var d float64
		if x := s.t[j]; x < b.lo {
			d = (b.lo - x) * s.metric[j]
		} else if x > b.hi {
			d = (x - b.hi) * s.metric[j]
		}
		square += d * d
	}
	return square
}
