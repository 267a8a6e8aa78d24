package path

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/base/vec"
)

// A script is a follower whose fits are a function of λ. It fails the check of one λ, once.
type script struct {
	fit          func(lambda float64) Fit
	failing      float64
	batch        []float64
	certified    []float64
	kept, scores []float64
}

func (s *script) BatchSize() int { return 5 }

func (s *script) Advance(_ context.Context, lambda float64) (Fit, error) {
	s.batch = append(s.batch, lambda)
	return s.fit(lambda), nil
}

func (s *script) Certify(context.Context) (fits []Fit, err error) {
	s.certified, s.batch = s.batch, nil
	for _, lambda := range s.certified {
		if lambda == s.failing {
			s.failing = math.NaN()
			break
		}
		fits = append(fits, s.fit(lambda))
	}
	return fits, nil
}

func (s *script) Keep(_ context.Context, k int, score float64) (bool, error) {
	s.kept, s.scores = append(s.kept, s.certified[k]), append(s.scores, score)
	return true, nil
}

// oneTermAStep has ten terms that each take 100 from the deviance, and then terms that take 1.
func oneTermAStep(lambda float64) Fit {
	terms := int(math.Round(-20 * math.Log10(lambda)))
	return Fit{Deviance: float64(11000 - 99*min(terms, 10) - terms), Terms: terms}
}

func TestTheAutomaticPathEnds(t *testing.T) {
	base := Rules{N: 10000, P: 1000, Cap: 1000, Price: 2, NullDeviance: 11000}
	base.Misfit = func(deviance float64) float64 { return deviance / 10000 }
	for name, c := range map[string]struct {
		change func(r *Rules)
		terms  int // of the last fit
		capped bool
	}{
		"at the cap":         {func(r *Rules) { r.Cap = 30 }, 30, true},
		"at its length":      {func(r *Rules) { r.Cap, r.Steps = 30, 50 }, 49, false},
		"at the least":       {func(r *Rules) { r.LeastDeviance, r.Price = 9995, 1.01 }, 15, false},
		"when it cannot win": {func(r *Rules) { r.LeastDeviance = 9950 }, 39, false},  // 2(39 − 3 − 10) > 50
		"in the noise":       {func(r *Rules) { r.LeastDeviance = 9010 }, 249, false}, // 561 by the last rule alone
	} {
		rules, s := base, &script{fit: oneTermAStep}
		c.change(&rules)
		got, err := Follow(context.Background(), s, 1, rules)
		require.NoError(t, err)
		require.Equal(t, Outcome{Best: 10, Capped: c.capped}, got, name)
		require.Equal(t, c.terms+1, len(s.kept), name)
		require.InDelta(t, 1+10*rules.Price/10000, s.scores[10], 1e-15)
	}
}

func TestListedValuesAreEachKeptOnce(t *testing.T) {
	s := &script{fit: oneTermAStep, failing: 0.4}
	rules := Rules{Lambda: []float64{0.01, 0.5, 0.4, 0.5, 1}, N: 100, Cap: 7, Misfit: func(d float64) float64 { return d }}
	got, err := Follow(context.Background(), s, 1, rules)
	require.NoError(t, err)
	require.Equal(t, []float64{1, 0.5, 0.4, 0.01}, s.kept)
	require.Equal(t, Outcome{Best: 1, Capped: true}, got)
}

func TestTheStrongSetHoldsTheColumnsNearestToEntering(t *testing.T) {
	const p = 5000
	before, last, member := make([]float64, p), make([]float64, p), make([]bool, p)
	for j := range p {
		before[j], last[j] = float64(j)/p, float64(j)/p
	}
	before[0], last[0] = 0, 0.5 // small, but rising fast
	member[p-1] = true
	screen := Screen{Weights: vec.Fill(p, 1)}
	strong := screen.Strong(nil, []Gradient{{1.1, before}, {1, last}}, 2, member, 1)
	require.InDelta(t, minStrong, len(strong), 20)
	require.Equal(t, append([]int{0}, vec.Range(p-len(strong), p-1)...), strong)
}

// With a loss of (β − z)²/2 and MCP of concavity γ, the solution is (z − 1)/(1 − 1/γ).
func TestMomentumHastensReweighting(t *testing.T) {
	const z, gamma = 1.005, 1.01
	slopeAt := func(_ int, size float64) float64 { return max(0, 1-size/gamma) }
	slopes, beta, previous := []float64{1}, []float64{z - 1}, []float64{0}
	var r Reweighting
	for r.Next(slopes, beta, previous, slopeAt, 1e-10) {
		previous[0], beta[0] = beta[0], z-slopes[0]
	}
	require.InDelta(t, (z-1)/(1-1/gamma), beta[0], 1e-7)
	require.Less(t, r.Count, 400, "it takes 1,800 without")
}
