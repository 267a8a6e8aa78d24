// Command selection compares what plsfit selects with cv.glmnet, and what it
// predicts with mgcv, on the same data. It prints Markdown, and needs Rscript with
// both packages.
//
//	go run ./bench/selection -data DIR
//
// DIR holds Wage.csv (ISLP) and california_housing.csv (Pace and Barry, 1997).
// Without it, only the simulations run.
package main

import (
	"context"
	"flag"
	"os"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

func main() {
	dir := flag.String("data", "", "the folder of the real data sets")
	repeats := flag.Uint("repeats", 0, "samples of each simulated design; 0 for the design's own number")
	measure.Main(func(ctx context.Context) error {
		if err := compareSelection(ctx, os.Stdout, int(*repeats)); err != nil || *dir == "" {
			return err
		}
		return comparePrediction(ctx, os.Stdout, *dir)
	})
}
