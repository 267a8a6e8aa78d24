package infer

import "math"

// StudentQuantile returns the t for which P(|T| ≤ t) = level, where T has Student's
// distribution with df degrees of freedom.
func StudentQuantile(level, df float64) float64 {
	t := math.Sqrt2 * math.Erfinv(level)
	if df >= 5000 { // Fisher's expansion in 1/df is then exact to rounding.
		s := t * t
		g1 := (s + 1) / 4
		g2 := ((5*s+16)*s + 3) / 96
		g3 := (((3*s+19)*s+17)*s - 15) / 384
		g4 := ((((79*s+776)*s+1482)*s-1920)*s - 945) / 92160
		return t * (1 + (g1+(g2+(g3+g4/df)/df)/df)/df)
	}
	// The normal quantile lies below t and the tail is convex, so Newton's method
	// rises to the root.
	for range 200 {
		inside, outside, density := student(t, df)
		shortfall := level - inside
		if outside < inside {
			shortfall = outside - (1 - level)
		}
		step := shortfall / (2 * density)
		t += step
		if step <= 1e-10*t {
			break
		}
	}
	return t
}

// StudentTails returns P(|T| > |t|), the p-value of a t statistic.
func StudentTails(t, df float64) float64 {
	if df > 1e9 || math.Abs(t) > 1e150 {
		return math.Erfc(math.Abs(t) / math.Sqrt2)
	}
	_, outside, _ := student(math.Abs(t), df)
	return outside
}

// student returns P(|T| ≤ t), P(|T| > t) and the density at t. A small probability has all its digits.
func student(t, df float64) (inside, outside, density float64) {
	upper, _ := math.Lgamma((df + 1) / 2)
	lower, _ := math.Lgamma(df / 2)
	s := t * t
	density = math.Exp(upper - lower - math.Log(df*math.Pi)/2 - (df+1)/2*math.Log1p(s/df))
	if s > 3 {
		outside = 2 * t * density / df * betaFraction(df/2, 0.5, df/(df+s))
		return 1 - outside, outside, density
	}
	inside = 2 * t * density * betaFraction(0.5, df/2, s/(df+s))
	return inside, 1 - inside, density
}

// betaFraction returns the incomplete beta function I_x(a, b) over
// xᵃ(1−x)ᵇ/(a·B(a, b)), from its continued fraction by Lentz's method.
func betaFraction(a, b, x float64) float64 {
	value := 1.0
	numerators := 1.0
	denominators := 0.0
	include := func(term float64) float64 {
		numerators, denominators = 1+term/numerators, 1/(1+term*denominators)
		value *= numerators * denominators
		return numerators * denominators
	}
	for m := 0.0; m < 1000; m++ {
		odd := include(-(a + m) * (a + b + m) * x / ((a + 2*m) * (a + 2*m + 1)))
		even := include((m + 1) * (b - m - 1) * x / ((a + 2*m + 1) * (a + 2*m + 2)))
		if math.Abs(odd-1)+math.Abs(even-1) < 1e-15 {
			break
		}
	}
	return 1 / value
}
