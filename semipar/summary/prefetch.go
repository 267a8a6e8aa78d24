//go:build (amd64 || arm64) && !purego

package summary

// prefetch starts to bring so many words, from first on, into the cache.
//
//go:noescape
func prefetch(first *float64, words int)
