package spline

import (
	"slices"
	"sync"

	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/parallel"
	"github.com/plsfit/plsfit/internal/base/vec"
)

// A Design is the matrix Z of some terms' functions on some rows. It is never written out: it holds 2 bytes
// for each row and axis. For d terms a product costs O(nd), and the cross-products O(nd²).
type Design struct {
	Set
	terms []placed
	first []int // each term's first column, and then their number
	rows  int
}

// Placements keeps where the rows of some variables lie among the knots of the axes that have been used,
// for the next design on those rows. It is safe for concurrent use.
type Placements struct {
	Variables [][]float64
	mu        sync.Mutex
	known     map[placementKey]*placement
}

type placementKey struct {
	knots    *float64 // which an axis shares with its truncations
	variable int
}

// NewDesign returns the design of some terms on the rows of their variables.
func NewDesign(set Set, variables [][]float64) *Design {
	return (&Placements{Variables: variables}).Design(set)
}

// Design returns that of some terms. It forgets the axes that they do not use.
func (p *Placements) Design(set Set) *Design {
	p.mu.Lock()
	defer p.mu.Unlock()
	d := &Design{Set: set, first: make([]int, 1, len(set)+1), rows: len(p.Variables[0])}
	used := map[placementKey]*placement{}
	var pending []func()
	for _, f := range set {
		var sides []*placement
		for side, a := range f.Axes {
			key := placementKey{&a.Knots[0], f.Of[side]}
			if used[key] == nil {
				used[key] = p.known[key]
			}
			if used[key] == nil {
				fresh := new(placement)
				pending = append(pending, func() { *fresh = *a.place(p.Variables[key.variable]) })
				used[key] = fresh
			}
			sides = append(sides, used[key])
		}
		d.terms = append(d.terms, newPlaced(f, sides))
		d.first = append(d.first, d.first[len(d.first)-1]+f.Len())
	}
	parallel.For(len(pending), func(k int) { pending[k]() })
	p.known = used
	return d
}

// Cols returns the number of functions.
func (d *Design) Cols() int { return d.first[len(d.terms)] }

// Span returns the columns of term k, which are first ≤ j < end.
func (d *Design) Span(k int) (first, end int) { return d.first[k], d.first[k+1] }

// MulTrans returns ZᵀDv, where D holds the rows' weights, or is the identity if mass is nil.
func (d *Design) MulTrans(v blas.Matrix, mass []float64) blas.Matrix {
	out := blas.NewMatrix(d.Cols(), v.Cols)
	parallel.For(len(d.terms), func(k int) {
		term := d.terms[k]
		if term.Len() == 0 {
			return
		}
		work := workspaces.Get().(*workspace)
		defer workspaces.Put(work)
		b := &work.blocks[0]
		sums := blas.NewMatrix(term.local(), v.Cols)
		for from := 0; from < d.rows; from += blockRows {
			term.fill(b, from)
			for c := 0; c < b.width && mass != nil; c++ {
				vec.Multiply(b.weights[c][:b.rows], mass[from:][:b.rows])
			}
			for j := range v.Cols {
				b.scatter(sums.Col(j), v.Col(j)[from:])
			}
		}
		products := term.reduce(sums)
		for j := range v.Cols {
			copy(out.Col(j)[d.first[k]:], products.Col(j))
		}
	})
	return out
}

// AddMul adds alpha·Z·coef to dst. It spends nothing on a term whose coefficients are zero.
func (d *Design) AddMul(dst blas.Matrix, alpha float64, coef blas.Matrix) {
	const taskRows = 32 * blockRows
	local := make([][][]float64, len(d.terms))
	for k, term := range d.terms {
		for j := 0; j < dst.Cols && term.Len() > 0; j++ {
			own := coef.Col(j)[d.first[k]:d.first[k+1]]
			if blas.Nrm2(own) == 0 {
				continue
			}
			if local[k] == nil {
				local[k] = make([][]float64, dst.Cols)
			}
			scaled := make([]float64, len(own))
			blas.Axpy(scaled, alpha, own)
			local[k][j] = term.expand(scaled)
		}
	}
	parallel.Ranges(d.rows, taskRows, func(lo, hi int) {
		work := workspaces.Get().(*workspace)
		defer workspaces.Put(work)
		b := &work.blocks[0]
		for k, term := range d.terms {
			for from := lo; from < hi && local[k] != nil; from += blockRows {
				term.fill(b, from)
				for j, coef := range local[k] {
					if coef != nil {
						b.gather(dst.Col(j)[from:], coef)
					}
				}
			}
		}
	})
}

// Gram returns ZᵀDZ. It is incomplete if done is closed.
func (d *Design) Gram(mass []float64, done <-chan struct{}) blas.Matrix {
	gram := blas.NewMatrix(d.Cols(), d.Cols())
	parallel.For(len(d.terms), func(task int) {
		a := len(d.terms) - 1 - task // the longest first
		for lo, hi := 0, 0; lo <= a; lo = hi {
			hi = lo + sharing(d.terms[a], d.terms[lo:a+1])
			select {
			case <-done:
				return
			default:
				crossTerms(gram.Slice(d.first[a], d.first[a+1], d.first[lo], d.first[hi]), d.terms[a], d.terms[lo:hi], mass)
			}
		}
	})
	vec.Mirror(gram)
	return gram
}

// sharing returns how many of the first of some terms should share a pass over the rows with p.
func sharing(p placed, others []placed) (count int) {
	const (
		mostSums  = 1 << 16 // which stay in the second-level cache
		mostTerms = 16      // so that a pass is soon over if the context ends
	)
	for sums := 0; count < min(len(others), mostTerms); count++ {
		sums += p.local() * others[count].local()
		if sums > mostSums {
			break
		}
	}
	return max(1, count)
}

// GroupSums returns the weighted sums of the functions over each of so many groups of rows, with a column
// for each group. A nil groupOf puts all rows in one.
func (d *Design) GroupSums(mass []float64, groupOf []int, groups int) blas.Matrix {
	if groupOf == nil {
		return d.MulTrans(vec.Columns(mass, len(mass)), nil)
	}
	codes := make([]float64, d.rows)
	for i, group := range groupOf {
		codes[i] = float64(group)
	}
	axis := Axis{Kind: Levels, Knots: vec.Fill(groups, 1)}
	indicators := newPlaced(Functions{Axes: []Axis{axis}}, []*placement{axis.place(codes)})
	sums := blas.NewMatrix(d.Cols(), groups)
	parallel.For(len(d.terms), func(k int) {
		crossTerms(sums.Slice(d.first[k], d.first[k+1], 0, groups), d.terms[k], []placed{indicators}, mass)
	})
	return sums
}

// crossTerms sets dst to the weighted products of p's functions with those of some others.
func crossTerms(dst blas.Matrix, p placed, others []placed, mass []float64) {
	if dst.Rows == 0 {
		return
	}
	others = slices.DeleteFunc(slices.Clone(others), func(q placed) bool { return q.Len() == 0 })
	work := workspaces.Get().(*workspace)
	defer workspaces.Put(work)
	first := 0
	for k, table := range p.cross(others, mass, work) {
		q, half := others[k], p.reduce(table)
		turned := blas.NewMatrix(half.Cols, half.Rows)
		vec.Transpose(turned, half)
		vec.Transpose(dst.Slice(0, dst.Rows, first, first+q.Len()), q.reduce(turned))
		first += q.Len()
	}
}

// ProductsOf returns the products of v with other functions on the knots of term k.
func (d *Design) ProductsOf(k int, f Functions, v []float64) []float64 {
	other := Design{Set: Set{f}, terms: []placed{newPlaced(f, d.terms[k].sides)}, first: []int{0, f.Len()}, rows: d.rows}
	return other.MulTrans(vec.Columns(v, len(v)), nil).Data
}
