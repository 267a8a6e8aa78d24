package alm

import (
	"context"
	"math"
)

// PreferFactor tells that many problems will follow, so that the cross-products and their
// factor are worth making at once, if memory allows. Its only error is the context's.
func (c *Continuation) PreferFactor(ctx context.Context) error {
	c.gram.choice.excess = math.Inf(1)
	return c.gram.x.Fill(ctx)
}
