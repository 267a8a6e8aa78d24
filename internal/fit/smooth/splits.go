package smooth

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/kernel"
)

// Leave-one-out rewards a narrow window for predicting a row's noise from that of the
// rows it is correlated with. For clusters and series, this file chooses the bandwidth
// by holding out rows together with all that they depend on.

// A split is some rows to predict, and the points of the rows that may predict them.
type split struct {
	train, test []int
	points      *kernel.Points
}

// enoughTestRows is how many held-out rows settle a bandwidth. Further splits are not made.
const enoughTestRows = 50_000

// splits returns the splits that the rows' dependence asks for, or none if leaving out one
// row will do. residual is a partial residual, and current is the smoother so far.
func (b *Basis) splits(residual []float64, current Smoother) []split {
	const clusterFolds = 10 // as for λ
	switch {
	case len(b.T) == 0:
		return nil
	case b.ClusterOf != nil && !b.groupsLieInClusters():
		return b.deal(b.foldsOfClusters(clusterFolds), 0, nil)
	case len(b.T) != 1 || !b.IsDependent():
		return nil
	}
	// A cluster that is a whole group cannot be left out, and is taken as a series.
	left := slices.Clone(residual)
	current.Profile(vec.Columns(left, len(left)))
	gap := b.FitAutoregression(left, 0).gap(len(left))
	if gap == 0 {
		return nil
	}
	// Blocks of half a gap are dealt to so many splits that their gaps take under a third of the rows.
	const count = 16
	foldOf := make([]int, len(left))
	for _, rows := range b.Series() {
		for at, i := range rows {
			foldOf[i] = at / ((gap + 1) / 2) % count
		}
	}
	return b.deal(foldOf, gap, b.Series())
}

// groupsLieInClusters reports whether every group lies within one cluster.
func (b *Basis) groupsLieInClusters() bool {
	return b.GroupOfRow != nil && b.GroupsInOneCluster() == len(b.Groups.Labels)
}

// GroupsInOneCluster counts the groups whose rows all belong to the same cluster.
func (b *Basis) GroupsInOneCluster() (count int) {
	const mixed = -1
	clusterOf := make([]int, len(b.Groups.Labels)) // plus one
	for i, group := range b.GroupOfRow {
		c := b.ClusterOf[i] + 1
		switch clusterOf[group] {
		case 0:
			clusterOf[group] = c
			count++
		case c, mixed:
		default:
			clusterOf[group] = mixed
			count--
		}
	}
	return count
}

// foldsOfClusters deals the clusters to folds in the order of their least T, which spreads
// each fold over T, and depends neither on their names nor on the order of the rows.
func (b *Basis) foldsOfClusters(folds int) []int {
	least := vec.Fill(b.Clusters, math.Inf(1))
	for i, c := range b.ClusterOf {
		least[c] = min(least[c], b.T[0][i])
	}
	order := vec.Range(0, b.Clusters)
	foldOf := make([]int, b.Clusters)
	slices.SortStableFunc(order, func(c, d int) int { return cmp.Compare(least[c], least[d]) })
	for rank, c := range order {
		foldOf[c] = rank % folds
	}
	return vec.Pick(foldOf, b.ClusterOf)
}

// deal makes a split of each fold. Its training rows are the others, less those within a
// gap of it along a series, and less the copies of its own.
func (b *Basis) deal(foldOf []int, gap int, series [][]int) (splits []split) {
	var tested int
	for fold := range slices.Max(foldOf) + 1 {
		var s split
		barred := make([]bool, len(foldOf))
		copied := make([]bool, b.Distinct)
		for i, f := range foldOf {
			if f != fold {
				continue
			}
			s.test = append(s.test, i)
			barred[i] = true
			if b.CopyOf != nil {
				copied[b.CopyOf[i]] = true
			}
		}
		for _, rows := range series {
			var reached int // the rows before it need no further look
			for at, i := range rows {
				if foldOf[i] != fold {
					continue
				}
				end := min(len(rows), at+gap+1)
				for _, neighbour := range rows[max(reached, at-gap):end] {
					barred[neighbour] = true
				}
				reached = end
			}
		}
		for i := range foldOf {
			if !barred[i] && (b.CopyOf == nil || !copied[b.CopyOf[i]]) {
				s.train = append(s.train, i)
			}
		}
		if len(s.train) > 0 {
			splits = append(splits, s)
			tested += len(s.test)
		}
		if tested >= enoughTestRows {
			break
		}
	}
	return splits
}

// heldOutError returns the weighted mean squared error of predicting v in the splits' test
// rows. A row whose group has no training rows is not scored.
func (b *Basis) heldOutError(splits []split, v, bandwidth []float64) (float64, error) {
	squares := make([]float64, len(splits))
	mass := make([]float64, len(splits))
	failures := make([]error, len(splits))
	parallel.For(len(splits), func(k int) {
		curve, err := splits[k].points.Curve(bandwidth, vec.Pick(v, splits[k].train))
		if err != nil {
			failures[k] = err
			return
		}
		t := make([]float64, len(b.T))
		for _, i := range splits[k].test {
			if e := v[i] - curve.At(RowOf(t, b.T, i), b.GroupOf(i)); !math.IsNaN(e) {
				squares[k] += b.Mass[i] * e * e
				mass[k] += b.Mass[i]
			}
		}
	})
	return vec.Sum(squares) / max(vec.Sum(mass), math.SmallestNonzeroFloat64), cmp.Or(failures...)
}

// holdOut minimises the held-out error of v. Without a start it scans multiples of the pilot
// bandwidth. It then moves one column's bandwidth at a time, by ever smaller factors.
func (b *Basis) holdOut(ctx context.Context, splits []split, v, start []float64) (choice kernel.Choice, err error) {
	for k := range splits {
		splits[k].points, err = b.pointsOf(splits[k].train, vec.Pick(b.Mass, splits[k].train))
		if err != nil {
			return choice, err
		}
	}
	lo, hi := b.points.Range()
	pilot := b.Pilot()
	least := math.Inf(1)
	widest := func(k int) float64 { return b.points.Allowed([]float64{max(pilot[k], 4*(hi[k]-lo[k]))})[0] }
	try := func(bandwidth []float64) {
		for k, h := range bandwidth {
			bandwidth[k] = min(h, widest(k))
		}
		tried := slices.ContainsFunc(choice.Candidates, func(c kernel.Candidate) bool {
			return near(c.Bandwidth, bandwidth)
		})
		err = cmp.Or(err, ctx.Err())
		if tried || err != nil {
			return
		}
		var loss float64
		loss, err = b.heldOutError(splits, v, bandwidth)
		choice.Candidates = append(choice.Candidates, kernel.Candidate{Bandwidth: bandwidth, Loss: loss})
		if loss < (1-1e-12)*least { // so of equals the first, which is the widest, stands
			choice.Bandwidth = bandwidth
			least = loss
		}
	}
	// The scan ends when windows have shrunk to a few rows.
	narrowest := 2 / math.Pow(float64(b.Distinct), 1/float64(len(b.T))-1/float64(4+len(b.T)))
	for multiple := 64.0; multiple > narrowest/2 && start == nil; multiple /= 2 {
		bandwidth := slices.Clone(pilot)
		blas.Scal(bandwidth, multiple)
		try(bandwidth)
	}
	factor := math.Sqrt2
	if start != nil {
		try(slices.Clone(start))
	} else if len(pilot) > 1 {
		factor = 4
	}
	for ; factor > 1.05 && err == nil; factor = math.Sqrt(factor) {
		for k := range pilot {
			for _, move := range []float64{factor, 1 / factor} {
				bandwidth := slices.Clone(choice.Bandwidth)
				bandwidth[k] *= move
				try(bandwidth)
			}
		}
	}
	choice.Ends = make([]kernel.End, len(pilot))
	for k, h := range choice.Bandwidth {
		if h == widest(k) && lo[k] < hi[k] {
			choice.Ends[k] = kernel.Widest
		}
	}
	if len(pilot) == 1 {
		slices.SortFunc(choice.Candidates, func(c, d kernel.Candidate) int {
			return slices.Compare(c.Bandwidth, d.Bandwidth)
		})
	}
	return choice, err
}
