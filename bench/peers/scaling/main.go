// Scaling prints how the default fit's time grows with ten times the rows and
// ten times the columns, and its peak memory over the size of the data:
//
//	go run ./scaling
//
// Every fit runs in a fresh process, whose peak is known only on Linux.
// The data are drawn in place, so the peak before the fit is little more than they are.
package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"time"

	"github.com/plsfit/plsfit/bench/internal/measure"
	"github.com/plsfit/plsfit/internal/simulate"
	"github.com/plsfit/plsfit/semipar"
)

type size struct {
	design string
	n, p   int
}

const sizeFormat = "%s %d %d"

// bytes counts X, y and T.
func (s size) bytes() float64 { return 8 * float64(s.n) * float64(s.p+2) }

func main() {
	runs := flag.Int("runs", 5, "fits of each size; the least time and the greatest peak count")
	one := flag.String("one", "", "fit only `\"DESIGN N P\"`, and print its seconds")
	measure.Main(func(ctx context.Context) error {
		if *one != "" {
			return fitOne(ctx, *one)
		}
		return printTable(max(1, *runs))
	})
}

func printTable(runs int) error {
	fmt.Print("\n### Scaling of the default fit\n\n",
		"| Design | n × p | Time | ÷ the smaller | Data | Peak | Peak ÷ data |\n",
		"|---|---|---|---|---|---|---|\n")
	for _, pair := range [][2]size{
		{{"figure1", 100_000, 50}, {"figure1", 1_000_000, 50}},
		{{"figure2", 300, 10_000}, {"figure2", 300, 100_000}},
	} {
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
	sample, err := simulate.Generate(s.design, s.n, s.p, 1)
	if err != nil {
		return err
	}
	start := time.Now()
	_, err = measure.Fit(ctx, sample.Data(), semipar.Options{})
	fmt.Println(time.Since(start).Seconds())
	runtime.KeepAlive(sample) // as a caller would, who still holds the data
	return err
}
