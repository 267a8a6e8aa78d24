// Command selection compares what plsfit selects with cv.glmnet, and what it
// predicts with mgcv, on the same data. It prints Markdown, and needs Rscript with
// both packages.
//
//	go run ./bench/selection -data DIR
//
// DIR holds Wage.csv (ISLP) and california_housing.csv (Pace and Barry, 1997).
// Without it, only the simulations run.
//
//	go run ./bench/selection -cv tall,square,wide [-command BINARY]
//
// instead times cross-validation beside cv.glmnet, on data of those shapes.
//
//	go run ./bench/selection -families -data DIR
//
// compares held-out deviance with mgcv's, on binary responses and counts. It also needs R's packages MASS
// and survival, and in DIR/regression chicago.csv (gamair) and bikeshare.csv (ISLR2), with log responses.
package main

import (
	"cmp"
	"context"
	"flag"
	"os"
	"strings"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

func main() {
	dir := flag.String("data", "", "the folder of the real data sets")
	repeats := flag.Uint("repeats", 0, "samples of each simulated design; 0 for the design's own number")
	cv := flag.String("cv", "", "time cross-validation instead, on these `shapes`: tall,square,wide")
	families := flag.Bool("families", false, "compare held-out deviance on binary responses and counts instead")
	command := flag.String("command", "", "with -cv, also time this `binary` of plsfit")
	measure.Main(func(ctx context.Context) error {
		if *families {
			return compareDeviance(ctx, os.Stdout, *dir)
		}
		if *cv != "" {
			return compareCrossValidation(ctx, os.Stdout, strings.Split(*cv, ","), *command, cmp.Or(int(*repeats), 3))
		}
		if err := compareSelection(ctx, os.Stdout, int(*repeats)); err != nil || *dir == "" {
			return err
		}
		return comparePrediction(ctx, os.Stdout, *dir)
	})
}
