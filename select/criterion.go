package selection

import (
	"fmt"
	"math"

	"github.com/plsfit/plsfit/internal/base/fault"
)

// A Criterion scores a fit by log(RSS/n) + df·c/n, where df counts the non-zero
// coefficients and c is the criterion's price for each. Lower is better.
// The zero value stands for BIC when p ≤ n/2, and for HBIC otherwise.
type Criterion string

// The criteria, with their prices.
const (
	BIC  Criterion = "bic"  // log n
	HBIC Criterion = "hbic" // log(log n)·log p
	EBIC Criterion = "ebic" // log n + 2ξ·log p, with ξ = 1 − log n/(2 log p) clipped to [0, 1]
	// CV scores nothing. It traces a path for the caller to judge on held-out rows.
	CV Criterion = "cv"
)

// Validate reports whether c is a known criterion.
func (c Criterion) Validate() error {
	switch c {
	case "", BIC, HBIC, EBIC, CV:
		return nil
	}
	return fault.Option(fmt.Errorf("unknown criterion %q: use bic, hbic, ebic or cv", string(c)))
}

// Shape is the size of the data behind a problem: N observations and P
// candidate predictors. It can differ from the design's, which may be compressed.
type Shape struct{ N, P int }

// Wide reports whether p > n/2, where least squares on all columns is too
// noisy to lean on.
func (s Shape) Wide() bool { return 2*s.P > s.N }

// SizeCap returns n/log n, the largest model that wide data can support.
// It always leaves a residual degree of freedom beside the intercept.
func (s Shape) SizeCap() int {
	if s.N < 3 {
		return 0
	}
	return min(int(float64(s.N)/math.Log(float64(s.N))), s.N-2)
}

// Resolve returns the criterion that c stands for, for data of a shape.
func (c Criterion) Resolve(s Shape) Criterion {
	switch {
	case c != "":
		return c
	case s.Wide():
		return HBIC
	}
	return BIC
}

// Cap returns the size of the largest model on c's path, with so many
// unpenalised columns. Each of those takes up a row, and no place under the cap.
// On wide data every criterion is capped, since log RSS has no lower bound there.
// Held-out rows can judge a larger model, so CV is capped only to save time.
func (c Criterion) Cap(s Shape, free int) int {
	const affordable = 2000
	c = c.Resolve(s)
	rest := Shape{N: max(0, s.N-free)}
	switch {
	case c != HBIC && !s.Wide():
		return s.P
	case c == CV:
		return free + max(rest.SizeCap(), min(rest.N*3/4, affordable))
	}
	return free + rest.SizeCap()
}

// Price returns what a coefficient costs under c, for data of a shape.
func (c Criterion) Price(s Shape) float64 {
	logN := math.Log(float64(s.N))
	logP := math.Log(float64(max(s.P, 1)))
	switch c.Resolve(s) {
	case HBIC:
		return math.Log(logN) * logP
	case EBIC:
		return max(logN, 2*logP) // log n + 2ξ·log p, with ξ written out
	case CV:
		return 0
	}
	return logN
}
