package vec

import (
	"cmp"
	"math"
	"slices"
)

// Extent returns the greatest distance of a value from center.
func Extent(values []float64, center float64) (largest float64) {
	for _, v := range values {
		if d := math.Abs(v - center); d > largest {
			largest = d
		}
	}
	return largest
}

// ByDistance returns the indices of the values, farthest from center first.
func ByDistance(values []float64, center float64) []int {
	order := Range(0, len(values))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(math.Abs(values[b]-center), math.Abs(values[a]-center)), a-b)
	})
	return order
}
