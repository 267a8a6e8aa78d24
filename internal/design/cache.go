package design

import (
	"context"
	"math"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/vec"
	"github.com/plsfit/plsfit/mat"
)

// panelElements bounds the dense columns that are held at a time (8 MB).
const panelElements = 1 << 20

// A Cache is the design that a growing list of another's columns make. It keeps
// their cross-products G, until the columns pass a limit.
type Cache struct {
	subset
	limit           int
	store           blas.Matrix // G is its leading block; both triangles
	panel, products []float64
}

// NewCache returns a design of none of the columns of x.
func NewCache(x mat.Design, limit int) *Cache { return &Cache{subset: subset{x: x}, limit: limit} }

// Cached reports whether the cross-products are kept.
func (c *Cache) Cached() bool { return len(c.cols) <= c.limit }

// Add appends the given columns. Its only error is the context's, which leaves c unusable.
func (c *Cache) Add(ctx context.Context, cols []int) error {
	n, old := c.Dims()
	c.cols = append(c.cols, cols...)
	m := len(c.cols)
	if !c.Cached() {
		c.store = blas.Matrix{}
		return nil
	}
	_, p := c.x.Dims()
	c.store = vec.Reserve(c.store, old, m, min(p, c.limit))
	if old == 0 { // the design has its own way, which may write out no columns
		c.x.Gram(c.store.Slice(0, m, 0, m), cols)
		vec.Mirror(c.store.Slice(0, m, 0, m))
		return ctx.Err()
	}
	for width := max(1, panelElements/max(n, m)); old < m && ctx.Err() == nil; old += width {
		end := min(old+width, m)
		c.panel, c.products = vec.Resize(c.panel, n*(end-old)), vec.Resize(c.products, end*(end-old))
		for k, j := range c.cols[old:end] {
			c.x.Column(c.panel[k*n:][:n], j)
		}
		c.x.MulTransCols(c.products, c.cols[:end], c.panel)
		for j := old; j < end; j++ {
			copy(c.store.Col(j), c.products[(j-old)*end:][:end])
		}
		for i := range end {
			col := c.store.Col(i)
			for j := max(old, i+1); j < end; j++ {
				col[j] = c.products[(j-old)*end+i]
			}
		}
	}
	return ctx.Err()
}

// Norm implements [mat.Design].
func (c *Cache) Norm(j int) float64 {
	if !c.Cached() {
		return c.subset.Norm(j)
	}
	return math.Sqrt(max(0, c.store.Col(j)[j]))
}

// Gram implements [mat.Design].
func (c *Cache) Gram(dst blas.Matrix, cols []int) {
	if !c.Cached() {
		c.subset.Gram(dst, cols)
		return
	}
	for b, j := range cols {
		Cross(dst.Col(b)[b:], c, cols[b:], j)
	}
}

// Cross sets dst to the inner products of the given columns of x with column j.
func Cross(dst []float64, x mat.Design, cols []int, j int) {
	if c, ok := x.(*Cache); ok && c.Cached() {
		from := c.store.Col(j)
		for k, i := range cols {
			dst[k] = from[i]
		}
		return
	}
	n, _ := x.Dims()
	column := make([]float64, n)
	x.Column(column, j)
	x.MulTransCols(dst, cols, column)
}

// MulGram sets dst to XᵀX_A v, where X_A is the given columns of x.
func MulGram(dst []float64, x mat.Design, cols []int, v []float64) {
	n, p := x.Dims()
	if c, ok := x.(*Cache); ok && c.Cached() {
		blas.GemvCols(dst, 1, blas.NoTrans, c.store.Slice(0, p, 0, p), cols, v, 0)
		return
	}
	fit := make([]float64, n)
	x.MulCols(fit, cols, v)
	x.MulTrans(dst, fit)
}
