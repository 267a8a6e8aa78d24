// Package workload holds the lasso paths on which plsfit is timed, alone and
// beside other solvers.
//
// Each is ½‖y − Xβ‖² + λ‖β‖₁ with no intercept, at 100 log-spaced λ from
// λmax = ‖Xᵀy‖∞ down. The response is centred. Every column has ‖x_j‖² = n−1,
// and is centred unless X is sparse.
//
// A workload with a family is instead half the deviance plus λ‖β‖₁, with an intercept.
// Its columns are as they were drawn, and the solver standardises them.
//
// The package uses plain loops, so that the problems do not change with the kernels that they measure.
package workload

import (
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/prox"
	selection "github.com/plsfit/plsfit/select"
	"github.com/plsfit/plsfit/semipar"
)

const pathLength = 100

// A Workload is a regression and the falling λs at which to solve it.
type Workload struct {
	N, P int
	// Values holds X column by column: all of it, or with Starts and Rows its
	// compressed sparse columns, as [mat.NewSparse] takes them.
	Values []float64
	Starts []int // nil when X is dense
	Rows   []int32

	Y, Lambda []float64
	Family    semipar.Family // empty for the bare lasso
	T         [][]float64    // nil unless the recipe has a wave
	Most      float64        // if positive, each coefficient lies from 0 to this
}

// Sparse tells whether X is held as compressed sparse columns.
func (w *Workload) Sparse() bool { return w.Starts != nil }

// Dot returns x_jᵀu.
func (w *Workload) Dot(j int, u []float64) (sum float64) {
	if w.Sparse() {
		for k := w.Starts[j]; k < w.Starts[j+1]; k++ {
			sum += w.Values[k] * u[w.Rows[k]]
		}
		return sum
	}
	for i, v := range w.column(j) {
		sum += v * u[i]
	}
	return sum
}

// AddColumn adds a·x_j to dst.
func (w *Workload) AddColumn(dst []float64, a float64, j int) {
	if w.Sparse() {
		for k := w.Starts[j]; k < w.Starts[j+1]; k++ {
			dst[w.Rows[k]] += a * w.Values[k]
		}
		return
	}
	for i, v := range w.column(j) {
		dst[i] += a * v
	}
}

// Design returns X, which shares the workload's storage.
func (w *Workload) Design() (mat.Design, error) {
	if w.Sparse() {
		return mat.NewSparse(w.N, w.Starts, w.Rows, w.Values)
	}
	return mat.NewDense(w.N, w.P, w.Values)
}

// Trace is the call that is timed: from the numbers in memory to plsfit's path.
func (w *Workload) Trace(ctx context.Context) (selection.Path, error) {
	x, err := w.Design()
	if err != nil {
		return selection.Path{}, err
	}
	prob := alm.Problem{X: x, Y: w.Y, Penalty: prox.L1{Weights: vec.Fill(w.P, 1)}}
	if w.Most > 0 {
		prob.Penalty.Bounds = prox.Bounds{Lower: make([]float64, w.P), Upper: vec.Fill(w.P, w.Most)}
	}
	return selection.Trace(ctx, prob, selection.Settings{Lambda: w.Lambda})
}

// column returns the stored values of x_j.
func (w *Workload) column(j int) []float64 {
	if w.Sparse() {
		return w.Values[w.Starts[j]:w.Starts[j+1]]
	}
	return w.Values[j*w.N : (j+1)*w.N]
}

// standardize scales the columns, none of which may be constant.
func (w *Workload) standardize() {
	for j := range w.P {
		col := w.column(j)
		if !w.Sparse() {
			centre(col)
		}
		scale := math.Sqrt(float64(w.N-1) / sumOfSquares(col))
		for i := range col {
			col[i] *= scale
		}
	}
}

// setPath centres the response unless there is a family, and lays the λs from λmax to depth·λmax.
func (w *Workload) setPath(depth float64) {
	residual := w.Y
	if w.Family != "" {
		residual = slices.Clone(w.Y)
	}
	centre(residual)
	var top float64
	for j := range w.P {
		top = max(top, math.Abs(w.Dot(j, residual))/w.Scale(j))
	}
	w.Lambda = make([]float64, pathLength)
	for k := range w.Lambda {
		w.Lambda[k] = top * math.Pow(depth, float64(k)/(pathLength-1))
	}
}

func sumOfSquares(v []float64) (sum float64) {
	for _, e := range v {
		sum += e * e
	}
	return sum
}

func centre(dst []float64) {
	mean := vec.Sum(dst) / float64(len(dst))
	for i := range dst {
		dst[i] -= mean
	}
}
