//go:build !(amd64 || arm64) || purego

package summary

func prefetch(*float64, int) {}
