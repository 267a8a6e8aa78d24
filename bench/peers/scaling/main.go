// Scaling prints how the default fit's time grows with ten times the rows and
// ten times the columns, and its peak memory over the size of the data:
//
//	go run ./scaling
//
// With -families it instead prints how each family's grows with the rows, with and without a T.
//
// Every fit runs in a fresh process, whose peak is known only on Linux.
// The data are drawn in place, so the peak before the fit is little more than they are.
package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/fit/family"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/internal/simulate/workload"
	"github.com/plsfit/plsfit/semipar"
)

type size struct {
	design string // one of package simulate, or a family, which "+T" may follow
	n, p   int
}

const sizeFormat = "%s %d %d"

// bytes counts X, y and T.
func (s size) bytes() float64 { return 8 * float64(s.n) * float64(s.p+2) }

func main() {
	runs := flag.Int("runs", 5, "fits of each size; the least time and the greatest peak count")
	one := flag.String("one", "", "fit only `\"DESIGN N P\"`, and print its seconds")
	families := flag.Bool("families", false, "fit each family, with and without a T")
	measure.Main(func(ctx context.Context) error {
		switch {
		case *one != "":
			return fitOne(ctx, *one)
		case *families:
			return printTable(familyPairs(), max(1, *runs))
		}
		return printTable(designPairs, max(1, *runs))
	})
}

var designPairs = [][2]size{
	{{"figure1", 100_000, 50}, {"figure1", 1_000_000, 50}},
	{{"figure2", 300, 10_000}, {"figure2", 300, 100_000}},
}

func familyPairs() (pairs [][2]size) {
	for _, f := range family.All {
		for _, design := range []string{f.Name, f.Name + "+T"} {
			pairs = append(pairs, [2]size{{design, 30_000, 20}, {design, 300_000, 20}})
		}
	}
	return pairs
}

func printTable(pairs [][2]size, runs int) error {
	fmt.Print("\n### Scaling of the default fit\n\n",
		"| Design | n × p | Time | ÷ the smaller | Data | Peak | Peak ÷ data |\n",
		"|---|---|---|---|---|---|---|\n")
	for _, pair := range pairs {
		var smaller float64
		for i, s := range pair {
			var c measure.Cost
			for range runs {
				if _, err := c.Run(measure.Command("", "-one", fmt.Sprintf(sizeFormat, s.design, s.n, s.p))); err != nil {
					return fmt.Errorf("%v: %w", s, err)
				}
			}
			ratio := ""
			if i > 0 {
				ratio = fmt.Sprintf("%.1f", c.Seconds/smaller)
			}
			smaller = c.Seconds
			fmt.Printf("| %s | %d × %d | %.3g s | %s | %.0f MB | %.0f MB | %.2f |\n",
				s.design, s.n, s.p, c.Seconds, ratio, s.bytes()/1e6, c.PeakBytes/1e6, c.PeakBytes/s.bytes())
		}
	}
	return nil
}

func fitOne(ctx context.Context, text string) error {
	var s size
	if _, err := fmt.Sscanf(text, sizeFormat, &s.design, &s.n, &s.p); err != nil {
		return fmt.Errorf("-one wants \"DESIGN N P\": %w", err)
	}
	data, opts, err := s.draw()
	if err != nil {
		return err
	}
	start := time.Now()
	_, err = measure.Fit(ctx, data, opts)
	fmt.Println(time.Since(start).Seconds())
	runtime.KeepAlive(data) // as a caller would, who still holds them
	return err
}

func (s size) draw() (semipar.Data, semipar.Options, error) {
	name, wave := strings.CutSuffix(s.design, "+T")
	if _, ok := family.Named(name); ok {
		w := workload.Recipe{Family: semipar.Family(name), N: s.n, P: s.p, Rho: 0.5, Signals: 5, Spread: 1, Wave: wave}.Generate()
		x, err := w.Design()
		return semipar.Data{X: x, Y: w.Y, T: w.T}, semipar.Options{Family: w.Family}, err
	}
	sample, err := simulate.Generate(s.design, s.n, s.p, 1)
	if err != nil {
		return semipar.Data{}, semipar.Options{}, err
	}
	return sample.Data(), semipar.Options{}, nil
}
