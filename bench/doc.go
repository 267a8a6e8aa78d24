// Package bench measures the default fit on the paper's simulation designs: its
// accuracy in tests, and its speed in benchmarks. It exports nothing.
package bench
