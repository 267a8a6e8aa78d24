package irls

import (
	"context"
	"math"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/solve/design"
	"github.com/plsfit/plsfit/mat"
)

// centered is X̃ for a model with no T: the standardised columns about their weighted means, times the roots of
// the weights. New weights cost nothing for a column until it is used, and its norm is then exact.
type centered struct {
	// Column j of x, times factors[j] less shifts[j], is the standardised one.
	x               mat.Design
	factors, shifts []float64
	blocks          []design.Block
	ones            []float64

	mass, roots []float64 // the weights sum to n
	// Of the columns of x, under those weights. A norm is about the mean, and is NaN until it is known.
	means, norms []float64
	scratch      []float64
	// err is the context's. It cuts Gram short, and Gram's caller then finds it too.
	err func() error
}

func newCentered(data *profile.Data) *centered {
	c := &centered{}
	c.x, c.factors, c.shifts = data.Affine()
	c.blocks = design.Blocks(c.x)
	n, p := c.x.Dims()
	c.ones = vec.Fill(n, 1)
	c.means, c.norms = make([]float64, p), make([]float64, p)
	return c
}

func (c *centered) reweight(ctx context.Context, mass []float64) {
	c.err = ctx.Err
	c.mass, c.roots = mass, vec.Resize(c.roots, len(mass))
	for i, m := range mass {
		c.roots[i] = math.Sqrt(m)
	}
	for j := range c.norms {
		c.norms[j] = math.NaN()
	}
}

// measure finds the mean and the norm of column j, once for each set of weights.
func (c *centered) measure(j int) {
	if !math.IsNaN(c.norms[j]) {
		return
	}
	n, factor := float64(len(c.mass)), c.factors[j]
	var sum, squares float64
	if design.IsSparse(c.x) {
		rows, values := design.Entries(c.x, j)
		for e, i := range rows {
			v := factor * values[e]
			sum += c.mass[i] * v
			squares += c.mass[i] * v * v
		}
	} else {
		for _, block := range c.blocks {
			rows := block.Hi - block.Lo
			c.scratch = vec.Resize(c.scratch, 2*rows)
			values, weighted := c.scratch[:rows], c.scratch[rows:]
			block.Column(values, j)
			blas.Scal(values, factor)
			vec.Times(weighted, values, c.mass[block.Lo:block.Hi])
			sum += vec.Sum(weighted)
			squares += blas.Dot(weighted, values)
		}
	}
	const rounding = 0x1p-50
	c.means[j] = sum / n
	c.norms[j] = math.Sqrt(max(squares-sum*sum/n, rounding*squares))
}

// mean returns the weighted mean of a standardised column that has been measured.
func (c *centered) mean(j int) float64 { return c.means[j] - c.shifts[j] }

// center takes a variable about its mean, and multiplies it by the roots of the weights.
func (c *centered) center(dst []float64) {
	blas.Axpy(dst, -blas.Dot(dst, c.mass)/float64(len(dst)), c.ones)
	vec.Multiply(dst, c.roots)
}

func (c *centered) Dims() (n, p int)            { return c.x.Dims() }
func (c *centered) Column(dst []float64, j int) { c.MulCols(dst, []int{j}, []float64{1}) }

func (c *centered) Norm(j int) float64 {
	c.measure(j)
	return c.norms[j]
}

func (c *centered) MulCols(dst []float64, cols []int, v []float64) {
	c.scratch = vec.Resize(c.scratch, len(cols))
	for k, j := range cols {
		c.scratch[k] = v[k] * c.factors[j]
	}
	c.x.MulCols(dst, cols, c.scratch)
	c.center(dst)
}

func (c *centered) MulTrans(dst, u []float64) { c.MulTransCols(dst, vec.Range(0, len(dst)), u) }

func (c *centered) MulTransCols(dst []float64, cols []int, u []float64) {
	n := len(c.mass)
	c.scratch = vec.Resize(c.scratch, len(u))
	for first := 0; first < len(u); first += n {
		v := c.scratch[first:][:n]
		vec.Times(v, u[first:][:n], c.roots)
		blas.Axpy(v, -vec.Sum(v)/float64(n), c.mass)
	}
	c.x.MulTransCols(dst, cols, c.scratch)
	for first := 0; first < len(dst); first += len(cols) {
		for k, j := range cols {
			dst[first+k] *= c.factors[j]
		}
	}
}

// Gram adds up the cross-products of the blocks. A few threads each take a run of them.
func (c *centered) Gram(dst blas.Matrix, cols []int) {
	const (
		mostRuns     = 8
		mostElements = 1 << 18 // in their sums; a larger product shares out its own work
	)
	if compressed := design.Compress(c, cols); compressed != nil {
		compressed.Gram(dst, vec.Range(0, len(cols)))
		return
	}
	for _, j := range cols {
		c.measure(j)
	}
	runs := max(1, min(mostRuns, len(c.blocks), mostElements/max(1, len(cols)*len(cols))))
	parts := []blas.Matrix{dst}
	for range runs - 1 {
		parts = append(parts, blas.NewMatrix(len(cols), len(cols)))
	}
	parallel.For(runs, func(run int) {
		c.gramOf(parts[run], c.blocks[run*len(c.blocks)/runs:(run+1)*len(c.blocks)/runs], cols)
	})
	for _, part := range parts[1:] {
		for k := range cols {
			blas.Axpy(dst.Col(k)[k:], 1, part.Col(k)[k:])
		}
	}
}

// panels holds the space in which gramOf writes out a block.
var panels = sync.Pool{New: func() any { return new([]float64) }}

func (c *centered) gramOf(dst blas.Matrix, blocks []design.Block, cols []int) {
	space := panels.Get().(*[]float64)
	defer panels.Put(space)
	for b, block := range blocks {
		if c.err() != nil {
			return
		}
		rows := block.Hi - block.Lo
		*space = vec.Resize((*space)[:0], rows*len(cols))
		panel := vec.Columns(*space, rows)
		for k, j := range cols {
			column := panel.Col(k)
			block.Column(column, j)
			blas.Scal(column, c.factors[j])
			blas.Axpy(column, -c.means[j], c.ones[:rows])
			vec.Multiply(column, c.roots[block.Lo:block.Hi])
		}
		blas.Syrk(dst, 1, blas.Trans, panel, min(float64(b), 1))
	}
}

// Source implements [design.Implicit].
func (c *centered) Source() (x mat.Design, cost float64) { return c.x, 4 * float64(len(c.mass)) }

// Columns implements [design.Implicit].
func (c *centered) Columns(dst blas.Matrix, cols []int) {
	for k, j := range cols {
		c.Column(dst.Col(k), j)
	}
}

// Compress implements [design.Implicit].
func (c *centered) Compress(dst *design.Compressed, cols []int) bool {
	if !design.IsSparse(c.x) {
		return false
	}
	if len(c.blocks) > 1 && len(cols) > 0 && len(dst.C) == 0 { // on a tall X most columns will follow
		dst.Reserve(c.x, vec.Range(0, len(c.factors)))
	}
	dst.Reserve(c.x, cols)
	for _, j := range cols {
		c.measure(j)
		rows, values := design.Entries(c.x, j)
		c.scratch = vec.Resize(c.scratch, len(rows))
		for e, i := range rows {
			c.scratch[e] = c.factors[j] * values[e] * c.roots[i]
		}
		dst.Append(rows, c.scratch, c.means[j]*math.Sqrt(float64(len(c.mass))))
	}
	return true
}
