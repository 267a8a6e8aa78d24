// Package mat holds design matrices and the factorisations that regression needs.
//
// A design X has n rows, one for each observation, and p columns. Solvers see
// it through [Design], which offers only products with a set A of its columns:
// X_A v, X_Aᵀu, X_AᵀX_A and X_A X_Aᵀ. [Dense] stores it column by column.
//
// [Cholesky] factors a positive definite matrix as A = LLᵀ. [LeastSquares]
// minimises ‖y − Xβ‖ whatever the rank of X. [Compress] turns the
// cross-products XᵀX and Xᵀy into a regression of at most p rows that has the
// same minimisers, with or without a penalty.
//
// Bad data is reported as an error. The products and [Cholesky], which sit in
// inner loops, panic on arguments of mismatched shape.
package mat
