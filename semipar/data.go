package semipar

import "github.com/plsfit/plsfit/mat"

// Data is what a model is fitted to. [Fit] never changes it.
type Data struct {
	// X is n×p, without a column of ones. With p = 0, as from mat.NewDense(n, 0, nil),
	// the fit is kernel regression. A [mat.Sparse] stays sparse throughout.
	X mat.Design
	Y []float64
	// T holds the numeric columns that enter through g. With neither T nor
	// Groups the model is linear, with an intercept.
	T [][]float64
	// Groups holds the columns of T that are labels. Rows are smoothed only
	// with rows that have the same label in every one of them.
	Groups [][]string
	// Weights, if given, weighs each row in the loss, the smoother and the
	// columns' scales. At a fixed bandwidth and λ, integer weights are the same as
	// repeated rows, unless the smoother is [Widened]: its windows count rows, not weight,
	// as the criteria do. A row of weight zero is left out.
	//
	// Under [Binomial] and [Poisson] they count trials, exposure or repeats, and a frequency table is
	// tuned as its rows written out would be. A survey's weights need [Options.Robust].
	Weights []float64
	// Offset, if given, is added to Xβ + g(T). For counts it is the logarithm of each row's exposure.
	Offset []float64
	// Clusters, if given, labels each row. Rows of one label may depend on each other in any
	// way, and the standard errors, the selection, the bandwidth and the folds allow for that.
	Clusters []string
	// CrossClusters, if given, is a second clustering, such as years beside firms. The standard errors
	// then allow for both, and the tuning for the first.
	CrossClusters []string
	// Folds, if given, labels each row with its fold, for the criterion [CV].
	Folds []string
	// Names and TNames, if given, name the columns of X and T in errors and warnings.
	Names, TNames []string
	// RowName, if given, names row i in a notice, as in "line 17". Otherwise it is like "row[15]".
	RowName func(i int) string

	// Factors, if given, lists the columns of X that are the indicators of each categorical predictor. Only
	// then can a factor be shrunk, or be in a pair. FactorNames, if given, names them.
	Factors     [][]int
	FactorNames []string

	// Periods, if given, has one for each column of T, or zero. Such a column's curve joins up, as for an hour
	// or a day of the year. Beside other numeric columns it makes g additive.
	Periods []float64
}
