package irls

import (
	"context"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

// intercept is the [smoothPart] of a model with no T. Then g is one number, and the quadratic knows what it
// absorbs of a column. So a step reads each block of rows once, for η, the scores and the gradient together.
type intercept struct {
	fit *Fit
	x   *centered
	y   []float64 // of the working problem

	active   []int
	coef     []float64
	parts    []sums
	products []float64 // of each block with its scores
}

func newIntercept(f *Fit) *intercept {
	x := newCentered(f.Data)
	return &intercept{fit: f, x: x, parts: make([]sums, len(x.blocks))}
}

func (c *intercept) length() int { return 1 }

func (c *intercept) evaluate(p *position) {
	f, x := c.fit, c.x
	c.active, c.coef = c.active[:0], c.coef[:0]
	var level float64
	for k, b := range p.beta {
		j := f.cols[k]
		if b != 0 {
			c.active, c.coef = append(c.active, j), append(c.coef, b*x.factors[j])
			level -= b * x.shifts[j]
		}
	}
	level += p.g[0]

	size := len(f.cols)
	c.products = vec.Resize(c.products, size*len(x.blocks))
	parallel.ForLocal(len(x.blocks), func(b int) {
		block := x.blocks[b]
		eta := p.eta[block.Lo:block.Hi]
		block.MulCols(eta, c.active, c.coef)
		blas.Axpy(eta, level, x.ones[:len(eta)])
		c.parts[b] = f.evaluateRows(p, block.Lo, block.Hi)
		block.MulTransCols(c.products[b*size:][:size], f.cols, p.score[block.Lo:block.Hi])
	})
	f.setSums(p, c.parts)
	p.descent = c.addProducts(p.descent, f.cols, p.sums.score)
}

// addProducts returns the descent along some columns, in the space of dst, from the blocks' products
// with them and the total score.
func (c *intercept) addProducts(dst []float64, cols []int, total float64) []float64 {
	dst = vec.Extend(dst[:0], len(cols))
	for b := range c.x.blocks {
		blas.Axpy(dst, 1, c.products[b*len(cols):][:len(cols)])
	}
	for k, j := range cols {
		dst[k] = c.x.factors[j]*dst[k] - c.x.shifts[j]*total
	}
	return dst
}

func (c *intercept) descent(dst []float64, cols []int) []float64 {
	at, blocks := c.fit.at, c.x.blocks
	c.products = vec.Resize(c.products, len(cols)*len(blocks))
	parallel.ForLocal(len(blocks), func(b int) {
		block := blocks[b]
		block.MulTransCols(c.products[b*len(cols):][:len(cols)], cols, at.score[block.Lo:block.Hi])
	})
	return c.addProducts(dst, cols, at.sums.score)
}

func (c *intercept) absorb(g, change []float64) {
	for k, b := range change {
		if b != 0 {
			g[0] -= c.x.mean(c.fit.cols[k]) * b
		}
	}
}

// scale takes the columns for orthogonal, and this step for as long as the last. To know better would cost a pass.
func (c *intercept) scale(dst, shift, change []float64) (scaled []float64, reach float64) {
	return append(append(dst[:0], shift...), change...), c.fit.at.sums.moved
}

func (c *intercept) compare(p *position) (curvature, slope float64) {
	at := c.fit.at
	change := p.g[0] - at.g[0]
	curvature = (at.sums.score - p.sums.score) * change
	for k, d := range at.descent {
		curvature += (d - p.descent[k]) * (p.beta[k] - at.beta[k])
	}
	return curvature, at.sums.score * change
}

func (c *intercept) linearize() error {
	at := c.fit.at
	at.shift = append(at.shift, at.sums.score/at.sums.weight)
	at.shiftMass = append(at.shiftMass[:0], float64(len(at.eta)))
	return nil
}

func (c *intercept) residual() []float64 { return c.fit.at.score }

func (c *intercept) profile(descent []float64) {
	for k, j := range c.fit.cols {
		descent[k] -= c.x.mean(j) * c.fit.at.sums.score
	}
}

func (c *intercept) leastSquares(ctx context.Context) (alm.Problem, error) {
	c.x.reweight(ctx, c.fit.mass(c.x.mass))
	c.y = c.fit.workingResponse(c.y)
	c.x.center(c.y)
	return alm.Problem{X: c.x, Y: c.y}, nil
}

func (c *intercept) smoother() (*smooth.Basis, smooth.Smoother, error) {
	return c.fit.reweightedSmoother()
}
