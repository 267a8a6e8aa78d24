package infer

import (
	"github.com/plsfit/plsfit/blas"
	"github.com/plsfit/plsfit/internal/base/vec"
	"github.com/plsfit/plsfit/internal/fit/profile"
	"github.com/plsfit/plsfit/internal/fit/smooth"
	"github.com/plsfit/plsfit/internal/fit/spline"
	"slices"
)

// splineProducts is what the errors of an additive g need of the selected columns. With Z, H and
// Λ as in [smooth.Additive], the splines' coefficients are θ̂ = H⁻¹ZᵀD(y − Xβ̂).
type splineProducts struct {
	*smooth.Additive
	// For each selected column, the coefficients of its own smooth, and of that of the
	// covariance of ε with its part of Qᵀε.
	predictors, influence blas.Matrix
}

// newSplineProducts returns nil unless g is additive.
func (f Fit) newSplineProducts() *splineProducts {
	a := f.Profiled.P.W.Additive
	if a == nil {
		return nil
	}
	return &splineProducts{a, blas.NewMatrix(a.Design.Cols(), len(f.Columns)), blas.NewMatrix(a.Design.Cols(), len(f.Columns))}
}

// record sets the columns of dst, from first on, to the coefficients of the panel's.
func (p *splineProducts) record(dst blas.Matrix, first int, panel blas.Matrix) {
	coef := p.Coefficients(panel)
	for j := range coef.Cols {
		copy(dst.Col(first+j), coef.Col(j))
	}
}

// addRandomLevels adds to s, and to the influence, the error that comes of shrinking factors. Their coefficients θ are
// random, with a covariance of Λ⁻¹, and no residual shows them. They add cᵀΛθ to Qᵀε, where c = H⁻¹ΛM. For a
// column that varies only between the levels, that is most of its error.
func (f Fit) addRandomLevels(p *splineProducts, s sandwich, df float64) {
	penalties := make([]float64, len(p.Penalties)) // of the functions of a factor, and otherwise zero
	for k, functions := range p.Design.Set {
		if slices.ContainsFunc(functions.Axes, func(a spline.Axis) bool { return a.Kind == spline.Levels }) {
			first, end := p.Design.Span(k)
			copy(penalties[first:end], p.Penalties[first:end])
		}
	}
	if p.predictors.Cols == 0 || vec.Sum(penalties) == 0 {
		return
	}
	shrunk := vec.Clone(p.predictors)
	multiplyRows(shrunk, p.Penalties)
	c := vec.Product(blas.NoTrans, p.Inverse(), shrunk)
	weighted := vec.Clone(c)
	multiplyRows(weighted, penalties)
	vec.AddProduct(p.influence, -1, blas.NoTrans, p.Inverse(), weighted)
	if f.Robust {
		multiplyRows(weighted, f.levelVariances(p, df))
	}
	meat := vec.Product(blas.Trans, c, weighted)
	vec.AddProduct(s.covariance, 1, blas.NoTrans, s.bread, vec.Product(blas.NoTrans, meat, s.bread))
	vec.Mirror(s.covariance)
}

// levelVariances estimates that of each coefficient from its own square, over what its penalty takes it to be.
func (f Fit) levelVariances(p *splineProducts, df float64) []float64 {
	const leastShare = 0.01 // of a coefficient that shrinking leaves, for its square to tell anything
	residuals := vec.Columns(slices.Clone(f.Partial), len(f.Partial))
	coef := p.Coefficients(residuals).Data
	f.Profiled.P.Apply(residuals)
	noise := blas.Dot(residuals.Data, residuals.Data) / df
	ratios := vec.Fill(len(coef), 1)
	for j, penalty := range p.Penalties {
		share := 1 - penalty*p.Inverse().Col(j)[j]
		if share > leastShare && noise > 0 {
			ratios[j] = coef[j] * coef[j] * penalty / (share * noise)
		}
		if f.Basis.ClusterOf != nil { // The level has also taken that share of its noise from the cluster's residuals.
			ratios[j] *= 2 - share
		}
	}
	return ratios
}

// jointCovariance returns the covariance of β̂ and then θ̂. With M the smooth of the columns, V the
// covariance of β̂, and C that of the smooth of the noise with β̂,
//
//	cov(θ̂, β̂) = C − MV,    cov θ̂ = H⁻¹(Zᵀ·cov(Dε)·Z + Λ)H⁻¹ + MVMᵀ − CMᵀ − MCᵀ.
//
// Λ stands for the bias of smoothing, as in Wahba's Bayesian intervals.
func (f Fit) jointCovariance(p *splineProducts, s sandwich, noise noise) blas.Matrix {
	k := len(f.Columns)
	count := p.Design.Cols()
	joint := blas.NewMatrix(k+count, k+count)
	cross := joint.Slice(k, k+count, 0, k)
	own := joint.Slice(k, k+count, k, k+count)
	for j := range k {
		copy(joint.Col(j), s.covariance.Col(j))
	}
	known := p.Inverse() // the covariance if β were known
	if !noise.IsWhite() {
		known = vec.Product(blas.NoTrans, known, vec.Product(blas.NoTrans, f.splineMeat(p, noise), known))
	}
	for j := range count {
		copy(own.Col(j), known.Col(j))
	}
	vec.AddProduct(cross, 1, blas.NoTrans, p.influence, s.bread)
	blas.Gemm(own, -1, blas.NoTrans, p.predictors, blas.Trans, cross, 1)
	vec.AddProduct(cross, -1, blas.NoTrans, p.predictors, s.covariance)
	blas.Gemm(own, -1, blas.NoTrans, cross, blas.Trans, p.predictors, 1)
	vec.Mirror(joint)
	return joint
}

// splineMeat returns Zᵀ·cov(Dε)·Z + Λ, a panel of Z at a time.
func (f Fit) splineMeat(p *splineProducts, noise noise) blas.Matrix {
	count := p.Design.Cols()
	meat, roots := blas.NewMatrix(count, count), f.Basis.TimesRoots(vec.Fill(len(f.Partial), 1))
	for first := 0; first < count; first += panelColumns {
		panel := f.Data.Panel(min(panelColumns, count-first))
		p.Columns(panel, first)
		scaleRows(panel, roots, 1)
		noise.addQuadratic(blas.NewMatrix(panel.Cols, panel.Cols), panel)
		scaleRows(panel, roots, 1)
		products := p.Products(panel)
		for j := range panel.Cols {
			copy(meat.Col(first+j), products.Col(j))
			meat.Col(first + j)[first+j] += p.Penalties[first+j]
		}
	}
	return meat
}

// addSplines makes the splines further terms of u, beside the selected columns, so that only the
// groups' levels are left to its curves. Those levels are taken to be uncorrelated with θ̂, as they
// are for noise of equal variance.
func (f Fit) addSplines(u *Uncertainty, p *splineProducts, s sandwich, noise noise, c *cells) {
	u.Covariance = f.jointCovariance(p, s, noise)
	for range p.Design.Cols() {
		u.Scales = append(u.Scales, profile.Scale{SD: 1})
	}
	if c != nil {
		// The cells are the groups.
		vec.Transpose(c.predictors.Slice(0, c.predictors.Rows, len(f.Columns), c.predictors.Cols), p.GroupMeans)
	}
}
