package kernel

import (
	"math"
	"math/bits"
)

// A keyed is a list of values, each with the row that it came from.
type keyed struct {
	value []float64
	row   []int32
}

func newKeyed(n int) keyed { return keyed{make([]float64, n), make([]int32, n)} }

// rank maps numbers to integers in the same order, with −0 below 0.
func rank(x float64) uint64 {
	b := math.Float64bits(x)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// sort orders k by value, stably, and overwrites spare, which is as long. It is a
// radix sort on the leading bits in which the values differ.
func (k keyed) sort(spare keyed) {
	if k.split(spare) {
		k.insertionSort()
	}
}

// split orders k but for short runs, and reports whether any may be left.
func (k keyed) split(spare keyed) bool {
	const short = 24 // values, for which insertion is quicker
	const digit = 11 // bits at most, so that the counts stay in the first cache
	if len(k.value) <= short {
		return true
	}
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, x := range k.value {
		least, most = min(least, rank(x)), max(most, rank(x))
	}
	if least == most {
		return false
	}
	shift := max(0, bits.Len64(most-least)-min(digit, bits.Len(uint(len(k.value))))) & 63
	var counts [1 << digit]int32
	next := counts[:(most-least)>>shift+1]
	for _, x := range k.value {
		next[(rank(x)-least)>>shift]++
	}
	var total int32
	for b, count := range next {
		next[b] = total
		total += count
	}
	copy(spare.value, k.value)
	copy(spare.row, k.row)
	for i, x := range spare.value {
		b := (rank(x) - least) >> shift
		k.value[next[b]], k.row[next[b]] = x, spare.row[i]
		next[b]++
	}
	lo := 0
	for _, end := range next {
		if hi := int(end); hi-lo > short {
			keyed{k.value[lo:hi], k.row[lo:hi]}.split(keyed{spare.value[:hi-lo], spare.row[:hi-lo]})
		}
		lo = int(end)
	}
	return true
}

func (k keyed) insertionSort() {
	value, row := k.value, k.row[:len(k.value)]
	for i := 1; i < len(value); i++ {
		x := value[i]
		r := row[i]
		j := i
		for ; j > 0 && value[j-1] > x; j-- {
			value[j], row[j] = value[j-1], row[j-1]
		}
		value[j], row[j] = x, r
	}
}
