//go:build !amd64 || purego

package vec

func accelerated() []*loops { return nil }
