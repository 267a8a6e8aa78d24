package design

import (
	"cmp"
	"context"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/mat"
)

// panelElements bounds the dense columns that are held at a time (8 MB).
const panelElements = 1 << 20

// A Cache is the design that a growing list of another's columns make, with the
// quickest way to their cross-products G. That is a stored G after [Cache.Fill], and
// otherwise a compressed copy of the columns, if they have one, or the design itself.
// It belongs to one goroutine.
type Cache struct {
	subset
	norms      []float64
	compressed *Compressed // nil if the columns have no such form
	limit      int         // the largest order of G to store
	stored     int         // the order of the leading block of store that holds G
	store      blas.Matrix // both triangles

	panel, products, dense []float64
}

// NewCache returns a design of none of the columns of x.
func NewCache(x mat.Design, limit int) *Cache {
	c := new(Cache)
	c.Reset(x, limit)
	return c
}

// Reset makes c what [NewCache] would return, but keeps its storage.
func (c *Cache) Reset(x mat.Design, limit int) {
	c.subset = subset{x, c.cols[:0]}
	c.norms = c.norms[:0]
	c.limit = limit
	c.stored = 0
	c.compressed = cmp.Or(c.compressed, new(Compressed)).reset(x, nil)
}

// CacheOf returns x if it is a Cache, and otherwise a Cache of all its columns.
func CacheOf(x mat.Design) *Cache {
	c, ok := x.(*Cache)
	if !ok {
		_, p := x.Dims()
		c = NewCache(x, 0)
		c.Add(vec.Range(0, p))
	}
	return c
}

// Add appends the given columns.
func (c *Cache) Add(cols []int) {
	c.cols = append(c.cols, cols...)
	for _, j := range cols {
		c.norms = append(c.norms, c.x.Norm(j))
	}
	m := len(c.cols)
	// G repays its fresh memory only if it is smaller than the compressed columns.
	isCompressed := c.compressed != nil && c.compressed.add(c.x, cols)
	if isCompressed && float64(m)*float64(m) > CostOf(c.x, c.cols).Product {
		c.limit = min(c.limit, 64)
	}
	// With far more columns than rows, a product through X costs less than a column of G.
	if n, _ := c.x.Dims(); m > min(c.limit, max(1024, 16*n)) {
		c.store = blas.Matrix{}
		c.stored = 0
		c.limit = 0
	}
}

// Stored reports whether all of G is stored.
func (c *Cache) Stored() bool { return c.stored == len(c.cols) }

// FillCost returns the cost of the cross-products that a Cholesky factor needs to gain so
// many of the given columns. Fill also finds those of all other columns. As many as half
// the given ones will serve later, and only the rest count.
func (c *Cache) FillCost(cols []int, gained int) float64 {
	m, idle := len(c.cols), 0
	if m <= c.limit {
		idle = max(0, m-len(cols)*3/2)
	}
	missing := float64(min(gained+idle, m-c.stored))
	return missing * (1 - missing/float64(2*(len(cols)+idle))) * CostOf(c.subset, cols).Cross
}

func (c *Cache) cost(cols []int) Cost {
	cost := CostOf(c.subset, cols)
	r := float64(len(cols))
	if c.Stored() {
		return Cost{r * float64(len(c.cols)), r}
	}
	return cost
}

// Fill stores G, unless it is over the limit or would save nothing. Its only error is the context's.
func (c *Cache) Fill(ctx context.Context) error {
	n, m := c.Dims()
	if c.Stored() || m > c.limit {
		return nil
	}
	_, p := c.x.Dims()
	c.store = vec.Reserve(c.store, c.stored, m, min(p, c.limit))
	if c.stored == 0 { // the design has its own way, which may write out no columns
		c.Gram(c.store.Slice(0, m, 0, m), vec.Range(0, m))
		vec.Mirror(c.store.Slice(0, m, 0, m))
		c.stored = m
	}
	for all := vec.Range(0, m); c.stored < m && ctx.Err() == nil; {
		old, end := c.stored, m
		if c.compressed == nil {
			end = min(m, old+max(1, panelElements/max(n, m)))
		}
		c.Cross(c.store.Slice(old, end, 0, end), all[old:end], all[:end])
		vec.Transpose(c.store.Slice(0, old, old, end), c.store.Slice(old, end, 0, old))
		c.stored = end
	}
	return ctx.Err()
}

// Norm implements [mat.Design].
func (c *Cache) Norm(j int) float64 { return c.norms[j] }

// Gram implements [mat.Design].
func (c *Cache) Gram(dst blas.Matrix, cols []int) {
	switch {
	case c.Stored():
		for k := range cols {
			c.Cross(dst.Slice(k, len(cols), k, k+1), cols[k:], cols[k:k+1])
		}
	case c.compressed != nil:
		c.compressed.Gram(dst, cols)
	default:
		c.subset.Gram(dst, cols)
	}
}

// Cross sets dst to the given rows and columns of G. It is quickest if the rows are the fewer.
func (c *Cache) Cross(dst blas.Matrix, rows, cols []int) {
	switch {
	case c.Stored():
		for b, j := range cols {
			to, from := dst.Col(b), c.store.Col(j)
			for a, i := range rows {
				to[a] = from[i]
			}
		}
	case c.compressed != nil:
		c.compressed.cross(dst, rows, cols)
	default:
		n, _ := c.Dims()
		for first, width := 0, max(1, panelElements/max(n, len(cols))); first < len(rows); first += width {
			part := rows[first:min(first+width, len(rows))]
			c.panel, c.products = vec.Resize(c.panel, n*len(part)), vec.Resize(c.products, len(cols)*len(part))
			write(vec.Columns(c.panel, n), c.subset, part)
			c.MulTransCols(c.products, cols, c.panel)
			products := blas.Matrix{Rows: len(cols), Cols: len(part), Stride: len(cols), Data: c.products}
			vec.Transpose(dst.Slice(first, first+len(part), 0, len(cols)), products)
		}
	}
}

// MulGram sets dst to the given rows and columns of G, times v.
func (c *Cache) MulGram(dst []float64, rows, cols []int, v []float64) {
	n, m := c.Dims()
	switch {
	case len(rows) == 0 || len(cols) == 0:
		clear(dst)
	case c.Stored() && len(rows) < len(cols): // G is symmetric, so either list can name the columns to read
		c.dense = vec.Extend(c.dense[:0], m)
		for k, j := range cols {
			c.dense[j] = v[k]
		}
		blas.GemvCols(dst, 1, blas.Trans, c.store.Slice(0, m, 0, m), rows, c.dense, 0)
	case c.Stored():
		c.dense = vec.Resize(c.dense, m)
		blas.GemvCols(c.dense, 1, blas.NoTrans, c.store.Slice(0, m, 0, m), cols, v, 0)
		for k, i := range rows {
			dst[k] = c.dense[i]
		}
	case c.compressed != nil:
		c.panel = vec.Resize(c.panel, n)
		c.compressed.mulGram(dst, rows, cols, v, c.panel)
	default:
		c.panel = vec.Resize(c.panel, n)
		c.MulCols(c.panel, cols, v)
		c.MulTransCols(dst, rows, c.panel)
	}
}
