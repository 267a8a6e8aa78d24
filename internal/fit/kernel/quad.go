package kernel

//go:generate go run ../../asmgen kernel

// A quad holds one value from each of four vectors that are smoothed together.
type quad struct{ a, b, c, d float64 }

func (q quad) plus(o quad) quad     { return quad{q.a + o.a, q.b + o.b, q.c + o.c, q.d + o.d} }
func (q quad) minus(o quad) quad    { return quad{q.a - o.a, q.b - o.b, q.c - o.c, q.d - o.d} }
func (q quad) times(x float64) quad { return quad{x * q.a, x * q.b, x * q.c, x * q.d} }

// The loops over quads, which assembly replaces where the processor allows. It checks no
// bounds: its indices come from this package's tables, and checkRows vouches for the columns.
var (
	collect     = collectGo
	subtractFit = subtractFitGo
	scale       = scaleGo
	tabulate    = tabulateGo
	evaluate    = evaluateGo
)

// moments holds Σv, Σxv and Σx²v, with x in bandwidths from some origin.
type moments struct{ m0, m1, m2 quad }

// columns holds four vectors, which need not be distinct.
type columns [4][]float64

// collectGo stores row first+i of cols, times weight[first+i] unless weight is nil,
// in dst[point[i]], or adds it there.
func collectGo(dst []quad, point []int32, weight []float64, cols *columns, first int, add bool) {
	n := len(point)
	a, b, c, d := cols[0][first:][:n], cols[1][first:][:n], cols[2][first:][:n], cols[3][first:][:n]
	for i, k := range point {
		v := quad{a[i], b[i], c[i], d[i]}
		if weight != nil {
			v = v.times(weight[first+i])
		}
		if add {
			v = v.plus(dst[k])
		}
		dst[k] = v
	}
}

// subtractFitGo subtracts fit[point[i]], times weight[first+i] unless weight is nil,
// from row first+i of cols. Columns that are the same must have the same fit.
func subtractFitGo(fit []quad, point []int32, weight []float64, cols *columns, first int) {
	n := len(point)
	a, b, c, d := cols[0][first:][:n], cols[1][first:][:n], cols[2][first:][:n], cols[3][first:][:n]
	for i, k := range point {
		v := fit[k]
		if weight != nil {
			v = v.times(weight[first+i])
		}
		a[i], b[i], c[i], d[i] = a[i]-v.a, b[i]-v.b, c[i]-v.c, d[i]-v.d
	}
}

// scaleGo sets dst[i] = by[i]·v[i].
func scaleGo(dst, v []quad, by []float64) {
	for i := range dst {
		dst[i] = v[i].times(by[i])
	}
}

// tabulateGo sets table[i+1] to table[i] with one more of the values v included,
// from the first on if step is 1, and from the last back if it is −1. The offset
// of v[j] is (at[j] − origin)·inverse.
func tabulateGo(table []moments, v []quad, at []float64, origin, inverse float64, step int) {
	m0, m1, m2 := table[0].m0, table[0].m1, table[0].m2
	j := bit(step < 0) * (len(v) - 1)
	for i := range v {
		x := (at[j] - origin) * inverse
		xv := v[j].times(x)
		m0, m1, m2 = m0.plus(v[j]), m1.plus(xv), m2.plus(xv.times(x))
		next := &table[i+1]
		next.m0, next.m1, next.m2 = m0, m1, m2
		j += step
	}
}

// evaluateGo adds to dst[k] the kernel-weighted sum (1 − x²)M₀ + 2xM₁ − M₂, where x is the
// offset of at[k] and the moments M are table[(edge[k] − first)·step].
func evaluateGo(dst []quad, table []moments, edge []int32, at []float64, origin, inverse float64, first, step int) {
	for k := range dst {
		m := &table[(int(edge[k])-first)*step]
		x := (at[k] - origin) * inverse
		dst[k] = dst[k].plus(m.m0.minus(m.m2).plus(m.m1.plus(m.m1).minus(m.m0.times(x)).times(x)))
	}
}
