package kernel

import (
	"fmt"
	"math"
	"slices"
)

// A sites holds the points of T, that is, its distinct rows in each group, and their masses.
// It is all that a curve keeps of the rows.
type sites struct {
	dims        int         // the columns of T
	at          [][]float64 // at[j][k] is column j of point k; one column of zeros if T has none
	extent      []interval  // of each column of at
	mass        []float64   // the total weight of the rows at each point
	prefixMass  []float64   // the mass of the points that precede each
	typicalMass float64     // the geometric mean of the masses
	labels      []int       // of the groups, ascending
	groups      []span      // the points of each group, in ascending order of the first column
	linear      bool        // windows are fitted with a slope
	count       []float64   // the rows at each point, if windows are widened, and otherwise nil
	prefixCount []float64   // the rows that precede each point
}

// A span is the indices lo to hi−1.
type span struct{ lo, hi int }

func (s span) appendTo(dst []int32) []int32 {
	for k := s.lo; k < s.hi; k++ {
		dst = append(dst, int32(k))
	}
	return dst
}

type interval struct{ lo, hi float64 }

func (i interval) width() float64 { return i.hi - i.lo }

func (i interval) clamp(t float64) float64 { return min(max(t, i.lo), i.hi) }

// sumMasses completes s once its masses are known.
func (s *sites) sumMasses() {
	s.prefixMass = make([]float64, len(s.mass)+1)
	var total, logs float64
	product := 1.0 // of the masses whose logarithms are not yet in logs
	for k, m := range s.mass {
		total += m
		s.prefixMass[k+1] = total
		product *= m
		if product < leastWeight || product > mostWeight {
			logs += math.Log(product)
			product = 1
		}
	}
	s.typicalMass = math.Exp((logs + math.Log(product)) / float64(len(s.mass)))
}

// massOf returns the mass of points lo to hi−1, to within the rounding of the total.
func (s *sites) massOf(lo, hi int) float64 { return s.prefixMass[hi] - s.prefixMass[lo] }

// Range returns the least and the greatest value of each column of T.
func (s *sites) Range() (lo, hi []float64) {
	for _, e := range s.extent[:s.dims] {
		lo, hi = append(lo, e.lo), append(hi, e.hi)
	}
	return lo, hi
}

func (s *sites) checkBandwidth(bandwidth []float64) error {
	if len(bandwidth) != s.dims {
		return fmt.Errorf("kernel: the number of bandwidths is %d; it must be %d, one for each numeric column of T",
			len(bandwidth), s.dims)
	}
	if i := slices.IndexFunc(bandwidth, func(h float64) bool { return !(h > 0) || math.IsInf(h, 1) }); i >= 0 {
		return fmt.Errorf("kernel: bandwidth is %v; it must be positive and finite", bandwidth[i])
	}
	return nil
}
