module github.com/plsfit/plsfit/bench/peers

go 1.24.0

require (
	github.com/plsfit/plsfit v0.0.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/sys v0.30.0 // indirect

replace github.com/plsfit/plsfit => ../..
