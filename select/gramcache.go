package selection

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/mat"
)

// maxCachedGram is the most columns whose inner products are kept (32 MB).
const maxCachedGram = 2048

// A gramCache keeps the inner products of the columns that have been active, so
// that a Newton system is gathered in O(r²) and not recomputed in O(nr²).
type gramCache struct {
	cols     []int       // the cached columns
	slot     map[int]int // each one's place in cols
	products blas.Matrix // by place; the upper triangle
	wanted   []int
}

// gather sets the lower triangle of dst to the Gram matrix of x's given columns.
func (c *gramCache) gather(dst blas.Matrix, x mat.Design, cols []int) {
	if len(cols) > maxCachedGram {
		x.Gram(dst, cols)
		return
	}
	c.load(x, cols)
	for b, j := range c.wanted {
		out := dst.Col(b)
		for a := b; a < len(cols); a++ {
			i := c.wanted[a]
			out[a] = c.products.Data[min(i, j)+max(i, j)*c.products.Stride]
		}
	}
}

// load caches cols, starting afresh if there is no room, and sets c.wanted to their places.
func (c *gramCache) load(x mat.Design, cols []int) {
	size := len(c.cols)
	for _, j := range cols {
		if _, ok := c.slot[j]; !ok {
			size++
		}
	}
	if size > maxCachedGram || c.slot == nil {
		c.cols, c.slot, size = c.cols[:0], map[int]int{}, len(cols)
	}
	if size > c.products.Rows {
		room := min(2*size, maxCachedGram)
		larger := blas.NewMatrix(room, room)
		for k := range c.cols {
			copy(larger.Col(k), c.products.Col(k))
		}
		c.products = larger
	}
	var column []float64
	c.wanted = c.wanted[:0]
	for _, j := range cols {
		k, ok := c.slot[j]
		if !ok {
			if column == nil {
				n, _ := x.Dims()
				column = make([]float64, n)
			}
			k = len(c.cols)
			c.cols, c.slot[j] = append(c.cols, j), k
			x.Column(column, j)
			x.MulTransCols(c.products.Col(k)[:k+1], c.cols, column)
		}
		c.wanted = append(c.wanted, k)
	}
}
