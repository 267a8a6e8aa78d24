// Package kernel smooths values against the columns of T with the Epanechnikov
// kernel. For a bandwidth h, the half-width of the window, and row weights w,
//
//	K(d)   = 1 − (d/h)²  for |d| < h, and exactly 0 otherwise
//	W_j(t) = w_j K(T_j − t) / S,   S = Σ_l w_l K(T_l − t)
//
// and W is the n×n matrix whose row i is W(T_i). With several columns K is the
// product of their kernels, each with its own bandwidth. With groups, K is zero
// between rows of different groups. Rows with equal T collapse into one point,
// whose mass m is their total weight. A point's window is the box where its K is not
// zero. W is never formed, and no result depends on the number of threads.
//
// # Slopes
//
// A local-linear smoother fits a plane in each window. Let x_j = T_j − t, with each
// column in units of its bandwidth or its range, whichever is smaller. Let μ and V
// be the mean and covariance of x under the weights above. Each becomes
//
//	W_j(t) · (1 − c·μᵀV⁻¹(x_j − μ))
//
// With c = 1 this is weighted least squares, which reproduces linear functions.
// Three guards fade it into the local mean where a slope cannot be trusted:
//
//   - Eigenvalues of V below 2⁻¹⁶ are raised to that. Thus the slope fades where
//     the standard deviation of T in the window is under 1/256 of a unit.
//   - Where no row lies at t, c = min(1, 4S / (m·μᵀV⁻¹μ)), with m the geometric
//     mean of the masses. The slope then adds at most about four times the
//     variance of one typical point.
//   - A [Curve] moves t into the box around its group's data, so it is level outside.
//
// # One column
//
// After one sort, a product with W or Wᵀ costs O(n) at any bandwidth. With
// x = (T − c)/h for any origin c, the kernel is a quadratic in x, so a window needs
// only three moments:
//
//	Σ_j K(T_j − T_i) v_j = (1 − x_i²) M₀ + 2 x_i M₁ − M₂,   M_r = Σ_j x_jʳ v_j
//
// Slopes and traces apply the same sum to powers of x times v, and four vectors are
// summed side by side. The points are cut into cells whose windows all contain one
// point, which is the cell's origin. The moments of a window are a sum running left
// from that origin plus a sum running right from it. Thus |x| < 2, nothing is ever
// removed from a running sum, and no rounding error passes between cells.
//
// The formula still cancels where nearly all of a window's mass lies at its very
// edge. Such windows are few, and are summed term by term.
//
// # Widened windows
//
// In a long tail of T, a bandwidth that suits the bulk leaves windows nearly empty. With
// [Options.Counts], the half-width at t is the least, from h up, at which Σ K·count is as large as
// 2√n evenly spread rows would make it. Here n counts the rows of the group, and 2√n is at most
// 256 and at most n. The weights play no part, for one heavy row would starve all other windows.
// No window is widened past 512 points. Widened windows are summed term by term, and the cost
// stays O(n). Where t lies in no row's own window, a curve has its value at the nearest row.
//
// # Several columns
//
// The points of each group form a k-d tree, whose boxes are about cubes in bandwidths. The
// windows of the 24 points in a leaf are summed side by side, over the same list of sources.
// Inside a window K is a polynomial, so a node that lies inside all 24 is replaced, exactly,
// by a grid of 3^d proxy points (up to 7^d for slopes and squared weights) whose values come
// from Lagrange interpolation. Only the points near a window's edge are summed one by one.
// For evenly spread points and m of them in a window, a product costs O(n·m^(1−1/d)). Beyond
// three or four columns proxies seldom apply, and the cost is O(n·m).
//
// The search for bandwidths scores wide windows on binned rows, at a cost free of m.
//
// # Empty windows
//
// Leaving a row out, or evaluating a [Curve] between the data, can leave a
// window with no rows. The fit is then the mean of the rows at the nearest T in
// the group, by Euclidean distance in bandwidths.
// Values of T that are equally near, to nine digits, are pooled.
package kernel
