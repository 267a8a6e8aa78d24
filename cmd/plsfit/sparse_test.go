package main

import (
	"fmt"
	"math/rand"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/internal/testing/publicdata"
)

func TestLIBSVMEqualsCSV(t *testing.T) {
	const p = 13
	file := publicdata.Path(t, "housing_scale")
	var table strings.Builder
	table.WriteString("y")
	for j := range p {
		table.WriteString("," + predictorName(j))
	}
	for _, line := range strings.Split(strings.TrimSpace(readFile(t, file)), "\n") {
		fields := strings.Fields(line)
		row := strings.Fields(fields[0] + strings.Repeat(" 0", p))
		for _, field := range fields[1:] {
			index, value, _ := strings.Cut(field, ":")
			row[int(number(t, index))] = value
		}
		table.WriteString("\n" + strings.Join(row, ","))
	}
	for _, flags := range []string{"", "--penalty lasso", "--penalty none", "-t x13 --drop x2", "-x x6,x9,x13 --categorical x9 --penalty none"} {
		t.Run(flags, func(t *testing.T) {
			want := plsfit(table.String(), "fit - -y y --json "+flags).result(t)
			assertSameFit(t, want, plsfit("", "fit --json "+flags, file).result(t), 1e-8)
		})
	}
}

// manyLevels returns CSV in which y = 2a + t² + 8·[g = 1] + noise. g is one
// column, or is written out as indicators.
func manyLevels(n, levels int, asIndicators bool) string {
	var b strings.Builder
	writeG := func(cell string, indicator func(level int) string) {
		if !asIndicators {
			b.WriteString("," + cell)
		}
		for level := 0; asIndicators && level < levels; level++ {
			b.WriteString("," + indicator(level))
		}
		b.WriteByte('\n')
	}
	b.WriteString("y,t,a")
	writeG("g", func(level int) string { return fmt.Sprint("g=", level) })
	random := rand.New(rand.NewSource(1))
	for i := range n {
		t, a, g := random.Float64(), random.NormFloat64(), i%levels
		y := 2*a + t*t + 0.3*random.NormFloat64()
		if g == 1 {
			y += 8
		}
		fmt.Fprintf(&b, "%v,%v,%v", y, t, a)
		writeG(fmt.Sprint(g), func(level int) string {
			if level == g {
				return "1"
			}
			return "0"
		})
	}
	return b.String()
}

func TestSparseIndicatorsEqualDense(t *testing.T) {
	factor, indicators := manyLevels(400, 80, false), manyLevels(400, 80, true)
	for _, flags := range []string{"--drop t", "-t t", "-t t --penalty none", "-t t --penalty lasso --lambda 5"} {
		t.Run(flags, func(t *testing.T) {
			line := "fit - -y y --json --tol 1e-10 " + flags
			assertSameFit(t, plsfit(indicators, line+" --drop g=0").result(t), plsfit(factor, line+" --categorical g --reference first").result(t), 1e-8)
			if !strings.Contains(flags, "--penalty") {
				assertSameFit(t, plsfit(indicators, line).result(t), plsfit(factor, line+" --categorical g").result(t), 1e-8)
			}
		})
	}
}

func TestThousandsOfLevels(t *testing.T) {
	r := plsfit(manyLevels(9000, 3000, false), "fit - -y y -t t --bandwidth 0.1 --categorical g --penalty lasso --lambda 150 --json").result(t)
	assert.Equal(t, 3000, r.P)
	got := estimates(r)
	require.Len(t, got, 2)
	assert.InDelta(t, 2, got["a"], 0.05)
	assert.InDelta(t, 7, got["g=1"], 1)
}
