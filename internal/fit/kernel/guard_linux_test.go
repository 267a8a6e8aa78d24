package kernel

import (
	"os"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// TestGuardPages runs the loops on slices that touch an inaccessible page, at one
// end and then at the other, so that any stray access faults.
func TestGuardPages(t *testing.T) {
	const slots, size = 8, 1 << 20
	stride := size + os.Getpagesize()
	mem, err := syscall.Mmap(-1, 0, (slots+1)*stride, syscall.PROT_NONE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	require.NoError(t, err)
	defer func() { require.NoError(t, syscall.Munmap(mem)) }()
	start := func(slot int) int { return (slot%slots+1)*stride - size }
	for slot := range slots {
		require.NoError(t, syscall.Mprotect(mem[start(slot):][:size], syscall.PROT_READ|syscall.PROT_WRITE))
	}
	for atEnd := range 2 {
		slot := 0
		checkLoops(t, func(bytes int) unsafe.Pointer {
			slot++
			return unsafe.Pointer(&mem[start(slot)+atEnd*(size-bytes)])
		})
	}
}
