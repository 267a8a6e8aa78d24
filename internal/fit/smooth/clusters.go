package smooth

// A Way is one clustering of the rows, and the sign of its term in a variance.
type Way struct {
	ClusterOf []int
	Clusters  int
	Sign      float64
}

// Ways returns the one clustering of the rows, or else both and then their intersection. A variance that
// allows for both is the sum of theirs less that of the intersection (Cameron, Gelbach and Miller).
func (r Rows) Ways() []Way {
	first := Way{r.ClusterOf, r.Clusters, 1}
	if r.CrossClusterOf == nil {
		return []Way{first}
	}
	cellOf, numbers := make([]int, len(r.ClusterOf)), map[[2]int]int{}
	for i, c := range r.ClusterOf {
		cell := [2]int{c, r.CrossClusterOf[i]}
		number, seen := numbers[cell]
		if !seen {
			number = len(numbers)
			numbers[cell] = number
		}
		cellOf[i] = number
	}
	return []Way{first, {r.CrossClusterOf, r.CrossClusters, 1}, {cellOf, len(numbers), -1}}
}

// ClusteredBy returns b with just one clustering.
func (b *Basis) ClusteredBy(way Way) *Basis {
	out := *b
	out.ClusterOf, out.Clusters = way.ClusterOf, way.Clusters
	out.CrossClusterOf, out.CrossClusters = nil, 0
	return &out
}
