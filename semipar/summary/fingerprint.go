package summary

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"math/bits"
	"slices"
)

// A fingerprint identifies a shard's rows, whatever their order, their batches
// or the order of their columns. It is two sums of the rows' hashes, and a row's
// hash is the sum of its values' hashes, each salted with its column's name. It
// guards against mistakes, not against forgery. Files keep it, so its
// definition is part of their format.
type fingerprint [2]uint64

func (f *fingerprint) add(row uint64) {
	f[0] += scramble(scramble(row))
	f[1] += scramble(scramble(^row))
}

func (f fingerprint) bytes() []byte {
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, f[0]), f[1])
}

const golden = 0x9e3779b97f4a7c15

func scramble(x uint64) uint64 { return hashValue(x, golden) }

// hashValue folds the product of a value and a salt. Each column has its own
// multiplier, so that changes in two columns do not cancel.
func hashValue(value, salt uint64) uint64 {
	hi, lo := bits.Mul64(value^golden, salt)
	return hi ^ lo
}

func hashText(s string) uint64 {
	sum := sha256.Sum256([]byte(s))
	return binary.LittleEndian.Uint64(sum[:])
}

// allShards returns the shards, with the one still open if it has rows.
func (a *Accumulator) allShards() map[fingerprint]string {
	shards := maps.Clone(a.shards)
	if a.open != (fingerprint{}) {
		shards[a.open] = a.shardName
	}
	return shards
}

func sortedFingerprints(shards map[fingerprint]string) []fingerprint {
	var all []fingerprint
	for f := range shards {
		all = append(all, f)
	}
	slices.SortFunc(all, func(f, g fingerprint) int { return bytes.Compare(f.bytes(), g.bytes()) })
	return all
}
