package main

import "slices"

// A panelWalk moves a pointer along one column of a run of packed panels.
type panelWalk struct {
	f        *function
	to, room reg      // room counts the rows left in this panel
	depth    argument // the columns in a panel
}

// step moves on by some rows, which must not straddle two panels.
func (w panelWalk) step(rows int, spare reg) {
	f := w.f
	f.add(w.to, constant(rows*word))
	f.subtract(w.room, constant(rows))
	f.unless(w.room, notEqual, constant(0), func() {
		f.set(w.room, f.arg("width"))
		f.set(spare, w.depth)
		f.subtract(spare, constant(1))
		f.multiply(spare, w.room)
		f.skip(w.to, spare)
	})
}

func (f *function) interleave() {
	walk := panelWalk{f, f.hold(f.arg("dst")), f.hold(f.arg("width")), f.arg("depth")}
	to := f.reserve(1)[0]
	f.eachGroup([]int{fused, 1}, func(columns, next []reg, _ reg) {
		swept := piece{}
		f.set(to, walk.to)
		f.set(count, f.arg("depth"))
		f.rewind()
		if len(columns) == fused {
			f.countDown(count, line, func() {
				for _, r := range next {
					f.prefetch(swept.of(r))
				}
				for i := 0; i < line; i += 2 {
					f.transpose(to, f.arg("pitch"), columns, piece{offset: i})
				}
				f.advance(line, slices.Concat(columns, next))
			})
		}
		f.countDown(count, 1, func() {
			for c, column := range columns {
				f.loadWord(next[0], swept.of(column))
				f.storeWord(next[0], at(to, c))
			}
			f.add(to, f.arg("pitch"))
			f.advance(1, columns)
		})
		walk.step(len(columns), count)
	})
}

func (f *function) scatter() {
	regs := f.reserve(3)
	walk := panelWalk{f, regs[0], regs[1], f.arg("len(index)")}
	spare := regs[2]
	start := f.hold(f.arg("dst"))
	f.eachGroup([]int{1}, func(columns, next []reg, _ reg) {
		f.set(walk.to, start)
		f.set(walk.room, f.arg("width"))
		f.skip(start, walk.room)
		f.set(count, f.arg("rows"))
		f.rewind()
		f.countDown(count, f.nr, func() {
			f.prefetch(piece{}.of(next[0]))
			for i := 0; i < f.nr; i += f.lanes {
				f.load(0, piece{offset: i}.of(columns[0]))
				f.store(0, at(walk.to, i))
			}
			f.advance(f.nr, slices.Concat(columns, next))
			walk.step(f.nr, spare)
		})
		f.countDown(count, 1, func() {
			f.loadWord(spare, piece{}.of(columns[0]))
			f.storeWord(spare, at(walk.to, 0))
			f.add(walk.to, constant(word))
			f.advance(1, columns)
		})
	})
}
