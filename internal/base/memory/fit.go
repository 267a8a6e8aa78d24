package memory

import "fmt"

// A Fit is what decides the memory of a fit beforehand. A reader can tell it from the
// first part of a file. The counts are floats, so that no product overflows.
type Fit struct {
	Rows, Columns float64
	T, Groups     int     // columns of each
	X             float64 // bytes
	Stored        bool    // X̃ is written out
	Sparse        bool
	Gram          bool // the cross-products of all the columns are formed
	CV            bool
	// Reweighted tells that the loss is not squared error, and Splines that the columns of T are curves.
	Reweighted, Splines bool
}

// Bytes returns the least memory for the data and their fit. With more, a fit may be
// quicker. `go run ./bench/limits` checks the figures here.
func (f Fit) Bytes() float64 {
	bytes := f.X + f.Rows*float64(8+8*f.T+16*f.Groups) + f.Work() + f.GramBytes()
	if f.Stored {
		bytes += f.X
	}
	if f.Sparse && f.Reweighted && f.T == 0 && f.Rows > f.Columns { // its blocks of rows, and its weighted columns
		bytes += 2 * f.X
	}
	if f.CV {
		bytes += f.Fold()
	}
	return bytes
}

// Work returns the bytes of vectors, of panels of up to 8 columns, and of the smoother.
func (f Fit) Work() float64 {
	panel := min(8, f.Columns)
	perRow := 6 + panel + 4*float64(f.Groups)
	perColumnOfT := 16.0 // a kernel's sorted points and windows
	if f.Splines {
		perColumnOfT = 1.5 // a fold's copy of the column, and the rows' cells among the knots
	}
	if f.T > 0 {
		perRow += 8 + panel + perColumnOfT*float64(f.T)
	}
	if f.Reweighted { // the steps' history, and each kernel and stored X̃ under two more sets of weights
		perRow += 60
		if !f.Splines {
			perRow += perColumnOfT * float64(f.T)
		}
		if f.Stored {
			perRow += 2 * f.Columns
		}
	}
	perRow = max(perRow, 12) // what a report then takes, for each row's prediction and residuals

	return 8 * (f.Rows*perRow + 24*f.Columns + min(16*f.Columns, 1<<22)) // the last for a batch of gradients
}

// GramBytes returns the bytes of least squares, which are free again when the path ends.
func (f Fit) GramBytes() float64 {
	if !f.Gram {
		return 0
	}
	return 4 * 8 * f.Columns * f.Columns
}

// Fold returns the bytes for each fold of cross-validation that is held.
func (f Fit) Fold() float64 {
	const mostWritten = 72 << 20 // the largest X of which a fold writes out X̃ for its cross-products
	bytes := f.Work() + f.GramBytes()
	if f.Sparse || f.Stored || f.Gram && f.X <= mostWritten {
		bytes += f.X
	} else if f.Gram { // it may write X̃ out while it forms the cross-products
		bytes += min(f.X, 64<<20)
	}
	if !f.Gram && !f.Stored { // its path keeps two panels of the columns that enter, and a batch of residuals
		bytes += 8 * (2.5*min(f.Rows*f.Columns, 1<<20) + 16*f.Rows)
	}
	return bytes
}

// Format writes a number of bytes as the command takes it, like 1.5G.
func Format(bytes float64) string {
	v := bytes / 1024
	unit := 0
	for ; v >= 1000 && unit < 3; unit++ {
		v /= 1024
	}
	return fmt.Sprintf("%.3g%c", v, "KMGT"[unit])
}
