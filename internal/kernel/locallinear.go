package kernel

import "math"

// A normalEquations holds the weighted least-squares problem of a plane in one window, where
// point k has the mass m and the offsets x, and the memory to solve it.
type normalEquations struct {
	first  []float64 // Σ K·m·x_j
	second []float64 // Σ K·m·x_j·x_l, a d×d matrix
	buffer []float64
}

// solve sets dst so that a unit of mass at x has the weight K(x)·(dst[0] + Σ dst[1+j]·x_j)
// in the plane's value at the centre, by the formula under Slopes in the package comment.
// The window's weight is Σ K·m, and away says that no row lies at its centre.
func (p *normalEquations) solve(dst []float64, b *scaledSites, weight float64, away bool) {
	d := len(p.first)
	buffer := sized(&p.buffer, d+2*d*d)
	mean, covariance, vectors := buffer[:d], buffer[d:][:d*d], buffer[d+d*d:]
	for j := range mean {
		mean[j] = p.first[j] / weight / b.unit[j]
		for l := range j + 1 {
			c := p.second[j*d+l]/weight/(b.unit[j]*b.unit[l]) - mean[j]*mean[l]
			covariance[j*d+l], covariance[l*d+j] = c, c
		}
	}
	diagonalize(covariance, vectors, d)
	slope := dst[1:]
	clear(slope)
	var leverage float64
	for e := range d {
		vector, along := vectors[e*d:][:d], 0.0
		for j, x := range vector {
			along += x * mean[j]
		}
		g := along / max(covariance[e*d+e], leastVariance)
		leverage += g * along
		for j, x := range vector {
			slope[j] += g * x
		}
	}
	damping := 1.0
	if limit := mostLeverage * weight / b.typicalMass; away && leverage > limit {
		damping = limit / leverage
	}
	dst[0] = (1 + damping*leverage) / weight
	for j := range slope {
		slope[j] *= -damping / weight / b.unit[j]
	}
}

// diagonalize leaves the eigenvalues of the symmetric d×d matrix a on its diagonal,
// and its eigenvectors in the rows of vectors, by Jacobi rotations.
func diagonalize(a, vectors []float64, d int) {
	const (
		maxSweeps  = 30
		negligible = 0x1p-53 * leastVariance
	)
	clear(vectors)
	for j := range d {
		vectors[j*d+j] = 1
	}
	for sweep, rotated := 0, true; rotated && sweep < maxSweeps; sweep++ {
		rotated = false
		for p := range d {
			for q := range p {
				if math.Abs(a[p*d+q]) <= negligible {
					continue
				}
				rotated = true
				cot := (a[q*d+q] - a[p*d+p]) / (2 * a[p*d+q])
				tan := math.Copysign(1, cot) / (math.Abs(cot) + math.Sqrt(1+cot*cot))
				cos := 1 / math.Sqrt(1+tan*tan)
				rotate := func(x, y *float64) { *x, *y = cos*(*x-tan**y), cos*(*y+tan**x) }
				for j := range d {
					rotate(&a[p*d+j], &a[q*d+j])
					rotate(&vectors[p*d+j], &vectors[q*d+j])
				}
				for j := range d {
					rotate(&a[j*d+p], &a[j*d+q])
				}
				a[p*d+q], a[q*d+p] = 0, 0
			}
		}
	}
}
