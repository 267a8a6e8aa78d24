package workload

import (
	"math"
	"math/rand/v2"
)

// A Recipe describes a simulated workload, y = Xβ + ε with ε standard normal.
type Recipe struct {
	Name string
	N, P int
	// Rho is the correlation ρ^|j−k| of dense normal columns.
	Rho float64
	// PerColumn, if positive, makes X sparse, with so many independent normal
	// entries in each column.
	PerColumn int
	// Signals counts the non-zeros of β. Their places and signs are random,
	// and their sizes uniform on [1, 10].
	Signals int
	Depth   float64 // λmin/λmax
}

// Headline lists the workloads A to F, over which speed is summarised.
func Headline() []Recipe {
	return []Recipe{
		{Name: "A", N: 1000, P: 500, Rho: 0.7, Signals: 20, Depth: 1e-4},
		{Name: "B", N: 10000, P: 500, Rho: 0.7, Signals: 20, Depth: 1e-4},
		{Name: "C", N: 500, P: 1000, Rho: 0.7, Signals: 20, Depth: 1e-3},
		{Name: "D", N: 300, P: 10000, Rho: 0.7, Signals: 10, Depth: 1e-3},
		{Name: "E", N: 500, P: 5000, Rho: 0.99, Signals: 20, Depth: 1e-3},
		{Name: "F", N: 1000, P: 50000, Rho: 0.7, Signals: 20, Depth: 1e-2},
	}
}

// Recipes lists the [Headline] workloads, and then other shapes, which show
// whether a gain is general.
func Recipes() []Recipe {
	return append(Headline(),
		Recipe{Name: "square", N: 2000, P: 2000, Rho: 0.3, Signals: 20, Depth: 1e-3},
		Recipe{Name: "wide", N: 100, P: 20000, Signals: 10, Depth: 1e-2},
		Recipe{Name: "tall", N: 50000, P: 100, Rho: 0.9, Signals: 20, Depth: 1e-4},
		Recipe{Name: "sparse", N: 2000, P: 20000, PerColumn: 20, Signals: 20, Depth: 1e-3},
	)
}

// Generate draws the workload. A recipe always gives the same one.
func (r Recipe) Generate() *Workload {
	rng := rand.New(rand.NewPCG(uint64(r.N), uint64(r.P)))
	w := &Workload{N: r.N, P: r.P, Y: make([]float64, r.N)}
	if r.PerColumn > 0 {
		w.drawSparse(rng, r.PerColumn)
	} else {
		w.drawDense(rng, r.Rho)
	}
	w.standardize()
	for i := range w.Y {
		w.Y[i] = rng.NormFloat64()
	}
	for _, j := range rng.Perm(r.P)[:r.Signals] {
		w.AddColumn(w.Y, math.Copysign(1+9*rng.Float64(), rng.NormFloat64()), j)
	}
	w.setPath(r.Depth)
	return w
}

func (w *Workload) drawDense(rng *rand.Rand, rho float64) {
	w.Values = make([]float64, w.N*w.P)
	fresh := math.Sqrt(1 - rho*rho)
	for k := range w.Values {
		v := rng.NormFloat64()
		if k >= w.N {
			v = rho*w.Values[k-w.N] + fresh*v
		}
		w.Values[k] = v
	}
}

func (w *Workload) drawSparse(rng *rand.Rand, perColumn int) {
	w.Starts = make([]int, w.P+1)
	for j := range w.P {
		// Taking each row with probability wanted/left makes all subsets equally likely.
		for i, wanted := 0, perColumn; wanted > 0; i++ {
			if rng.IntN(w.N-i) < wanted {
				w.Rows = append(w.Rows, int32(i))
				w.Values = append(w.Values, rng.NormFloat64())
				wanted--
			}
		}
		w.Starts[j+1] = len(w.Rows)
	}
}
