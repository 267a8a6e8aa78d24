package blas

import (
	"os"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// TestGuardPages repeats the comparisons on slices that start or end at an
// inaccessible page, so that a kernel that strays outside them faults.
func TestGuardPages(t *testing.T) {
	const size, regions = 1 << 18, 4 // more regions than any check holds at once
	page := os.Getpagesize()
	var arenas [regions][]float64
	for i := range arenas {
		mem, err := syscall.Mmap(-1, 0, size+2*page, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, syscall.Munmap(mem)) })
		require.NoError(t, syscall.Mprotect(mem[page:page+size], syscall.PROT_READ|syscall.PROT_WRITE))
		arenas[i] = unsafe.Slice((*float64)(unsafe.Pointer(&mem[page])), size/8)
	}
	eachSet(t, func(f *fixture) {
		for _, atEnd := range []bool{false, true} {
			next := 0
			f.alloc = func(n int) []float64 {
				next++
				arena := arenas[next%regions]
				if atEnd {
					return arena[len(arena)-n:]
				}
				return arena[:n:n]
			}
			f.checkLengths(1)
		}
	})
}
