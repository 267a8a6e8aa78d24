// Command california fits the California housing data (Pace and Barry, 1997)
// with a smooth in longitude and latitude, and reports the time and the error
// on every fifth complete row, which it holds out. mgcv.R does the same for mgcv.
//
//	go run ./bench/california california_housing.csv
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"time"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/table"
	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar"
)

const repeats = 5

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: california california_housing.csv")
	}
	if _, err := run(context.Background(), os.Stdout, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// run prints its findings to w, and returns the held-out RMSE.
func run(ctx context.Context, w io.Writer, path string) (float64, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	all, err := table.Read(ctx, file, table.Spec{Response: "median_house_value", Smooth: []string{"longitude", "latitude"}})
	if err != nil {
		return 0, err
	}
	train, _, err := split(all, false)
	if err != nil {
		return 0, err
	}
	test, testX, err := split(all, true)
	if err != nil {
		return 0, err
	}

	var model *semipar.Model
	fastest := time.Duration(math.MaxInt64)
	for range repeats {
		start := time.Now()
		if model, err = semipar.Fit(ctx, train, semipar.Options{}); err != nil {
			return 0, err
		}
		fastest = min(fastest, time.Since(start))
	}
	if !model.Converged {
		return 0, errors.New("the fit did not converge")
	}

	residual := test.Y
	blas.Gemv(residual, -1, blas.NoTrans, testX.Matrix(), model.Coef, 1)
	for i := range residual {
		g, err := model.Smooth([]float64{test.T[0][i], test.T[1][i]})
		if err != nil {
			return 0, err
		}
		residual[i] -= g
	}
	rmse := blas.Nrm2(residual) / math.Sqrt(float64(len(residual)))
	_, err = fmt.Fprintf(w, "plsfit: %d rows, bandwidth %.4f, held-out RMSE %.0f, best of %d fits %.3f s\n", len(train.Y),
		model.Bandwidth, rmse, repeats, fastest.Seconds())
	return rmse, err
}

// split returns either the held-out rows or the others.
func split(all *table.Table, heldOut bool) (semipar.Data, *mat.Dense, error) {
	pick := func(dst, column []float64) []float64 {
		for i, v := range column {
			if (i%5 == 4) == heldOut {
				dst = append(dst, v)
			}
		}
		return dst
	}
	n, p := all.X.Dims()
	var values []float64
	column := make([]float64, n)
	for j := range p {
		all.X.Column(column, j)
		values = pick(values, column)
	}
	y := pick(nil, all.Y)
	x, err := mat.NewDense(len(y), p, values)
	return semipar.Data{X: x, Y: y, T: [][]float64{pick(nil, all.T[0]), pick(nil, all.T[1])}}, x, err
}
