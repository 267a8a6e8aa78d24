//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// accelerated lists the assembly sets that this processor can run, fastest first.
func accelerated() []*loops {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case !cpu.X86.HasAVX512F:
		return []*loops{&loopsAVX2}
	default:
		return []*loops{&loopsAVX512, &loopsAVX2}
	}
}
