package summary

import (
	"fmt"
	"maps"
)

// Merge adds the rows of another summary, which it does not change.
//
// The two must have the same columns, in any order, or the error wraps
// [ErrMismatch]. A summary of no rows cannot know its columns' kinds and units,
// so only its names count. Levels are matched by key, and the lesser MaxCells holds.
//
// A shard is the rows added to one Accumulator between its making and a Merge or
// a WriteTo. If both summaries hold a shard of the very same rows, the error wraps
// [ErrDuplicate]. Shards that merely overlap are not detected.
func (a *Accumulator) Merge(other *Accumulator) error {
	switch {
	case other == nil:
		return fmt.Errorf("%w: the summary to merge is nil", ErrData)
	case other.isZero():
		return a.AddRemarks(other.remarks)
	case a.isZero():
		return a.start(other.header, Options{MaxCells: other.maxCells}, func(fresh *Accumulator) error {
			return fresh.Merge(other)
		})
	}
	positions, err := a.header.match(other.header, a.rows > 0 && other.rows > 0)
	if err != nil {
		return err
	}
	if other.rows == 0 {
		return a.AddRemarks(other.remarks)
	}
	if a.rows > 0 {
		return a.mergeRows(other, positions)
	}
	h := other.header.clone()
	for k, position := range positions {
		h.Predictors[position] = other.header.Predictors[k]
	}
	return a.start(h, Options{min(a.maxCells, other.maxCells), a.shardName}, func(fresh *Accumulator) error {
		return fresh.mergeRows(other, positions)
	})
}

// mergeRows merges a summary that has rows, and whose k-th predictor is a's positions[k].
func (a *Accumulator) mergeRows(other *Accumulator, positions []int) error {
	shards := other.allShards()
	for _, f := range sortedFingerprints(shards) {
		name, twice := a.shards[f]
		if f == a.open {
			name, twice = a.shardName, true
		}
		if twice && name+shards[f] == "" {
			return ErrDuplicate
		}
		if twice {
			return fmt.Errorf("%w: %q has the same rows as %q", ErrDuplicate, shards[f], name)
		}
	}
	// to maps other's variables to a's.
	to := make([]int, len(other.variables))
	var levelCounts []levelCount
	for k, p := range other.places {
		if p.levels == nil {
			to[p.variable] = a.places[positions[k]].variable
		}
		for _, l := range p.sorted() {
			for _, s := range l.spellings {
				levelCounts = append(levelCounts, levelCount{positions[k], l.key, s})
			}
		}
	}
	cells := min(a.maxCells, other.maxCells)
	if err := a.checkRoom(other.rows, levelCounts, cells); err != nil {
		return err
	}
	if err := a.AddRemarks(other.remarks); err != nil {
		return err
	}

	for _, s := range levelCounts {
		a.learn(s)
	}
	for k, p := range other.places {
		for key, l := range p.levels {
			to[l.variable] = a.places[positions[k]].levels[key].variable
		}
	}
	for j, v := range other.variables {
		mine := &a.variables[to[j]]
		mine.interval = mine.union(v.interval)
		if a.rows == 0 {
			mine.origin = v.origin
		}
	}
	a.maxCells, a.rows = cells, a.rows+other.rows
	a.tRange = a.tRange.union(other.tRange)
	a.weights = a.weights.union(other.weights)
	if a.open != (fingerprint{}) {
		a.shards[a.open] = a.shardName
		a.open = fingerprint{}
	}
	maps.Copy(a.shards, shards)
	a.widen()
	a.mergeCells(other, to)
	return nil
}

// mergeCells adds the scatter and the cells of other, whose j-th variable is a's to[j].
func (a *Accumulator) mergeCells(other *Accumulator, to []int) {
	for j := range to {
		for i, s := range other.scatter.Col(j)[j:] {
			a.scatter.Col(min(to[j+i], to[j]))[max(to[j+i], to[j])] += s
		}
	}
	if other.lattice > a.lattice {
		a.coarsen(other.lattice)
	}
	var moved cell
	moved.allocate(len(a.variables))
	for _, c := range other.sortedCells() {
		moved.edge, moved.mass = c.edge, c.mass
		for j, v := range other.variables {
			moved.mean[to[j]] = c.mean[j] + (v.origin - a.variables[to[j]].origin)
			moved.withT[to[j]] = c.withT[j]
		}
		a.mergeCell(&moved, other.lattice)
	}
	a.limitCells()
	a.flush()
}
