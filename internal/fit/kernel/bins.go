package kernel

import "math"

// binned returns the rows of p moved to the centres of mass of their bins, which are the
// cells of a lattice with the given sides, in each group. It returns nil if that would not
// halve the number of points.
func (p *Points) binned(sides []float64) *Points {
	type place struct{ bin, step uint64 }
	bin := make([]int32, len(p.mass))
	count := 0
	for i, g := range p.groups {
		for k := g.lo; k < g.hi; k++ {
			bin[k] = int32(i)
		}
	}
	for j, col := range p.at { // split the bins by each column in turn
		number := map[place]int32{}
		for k, t := range col {
			// The offset keeps the edges off any round grid, where rounding would pick the side.
			at := place{uint64(bin[k]), math.Float64bits(math.Floor((t-p.extent[j].lo)/sides[j] + 1/math.Pi))}
			b, ok := number[at]
			if !ok {
				b = int32(len(number))
				number[at] = b
				if len(number) > len(bin)/2 {
					return nil
				}
			}
			bin[k] = b
		}
		count = len(number)
	}

	centres := make([][]float64, p.dims)
	group := make([]int, count)
	mass := make([]float64, count)
	for j := range centres {
		centres[j] = make([]float64, count)
	}
	for i, g := range p.groups {
		for k := g.lo; k < g.hi; k++ {
			b := bin[k]
			group[b] = i
			mass[b] += p.mass[k]
			for j, centre := range centres {
				centre[b] += (p.at[j][k] - centre[b]) * (p.mass[k] / mass[b])
			}
		}
	}
	bins := arrangePoints(centres, group, Options{Weights: mass, LocalLinear: p.linear})
	point := make([]int32, len(p.point))
	for i, k := range p.point {
		point[i] = bins.point[bin[k]]
	}
	return &Points{sites: bins.sites, point: point, weight: p.weight, repeats: p.repeats, pool: p.pool}
}
