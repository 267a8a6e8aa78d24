package alm

import "context"

const (
	sigmaGrowth = 10
	// patience is how many iterations at the largest σ may fail to lower the
	// residual before the solver concludes that rounding is all that is left.
	patience = 4
)

// A form is the subproblem, on the rows or on cross-products, with its multiplier.
type form interface {
	// iterate makes the k-th outer iteration. It minimises the augmented Lagrangian
	// and updates the multiplier, unless the subproblem goes unsolved.
	iterate(ctx context.Context, k int, sigma float64) (outcome, error)
}

// An outcome tells how an outer iteration went.
type outcome struct {
	steps    int // of Newton's method
	solved   bool
	improved bool // the KKT residual is the least so far
	done     bool
}

// A schedule is σ, and the rule by which it moves.
type schedule struct {
	sigma, least, most float64
	hold               int // how many iterations pass before σ starts to rise
	maxIter            int
}

// run is the outer loop of the method. It sets the counts in res.
func (s *schedule) run(ctx context.Context, f form, res *Result) error {
	res.Iterations = 0
	for stalled := 0; res.Iterations < s.maxIter && stalled < patience; {
		res.Iterations++
		out, err := f.iterate(ctx, res.Iterations, s.sigma)
		res.NewtonSteps += out.steps
		if !out.improved && s.sigma >= s.most {
			stalled++
		}
		switch {
		case err != nil || out.done:
			return err
		case !out.solved: // Newton's method has it easier at a smaller σ
			s.sigma = max(s.sigma/(3*sigmaGrowth), s.least)
		case res.Iterations >= s.hold:
			s.sigma = min(s.sigma*sigmaGrowth, s.most)
		}
	}
	return nil
}
