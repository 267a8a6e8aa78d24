package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/plsfit/plsfit/bench/internal/measure"
)

const (
	largeColumns = 20
	largeCurves  = 10
)

// logOdds has a curve in each of the first ten columns, three pairs among those, and three lines.
func logOdds(x []float64) (eta float64) {
	for j, v := range x[:largeCurves] {
		eta += 0.5 * math.Sin((1.5+0.2*float64(j))*v+float64(j))
	}
	eta += 0.4*x[0]*x[1] + 0.6*math.Sin(2*x[2])*math.Cos(2*x[3]) + 0.4*math.Abs(x[4]-x[5])
	return eta + 0.3*(x[10]-x[11]+x[12])
}

// writeLarge writes rows whose columns are uniform from −2 to 2. It returns their responses and true means.
func writeLarge(path string, rows int, seed uint64) (y, means []float64, err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, nil, err
	}
	w := bufio.NewWriter(file)
	for j := range largeColumns {
		fmt.Fprintf(w, "x%d,", j+1)
	}
	fmt.Fprintln(w, "y")
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([]float64, largeColumns)
	for i := range rows {
		for j := range x {
			x[j] = 4*random.Float64() - 2
			fmt.Fprintf(w, "%.5f,", x[j])
		}
		means = append(means, 1/(1+math.Exp(-logOdds(x))))
		y = append(y, math.Floor(means[i]+random.Float64()))
		fmt.Fprintln(w, y[i])
	}
	return y, means, errors.Join(w.Flush(), file.Close())
}

// large fits a simulated binomial table once by each method. Peak memory is that of the whole process.
func (s study) large(ctx context.Context, rows int) error {
	const heldOutRows = 100_000
	p := problem{
		task:  task{"y", "binomial", "1"},
		train: filepath.Join(s.scratch, "train.csv"),
		test:  filepath.Join(s.scratch, "test.csv"),
	}
	if _, _, err := writeLarge(p.train, rows, 1); err != nil {
		return err
	}
	heldOut, means, err := writeLarge(p.test, min(rows, heldOutRows), 2)
	if err != nil {
		return err
	}
	p.heldOut = heldOut
	boosted, err := s.boosting(ctx, p)
	if err != nil {
		return err
	}
	own, err := s.command(s.plsfit)(ctx, p)
	if err != nil {
		return err
	}
	title := fmt.Sprintf("Binomial, %d × %d, with %d curves and 3 pairs, on one thread", rows, largeColumns, largeCurves)
	measure.PrintHeader(os.Stdout, title, "method", "seconds", "÷ boosting", "peak MB", "held-out deviance")
	for k, r := range []result{own, boosted} {
		deviance, err := p.deviance(r.predictions)
		if err != nil {
			return err
		}
		measure.PrintRow(os.Stdout, []string{"plsfit", "boosting"}[k], fmt.Sprintf("%.2f", r.Seconds),
			fmt.Sprintf("%.2f", r.Seconds/boosted.Seconds), fmt.Sprintf("%.0f", r.PeakBytes/1e6),
			number(p.loss(deviance, len(heldOut))))
	}
	least, err := p.deviance(means)
	if err != nil {
		return err
	}
	fmt.Printf("\nThe true means have a deviance of %s. plsfit found %d curves and %d pairs.\n",
		number(p.loss(least, len(heldOut))), own.terms["curve"]+own.terms["ranked"], own.terms["pair"])
	return nil
}
