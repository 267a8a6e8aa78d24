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
	"log"
	"os"
	"os/signal"
)

func main() {
	log.SetFlags(0)
	dir := flag.String("data", "", "the folder of the real data sets")
	repeats := flag.Int("repeats", 0, "samples of each simulated design; 0 for the design's own number")
	flag.Parse()
	if flag.NArg() > 0 || *repeats < 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	err := compareSelection(ctx, os.Stdout, *repeats)
	if err == nil && *dir != "" {
		err = comparePrediction(ctx, os.Stdout, *dir)
	}
	if err != nil {
		log.Fatal(err)
	}
}
