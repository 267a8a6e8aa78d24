package vec

import "slices"

// Bins puts values into at most so many bins of about equal count, and numbers those in ascending order.
// Equal values share a bin, so a bin may be empty.
func Bins(values []float64, most int) (binOf []uint8, count int) {
	const samplePerBin = 24 // which gets each bin's count right to about a fifth
	most = min(max(1, most), 255)
	var sample []float64
	for i := 0; i < len(values); i += max(1, len(values)/(samplePerBin*most)) {
		sample = append(sample, values[i])
	}
	slices.Sort(sample)
	var cuts []float64 // a bin holds the values above one cut, up to the next
	for b := 1; b < most && len(sample) > 0; b++ {
		cuts = append(cuts, sample[(b*len(sample)-1)/most])
	}
	cuts = slices.Compact(cuts)
	if len(cuts) > 0 && cuts[len(cuts)-1] == sample[len(sample)-1] { // the greatest value is common, and gets its own
		below, _ := slices.BinarySearch(sample, cuts[len(cuts)-1])
		cuts[len(cuts)-1] = sample[max(0, below-1)]
		cuts = slices.Compact(cuts)
	}
	binOf = make([]uint8, len(values))
	for _, cut := range cuts {
		for i, v := range values {
			var above uint8
			if v > cut {
				above = 1
			}
			binOf[i] += above
		}
	}
	return binOf, len(cuts) + 1
}

// BinSums adds up the values in each of so many bins. Nil values stand for ones.
func BinSums(binOf []uint8, count int, values []float64) []float64 {
	sums := make([]float64, count)
	for i, b := range binOf {
		if values == nil {
			sums[b]++
		} else {
			sums[b] += values[i]
		}
	}
	return sums
}

// Between returns where x lies among ascending knots: between two of them, a share of the way from the
// first to the second. Beyond the knots it lies at the nearer end.
func Between(knots []float64, x float64) (left, right int, share float64) {
	right, _ = slices.BinarySearch(knots, x)
	switch right {
	case 0:
		return 0, 0, 0
	case len(knots):
		return right - 1, right - 1, 0
	}
	return right - 1, right, (x/2 - knots[right-1]/2) / (knots[right]/2 - knots[right-1]/2)
}
