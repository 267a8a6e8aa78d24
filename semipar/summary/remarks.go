package summary

import (
	"fmt"
	"maps"
	"slices"
)

// Remarks are what the reader of the rows wants the fit to know.
type Remarks struct {
	Dropped int64            // rows left out for a missing value
	Missing map[string]int64 // missing values, by column
	// Notes are free text, such as the order of a date's parts. Each is kept once,
	// and they are sorted.
	Notes []string
}

func (r Remarks) clone() Remarks {
	return Remarks{r.Dropped, maps.Clone(r.Missing), slices.Clone(r.Notes)}
}

// Remarks returns the remarks of all the shards together.
func (a *Accumulator) Remarks() Remarks { return a.remarks.clone() }

// AddRemarks adds r's counts to those so far, and its notes to the others.
func (a *Accumulator) AddRemarks(r Remarks) error {
	sum := a.remarks.clone()
	if r.Dropped < 0 || r.Dropped > maxRows-sum.Dropped {
		return fmt.Errorf("%w: cannot count %d more dropped rows", ErrData, r.Dropped)
	}
	sum.Dropped += r.Dropped
	for column, count := range r.Missing {
		if count < 0 || count > maxRows-sum.Missing[column] {
			return fmt.Errorf("%w: cannot count %d more missing values of %q", ErrData, count, column)
		}
		if sum.Missing == nil {
			sum.Missing = make(map[string]int64)
		}
		sum.Missing[column] += count
	}
	sum.Notes = append(sum.Notes, r.Notes...)
	slices.Sort(sum.Notes)
	sum.Notes = slices.Compact(sum.Notes)
	a.remarks = sum
	return nil
}
