package kernel

import "math"

// A normalEquations holds the weighted least-squares problem of a plane in one window, where
// point k has the mass m and the offsets x, and the memory to solve it.
type normalEquations struct {
	// moments holds Σ K·m. With slopes it goes on with Σ K·m·x_j, and then with
	// Σ K·m·x_j·x_l for each j and each l ≤ j in turn.
	moments      []float64
	buffer, coef []float64
}

// solve returns f such that a unit of mass at x has the weight K(x)·(f[0] + Σ f[1+j]·x_j) in
// the fit at the centre, by the formula under Slopes in the package comment. away says that
// no row lies at the centre. The next call overwrites f.
func (p *normalEquations) solve(b *scaledSites, away bool) []float64 {
	d := b.dims
	weight := p.moments[0]
	dst := sized(&p.coef, b.parts())
	if !b.linear {
		dst[0] = 1 / weight
		return dst
	}
	first, second := p.moments[1:], p.moments[1+d:]
	buffer := sized(&p.buffer, d+2*d*d)
	mean, covariance, vectors := buffer[:d], buffer[d:][:d*d], buffer[d+d*d:]
	for j := range mean {
		mean[j] = first[j] / weight / b.unit[j]
		for l := range j + 1 {
			c := second[j*(j+1)/2+l]/weight/(b.unit[j]*b.unit[l]) - mean[j]*mean[l]
			covariance[j*d+l], covariance[l*d+j] = c, c
		}
	}
	diagonalize(covariance, vectors, d)
	slope := dst[1:]
	clear(slope)
	var leverage float64
	for e := range d {
		vector := vectors[e*d:][:d]
		along := 0.0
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
	return dst
}

// sumOfSquares returns Σ m·(K·(f[0] + Σ f[1+j]·x_j))², given moments with K² in place of K.
func sumOfSquares(f, moments []float64) float64 {
	sum := f[0] * (f[0] * moments[0])
	second := moments[len(f):]
	for j, slope := range f[1:] {
		cross := f[0] * moments[1+j]
		for l, other := range f[1 : 1+j] {
			cross += other * second[l]
		}
		sum += slope * (2*cross + slope*second[j])
		second = second[1+j:]
	}
	return sum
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
	rotated := true
	for sweep := 0; rotated && sweep < maxSweeps; sweep++ {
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
