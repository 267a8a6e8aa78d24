//go:build !linux && !darwin && !windows

package table

func systemMemory() int64 { return 0 }
