package workload

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/plsfit/plsfit/semipar"
)

// A Recipe describes a simulated workload, y = Xβ + ε with ε normal unless it has a Family.
type Recipe struct {
	Name string
	N, P int
	// Rho is the correlation ρ^|j−k| of dense normal columns.
	Rho float64
	// PerColumn, if positive, makes X sparse, with so many independent normal
	// entries in each column.
	PerColumn int
	// Words, if positive, makes each row a text of so many words, drawn from P with
	// probability ∝ 1/(rank + 10). X holds the tf-idf of those in 3 rows or more.
	Words int
	// Levels, if not nil, makes X an indicator for every level that occurs, of
	// factors with so many levels, drawn with probability ∝ 1/(rank + 3).
	Levels []int
	// Factors is like Levels, with probability ∝ rank^−0.7 and no indicator for the first level.
	Factors []int
	// Signals counts the non-zeros of β. Their places and signs are random. Their
	// sizes are uniform on [1, 10], and ε has variance 1, unless SNR is positive:
	// they are then standard normal, and var(Xβ)/var(ε) is SNR.
	Signals int
	SNR     float64
	Depth   float64 // λmin/λmax
	// Family, if not empty, draws y about a linear predictor of mean Center and standard
	// deviation Spread. Gaussian noise then has variance 1.
	Family         semipar.Family
	Center, Spread float64
	// Wave, with a Family, adds sin 2πT to that predictor, for a uniform T.
	Wave bool
	// Most, if positive, bounds each coefficient from 0 to so much. It is only for the bare lasso.
	Most float64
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
		Recipe{Name: "tall300", N: 20000, P: 300, Rho: 0.5, Signals: 20, Depth: 1e-4},
		Recipe{Name: "bounded-tall", N: 10000, P: 500, Rho: 0.7, Signals: 20, Depth: 1e-4, Most: 6},
		Recipe{Name: "bounded-wide", N: 300, P: 10000, Rho: 0.7, Signals: 10, Depth: 1e-3, Most: 6},
		Recipe{Name: "large", N: 4000, P: 6000, Rho: 0.3, Signals: 600, SNR: 3, Depth: 1e-2},
		Recipe{Name: "text", N: 5000, P: 40000, Words: 120, Signals: 300, SNR: 3, Depth: 1e-2},
		Recipe{Name: "indicators", N: 100000, Levels: []int{3000, 1500, 500, 100, 20, 10}, Signals: 500, SNR: 1, Depth: 1e-3},
	)
}

// Doublings lists workloads whose last models have about 500, 1,000, and so on to
// 8,000 columns: first dense ones shaped as "large", then sparse ones shaped as "text".
func Doublings() (recipes []Recipe) {
	for size := 500; size <= 8000; size *= 2 {
		recipes = append(recipes, Recipe{
			Name: fmt.Sprint("dense", size), N: size * 5 / 4, P: size * 15 / 8, Rho: 0.3,
			Signals: size * 3 / 16, SNR: 3, Depth: 1e-2,
		})
	}
	for size := 500; size <= 8000; size *= 2 {
		recipes = append(recipes, Recipe{
			Name: fmt.Sprint("text", size), N: size * 7 / 6, P: size * 28 / 3, Words: 120,
			Signals: size * 7 / 100, SNR: 3, Depth: 1e-2,
		})
	}
	return recipes
}

// Generate draws the workload. A recipe always gives the same one.
func (r Recipe) Generate() *Workload {
	rng := rand.New(rand.NewPCG(uint64(r.N), uint64(r.P)))
	w := &Workload{N: r.N, P: r.P, Family: r.Family, Most: r.Most, Y: make([]float64, r.N)}
	switch {
	case r.PerColumn > 0:
		w.drawSparse(rng, r.PerColumn)
	case r.Words > 0:
		w.drawText(rng, r.Words)
	case r.Levels != nil:
		w.drawIndicators(rng, r.Levels)
	case r.Factors != nil:
		w.drawFactors(rng, r.Factors)
	default:
		w.drawDense(rng, r.Rho)
	}
	if r.Family != "" {
		w.drawResponse(rng, r)
		w.setPath(r.Depth)
		return w
	}
	w.standardize()
	for i := range w.Y {
		w.Y[i] = rng.NormFloat64()
	}
	support := rng.Perm(w.P)[:r.Signals]
	if r.SNR > 0 {
		w.addSignal(rng, support, r.SNR)
	} else {
		for _, j := range support {
			w.AddColumn(w.Y, math.Copysign(1+9*rng.Float64(), rng.NormFloat64()), j)
		}
	}
	w.setPath(r.Depth)
	return w
}

// addSignal adds Xβ to the noise in Y, which it scales to the given ratio of variances.
func (w *Workload) addSignal(rng *rand.Rand, support []int, snr float64) {
	signal := make([]float64, w.N)
	for _, j := range support {
		w.AddColumn(signal, rng.NormFloat64(), j)
	}
	centre(signal)
	sd := math.Sqrt(sumOfSquares(signal) / float64(w.N-1) / snr)
	for i, s := range signal {
		w.Y[i] = s + sd*w.Y[i]
	}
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

// zipf returns, for each of so many kinds, the rows in which it is drawn, with
// repeats. Each row draws so many times, with probability ∝ (rank + offset)^−power.
func zipf(rng *rand.Rand, rows, draws, kinds int, offset, power float64) [][]int32 {
	cumulative, total := make([]float64, kinds), 0.0
	for k := range cumulative {
		total += 1 / math.Pow(float64(k+1)+offset, power)
		cumulative[k] = total
	}
	drawn := make([][]int32, kinds)
	for k := range rows * draws {
		kind, _ := slices.BinarySearch(cumulative, total*rng.Float64())
		drawn[kind] = append(drawn[kind], int32(k/draws))
	}
	return drawn
}

// addCounts appends a column for each kind that is in enough rows, with its count in each.
func (w *Workload) addCounts(drawn [][]int32, leastRows int) {
	for _, rows := range drawn {
		if len(slices.Compact(slices.Clone(rows))) < leastRows {
			continue
		}
		for k, i := range rows {
			if k == 0 || i != rows[k-1] {
				w.Rows, w.Values = append(w.Rows, i), append(w.Values, 0)
			}
			w.Values[len(w.Values)-1]++
		}
		w.Starts = append(w.Starts, len(w.Rows))
	}
	w.P = len(w.Starts) - 1
}

// drawText leaves out the idf, which only scales a column, as standardising does again.
func (w *Workload) drawText(rng *rand.Rand, words int) {
	w.Starts = []int{0}
	w.addCounts(zipf(rng, w.N, words, w.P, 10, 1), 3)
}

func (w *Workload) drawIndicators(rng *rand.Rand, levels []int) {
	w.Starts = []int{0}
	for _, count := range levels {
		w.addCounts(zipf(rng, w.N, 1, count, 3, 1), 1)
	}
}

func (w *Workload) drawFactors(rng *rand.Rand, levels []int) {
	w.Starts = []int{0}
	for _, count := range levels {
		w.addCounts(zipf(rng, w.N, 1, count, 0, 0.7)[1:], 1)
	}
}
