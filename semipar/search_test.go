package semipar_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/testing/naive"
	"github.com/plsfit/plsfit/prox"
	"github.com/plsfit/plsfit/semipar"
)

var (
	searchSize = flag.Int("search", 200, "how many random problems to fit")
	searchFrom = flag.Int("search-from", 0, "the seed of the first random problem")
)

func oneOf[T float64 | semipar.Penalty | semipar.Criterion](rng *rand.Rand, values ...T) T {
	return values[rng.IntN(len(values))]
}

func randomUnit(rng *rand.Rand) float64 { return math.Pow(10, float64(rng.IntN(19)-9)) }

// randomData draws a small problem with correlated, duplicate and sparse columns in
// any units, up to three columns of T, tied or not, and perhaps groups and weights.
func randomData(rng *rand.Rand) semipar.Data {
	n, p := 3+rng.IntN(40), 1+rng.IntN(30)
	x, y := naive.Regression(rng, n, p, oneOf(rng, 0, 0.7, 0.99, 0.999999), 5*rng.Float64(), 0, -1)
	copy(x.Col(rng.IntN(p)), x.Col(rng.IntN(p)))
	unit := randomUnit(rng)
	affine(x.Col(rng.IntN(p)), unit, oneOf(rng, 0, 0, 1e4)*unit)
	affine(y, randomUnit(rng), 0)
	data := semipar.Data{X: x, Y: y}
	if rng.IntN(3) == 0 {
		naive.Thin(x, rng, 0.1+rng.Float64())
		data.X = naive.Sparse(x)
	}
	for range int(oneOf(rng, 0., 0, 1, 1, 1, 1, 2, 3)) {
		t := naive.Normal(rng, n)
		if levels := rng.IntN(12); levels < 4 {
			for i := range t {
				t[i] = float64(rng.IntN(levels*levels + 1))
			}
		}
		affine(t, randomUnit(rng), 0)
		data.T = append(data.T, t)
	}
	if rng.IntN(4) == 0 {
		data.Groups = [][]string{make([]string, n)}
		for i := range n {
			data.Groups[0][i] = fmt.Sprint(rng.IntN(3))
		}
	}
	if rng.IntN(3) == 0 {
		unit := oneOf(rng, 1, randomUnit(rng))
		for range n {
			data.Weights = append(data.Weights, unit*oneOf(rng, 0, 1, 1, 2, 7, math.Exp(2*rng.NormFloat64())))
		}
	}
	return data
}

func randomOptions(rng *rand.Rand, p, smoothed int) semipar.Options {
	opts := semipar.Options{Penalty: oneOf(rng, append(penalties, semipar.Adaptive, semipar.None)...), NoStandardize: rng.IntN(8) == 0}
	if rng.IntN(3) == 0 {
		if opts.Smoother = semipar.LocalLinear; smoothed == 1 && p%2 == 0 {
			opts.Smoother = semipar.Widened
		}
	}
	if rng.IntN(12) == 0 {
		opts.Solver = semipar.ADMM
	}
	if rng.IntN(3) == 0 {
		for range p {
			opts.PenaltyWeights = append(opts.PenaltyWeights, oneOf(rng, 0, 1, 1, 1, 1, 0.1, 30, math.Inf(1)))
		}
	}
	switch {
	case opts.Penalty == semipar.None:
	case rng.IntN(16) == 0:
		opts.Criterion, opts.Folds, opts.Seed, opts.OneSE = semipar.CV, 2+rng.IntN(2), rng.Uint64(), rng.IntN(2) == 0
	default:
		opts.Criterion = oneOf(rng, "", "", semipar.BIC, semipar.HBIC, semipar.EBIC)
	}
	return opts
}

var errUnconverged, errRefused = errors.New("not converged"), errors.New("refused")

func searchOne(seed int) error {
	rng := naive.Rand(uint64(seed))
	data := randomData(rng)
	n, p := data.X.Dims()
	opts := randomOptions(rng, p, len(data.T))
	model, err := semipar.Fit(ctx, data, opts)
	rows := len(prox.Active(nil, weightsOf(data))) // the fewest that any fit sees
	if opts.Folds > 0 {
		rows -= (rows + opts.Folds - 1) / opts.Folds
	}
	switch {
	case err == nil:
	case strings.Contains(err.Error(), "too few rows") && rows <= max(p, 2),
		// Planes in three columns of T pass through four rows of each group.
		strings.Contains(err.Error(), "nothing is left to fit") && rows <= 12:
		return errRefused
	default:
		return err
	}
	if slices.ContainsFunc(model.Path, func(point semipar.PathPoint) bool { return math.IsNaN(point.Score + point.ScoreError) }) {
		return errors.New("a score is NaN")
	}
	if !model.Converged {
		return fmt.Errorf("%w: %+v: %s", errUnconverged, opts, model.Warnings[len(model.Warnings)-1])
	}
	if err := certify(data, opts, model, 2e-6); err != nil {
		return fmt.Errorf("%d×%d, %+v: %w", n, p, opts, err)
	}
	return nil
}

func TestRandomProblemsAreCertified(t *testing.T) { search(t, *searchSize, searchOne) }

// A fit may say that it did not converge. One that says it did must be right.
func search(t *testing.T, count int, searchOne func(seed int) error) {
	results := make([]error, count)
	parallel.For(len(results), func(k int) { results[k] = searchOne(*searchFrom + k) })
	var unconverged []int
	var refused int
	for k, err := range results {
		switch seed := *searchFrom + k; {
		case errors.Is(err, errRefused):
			refused++
		case errors.Is(err, errUnconverged):
			unconverged = append(unconverged, seed)
			t.Logf("seed %d: %v", seed, err)
		default:
			assert.NoError(t, err, "seed %d", seed)
		}
	}
	t.Logf("of %d problems, %d had too few rows, and %d did not converge: seeds %v", len(results), refused, len(unconverged), unconverged)
	require.LessOrEqual(t, refused+len(unconverged), 1+len(results)/8, "too few were certified")
}

// In these SCAD selects a dependent set of columns, and is moved to fewer.
func TestConcaveFitsOnCollinearColumnsAreCertified(t *testing.T) {
	for _, seed := range []int{2427, 3776} {
		require.NoError(t, searchOne(seed))
	}
}
