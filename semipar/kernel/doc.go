// Package kernel smooths values against one variable T with Nadaraya-Watson
// weights from the Epanechnikov kernel. For a bandwidth h, the half-width of
// the window,
//
//	K(d)   = 1 − (d/h)²  for |d| < h, and exactly 0 otherwise
//	W_j(t) = K(T_j − t) / Σ_l K(T_l − t)
//
// and W is the n×n matrix whose row i is W(T_i). W is never formed: after one
// sort, a product with W or Wᵀ costs O(n) at any bandwidth.
//
// # Algorithm
//
// Rows with equal T collapse into one point. With x = (T − c)/h for any origin
// c, the kernel is a quadratic in x, so a window needs only three moments:
//
//	Σ_j K(T_j − T_i) v_j = (1 − x_i²) M₀ + 2 x_i M₁ − M₂,   M_r = Σ_j x_jʳ v_j
//
// The points are cut into cells whose windows all contain one point, which is
// the cell's origin. The moments of a window are a sum running left from that
// origin plus a sum running right from it. Thus |x| < 2, nothing is ever
// removed from a running sum, and no rounding error passes between cells.
//
// The formula still cancels where nearly all of a window's rows lie at its very
// edge. Such windows are few, and are summed term by term.
//
// # Empty windows
//
// Leaving a row out, or evaluating a [Curve] between the data, can leave a
// window with no rows. The fit is then the mean of the rows at the nearest T.
// Two values of T that are equally near, to nine digits, are pooled.
package kernel
