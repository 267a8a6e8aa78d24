package irls

import (
	"context"
	"errors"
	"math"

	"github.com/plsfit/plsfit/alm"
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/fault"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/smooth"
)

const (
	// rowsAtOnce is how many rows a thread takes at a time. Their vectors stay in the L2 cache.
	rowsAtOnce = 4096
	// leastWeight keeps each weight positive under a link.
	leastWeight = 1e-14
	// longestResidual bounds u/w there, which would otherwise drown the other rows in rounding.
	longestResidual = 1e6
	// tinyUnit is a mean weight that those floors could change.
	tinyUnit = 1e-8
)

// An estimate is β on the working set, and g. That has an element for each row, or just one for an intercept.
type estimate struct{ beta, g []float64 }

// A position is an estimate, with the loss there. The rows' own weights are included.
type position struct {
	estimate
	eta, score, weight []float64
	sums               sums
	deviance           float64 // NaN until it is needed
	isFloored          bool

	// descent is the loss's slope downhill, along as many columns of the working set as it is known for.
	descent []float64
	// shift is W(g + u/w) − g, which is what g lacks, and shiftMass has the weight of each of its
	// elements, out of n. They are empty until the position is linearised.
	shift, shiftMass []float64
}

// sums are taken over the rows as a position is evaluated.
type sums struct {
	score, squares, weight float64 // Σu, Σu² and Σw
	moved                  float64 // the largest |Δη| from the fit's present estimate
}

// A smoothPart is g, with all that depends on how it is held. Its methods work at the fit's
// present estimate, under whose weights W is taken.
type smoothPart interface {
	// length returns that of g.
	length() int
	// evaluate finds the loss at the β and g of p.
	evaluate(p *position)
	// absorb takes from g what the smoother would absorb of a change in β, which is WXΔβ.
	absorb(g, change []float64)
	// scale describes Δη in the plain step, whose change in β was the last to be absorbed. It returns,
	// in the space of dst, a vector whose norm is about in proportion, and about the largest |Δη|.
	scale(dst, shift, change []float64) (scaled []float64, reach float64)
	// compare returns −ΣΔu·Δη on the way to p, and the part of the slope downhill that the descent leaves out.
	compare(p *position) (curvature, slope float64)
	// linearize sets the shift.
	linearize() error
	// residual returns the vector whose product with a standardised column is the descent along it.
	residual() []float64
	// descent returns those products for some columns. It may use the space of dst.
	descent(dst []float64, cols []int) []float64
	// profile takes the descent on the working set to what it would be once g had been shifted.
	profile(descent []float64)
	// leastSquares returns X̃ and ỹ of the working problem, whose weights have a mean of 1.
	leastSquares(ctx context.Context) (alm.Problem, error)
	smoother() (*smooth.Basis, smooth.Smoother, error)
}

func (f *Fit) newPosition() *position {
	n := len(f.Y)
	return &position{
		estimate: estimate{g: make([]float64, f.part.length())},
		eta:      make([]float64, n), score: make([]float64, n), weight: make([]float64, n),
	}
}

// unit returns the mean of the weights. The solver's problem is divided by it, so that its
// tolerance means what it does under squared error.
func (p *position) unit() float64 { return p.sums.weight / float64(len(p.weight)) }

// noise returns the norm of the scores, over the unit. It is √RSS under squared error.
func (p *position) noise() float64 { return math.Sqrt(p.sums.squares) / p.unit() }

// mass returns the weights over the unit, in the space of dst.
func (f *Fit) mass(dst []float64) []float64 {
	const least = 1e-60 // Huber's weights have no floor
	f.floorWeights(f.at)
	dst = vec.Resize(dst, len(f.Y))
	inverse := 1 / f.at.unit()
	for i, w := range f.at.weight {
		dst[i] = w*inverse + least
	}
	return dst
}

// addResiduals adds the working residuals u/w to dst, and returns it. The weights must have their floors.
func (p *position) addResiduals(dst []float64) []float64 {
	for i, w := range p.weight {
		dst[i] += p.score[i] / w
	}
	return dst
}

func (p *position) isFinite() bool { return p.sums.weight+p.sums.squares < math.MaxFloat64 }

func (p *position) check() error {
	if p.isFinite() {
		return nil
	}
	return fault.Data(errors.New("the fitted means overflow: rescale the response, " +
		"or check that the offset is on the scale of the link"))
}

// evaluateRows adds the offset to η on some rows, and sets their scores and weights.
func (f *Fit) evaluateRows(p *position, lo, hi int) (s sums) {
	eta, score, weight, mass := p.eta[lo:hi], p.score[lo:hi], p.weight[lo:hi], f.Mass[lo:hi]
	if f.Offset != nil {
		blas.Axpy(eta, 1, f.Offset[lo:hi])
	}
	f.Family.Score(score, weight, f.Y[lo:hi], eta, mass)
	if f.isWeighted {
		vec.Multiply(score, mass)
		vec.Multiply(weight, mass)
	}
	s.moved = vec.Distance(eta, f.at.eta[lo:hi])
	s.score, s.squares, s.weight = vec.Sum(score), blas.Dot(score, score), vec.Sum(weight)
	return s
}

// setSums adds up those of the runs of rows, in order, and forgets what was known of the position before.
func (f *Fit) setSums(p *position, parts []sums) {
	p.sums = sums{}
	for _, s := range parts {
		p.sums.score += s.score
		p.sums.squares += s.squares
		p.sums.weight += s.weight
		p.sums.moved = max(p.sums.moved, s.moved)
	}
	p.deviance = math.NaN()
	p.descent, p.shift = p.descent[:0], p.shift[:0]
	p.isFloored = !f.Family.HasLink()
	if !(p.unit() > tinyUnit && p.noise() < longestResidual) {
		f.floorWeights(p)
	}
}

// floorWeights keeps every weight positive and every u/w within bounds, as a smoother needs them.
// A step with an intercept needs only their sum, and does without this pass unless that is tiny too.
func (f *Fit) floorWeights(p *position) {
	if p.isFloored {
		return
	}
	for i, w := range p.weight {
		if floor := leastWeight*f.Mass[i] + math.Abs(p.score[i])*(1.0/longestResidual); w < floor {
			p.sums.weight += floor - w
			p.weight[i] = floor
		}
	}
	p.isFloored = true
}

// linearize completes the present position: its shift, and its descent on the whole working set.
func (f *Fit) linearize() error {
	at := f.at
	if err := at.check(); err != nil {
		return err
	}
	if len(at.shift) == 0 {
		if err := f.part.linearize(); err != nil {
			return err
		}
	}
	at.descent = append(at.descent, f.descentOn(f.cols[len(at.descent):])...)
	return nil
}

// descentOn returns the slope downhill along some columns, at a linearised estimate. The result is good
// until the next call.
func (f *Fit) descentOn(cols []int) []float64 {
	if len(cols) == 0 {
		return nil
	}
	f.space.products = f.part.descent(f.space.products, cols)
	return f.space.products
}

// deviance returns that of a position. It costs more than the scores, and most steps do without it.
func (f *Fit) deviance(p *position) float64 {
	if !math.IsNaN(p.deviance) {
		return p.deviance
	}
	n := len(f.Y)
	f.space.deviances = vec.Resize(f.space.deviances, n)
	parts := make([]float64, (n+rowsAtOnce-1)/rowsAtOnce)
	parallel.Ranges(n, rowsAtOnce, func(lo, hi int) {
		rows := f.space.deviances[lo:hi]
		f.Family.Deviance(rows, f.Y[lo:hi], p.eta[lo:hi], f.Mass[lo:hi])
		parts[lo/rowsAtOnce] = blas.Dot(rows, f.Mass[lo:hi])
	})
	p.deviance = max(0, vec.Sum(parts))
	return p.deviance
}
