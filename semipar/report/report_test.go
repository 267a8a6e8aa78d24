package report

import (
	"context"
	"encoding/xml"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/plsfit/plsfit/semipar"
)

// A drawing is a parsed svg element.
type drawing struct {
	Label   string    `xml:"aria-label,attr"`
	Paths   []element `xml:"path"`
	Circles []element `xml:"circle"`
	Texts   []element `xml:"text"`
}

type element struct {
	D      string  `xml:"d,attr"`
	Stroke string  `xml:"stroke,attr"`
	Fill   string  `xml:"fill,attr"`
	Anchor string  `xml:"text-anchor,attr"`
	X      float64 `xml:"x,attr"`
	Y      float64 `xml:"y,attr"`
	CX     float64 `xml:"cx,attr"`
	CY     float64 `xml:"cy,attr"`
	Text   string  `xml:",chardata"`
}

// render writes the page, and checks that it is well formed and shows no NaN.
func render(t *testing.T, p page) (html string, drawings []drawing) {
	t.Helper()
	var b strings.Builder
	require.NoError(t, p.write(context.Background(), &b))
	html = b.String()
	for _, bad := range []string{"NaN", "Inf", "%!"} {
		require.False(t, strings.Contains(html, bad), bad)
	}
	require.True(t, utf8.ValidString(html))
	var body struct {
		Drawings []drawing `xml:"figure>div>svg"`
	}
	require.NoError(t, xml.Unmarshal([]byte(html[strings.Index(html, "<body>"):]), &body))
	require.Len(t, body.Drawings, strings.Count(html, "<svg"))
	return html, body.Drawings
}

func TestEachKindHasItsPlots(t *testing.T) {
	for name, want := range map[string]int{"no T": 5, "curve": 7, "map": 9, "sections": 11, "groups": 6, "curves": 11, "maps": 10, "summaries": 5, "bare map": 6} {
		html, drawings := render(t, kinds[name].page())
		assert.Len(t, drawings, want, name)
		again, _ := render(t, kinds[name].page())
		assert.True(t, html == again, name)
	}
}

func TestSaysWhatIsMissing(t *testing.T) {
	for want, change := range map[string]func(*page){
		"No predictor was selected":       func(p *page) { *p = page{} },
		"only one λ":                      func(p *page) { p.Path.Steps, p.Path.Chosen = p.Path.Steps[:1], 0 },
		"every coefficient is zero":       func(p *page) { p.Path.Steps = make([]semipar.PathPoint, 40) },
		"the Q-Q plot are not drawn":      func(p *page) { p.Fitted, p.Residuals = nil, nil },
		"partial residuals are not drawn": func(p *page) { p.Partial = nil },
		"has no standard errors":          func(p *page) { p.Coefficients, p.Note = []coefficient{{Estimate: bare(0)}}, "" },
		"No standard errors: why": func(p *page) {
			p.Coefficients, p.Note = []coefficient{{Estimate: bare(0)}}, "No standard errors: why"
		},
		"selected.</p>\n<table>":           func(p *page) { p.Coefficients = []coefficient{{Standardized: math.NaN()}} },
		"not drawn: 1 of 300":              func(p *page) { p.Residuals[5] = math.Inf(1) },
		"only 40 of the 50 groups":         func(p *page) { *p = kinds["groups"].page() },
		"<td>x49</td>":                     func(p *page) { *p = shape{predictors: 50, selected: 50}.page() },
		"The 40 largest of 50":             func(p *page) { *p = shape{predictors: 300, selected: 50}.page() },
		"Of the 300 that enter, 200 are":   func(p *page) { *p = shape{predictors: 300, selected: 300}.page() },
		"of 100000 are listed":             func(p *page) { p.Warnings = make([]string, 100000) },
		"are conditional on the selection": func(*page) {},
	} {
		p := kinds["curve"].page()
		change(&p)
		html, _ := render(t, p)
		assert.True(t, strings.Contains(html, want), want)
	}
}

func TestDegenerateNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, math.MaxFloat64, -math.MaxFloat64, math.SmallestNonzeroFloat64}
	changes := []func(float64) float64{
		func(v float64) float64 { return v * 1e-12 },
		func(v float64) float64 { return v + 1e15 },
		func(v float64) float64 { return [2]float64{v, odd[rng.IntN(len(odd))]}[rng.IntN(2)] },
	}
	for _, v := range odd {
		changes = append(changes, func(float64) float64 { return v })
	}
	for name, s := range kinds {
		t.Run(name, func(t *testing.T) {
			s.rows, s.predictors = min(s.rows, 50), min(s.predictors, 8)
			for k, change := range changes {
				p := s.page()
				p.rewrite(change)
				for j := range p.T {
					p.T[j].Date = (j+k)%2 == 0
				}
				render(t, p)
			}
		})
	}
}

const markup = "<i>&\"'\x00\x1b\xff\u202e"

func TestTextIsEscaped(t *testing.T) {
	for name, s := range kinds {
		p := s.page()
		p.rename(markup)
		html, _ := render(t, p)
		assert.False(t, strings.Contains(html, "<i>") || strings.ContainsAny(html, "\x00\x1b\u202e"), name)
		assert.True(t, strings.Contains(html, `<li>&lt;i&gt;&amp;&#34;&#39;\x00\x1b\xff\u202eA column`), name)
		assert.False(t, regexp.MustCompile(`<script|<link|href=|src=|url\(|@import`).MatchString(html), name)
	}
}

func TestSizeIsBounded(t *testing.T) {
	if testing.Short() {
		t.Skip("writes a million rows")
	}
	for _, s := range []shape{{1_000_000, 10_000, 5000, 1, 20}, {100_000, 1000, 900, 1, 4}, {100_000, 1000, 900, 2, 0}, {1000, 1000, 900, 50, 0}} {
		p := s.page()
		p.Warnings = append(p.Warnings, p.Path.Names...)
		p.rename(strings.Repeat("'", 300))
		calls, g := 0, p.G
		p.G = func(t []float64, labels []string) semipar.Estimate { calls++; return g(t, labels) }
		html, _ := render(t, p)
		t.Logf("%+v: %d bytes", s, len(html))
		assert.Less(t, len(html), 2_000_000, s)
		assert.LessOrEqual(t, calls, 10_000, s)
	}
}

func TestWriteFails(t *testing.T) {
	r, w := io.Pipe()
	require.NoError(t, r.Close())
	assert.ErrorIs(t, page{}.write(context.Background(), w), io.ErrClosedPipe)
}

func TestPageIsNotAltered(t *testing.T) {
	for name, s := range kinds {
		p, want := s.page(), s.page()
		require.NoError(t, p.write(context.Background(), io.Discard))
		p.G, want.G = nil, nil
		assert.Equal(t, want, p, name)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	p := shape{1_000_000, 10_000, 500, 1, 0}.page()
	b.ResetTimer()
	for range b.N {
		require.NoError(b, p.write(context.Background(), io.Discard))
	}
}
