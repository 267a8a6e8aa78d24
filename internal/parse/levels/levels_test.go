package levels

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, want := range [][]string{{"-2", "01", "1", "9", "1e1", Missing}, {"(a)", "10", "9", "a", "B", "inf", Missing}} {
		for range 20 {
			got := slices.Clone(want)
			rng.Shuffle(len(got), func(i, j int) { got[i], got[j] = got[j], got[i] })
			Sort(got, func(level string) (name, key string) { return level, strings.ToLower(level) })
			assert.Equal(t, want, got)
		}
	}
}

func TestNumber(t *testing.T) {
	names, design := Number([]string{"x"}, "g", []string{"a", "b", "c"}, 1)
	assert.Equal(t, []string{"x", "g=a", "g=c"}, names)
	assert.Equal(t, []int{1, -1, 2}, design)
}
