package pdf

import (
	"fmt"
	"math"
)

// A4, and how far from it a page may be and still be printed unscaled. In points.
const (
	a4Width, a4Height = 595.276, 841.89
	a4Tolerance       = 3
	pointsPerMM       = 72 / 25.4
)

type rect struct{ x0, y0, x1, y1 float64 }

func (r rect) width() float64  { return r.x1 - r.x0 }
func (r rect) height() float64 { return r.y1 - r.y0 }
func (r rect) empty() bool     { return r.width() <= 0 || r.height() <= 0 }

func (r rect) intersect(o rect) rect {
	return rect{max(r.x0, o.x0), max(r.y0, o.y0), min(r.x1, o.x1), min(r.y1, o.y1)}
}

func (r rect) isA4() bool {
	return math.Abs(r.width()-a4Width) <= a4Tolerance && math.Abs(r.height()-a4Height) <= a4Tolerance
}

func (r rect) String() string { return fmt.Sprintf("[%f %f %f %f]", r.x0, r.y0, r.x1, r.y1) }

// matrix is a transformation as PDF writes it: a b c d e f.
type matrix [6]float64

var identity = matrix{1, 0, 0, 1, 0, 0}

func (m matrix) then(n matrix) matrix {
	return matrix{
		m[0]*n[0] + m[1]*n[2], m[0]*n[1] + m[1]*n[3],
		m[2]*n[0] + m[3]*n[2], m[2]*n[1] + m[3]*n[3],
		m[4]*n[0] + m[5]*n[2] + n[4], m[4]*n[1] + m[5]*n[3] + n[5],
	}
}

// bounds returns the upright rectangle around r after the transformation.
func (m matrix) bounds(r rect) rect {
	b := rect{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
	for _, corner := range [][2]float64{{r.x0, r.y0}, {r.x0, r.y1}, {r.x1, r.y0}, {r.x1, r.y1}} {
		x, y := corner[0]*m[0]+corner[1]*m[2]+m[4], corner[0]*m[1]+corner[1]*m[3]+m[5]
		b = rect{min(b.x0, x), min(b.y0, y), max(b.x1, x), max(b.y1, y)}
	}
	return b
}

func (m matrix) String() string {
	return fmt.Sprintf("%f %f %f %f %f %f cm", m[0], m[1], m[2], m[3], m[4], m[5])
}

// onto maps one rectangle onto another.
func onto(from, to rect) matrix {
	sx, sy := to.width()/from.width(), to.height()/from.height()
	return matrix{sx, 0, 0, sy, to.x0 - from.x0*sx, to.y0 - from.y0*sy}
}

func clockwise(degrees int) matrix {
	m := identity
	for range (degrees/90%4 + 4) % 4 {
		m = m.then(matrix{0, -1, 1, 0, 0, 0})
	}
	return m
}

// fitToA4 places a page as a viewer shows it on an upright sheet. A landscape page is turned so that its
// top is at the binding edge. The page is set at the top, where the envelope's window is.
func fitToA4(box rect, rotate int) matrix {
	m := clockwise(rotate)
	if shown := m.bounds(box); shown.width() > shown.height() {
		m = m.then(clockwise(-90))
	}
	shown, scale := m.bounds(box), 1.0
	if !shown.isA4() {
		scale = min(a4Width/shown.width(), a4Height/shown.height())
	}
	margin := (a4Width - shown.width()*scale) / 2
	return m.then(onto(shown, rect{margin, a4Height - shown.height()*scale, a4Width - margin, a4Height}))
}
