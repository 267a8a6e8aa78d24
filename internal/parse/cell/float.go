package cell

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// maxPower bounds the decimal exponents that scale handles. Within it no
// product overflows or is subnormal.
const maxPower = 64

// A power is 10^q = (mantissa + ε)·2^exponent, with 0 ≤ ε < 1 and the top bit
// of the mantissa set.
type power struct {
	mantissa uint64
	exponent int
}

var powers = func() (table [2*maxPower + 1]power) {
	const shift = 512
	for i := range table {
		q := int64(i - maxPower)
		ten := new(big.Int).Exp(big.NewInt(10), big.NewInt(max(q, -q)), nil)
		v := new(big.Int).Lsh(big.NewInt(1), shift)
		if q < 0 {
			v.Quo(v, ten)
		} else {
			v.Mul(v, ten)
		}
		excess := v.BitLen() - 64
		table[i] = power{v.Rsh(v, uint(excess)).Uint64(), excess - shift}
	}
	return table
}()

// scale returns the float64 nearest to w·10^q, unless that is too close to call.
//
// The exact product of the normalised w and the power lies in [hi, hi+2)·2⁶⁴,
// so the bits of hi below the top 53 decide the rounding unless they are one
// half or one less.
func scale(w uint64, q int) (float64, bool) {
	if w == 0 {
		return 0, true
	}
	if q < -maxPower || q > maxPower {
		return 0, false
	}
	p := powers[q+maxPower]
	zeros := bits.LeadingZeros64(w)
	hi, _ := bits.Mul64(w<<zeros, p.mantissa)
	spare := 10 + hi>>63
	half := uint64(1) << (spare - 1)
	if hi&(2*half-1)-(half-1) <= 1 {
		return 0, false
	}
	mantissa := (hi>>(spare-1) + 1) >> 1
	exponent := p.exponent + 64 + int(spare) - zeros + 52 + 1023
	// Adding lets a mantissa that rounded up to 2⁵³ carry into the exponent.
	return math.Float64frombits(uint64(exponent-1)<<52 + mantissa), true
}

// digits appends the run of digits at s[i:] to w, and returns where it ends.
func digits(s []byte, i int, w uint64) (uint64, int) {
	const ones = 0x0101010101010101
	for ; i+8 <= len(s); i += 8 {
		x := binary.LittleEndian.Uint64(s[i:]) ^ '0'*ones
		if (x|(x+0x76*ones))&(0x80*ones) != 0 {
			break
		}
		x = (x*10 + x>>8) & 0x00ff00ff00ff00ff
		x = (x*100 + x>>16) & 0x0000ffff0000ffff
		w = w*1e8 + (x*10000+x>>32)&0xffffffff
	}
	for ; i < len(s) && s[i]-'0' <= 9; i++ {
		w = w*10 + uint64(s[i]-'0')
	}
	return w, i
}

// Scan reads a number like -12.5e3, with the given decimal mark, from the start
// of s. It returns the nearest float64, which is infinite on overflow, and the
// number's length, which is 0 if there is none.
func Scan(s []byte, mark byte) (v float64, length int) {
	if len(s) == 0 {
		return 0, 0
	}
	start := 0
	sign := uint64(0)
	if s[0] == '-' {
		start, sign = 1, 1<<63
	} else if s[0] == '+' {
		start = 1
	}
	w, i := digits(s, start, 0)
	count := i - start
	q := 0
	markAt := -1
	if i < len(s) && s[i] == mark {
		markAt = i
		w, i = digits(s, i+1, w)
		q = markAt + 1 - i
		count -= q
	}
	if count == 0 {
		return 0, 0
	}
	for k := start; count > 19 && k < i && (s[k] == '0' || k == markAt); k++ {
		if k != markAt {
			count--
		}
	}
	exact := count <= 19 // w has not overflowed
	if i+1 < len(s) && s[i]|0x20 == 'e' {
		from := i + 1
		if s[from] == '-' || s[from] == '+' {
			from++
		}
		if e, end := digits(s, from, 0); end > from {
			exact = exact && end-from <= 4
			if s[i+1] == '-' {
				e = -e
			}
			q, i = q+int(e), end
		}
	}
	if exact {
		if v, ok := scale(w, q); ok {
			return math.Float64frombits(math.Float64bits(v) | sign), i
		}
	}
	text := append(make([]byte, 0, 32), s[:i]...)
	if markAt >= 0 {
		text[markAt] = '.'
	}
	v, _ = strconv.ParseFloat(string(text), 64) // the syntax is good, and overflow gives ±Inf
	return v, i
}

// Plain reads a cell that is a finite number like -12.5e3 and nothing else.
func Plain(s []byte) (float64, bool) {
	v, n := Scan(s, '.')
	return v, n > 0 && n == len(s) && !math.IsInf(v, 0)
}
