package kernel

// A lanes holds one value for each window of a leaf.
type lanes [leafSize]float64

// A laneSums holds a sum over each window of a leaf, for each of a quad's vectors.
type laneSums [4]lanes

func (s *laneSums) quad(lane int) quad { return quad{s[0][lane], s[1][lane], s[2][lane], s[3][lane]} }

// The loops over lanes, which assembly replaces as it does those over quads.
var (
	timesKernel = timesKernelGo
	timesOffset = timesOffsetGo
	square      = squareGo
	accumulate  = accumulateGo
	// accumulateFirst need do that only for the first of the four vectors.
	accumulateFirst = accumulateGo
)

// An accumulator is accumulate or accumulateFirst.
type accumulator = func(dst *laneSums, weights []lanes, table []quad, index []int32)

// timesKernelGo sets dst[s][i] = from[s][i]·K(at[index[s]] − centres[i]).
func timesKernelGo(dst, from []lanes, index []int32, at []float64, centres *lanes, h, inverse float64) {
	for s, k := range index {
		to := &dst[s]
		by := &from[s]
		x := at[k]
		for i := range to {
			to[i] = by[i] * epanechnikov(x-centres[i], h, inverse)
		}
	}
}

// timesOffsetGo sets dst[s][i] = from[s][i]·(at[index[s]] − centres[i])·inverse. It multiplies
// in that order, so that a weight of zero stays zero where the offset would overflow.
func timesOffsetGo(dst, from []lanes, index []int32, at []float64, centres *lanes, inverse float64) {
	for s, k := range index {
		to := &dst[s]
		by := &from[s]
		x := at[k]
		for i := range to {
			to[i] = by[i] * (x - centres[i]) * inverse
		}
	}
}

// squareGo squares each weight.
func squareGo(dst []lanes) {
	for s := range dst {
		to := &dst[s]
		for i := range to {
			to[i] *= to[i]
		}
	}
}

// accumulateGo adds weights[s][i]·table[index[s]] to lane i of dst, for each s in turn.
func accumulateGo(dst *laneSums, weights []lanes, table []quad, index []int32) {
	weights = weights[:len(index)]
	for i := 0; i < leafSize; i += 2 {
		even, odd := dst.quad(i), dst.quad(i+1)
		for s, k := range index {
			v := table[k]
			even, odd = even.plus(v.times(weights[s][i])), odd.plus(v.times(weights[s][i+1]))
		}
		dst[0][i], dst[1][i], dst[2][i], dst[3][i] = even.a, even.b, even.c, even.d
		dst[0][i+1], dst[1][i+1], dst[2][i+1], dst[3][i+1] = odd.a, odd.b, odd.c, odd.d
	}
}
