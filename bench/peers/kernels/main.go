// Kernels times plsfit's gemm, syrk, Cholesky and gemv beside those of OpenBLAS
// and gonum, on one thread and on all, and prints a Markdown table. It fails if
// their results disagree.
//
// The libraries take turns, and each figure is the best of all its calls. To
// compare the best kernels of each, and then those for AVX2:
//
//	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE go run ./kernels
//	env -u OPENBLAS_L2_SIZE GODEBUG=cpu.avx512f=off OPENBLAS_CORETYPE=Haswell go run ./kernels
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/plsfit/plsfit/blas"
)

// turn is how long a library repeats one form, once its result is checked.
const turn = 60 * time.Millisecond

func main() {
	rounds := flag.Int("rounds", 4, "turns that plsfit and OpenBLAS each take at an operation")
	flag.Parse()
	log.SetFlags(0)
	if *rounds < 1 {
		log.Fatal("kernels: -rounds must be at least 1")
	}
	config, core := openblasVersion()
	fmt.Printf("GFLOP/s of plsfit's %s kernels, of OpenBLAS's %s kernels (%s) and of gonum.\n\n", blas.Kernels(), core, config)
	fmt.Println("| Operation | Threads | plsfit | OpenBLAS | gonum | plsfit / OpenBLAS | plsfit / gonum |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|")
	threadCounts := slices.Compact([]int{1, runtime.GOMAXPROCS(0)})
	for _, op := range operations() {
		for _, threads := range threadCounts {
			runtime.GOMAXPROCS(threads)
			setOpenblasThreads(threads)
			ours, open, gonum, err := compare(op, *rounds)
			if err != nil {
				log.Fatalf("kernels: %s: %v", op.name, err)
			}
			fmt.Printf("| %s | %d | %.1f | %.1f | %.1f | %.2f | %.1f |\n", op.name, threads, ours, open, gonum, ours/open, ours/gonum)
		}
	}
}

// compare returns each library's best rate. Gonum is slow, so takes one turn.
func compare(op operation, rounds int) (ours, open, gonum float64, err error) {
	if _, err := op.time(plsfit{}, op.forms[0]); err != nil {
		return 0, 0, 0, err
	}
	want := op.result(op.forms[0])
	take := func(best *float64, l library, forms []form) {
		awaitIdleThreads()
		for _, f := range forms {
			if err == nil {
				var rate float64
				rate, err = op.bestRate(l, f, want)
				*best = max(*best, rate)
			}
		}
	}
	for range rounds {
		take(&ours, plsfit{}, slices.Repeat(op.forms[:1], len(op.forms))) // as many tries as the peer
		take(&open, openblas{}, op.forms)
	}
	take(&gonum, gonumLibrary{}, op.forms)
	return ours, open, gonum, err
}

// bestRate checks one call, and returns the best GFLOP/s of a turn.
func (op operation) bestRate(l library, f form, want []float64) (float64, error) {
	clear(op.dst.Data)
	fastest, err := op.time(l, f)
	if err != nil {
		return 0, fmt.Errorf("%T: %w", l, err)
	}
	for i, got := range op.result(f) {
		if !(math.Abs(got-want[i]) <= 1e-10*(1+math.Abs(want[i]))) {
			return 0, fmt.Errorf("%T: element %d is %v, but plsfit gave %v", l, i, got, want[i])
		}
	}
	for start := time.Now(); err == nil && time.Since(start)+fastest < turn; {
		var elapsed time.Duration
		elapsed, err = op.time(l, f)
		fastest = min(fastest, elapsed)
	}
	return op.flops / fastest.Seconds() / 1e9, err
}

func (op operation) time(l library, f form) (time.Duration, error) {
	copy(op.dst.Data, op.start)
	start := time.Now()
	err := f.call(l)
	return time.Since(start), err
}

// awaitIdleThreads waits, for up to a second, until this process stops using
// the processor. OpenBLAS's threads spin for a while after a call, which speeds
// its next one but would slow another library's; so would a garbage collection.
func awaitIdleThreads() {
	const pause = 10 * time.Millisecond
	runtime.GC()
	for range time.Second / pause {
		before := processorTime()
		time.Sleep(pause)
		if processorTime()-before < pause/20 {
			return
		}
	}
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal("kernels: ", err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// size writes dimensions as in "300 × 10000".
func size(dimensions ...int) string {
	var words []string
	for _, d := range dimensions {
		words = append(words, strconv.Itoa(d))
	}
	return strings.Join(words, " × ")
}
