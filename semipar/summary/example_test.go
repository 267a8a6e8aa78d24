package summary_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/plsfit/plsfit/mat"
	"github.com/plsfit/plsfit/semipar/summary"
)

func Example() {
	// Each machine summarises its rows, in as many batches as it likes.
	summarize := func(rows [][]float64, y, t []float64) *bytes.Buffer {
		x, err := mat.FromRows(rows)
		if err != nil {
			log.Fatal(err)
		}
		var shard summary.Accumulator
		if err := shard.Add(summary.Batch{X: x.Matrix(), Y: y, T: t}); err != nil {
			log.Fatal(err)
		}
		var file bytes.Buffer
		if _, err := shard.WriteTo(&file); err != nil {
			log.Fatal(err)
		}
		return &file
	}
	files := []*bytes.Buffer{
		summarize([][]float64{{1, 0}, {2, 1}}, []float64{3, 5}, []float64{20, 30}),
		summarize([][]float64{{4, 1}, {5, 0}}, []float64{9, 11}, []float64{30, 40}),
	}

	// One machine merges the files.
	var total summary.Accumulator
	for _, file := range files {
		shard, err := summary.Read(file)
		if err != nil {
			log.Fatal(err)
		}
		if err := total.Merge(shard); err != nil {
			log.Fatal(err)
		}
	}
	m, err := total.Moments()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(total.Rows(), "rows; exact:", total.CellWidth() == 0)
	fmt.Println(m.Names, "and y have the means", m.Center)
	fmt.Println("T is", m.T, "in", m.Rows, "rows")
	// Output:
	// 4 rows; exact: true
	// [x1 x2] and y have the means [3 0.5 7]
	// T is [20 30 40] in [1 2 1] rows
}
