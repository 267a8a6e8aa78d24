package vec

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// eachSet runs a test with each set of loops in turn as the best.
func eachSet(t *testing.T, test func(t *testing.T)) {
	defer func(kept *loops) { best = kept }(best)
	for k, set := range append(accelerated(), &portable) {
		best = set
		t.Run(fmt.Sprint(k), test)
	}
}

func exact(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }

// exactExpm1 sums Taylor's series at x/2²⁰, and doubles the argument by e²ᵃ − 1 = (eᵃ − 1)(eᵃ + 1).
func exactExpm1(x float64) *big.Float {
	a := exact(0).SetMantExp(exact(x), -20)
	sum, term := exact(0), exact(1)
	for i := 1.0; i < 16; i++ {
		term.Mul(term, a).Quo(term, exact(i))
		sum.Add(sum, term)
	}
	for range 20 {
		sum.Mul(sum, exact(0).Add(sum, exact(2)))
	}
	return sum
}

func exactExp(x float64) *big.Float {
	e := exact(0).Add(exactExpm1(math.Abs(x)), exact(1))
	if x < 0 {
		return e.Quo(exact(1), e)
	}
	return e
}

func ulps(got float64, want *big.Float) float64 {
	rounded, _ := want.Float64()
	size := math.Abs(rounded)
	gap := exact(0).Sub(exact(got), want)
	ratio, _ := gap.Quo(gap, exact(math.Nextafter(size, math.Inf(1))-size)).Float64()
	return math.Abs(ratio)
}

var functions = []struct {
	name   string
	vector func(dst, x []float64)
	scalar func(float64) float64
	exact  func(float64) *big.Float
	lo, hi float64
}{
	{"exp", Exp, math.Exp, exactExp, -745.2, 709.78},
}

func TestFunctionsAreWithinTwoUlps(t *testing.T) {
	defer func(kept *loops) { best = kept }(best)
	random := rand.New(rand.NewPCG(1, 2))
	for _, f := range functions {
		x := []float64{f.lo, f.hi, 5e-324, 1e-310, 0x1p-1022, 1e-17, math.Sqrt2, math.Sqrt2 / 2, math.Ln2 / 2}
		for range 500 {
			u := 2*random.Float64() - 1
			x = append(x, u, 3*u, 750*u, 1+u/1000, math.Ldexp(u, random.IntN(2098)-1074))
		}
		x = slices.DeleteFunc(x, func(v float64) bool { return v < f.lo || v > f.hi })
		for _, best = range accelerated() {
			got := make([]float64, len(x))
			f.vector(got, x)
			for i, v := range x {
				require.LessOrEqual(t, ulps(got[i], f.exact(v)), 2.0, "%s(%v) = %v", f.name, v, got[i])
			}
		}
	}
}

func TestFunctionsKeepTheSpecialCases(t *testing.T) {
	zero, inf := 0.0, math.Inf(1)
	x := []float64{0, -zero, inf, -inf, math.NaN(), -math.NaN(), -1, -2, -5e-324, 1, 709.79, 711, -746, -1e300, 1e300}
	eachSet(t, func(t *testing.T) {
		for _, f := range functions {
			got := make([]float64, len(x))
			f.vector(got, x)
			for i, v := range x {
				if want := f.scalar(v); want == 0 || want-want != 0 {
					require.Equal(t, fmt.Sprint(want), fmt.Sprint(got[i]), "%s(%v)", f.name, v)
				} else {
					require.InEpsilon(t, want, got[i], 1e-15, "%s(%v)", f.name, v)
				}
			}
		}
	})
}

func TestResultsDoNotDependOnPosition(t *testing.T) {
	x := make([]float64, maxRun+40)
	for i := range x {
		x[i] = 2 + math.Sin(float64(i))
	}
	eachSet(t, func(t *testing.T) {
		for _, f := range functions {
			whole := make([]float64, len(x))
			f.vector(whole, x)
			for n := range 20 {
				lo := maxRun - 9 + n
				got, want := slices.Clone(x[lo:]), slices.Concat(whole[lo:lo+n], x[lo+n:])
				f.vector(got[:n], got[:n])
				require.Equal(t, want, got, f.name)
			}
		}
	})
}

func TestLogisticKeepsTheDigitsOfSmallValues(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		eta := []float64{-700, -40, -3, -1e-9, 0, 1e-9, 0.7, 3, 40, 700, 11}
		for _, y := range []float64{0, 0.3, 1} {
			score, weight, loss := slices.Clone(eta), slices.Clone(eta), slices.Clone(eta)
			LogisticScore(score, weight, Fill(len(eta), y), eta)
			LogisticLoss(loss, Fill(len(eta), y), loss)
			for i, e := range eta {
				yes, no := 1/(1+math.Exp(-e)), 1/(1+math.Exp(e))
				require.InEpsilon(t, y*no-(1-y)*yes, score[i], 1e-14)
				require.InEpsilon(t, yes*no, weight[i], 1e-14)
				require.InEpsilon(t, y*math.Log1p(math.Exp(-e))+(1-y)*math.Log1p(math.Exp(e)), loss[i], 1e-14)
			}
		}
	})
}

func TestPoissonLossKeepsTheDigitsOfLargeCounts(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for _, y := range []float64{0, 1e-310, 0.3, 1, 7, 1e12} {
			for _, eta := range []float64{-700, -30, -1, 0.5, 2, 27.6, 30} {
				got := []float64{eta}
				PoissonLoss(got, []float64{y}, got)
				if y == 1e-310 && eta > -700 { // eᵟ overflows
					continue
				}
				want := exactExp(eta)
				if y > 0 {
					fraction, power := math.Frexp(y)
					want.Sub(want, exact(y*(1+eta-math.Log(fraction)-float64(power)*math.Ln2)))
				}
				rounded, _ := want.Float64()
				require.InDelta(t, rounded, got[0], 1e-10*rounded+1e-15, "y = %v, η = %v", y, eta)
			}
		}
	})
}

func TestDistance(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for _, n := range append(Range(1, 70), maxRun+5) {
			for _, at := range []int{0, n / 3, n - 1} {
				x, y := Fill(n+1, 1), Fill(n+1, 1.5)
				x[at], x[n] = -2, 100
				require.Equal(t, 3.5, Distance(x[:n], y[:n]))
				require.Equal(t, 3.5, Distance(y[:n], x[:n]))
			}
		}
	})
}

func TestSumAndMultiply(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for _, n := range append(Range(0, 70), 2*maxRun+5) {
			v := make([]float64, n+1)
			for i := range v {
				v[i] = float64(i + 1)
			}
			Multiply(v, nil)
			require.EqualValues(t, n*(n+1)/2, Sum(v[:n]))
			Multiply(v[:n], v[:n])
			size := float64(n)
			require.Equal(t, size*(size+1)*(2*size+1)/6+size+1, Sum(v))
		}
	})
}

func BenchmarkFunctions(b *testing.B) {
	x, dst := Fill(1000, 0.7), Fill(1000, 0)
	for _, f := range functions {
		b.Run(f.name, func(b *testing.B) {
			for range b.N {
				f.vector(dst, x)
			}
		})
	}
}
