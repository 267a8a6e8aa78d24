package simulate

import (
	"math"
	"math/rand/v2"
)

const (
	// tableNonZeros is the number of non-zero coefficients in the tables' designs.
	tableNonZeros = 20
	// The numbers of predictors to which the figures' positions refer.
	figure1Columns, figure2Columns = 500, 10000
)

// term is a fixed coefficient. Positions count from 1, as in the paper.
type term struct {
	position int
	value    float64
}

func table1Coefficients(rng *rand.Rand, _ int64, p int) []float64 {
	return scatter(rng, p, 0, 20)
}

func table2Coefficients(rng *rand.Rand, n int64, p int) []float64 {
	// With one predictor, log p would make every coefficient 0.
	a := 5 * math.Sqrt(2*math.Log(float64(max(p, 2)))/float64(n))
	return scatter(rng, p, a, 100*a)
}

func figure1Coefficients(_ *rand.Rand, _ int64, p int) []float64 {
	return place(p, figure1Columns, []term{
		{55, 9}, {83, -5}, {96, -7}, {251, 3}, {315, -6},
		{368, 1}, {404, 10}, {456, -8}, {465, 2}, {482, 7},
	})
}

func figure2Coefficients(_ *rand.Rand, _ int64, p int) []float64 {
	return place(p, figure2Columns, []term{
		{104, 5}, {572, 2}, {1746, -4}, {2947, -3}, {4065, -5},
		{5092, 4}, {5112, -1}, {6680, 1}, {7979, -2}, {8460, 3},
	})
}

// scatter returns p coefficients whose non-zeros are uniform on (lo, hi] and
// stand at random positions.
func scatter(rng *rand.Rand, p int, lo, hi float64) []float64 {
	beta := make([]float64, p)
	for j := range min(tableNonZeros, p) {
		beta[j] = hi - (hi-lo)*rng.Float64()
	}
	rng.Shuffle(p, func(j, k int) { beta[j], beta[k] = beta[k], beta[j] })
	return beta
}

// place returns p coefficients that hold the first p terms, with their
// ascending positions rescaled from 1..columns to 1..p.
func place(p, columns int, terms []term) []float64 {
	terms = terms[:min(len(terms), p)]
	beta := make([]float64, p)
	position := 0
	for k, t := range terms {
		scaled := int(math.Ceil(float64(t.position) * float64(p) / float64(columns)))
		// Stay after the term before, and leave room for those to come.
		position = min(max(scaled, position+1), p-(len(terms)-1-k))
		beta[position-1] = t.value
	}
	return beta
}
