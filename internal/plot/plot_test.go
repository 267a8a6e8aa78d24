package plot

import (
	"encoding/xml"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func labels(ticks []Tick) string {
	var all []string
	for _, t := range ticks {
		all = append(all, t.Label)
	}
	return strings.Join(all, "|")
}

func TestTicks(t *testing.T) {
	for want, a := range map[string]Axis{
		"x: 20|30|40|50|60|70|80":                           Linear("x", RangeOf(18, 80)),
		"x: −0.4|−0.2|0.0|0.2|0.4|0.6":                      Linear("x", RangeOf(-0.4, 0.6)),
		"x: 0|5e−13|1e−12|1.5e−12|2e−12":                    Linear("x", RangeOf(0, 2e-12)),
		"x: 0|1e12|2e12|3e12|4e12|5e12":                     Linear("x", RangeOf(0, 5e12)),
		"x − 1e12: 0|1|2|3|4|5":                             Linear("x", RangeOf(1e12, 1e12+5)),
		"x + 1e9: −5|−4|−3|−2|−1|0":                         Linear("x", RangeOf(-1e9-5, -1e9)),
		"x: −1.0|−0.5|0.0|0.5|1.0":                          Linear("x", RangeOf(0, math.NaN(), math.Inf(1))),
		"x: 46|48|50|52|54":                                 Linear("x", RangeOf(50)),
		"x (log scale): 0.5|1|2|5|10|20":                    Log("x", RangeOf(0.5, 30)),
		"x (log scale): 1e−12|1e−8|0.0001|1|10000|1e8|1e12": Log("x", RangeOf(1e-12, 1e12)),
		"x: 0|20|40|60|80|100":                              Log("x", RangeOf(0, 100)),
		"x: 1970|1975|1980|1985|1990":                       Dates("x", RangeOf(0, 7305)),
		"x: Jan 2024|Apr 2024|Jul 2024|Oct 2024|Jan 2025":   Dates("x", RangeOf(19723, 20088)),
		"x: 1969-12-30|1969-12-31|1970-01-01|1970-01-02":    Dates("x", RangeOf(-2, 1)),
		"x, from 1970-01-02: 06:00|09:00|12:00|15:00|18:00": Dates("x", RangeOf(1.25, 1.75)),
		"x (days since 1970): 0|1e9|2e9|3e9|4e9|5e9":        Dates("x", RangeOf(0, 5e9)),
		"x: −1.5e308|−1e308|−5e307|0|5e307|1e308|1.5e308":   Linear("x", RangeOf(-math.MaxFloat64, math.MaxFloat64)),
	} {
		assert.Equal(t, want, a.title(400)+": "+labels(a.ticks))
	}
}

// At any scale and offset, a tick's label and the stated offset add up to its value.
func TestTicksTellTheTruth(t *testing.T) {
	parse := func(s string) float64 {
		v, err := strconv.ParseFloat(strings.NewReplacer("−", "-", " ", "").Replace(s), 64)
		require.NoError(t, err)
		return v
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		lo := rng.NormFloat64() * math.Pow(10, 60*rng.Float64()-30)
		hi := lo + math.Abs(lo)*math.Pow(10, 20*rng.Float64()-17)
		a := Linear("", RangeOf(lo, hi))
		require.True(t, len(a.ticks) >= 3 && len(a.ticks) <= maxTicks+1, "%g %g: %v", lo, hi, a.ticks)
		require.True(t, a.fraction(lo) > 0 && a.fraction(hi) < 1)
		var offset float64
		if a.offset != "" {
			offset = -parse(a.offset)
		}
		for _, tick := range a.ticks {
			require.InDelta(t, tick.Value, offset+parse(tick.Label), 5e-16*max(-lo, hi, math.Abs(tick.Value)), "%g %g", lo, hi)
		}
		require.GreaterOrEqual(t, len(a.across(220)), 2, "%g %g", lo, hi)
	}
}

func TestDatesAtAnySpan(t *testing.T) {
	for span := 1e-4; span < 1e6; span *= 1.1 {
		n := len(Dates("", RangeOf(19000.3, 19000.3+span)).ticks)
		assert.True(t, n >= 1 && n <= maxTicks+1, "%d ticks over %g days", n, span)
	}
}

func TestText(t *testing.T) {
	assert.Equal(t, `&lt;a b=&#34;c&#39;&gt;&amp;é\x00\n\x1b\xff\u202e\uffff\u0085`, Escape("<a b=\"c'>&é\x00\n\x1b\xff\u202e\uffff\u0085"))
	assert.Equal(t, "short", Shorten("short", 100))
	assert.Equal(t, "abcd…6789", Shorten("abcdefghij0123456789", 75))
	for want, v := range map[string]float64{"0": 0, "–": math.NaN(), "−1.50": -1.5, "10.0": 9.999, "12346": 12345.6, "1.23e−7": 1.234e-7, "1.00e6": 999999} {
		assert.Equal(t, want, Number(v, 3))
	}
}

func TestSpread(t *testing.T) {
	assert.Equal(t, []float64{0, 10, 40, 50, 60, 90, 100}, Spread([]float64{0, 1, 49, 50, 51, 100, 100}, 10, 0, 100))
	assert.Equal(t, []float64{5, 30}, Spread([]float64{5, 30}, 10, 0, 100))
}

// marks returns the outlines of the paths that draw leaves on a frame where
// a unit of either axis is 10 pixels.
func marks(t *testing.T, draw func(*Frame)) (outlines []string) {
	axis := Axis{span: RangeOf(0, 10)}
	f := &Frame{NewCanvas(100, 100, ""), Box{0, 0, 100, 100}, axis, axis}
	draw(f)
	var svg struct {
		Paths []struct {
			D string `xml:"d,attr"`
		} `xml:"path"`
	}
	require.NoError(t, xml.Unmarshal([]byte(f.SVG()), &svg))
	for _, p := range svg.Paths {
		outlines = append(outlines, p.D)
	}
	return outlines
}

func TestMarks(t *testing.T) {
	xs, ys := []float64{1, 2, 3, 4, 5}, []float64{1, 2, math.Inf(1), 4, 50}
	assert.Equal(t, []string{"M10.0 90.0L20.0 80.0M40.0 60.0L50.0 0.0"}, marks(t, func(f *Frame) { f.Curve(xs, ys, Style{}) }))
	assert.Equal(t, []string{"M10.0 90.0L20.0 80.0L20.0 40.0L10.0 50.0Z"},
		marks(t, func(f *Frame) { f.Band(xs[:3], ys[:3], []float64{5, 6, 7}, Red) }))

	xs, ys = make([]float64, 5000), make([]float64, 5000)
	xs[77], ys[77], ys[78] = 9, 7, math.NaN()
	assert.Equal(t, []string{"M90.0 30.0h0", "M0.0 100.0h0"}, marks(t, func(f *Frame) { f.Scatter(xs, ys, Red) }))
}

func TestColorsDarkenSteadily(t *testing.T) {
	s, before := NewColorScale("", RangeOf(0, 50)), math.Inf(1)
	for v := range 51 {
		rgb, err := strconv.ParseInt(s.Color(float64(v))[1:], 16, 32)
		require.NoError(t, err)
		luma := 0.299*float64(rgb>>16) + 0.587*float64(rgb>>8&255) + 0.114*float64(rgb&255)
		require.Less(t, luma, before)
		before = luma
	}
}

func TestRanksSpaceTheirValuesEvenly(t *testing.T) {
	values := []float64{0, 0.013, 0.2, 7, 12345}
	a := Ranks("x", values)
	for k, v := range values[1:] {
		assert.InDelta(t, a.fraction(values[1])-a.fraction(0), a.fraction(v)-a.fraction(values[k]), 1e-12)
	}
	assert.InDelta(t, 2.5, Rank(values, 3.6), 1e-12)
	assert.Equal(t, Tick{0, "0"}, a.ticks[0])
	assert.Equal(t, Tick{12000, "12000"}, a.ticks[len(a.ticks)-1])
}
