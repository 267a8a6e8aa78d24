package kernel

import (
	"math"
	"slices"
)

// noPoint is the position to leave out when there is none.
const noPoint = -1

// A nearestSearch finds the points of a tree that are nearest to a centre, by Euclidean
// distance in bandwidths.
type nearestSearch struct {
	*tree
	metric  []float64
	centre  []interval // of no width
	skip    int
	found   []int32   // positions that tied with or beat the nearest so far
	squares []float64 // their squared distances
}

// find returns the nearest positions under a root, but for skip. The next call overwrites them.
func (s *nearestSearch) find(scaled *scaledSites, t *tree, root int, centre []interval, skip int) []int32 {
	*s = nearestSearch{t, scaled.metric, centre, skip, s.found[:0], s.squares[:0]}
	least := s.search(root, math.Inf(1))
	nearest := s.found[:0]
	for i, k := range s.found {
		if tieRatio*tieRatio*s.squares[i] <= least {
			nearest = append(nearest, k)
		}
	}
	return nearest
}

// atPoint reports whether the centre is a point under the root.
func (s *nearestSearch) atPoint(scaled *scaledSites, t *tree, root int, centre []interval) bool {
	return slices.ContainsFunc(s.find(scaled, t, root, centre, noPoint), func(k int32) bool {
		for j, col := range t.at {
			if col[k] != centre[j].lo {
				return false
			}
		}
		return true
	})
}

// search records the points under node i that tie with or beat the least squared distance
// so far, and returns the new least.
func (s *nearestSearch) search(i int, least float64) float64 {
	n := &s.nodes[i]
	if n.right == 0 {
		for k := n.lo; k < n.hi; k++ {
			var square float64
			for j, col := range s.at {
				d := (col[k] - s.centre[j].lo) * s.metric[j]
				square += d * d
			}
			if k != s.skip && tieRatio*tieRatio*square <= least {
				s.found = append(s.found, int32(k))
				s.squares = append(s.squares, square)
				least = min(least, square)
			}
		}
		return least
	}
	first, second := i+1, n.right
	near, far := s.squaredDistance(first), s.squaredDistance(second)
	if far < near {
		first, second = second, first
		near, far = far, near
	}
	if tieRatio*tieRatio*near <= least {
		least = s.search(first, least)
	}
	if tieRatio*tieRatio*far <= least {
		least = s.search(second, least)
	}
	return least
}

// squaredDistance returns the squared distance from the centre to the box of node i.
func (s *nearestSearch) squaredDistance(i int) (square float64) {
	for j, b := range s.nodes[i].box {
		var d float64
		if x := s.centre[j].lo; x < b.lo {
			d = (b.lo - x) * s.metric[j]
		} else if x > b.hi {
			d = (x - b.hi) * s.metric[j]
		}
		square += d * d
	}
	return square
}
