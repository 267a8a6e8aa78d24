// Scaling prints how the default fit's time grows with ten times the rows and
// ten times the columns, and its peak memory over the size of the data:
//
//	go run ./scaling
//
// Every fit runs in a fresh process, which reads its peak from Linux's /proc.
// The data are drawn in place, so the peak before the fit is little more than they are.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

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

// A cost is a fit's seconds, and the peak resident bytes before and after it.
type cost struct{ seconds, before, peak float64 }

func main() {
	log.SetFlags(0)
	log.SetPrefix("scaling: ")
	runs := flag.Int("runs", 5, "fits of each size; the least time and the greatest peak count")
	one := flag.String("one", "", "fit only `\"DESIGN N P\"`, and print its seconds and the peak bytes before and after")
	flag.Parse()
	var err error
	switch {
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case *runs < 1:
		err = fmt.Errorf("-runs must be at least 1: got %d", *runs)
	case *one != "":
		err = fitOne(*one)
	default:
		err = printTable(*runs)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func printTable(runs int) error {
	fmt.Print("\n### Scaling of the default fit\n\n",
		"| Design | n × p | Time | ÷ the smaller | Data | Peak before the fit | Peak | Peak ÷ data |\n",
		"|---|---|---|---|---|---|---|---|\n")
	for _, pair := range [][2]size{
		{{"figure1", 100_000, 50}, {"figure1", 1_000_000, 50}},
		{{"figure2", 300, 10_000}, {"figure2", 300, 100_000}},
	} {
		var smaller float64
		for i, s := range pair {
			c, err := measure(s, runs)
			if err != nil {
				return fmt.Errorf("%v: %w", s, err)
			}
			ratio := ""
			if i > 0 {
				ratio = fmt.Sprintf("%.1f", c.seconds/smaller)
			}
			smaller = c.seconds
			fmt.Printf("| %s | %d × %d | %.3g s | %s | %.0f MB | %.0f MB | %.0f MB | %.2f |\n",
				s.design, s.n, s.p, c.seconds, ratio, s.bytes()/1e6, c.before/1e6, c.peak/1e6, c.peak/s.bytes())
		}
	}
	return nil
}

func measure(s size, runs int) (cost, error) {
	all := cost{seconds: math.Inf(1)}
	self, err := os.Executable()
	if err != nil {
		return all, err
	}
	for range runs {
		cmd := exec.Command(self, "-one", fmt.Sprintf(sizeFormat, s.design, s.n, s.p))
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return all, err
		}
		var c cost
		if _, err := fmt.Sscan(string(out), &c.seconds, &c.before, &c.peak); err != nil {
			return all, err
		}
		all = cost{min(all.seconds, c.seconds), max(all.before, c.before), max(all.peak, c.peak)}
	}
	return all, nil
}

func fitOne(text string) error {
	var s size
	if _, err := fmt.Sscanf(text, sizeFormat, &s.design, &s.n, &s.p); err != nil {
		return fmt.Errorf("-one wants \"DESIGN N P\": %w", err)
	}
	sample, err := simulate.Generate(s.design, s.n, s.p, 1)
	if err != nil {
		return err
	}
	before, err := peakResident()
	if err != nil {
		return err
	}
	start := time.Now()
	model, err := semipar.Fit(context.Background(), semipar.Data{X: sample.X, Y: sample.Y, T: [][]float64{sample.T}}, semipar.Options{})
	seconds := time.Since(start).Seconds()
	if err != nil {
		return err
	}
	if !model.Converged {
		return fmt.Errorf("the fit did not converge: %v", model.Warnings)
	}
	peak, err := peakResident()
	if err != nil {
		return err
	}
	runtime.KeepAlive(sample) // as a caller would, who still holds the data
	fmt.Println(seconds, before, peak)
	return nil
}

// peakResident returns the most bytes that this process has held in memory.
func peakResident() (float64, error) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		return 0, err
	}
	_, rest, found := strings.Cut(string(status), "VmHWM:")
	if !found {
		return 0, errors.New("/proc/self/status has no VmHWM")
	}
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return 1024 * kibibytes, err
}
