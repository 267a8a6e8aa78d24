package semipar

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plsfit/plsfit/internal/kernel"
	"github.com/plsfit/plsfit/internal/vec"
)

// savedCurves is the curves of one smoother. Each list has a value for each point.
type savedCurves struct {
	T        []packed `json:"t,omitempty"`
	Group    packed   `json:"group,omitempty"`  // absent for zeros
	Weight   packed   `json:"weight,omitempty"` // absent for ones
	Sums     []packed `json:"sums"`
	Variance packed   `json:"variance,omitempty"` // absent if it is the weights, or if there is none
}

// saveCurves returns nil for no curves. Only the last may be a variance.
func saveCurves(curves kernel.Curves) *savedCurves {
	if curves == nil {
		return nil
	}
	data := curves.Data()
	s := &savedCurves{Weight: data.Weight}
	for _, t := range data.T {
		s.T = append(s.T, t)
	}
	for _, group := range data.Group {
		s.Group = append(s.Group, float64(group))
	}
	for _, c := range data.Curves {
		if !c.Variance {
			s.Sums = append(s.Sums, c.Values)
		} else if !slices.Equal(c.Values, s.weights(len(c.Values))) {
			s.Variance = c.Values
		}
	}
	return s
}

func (s *savedCurves) weights(points int) []float64 {
	if s.Weight != nil {
		return s.Weight
	}
	return vec.Fill(points, 1)
}

// load returns so many curves of m's smoother, and then a variance if asked.
func (s *savedCurves) load(m *Model, count int, variance bool) (kernel.Curves, error) {
	if len(s.Sums) != count {
		return nil, fmt.Errorf("there are %d curves, and must be %d", len(s.Sums), count)
	}
	data := kernel.Data{Weight: s.Weight, Bandwidth: m.Bandwidth, LocalLinear: m.Smoother == LocalLinear}
	for _, t := range s.T {
		data.T = append(data.T, t)
	}
	seen := make([]bool, max(1, len(m.groups.Labels)))
	seen[0] = len(s.Group) == 0
	for _, group := range s.Group {
		if group < 0 || group >= float64(len(seen)) || group != math.Trunc(group) {
			return nil, fmt.Errorf("there is no group %v", group)
		}
		data.Group, seen[int(group)] = append(data.Group, int(group)), true
	}
	if group := slices.Index(seen, false); group >= 0 {
		return nil, fmt.Errorf("group %d has no points", group)
	}
	for _, sums := range s.Sums {
		data.Curves = append(data.Curves, kernel.Sums{Values: sums})
	}
	if variance {
		sums := s.Variance
		if sums == nil {
			sums = s.weights(len(s.Sums[0]))
		}
		data.Curves = append(data.Curves, kernel.Sums{Values: sums, Variance: true})
	}
	return data.Load()
}

// packed is finite numbers that are written as the base64 of their little-endian bytes.
type packed []float64

func (p packed) MarshalText() ([]byte, error) {
	raw := make([]byte, 0, 8*len(p))
	for _, v := range p {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	return base64.StdEncoding.AppendEncode(nil, raw), vec.CheckFinite(p)
}

func (p *packed) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(raw)%8 != 0 {
		return errors.New("an array is not the base64 of 8-byte numbers")
	}
	*p = make(packed, len(raw)/8)
	for i := range *p {
		(*p)[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	if err := vec.CheckFinite(*p); err != nil {
		return fmt.Errorf("an array %w", err)
	}
	return nil
}
