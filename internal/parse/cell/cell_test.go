package cell

import (
	"fmt"
	"math"
	"math/big"
	"math/rand"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// checkScan compares the number at the start of s with strconv's, bit for bit.
func checkScan(t *testing.T, s string) {
	got, n := Scan([]byte(s), '.')
	if _, err := strconv.ParseFloat(s, 64); err == nil && strings.Trim(s, "0123456789+-.eE") == "" && n != len(s) {
		t.Fatalf("%q: read %d bytes", s, n)
	}
	want, _ := strconv.ParseFloat(s[:n], 64)
	if math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, want %v", s, got, want)
	}
}

func TestScanIsExact(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	for range 30000 {
		v := random.NormFloat64() * math.Pow(10, float64(random.Intn(180)-90))
		checkScan(t, strconv.FormatFloat(v, "efg"[random.Intn(3)], random.Intn(24)-1, 64))
		checkScan(t, fmt.Sprintf("%de%d", random.Uint64()>>random.Intn(64), random.Intn(140)-70))

		// Halfway between two neighbours is where a rounding goes wrong.
		half := new(big.Float).SetPrec(64).SetFloat64(v)
		half.Add(half, big.NewFloat(math.Nextafter(v, 0))).Quo(half, big.NewFloat(2))
		checkScan(t, half.Text('e', 18))
		checkScan(t, fmt.Sprint(1<<53+random.Int63n(1<<55)))
	}
}

func FuzzScan(f *testing.F) {
	for _, s := range strings.Fields("-0 +.5 5. . 1e 1e+ 1e400 5e-324 9007199254740993 0.99999999999999999 18446744073709551616 0.000000000000000000001234 1e18446744073709551617 1234567:") {
		f.Add(s)
	}
	f.Fuzz(checkScan)
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"1,234.5": 1234.5, "12,34,567": 1234567, "1 234": 1234, "1\u202f234\u202f567.25": 1234567.25, "1'234": 1234,
		"−2": -2, "(3.5)": -3.5, "3.5-": -3.5, "1e−2": 0.01, `="007"`: 7, "-$1,000": -1000, "$-5": -5, "($5.10)": -5.1,
		"5.5 €": 5.5, "1.1%": 0.011, "-7 %": -0.07, "-Inf": math.Inf(-1),
	} {
		swapped := strings.NewReplacer(",", ".", ".", ",").Replace(text)
		for mark, text := range map[byte]string{'.': text, ',': swapped} {
			if text == "12.34.567" { // only commas group in twos
				continue
			}
			got, _, ok := Number([]byte(text), mark)
			assert.True(t, ok, text)
			assert.Equal(t, want, got, text)
		}
	}
	for _, text := range []string{"", "$", "-", "()", "1,23", "1,2345", "0,123", "1234,567", "1,234 567", "1,,234", ",123", "1.234,5", "--1", "-(1)", "$5%", "1_000", "0x1p2", "1-2", "5 kg", "(-1)"} {
		_, _, ok := Number([]byte(text), '.')
		assert.False(t, ok, text)
	}
}

// A number has the digits of its cell, and no others.
func FuzzNumber(f *testing.F) {
	for _, s := range []string{"1,234.5", "($5.10)", "12 %", "1e−2", `="1"`} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		v, unit, ok := Number([]byte(s), '.')
		require.False(t, math.IsNaN(v))
		if !ok || strings.ContainsAny(s, "eEnN∞") {
			return
		}
		bare := strings.Map(func(r rune) rune {
			if r == '.' || '0' <= r && r <= '9' {
				return r
			}
			return -1
		}, s)
		if unit == Percent {
			bare += "e-2"
		}
		want, _ := strconv.ParseFloat(bare, 64)
		require.Equal(t, want, math.Abs(v))
	})
}

func TestDateAgreesWithTime(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	for layout, order := range map[string]string{
		time.DateOnly: "", time.DateTime: "", time.RFC3339Nano: "", time.RFC1123Z: "", "2006/1/2 3:04 PM": "", "2006-01": "", "01/2006": "",
		"2 January 2006": "", "Jan 2, 2006 15:04": "", "02-Jan-06": "", "Jan 2006": "", "2006-01-02 15:04:05.000 -07": "",
		"02/01/2006": DMY, "2.1.06 15:04": DMY, "1/2/2006 3:04:05pm": MDY, "06-01-02": YMD, "20060102": YMD,
	} {
		for range 300 {
			text := time.Unix(random.Int63n(3e9), random.Int63n(1e9)).In(time.FixedZone("", 1800*(random.Intn(40)-20))).Format(layout)
			want, err := time.Parse(layout, text)
			require.NoError(t, err)
			got, unit, ok := Date([]byte(text), order)
			require.True(t, ok && unit == "", text)
			require.InDelta(t, float64(want.UnixMicro())/864e8, got, 1e-10, text)
		}
	}
	got, unit, _ := Date([]byte("6:00 PM"), "")
	assert.Equal(t, 0.75, got)
	assert.Equal(t, Clock, unit)
	for _, text := range []string{"", "01/02/2024", "2023-02-29", "2024-13-01", "2024-01-01 25:00", "2024-01-01 10:61", "13:00 PM", "2024-01-01 10:00 EST", "May", "1:2", "20240101", "2024-01-01x10:00"} {
		_, _, ok := Date([]byte(text), "")
		assert.False(t, ok, text)
	}
}

// An order changes no date that starts with its year, and every date is in range.
func FuzzDate(f *testing.F) {
	for _, s := range []string{"2024-01-31T10:00:00.5+01:00", "Mon, 5 Jan 24 1:00 pm", "1/2/03", "12:30"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		bare, _, needsNone := Date([]byte(s), "")
		for _, order := range []string{DMY, MDY, YMD} {
			v, _, ok := Date([]byte(s), order)
			require.True(t, -719164 < v && v < 2932899, v)
			if needsNone && (order != YMD || leadingPart([]byte(s)).length == 4) {
				require.True(t, ok)
				require.Equal(t, bare, v)
			}
		}
	})
}

func TestKey(t *testing.T) {
	for a, b := range map[string]string{" New\u00a0 York": "new york", "ZU\u0308RICH": "zürich", "-3.00": "-3"} {
		assert.Equal(t, b, Key(a))
	}
	assert.NotEqual(t, Key("1.10"), Key("1.1"))
}

func BenchmarkScan(b *testing.B) {
	text := []byte("-1.0650369869770293,")
	b.SetBytes(int64(len(text)))
	for range b.N {
		Scan(text, '.')
	}
}
