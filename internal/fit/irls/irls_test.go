package irls

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/internal/testing/designtest"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
)

var ctx = context.Background()

// A sample has an offset and weights. Half the values of X are zero, and three columns matter.
type sample struct {
	n, p, groups int
	family       family.Family
	storage      string // dense, sparse, far or view
}

func (s sample) draw(t *testing.T) Problem {
	rng := naive.Rand(uint64(s.n))
	values := naive.Normal(rng, s.n*s.p)
	for i, v := range values {
		values[i] = max(v, 0)
	}
	y, weights, offset := make([]float64, s.n), make([]float64, s.n), naive.Normal(rng, s.n)
	labels := make([]string, s.n)
	for i := range y {
		mean := s.family.Link.Mean(offset[i] + values[i] - 2*values[s.n+i] + values[2*s.n+i])
		switch {
		case s.family.Trials:
			y[i] = math.Floor(mean + rng.Float64())
		case s.family.HasLink():
			y[i] = math.Round(mean * rng.ExpFloat64())
		default:
			y[i] = mean + rng.NormFloat64()/rng.Float64()
		}
		weights[i] = float64(1 + i%3)
		labels[i] = fmt.Sprint(i % max(1, s.groups))
		if s.storage == "far" {
			values[i] += 1e6
		}
	}
	dense, err := mat.NewDense(s.n, s.p, values)
	require.NoError(t, err)
	var x mat.Design = dense
	switch s.storage {
	case "sparse":
		x = naive.Sparse(dense)
	case "view":
		kept := prox.Active(nil, values[len(values)-s.n:])
		x, err = design.MostRows(ctx, dense, kept)
		require.NoError(t, err)
		y, weights, offset = vec.Pick(y, kept), vec.Pick(weights, kept), vec.Pick(offset, kept)
	}
	data, err := profile.Standardize(ctx, x, y, weights, func(int) string { return "" })
	require.NoError(t, err)
	rows := smooth.Rows{Mass: data.Mass, N: data.N, Distinct: data.N, Weighted: true}
	if s.groups > 0 {
		rows.Labels = [][]string{labels}
	}
	basis, err := smooth.NewBasis(rows)
	require.NoError(t, err)
	w, err := basis.At(nil)
	require.NoError(t, err)
	return Problem{Data: data, Basis: basis, W: w, Family: s.family, Y: y, Mass: data.Mass, Offset: offset, Solver: alm.Solver{}}
}

// residual finds the KKT residual of a point and the fit's g, with plain loops.
func (s sample) residual(f *Fit, pen Penalty, point selection.Point) float64 {
	n := len(f.Y)
	eta, column, beta := f.G(), make([]float64, n), make([]float64, s.p)
	for k, j := range point.Index {
		beta[j] = point.Coef[k]
		f.Data.Column(column, j)
		for i, v := range column {
			eta[i] += beta[j] * v
		}
	}
	scores, weights, byGroup := make([]float64, n), make([]float64, n), make([]float64, max(1, s.groups))
	for i := range eta {
		eta[i] += f.Offset[i]
	}
	f.Family.Score(scores, weights, f.Y, eta, f.Mass)
	for i, m := range f.Mass {
		scores[i] *= m
		byGroup[i%len(byGroup)] += scores[i]
	}
	unit, gap := naive.Dot(weights, f.Mass)/float64(n), naive.Dot(byGroup, byGroup)
	for j, b := range beta {
		f.Data.Column(column, j)
		slope, ridge := point.Lambda*pen.Weights[j], 0.0
		if pen.Variant != nil && slope > 0 && !pen.excludes(j) {
			slope, ridge = pen.Variant.Local(j, slope, math.Abs(b))
		}
		gap += math.Pow(prox.Violation(unit*b, ridge*b-naive.Dot(column, scores), slope), 2)
	}
	return math.Sqrt(gap) / (unit*math.Sqrt(naive.Dot(beta, beta)) + math.Sqrt(naive.Dot(scores, scores)))
}

func (s sample) trace(t *testing.T, f *Fit, pen Penalty, stop func(selection.Point) bool) selection.Path {
	set := selection.Settings{Steps: 25, Shape: selection.Shape{N: len(f.Y), P: s.p}, Variant: pen.Variant, Stop: stop}
	path, err := f.Trace(ctx, pen.Weights, set, math.Log)
	require.NoError(t, err)
	return path
}

func TestEveryPointMeetsTheKKTConditionsWhenStopSeesIt(t *testing.T) {
	for _, fam := range []family.Family{family.Binomial, family.Poisson, family.Huber(1)} {
		for _, s := range []sample{
			{n: 2100, p: 8, storage: "dense"},
			{n: 4400, p: 8, storage: "view"},
			{n: 8200, p: 5, storage: "sparse"},
			{n: 200, p: 8, storage: "far"},
			{n: 120, p: 900, storage: "dense"}, // which is checked in batches
			{n: 120, p: 900, storage: "sparse", groups: 3},
		} {
			s.family = fam
			for _, variant := range []prox.Variant{nil, prox.ElasticNet{Alpha: 0.5}, prox.MCP{Concavity: 30}} {
				f := New(s.draw(t))
				pen := Penalty{Weights: naive.Ones(s.p), Variant: variant}
				pen.Weights[3], pen.Weights[4] = 0, math.Inf(1)
				if _, concave := variant.(prox.MCP); concave && s.p > s.n { // its path ends in separation
					continue
				}
				path := s.trace(t, f, pen, func(point selection.Point) bool {
					name := fmt.Sprint(fam.Name, s.n, s.storage, variant, point.Lambda)
					require.True(t, point.Converged, name)
					require.Less(t, s.residual(f, pen, point), 1.5e-6, name)
					require.Equal(t, point.Coef, f.Point().Coef, name)
					require.NotContains(t, point.Index, 4, name)
					return false
				})
				require.Len(t, path.Points, 25)
				require.Equal(t, []int{3}, path.Points[0].Index)
				require.Greater(t, len(path.Points[1].Index), 1)
			}
		}
	}
}

func TestAPathTakesFewStepsAndIsTheSameOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, storage := range []string{"dense", "sparse"} {
		s := sample{n: 20000, p: 12, family: family.Binomial, storage: storage}
		var paths []selection.Path
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			paths = append(paths, s.trace(t, New(s.draw(t)), Penalty{Weights: naive.Ones(s.p)}, nil))
		}
		require.Equal(t, paths[0], paths[1])
		var steps int
		for _, point := range paths[0].Points {
			steps += point.Iterations
		}
		require.Less(t, steps, 3*25)
	}
}

func TestSeparatedDataGetAFiniteSolution(t *testing.T) {
	s := sample{n: 60, p: 3, family: family.Binomial}
	p := s.draw(t)
	column := design.Dense(p.Data.X, 0)
	for i, v := range column {
		p.Y[i] = math.Ceil(min(v, 1))
	}
	f, pen := New(p), Penalty{Weights: make([]float64, s.p)}
	point, err := f.Solve(ctx, pen, 1e-9)
	require.NoError(t, err)
	require.True(t, f.Separated && point.Converged)
	require.Less(t, s.residual(f, pen, point), 1e-8)
	require.Equal(t, p.Y, f.Given().Y)
}

// The row's η runs to thousands, which steps of a fixed length would never reach.
func TestAnOutlyingPredictorDoesNotStopConvergence(t *testing.T) {
	s := sample{n: 100, p: 3, family: family.Binomial}
	p := s.draw(t)
	design.Dense(p.Data.X, 0)[7], p.Y[7] = 1e4, 1
	f, pen := New(p), Penalty{Weights: make([]float64, s.p)}
	point, err := f.Solve(ctx, pen, 1e-9)
	require.NoError(t, err)
	require.False(t, f.Separated)
	require.Less(t, s.residual(f, pen, point), 1e-8)
	require.Greater(t, f.Eta()[7], 3000.0)
}

func TestRowsThatSwingAreRelaxed(t *testing.T) {
	at := &position{estimate: estimate{g: []float64{1, 1}}}
	var r relaxation
	for steps := range 12 { // the first row's shift is 8 times its distance from 0
		at.shift = []float64{-8 * at.g[0], -at.g[1] / 2}
		r.update(at, steps)
		vec.Multiply(at.shift, r.shares)
		at.g = []float64{at.g[0] + at.shift[0], at.g[1] + at.shift[1]}
	}
	require.InDelta(t, 0, at.g[0], 1e-9)
	require.InDeltaSlice(t, []float64{1.0 / 8, 1}, r.shares, 1e-12)
}

func TestCenteredIsItsMatrix(t *testing.T) {
	for _, storage := range []string{"dense", "sparse"} {
		p := sample{n: 2100, p: 6, family: family.Poisson, storage: storage}.draw(t)
		x, mass := newCentered(p.Data), make([]float64, len(p.Y))
		for i := range mass {
			mass[i] = 0.5 + float64(i%2)
		}
		x.reweight(ctx, mass)
		want, err := mat.NewDense(len(mass), 6, nil)
		require.NoError(t, err)
		for j := range 6 {
			column := want.Col(j)
			p.Data.Column(column, j)
			mean := naive.Dot(column, mass) / float64(len(mass))
			for i, m := range mass {
				column[i] = math.Sqrt(m) * (column[i] - mean)
			}
		}
		designtest.Check(t, x, want, 1+1e-12)
	}
}
